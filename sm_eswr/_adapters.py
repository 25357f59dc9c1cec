"""What the adapters for other frameworks share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Around the imports of the package that an extra of the same name installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != extra:
            raise
        raise ModuleNotFoundError(
            f'sm_eswr.{extra} needs {extra}. Install the extra "{extra}", or run: '
            f"pip install {extra}",
            name=extra,
        ) from error


def brought_up_to(results: Any, past: Any, now: Any, refit: bool) -> Any:
    """The `results` of the data `past` for the data `now`, which begin at the same time.

    Each is a pair of the series and its regressors.
    """
    seen = len(past[0])
    if not all(map(_begins_with, now, past)):
        return results.apply(*now, refit=refit)
    if len(now[0]) == seen:
        return results.apply(*now, refit=True) if refit else results
    return results.append(*(_rows(part, seen, None) for part in now), refit=refit)


def _begins_with(new: Any, old: Any) -> bool:
    if new is None or old is None:
        return new is old
    return np.array_equal(_rows(new, 0, len(old)), old, equal_nan=True)


def _rows(part: Any, start: int, stop: int | None) -> Any:
    return None if part is None else getattr(part, "iloc", part)[start:stop]
