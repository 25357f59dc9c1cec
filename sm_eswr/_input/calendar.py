"""A regular index for any labels, and positions on it, within the sample and beyond."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from .._warnings import warn
from .dates import parse_dates
from .frequency import date_grid, read_freq
from .numbers import place

Dated = pd.DatetimeIndex | pd.PeriodIndex
_LONGEST_KEPT = 1000
_YEARS = range(1600, 2201)


@dataclass(frozen=True)
class Calendar:
    index: pd.Index  # regular, so that it continues
    positions: np.ndarray | None = None  # of the given rows, unless they are in place
    labels: pd.Index | None = None  # the given index, if it is no calendar


def read_calendar(given: pd.Index, name: str, freq: Any = None) -> Calendar:
    index = parse_dates(given, name)
    if isinstance(index, pd.DatetimeIndex) and index.freq and index.freq.n > 0:
        if freq is None or read_freq(freq) == index.freq:
            return Calendar(index)
    elif freq is not None and not isinstance(index, Dated):
        raise ValueError(
            f"freq is given, but {name} has no dates. Index it by dates, or drop freq."
        )
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return Calendar(index)
    if index.dtype.kind == "i":
        steps = np.unique(np.diff(index))
        if len(steps) <= 1 and (step := int(steps[0]) if len(steps) else 1) > 0:
            return Calendar(
                pd.RangeIndex(index[0], index[-1] + 1, step, name=index.name)
            )
    lone_date = isinstance(index, pd.DatetimeIndex) and len(index) == 1 and freq is None
    if (isinstance(index, Dated) and not lone_date) or _are_years(index):
        return _fill(index, name, freq)
    warn(
        f"The index of {name} is no regular calendar. Its rows are taken as consecutive "
        f"periods, and forecasts are numbered from {len(index)}. Index it by dates with "
        "a frequency, or use reset_index(drop=True).",
        ValueWarning,
    )
    return Calendar(pd.RangeIndex(len(index)), None, given)


def _are_years(index: pd.Index) -> bool:
    if (
        index.dtype.kind != "i"
        or index.min() not in _YEARS
        or index.max() not in _YEARS
    ):
        return False
    return index.max() - index.min() < 1.25 * len(index)


def check_distinct(index: pd.Index, name: str) -> None:
    if not isinstance(index, pd.MultiIndex) and index.hasnans:
        raise ValueError(
            f"The index of {name} has no date at position {np.argmax(index.isna())}. "
            "Correct or drop that row."
        )
    if index.has_duplicates:
        raise ValueError(
            f"The index of {name} has duplicate dates, first "
            f"{place(index, int(np.argmax(index.duplicated())))}. Sum or drop them."
        )


def _fill(index: pd.Index, name: str, freq: Any) -> Calendar:
    check_distinct(index, name)
    ordered = index.sort_values()
    grid: pd.Index
    if isinstance(ordered, pd.DatetimeIndex):
        grid = date_grid(ordered, freq, name)
    elif isinstance(ordered, pd.PeriodIndex):
        if freq is not None and read_freq(freq) != ordered.freq:
            raise ValueError(
                f"freq is {freq!r}, but {name} has {ordered.freqstr}. Drop freq."
            )
        grid = pd.period_range(ordered[0], ordered[-1], name=index.name)
    else:
        grid = pd.RangeIndex(ordered[0], ordered[-1] + 1, name=index.name)
    if len(grid) > len(index):
        warn_of_absent(grid, ~grid.isin(index), name)
    return Calendar(grid, None if grid.equals(index) else grid.get_indexer(index))


def warn_of_absent(grid: pd.Index, absent: np.ndarray, name: str) -> None:
    warn(
        f"{name} lacks {absent.sum()} of its dates, first "
        f"{place(grid, int(np.argmax(absent)))}. They count as missing values; reindex "
        "it to say so yourself.",
        ValueWarning,
    )


def span(index: pd.Index, start: int, stop: int) -> pd.Index:
    """The labels of positions start to stop - 1, which may lie beyond `index`."""
    if stop <= len(index):
        return index.view() if stop - start == len(index) else index[start:stop]
    if isinstance(index, pd.RangeIndex):
        first, last = (index.start + index.step * i for i in (start, stop))
        return pd.RangeIndex(first, last, index.step, name=index.name)
    known = min(start, len(index) - 1)
    if isinstance(index, pd.PeriodIndex):
        labels = pd.period_range(index[known], periods=stop - known, name=index.name)
        return labels[start - known :]
    continued = _dates if stop - known <= _LONGEST_KEPT else _dates.__wrapped__
    with dates_within_reach(stop - len(index), index):
        dates = continued(
            index[known], index.dtype, index.freq, start - known, stop - known
        )
    return dates.rename(index.name)


@contextmanager
def dates_within_reach(steps: int, dates: pd.Index) -> Iterator[None]:
    """Turn pandas' many ways to overflow into one error."""
    try:
        yield
    except (OverflowError, ValueError, NotImplementedError):
        raise ValueError(
            f"The dates cannot be continued for {steps:,} steps after "
            f"{place(dates, len(dates) - 1)}: that is past the last one that pandas can hold "
            "(in nanoseconds, 2262-04-11). Forecast fewer steps, or give the times as "
            "periods or integers."
        ) from None


@lru_cache(maxsize=512)
def _dates(
    first: pd.Timestamp, dtype: Any, freq: Any, start: int, stop: int
) -> pd.Index:
    """Kept, since pandas steps through months slowly and many series share a calendar.

    `dtype` is there to tell zones and units apart, whose timestamps compare equal.
    """
    return pd.date_range(first, periods=stop, freq=freq, unit=first.unit)[start:]


def position(index: pd.Index, key: Any, name: str, last: bool = False) -> int:
    """Where a position, year or date lies; a span such as "2020" gives its first or last."""
    if isinstance(key, Integral) and not isinstance(key, bool):
        where = int(key)
        if (
            isinstance(index, pd.RangeIndex)
            and index.start in _YEARS
            and where >= _YEARS[0]
        ):
            where = (where - index.start) // index.step
        elif where < 0:
            where += len(index)
    elif isinstance(index, Dated):
        where = _date_position(index, key, name, last)
    else:
        raise KeyError(
            f"{name} is {key!r}, but the data have no dates. Give a position."
        )
    if where < 0:
        raise KeyError(
            f"{name} is {key!r}, which is before the data. Give a later one."
        )
    return where


def _date_position(index: pd.Index, key: Any, name: str, last: bool) -> int:
    try:
        if isinstance(index, pd.PeriodIndex):
            period = key if isinstance(key, pd.Period) else pd.Period(key, index.freq)
            period = period.asfreq(index.freq, "end" if last else "start")
            return (period.ordinal - index[0].ordinal) // index.freq.n
        if isinstance(key, pd.Period) or (
            isinstance(key, str) and not pd.Timestamp(key).tz
        ):
            edges = [pd.Period(key).start_time, pd.Period(key).end_time]
        else:
            edges = [pd.Timestamp(key)] * 2
        first, final = (e if e.tz else e.tz_localize(index.tz) for e in edges)
        first, final = first.floor("us"), final.floor("us")
        if index.tz:
            first, final = first.tz_convert(index.tz), final.tz_convert(index.tz)
        beyond = pd.date_range(index[-1], final, freq=index.freq)[1:]
        start, stop = (
            sum(
                int(dates.as_unit("us").searchsorted(edge, side))
                for dates in (index, beyond)
            )
            for edge, side in ((first, "left"), (final, "right"))
        )
    except (TypeError, ValueError) as error:
        raise KeyError(
            f"{name} is {key!r}, which is no date of the data: {error}"
        ) from None
    if start == stop and start < len(index):
        raise KeyError(
            f"{name} is {key!r}, which is no date of the data. Give one that is."
        )
    # As in statsmodels, a span beyond the data stands for its first period.
    return min(stop, len(index)) - 1 if last and start < len(index) else start


def warn_if_out_of_phase(
    index: pd.Index, other: pd.Index, periods: tuple[int, ...]
) -> None:
    """Seasonal factors from `index` fit `other` only if both begin in one season."""
    if not (isinstance(index, Dated) and index.dtype == other.dtype):
        return
    early, late = sorted([index, other], key=lambda dates: dates[0])
    if index.freq == other.freq:
        with suppress(KeyError):
            if not any(
                position(early, late[0], "endog") % period for period in periods
            ):
                return
    warn(
        f"The initial seasonal factors begin at {place(index, 0)}, and endog begins in "
        f"another season or frequency, at {place(other, 0)}. Use refit=True, or begin "
        "it in the same season.",
        ValueWarning,
    )
