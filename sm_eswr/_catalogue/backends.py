"""Where a panel's shards live, and the backend for this process."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar

import pandas as pd

from .._formats import panels
from .._formats.plain import State
from .._panel.job import Job
from .saving import save_shard
from .shard import Shard

Found = TypeVar("Found")


class Backend(Protocol):
    """Where a method takes `rows`, each shard gets its own as a second argument."""

    @property
    def job(self) -> Job: ...

    def changed(self, change: Callable[..., Shard], rows: Any = None) -> "Backend": ...

    def gathered(
        self, find: Callable[..., Found], rows: Any = None, name: str = "future"
    ) -> list[Found]:
        """Something small from each shard."""

    def frame(self, table: Any) -> Any:
        """One that was made here, as its tables are."""

    def table(self, write: Callable[[Shard, Any], Any], rows: Any = None) -> Any: ...

    def series(self, key: Any) -> Shard | None:
        """One with that series alone."""

    def save(self, path: Path, shared: State) -> None:
        """With `shared`, which belongs to all shards."""


class LocalBackend:
    """A `Backend`."""

    def __init__(self, shard: Shard) -> None:
        self.shard, self.job = shard, shard.job

    def changed(self, change: Callable[..., Shard], rows: Any = None) -> "LocalBackend":
        return LocalBackend(
            change(self.shard) if rows is None else change(self.shard, rows)
        )

    def gathered(
        self, find: Callable[..., Found], rows: Any = None, name: str = "future"
    ) -> list[Found]:
        return [find(self.shard) if rows is None else find(self.shard, rows)]

    def frame(self, table: Any) -> Any:
        return table

    def table(self, write: Callable[[Shard, Any], Any], rows: Any = None) -> Any:
        return write(self.shard, rows)

    def series(self, key: Any) -> Shard | None:
        return series_in(self.shard, key)

    def save(self, path: Path, shared: State) -> None:
        panels.save(path, shared | {"shard": save_shard(self.shard)})


def as_labels(keys: list[Any]) -> pd.Index:
    return pd.Index(keys, tupleize_cols=False)


def series_in(shard: Shard, key: Any) -> Shard | None:
    numbers = shard.history.keys.labels.get_indexer(as_labels([key]))
    return shard.take(numbers) if numbers[0] >= 0 else None
