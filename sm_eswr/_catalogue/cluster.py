"""A panel whose shards stay on Dask's workers, one in each partition."""

import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dask
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
from dask.callbacks import Callback

from .._formats import archive, panels
from .._formats.plain import State
from .._panel.categories import label_of
from .._panel.frames import is_dask, read_frame
from .._panel.job import Job
from .._panel.partitions import (
    HOLDER,
    blank_history,
    conformed,
    examples_of,
    holding,
    plain_types,
    surveyed,
    value_types,
    with_rows_ahead,
)
from .._panel.table import Table
from . import folders
from .backends import Found, series_in
from .saving import load_shard, save_shard
from .shard import Shard

_HOME = "_sm_eswr_home"


class DaskBackend:
    """A `Backend`. `blank` is a shard without series, which gives the tables their types."""

    def __init__(self, held: Any, blank: Shard) -> None:
        self._held, self._blank, self.job = held, blank, blank.job

    @classmethod
    def of(cls, df: Any, job: Job) -> "DaskBackend":
        """With the series of `df` waiting."""
        columns, types = job.columns, plain_types(df, job.columns)
        rows = _sent_home(conformed(df, types, columns.time, "df"), job, df.npartitions)
        rows = with_rows_ahead(rows, columns).persist()
        examples, survey = dask.compute(
            examples_of(rows[[*columns.ids, columns.time]]), surveyed(rows, job)
        )
        history, none = (
            blank_history(examples, survey.held.iloc[0], job),
            np.empty(0, np.int64),
        )
        blank = Shard.of(Table(history, {}, none, none, {}), job)
        return cls(
            rows.map_partitions(partial(_first, blank), meta=HOLDER), blank
        )._kept()

    def _kept(self) -> "DaskBackend":
        """Computed, so that no later call has to do it again."""
        with self.job.bar(self._held.npartitions, "partitions") as bar:

            def count(_key: Any, result: Any, *_: Any) -> None:
                bar.update(
                    list(getattr(result, "columns", ())) == ["held"]
                    and bar.n < bar.total
                )

            with Callback(posttask=count):  # which only Dask's local schedulers call
                held = self._held.persist()
            futures = distributed.futures_of(held)
            try:
                for _ in distributed.as_completed(futures) if futures else ():
                    bar.update()
            except KeyboardInterrupt:
                futures[0].client.cancel(futures)
                raise
        return DaskBackend(held, self._blank)

    def _mapped(
        self, function: Callable[..., Any], rows: Any, name: str, meta: Any
    ) -> Any:
        if rows is None:
            return self._held.map_partitions(function, meta=meta)
        columns = self.job.columns
        kinds = (read_frame(rows, name, []) if is_dask(rows) else rows).collect_schema()
        types = value_types(kinds, columns) | self._blank.history.keys.types
        types = dict.fromkeys(self._blank.history.keys.types) | types  # the keys first
        rows = conformed(rows, types, columns.time, name)
        rows = _sent_home(rows, self.job, self._held.npartitions)
        rows = with_rows_ahead(rows, columns) if name == "new_rows" else rows
        return self._held.map_partitions(
            function, rows, meta=meta, align_dataframes=False
        )

    def changed(self, change: Callable[..., Shard], rows: Any = None) -> "DaskBackend":
        held = self._mapped(partial(_hold, change), rows, "new_rows", HOLDER)
        return DaskBackend(held, self._blank)._kept()

    def gathered(
        self, find: Callable[..., Found], rows: Any = None, name: str = "future"
    ) -> list[Found]:
        return (
            self._mapped(partial(_hold, find), rows, name, HOLDER)
            .compute()
            .held.tolist()
        )

    def frame(self, table: Any) -> Any:
        return dd.from_pandas(table, npartitions=1)

    def table(self, write: Callable[[Shard, Any], Any], rows: Any = None) -> Any:
        meta = write(self._blank, None)
        return self._mapped(partial(_write, write, meta.dtypes), rows, "future", meta)

    def series(self, key: Any) -> Shard | None:
        found = self.gathered(partial(series_in, key=key))
        return next((shard for shard in found if isinstance(shard, Shard)), None)

    def save(self, path: Path, shared: State) -> None:
        def write(files: list[Path]) -> None:
            self._held.map_partitions(
                _save, _one_each(files), meta=HOLDER, align_dataframes=False
            ).compute()

        index = shared | {"shard": save_shard(self._blank)}
        folders.save(path, index, self._held.npartitions, write)

    @classmethod
    def load(cls, path: Path, state: State, blank: Shard) -> "DaskBackend":
        files = folders.files_in(path, state)
        return cls(_one_each(files).map_partitions(_load, meta=HOLDER), blank)._kept()


def _sent_home(rows: Any, job: Job, count: int) -> Any:
    """By a hash of the id that is the same in every release, as Dask's may not be."""
    meta = rows._meta.assign(**{_HOME: np.empty(0, np.int64)})
    rows = rows.map_partitions(_with_home, job.columns.ids, count, meta=meta)
    rows = rows.set_index(_HOME, divisions=list(range(count + 1)))
    return rows.reset_index(drop=True).clear_divisions()


def _with_home(rows: pd.DataFrame, ids: tuple[str, ...], count: int) -> pd.DataFrame:
    homes = np.zeros(len(rows), np.int64)
    for name in ids:
        codes, labels = pd.factorize(rows[name])
        hashes = [zlib.crc32(label_of(label).encode()) for label in labels]
        homes = (31 * homes + np.array([*hashes, 0], np.int64)[codes]) % count
    return rows.assign(**{_HOME: homes})


def _first(blank: Shard, rows: pd.DataFrame) -> pd.DataFrame:
    return holding(blank.with_rows(read_frame(rows, "df", [])))


def _arguments(held: pd.DataFrame, rows: tuple[pd.DataFrame, ...]) -> list[Any]:
    return [held.held.iloc[0], *(read_frame(each, "df", []) for each in rows)]


def _hold(
    function: Callable[..., Any], held: pd.DataFrame, *rows: pd.DataFrame
) -> pd.DataFrame:
    return holding(function(*_arguments(held, rows)))


def _write(
    write: Callable[..., Any], types: pd.Series, held: pd.DataFrame, *rows: pd.DataFrame
) -> pd.DataFrame:
    shard, own, *_ = *_arguments(held, rows), None
    return write(shard, own).astype(types)


def _one_each(files: list[Path]) -> Any:
    names = pd.DataFrame({"file": [*map(str, files)]})
    return dd.from_pandas(names, chunksize=1).clear_divisions()


def _save(held: pd.DataFrame, files: pd.DataFrame) -> pd.DataFrame:
    panels.save(Path(files.file.iloc[0]), {"shard": save_shard(held.held.iloc[0])})
    return HOLDER


def _load(files: pd.DataFrame) -> pd.DataFrame:
    state = panels.load(path := Path(files.file.iloc[0]))
    with archive.undamaged(path):
        return holding(load_shard(state["shard"]))
