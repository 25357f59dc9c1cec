"""The arguments that turn given columns into regressors: `lags` and `open_when`."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from .._estimation import limits
from .._estimation.design import Closure, Lags, is_of
from .._estimation.form import BUILT_IN


def read_lags(lags: Any, names: tuple[str, ...]) -> Lags:
    """`names` are the given columns."""
    if lags is None:
        return ()
    columns = [name for name in names if name not in BUILT_IN]
    if not columns:
        raise ValueError(
            "lags is given, but there are no regressors. Give exog, or drop it."
        )
    if not isinstance(lags, Mapping):
        lags = dict.fromkeys(columns, lags)
    read = []
    for key, given in lags.items():
        name = (
            columns[key]
            if key in range(len(columns)) and str(key) not in columns
            else str(key)
        )
        if not any(is_of(column, name) for column in columns):
            raise ValueError(
                f"lags names {key!r}, which is no regressor. Use some of {columns}."
            )
        what = f"A lag of {name}"
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        listed = [_lag(lag, what) for lag in (given if is_list else [given])]
        if not listed:
            raise ValueError(
                f"lags has none for {name!r}. Give one, or drop the column."
            )
        limits.check(max(map(abs, listed)), limits.PERIOD, what, "Use a shorter one.")
        up_to = range(min(listed[0], 0), max(listed[0], 0) + 1)
        read.append((name, tuple(sorted(set(listed)) if is_list else up_to)))
    size = sum(len(each) for _, each in read)
    limits.check(size, limits.REGRESSORS, "The number of lags", "Use fewer.")
    return tuple(read)


def _lag(value: object, what: str) -> int:
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        return int(float(value))
    raise ValueError(
        f"{what} is {value!r}. Use a whole number; a negative one is a lead."
    )


def read_closures(open_when: Any, names: tuple[str, ...]) -> tuple[Closure, ...]:
    if open_when is None:
        return ()
    if not isinstance(open_when, str) or open_when not in names:
        raise ValueError(
            f"open_when is {open_when!r}. Name the regressor that is 0 while the shop is "
            f"closed, one of {[name for name in names if name not in BUILT_IN]}, or add "
            "it to them."
        )
    return (Closure(open_when, 0.0),)
