"""A timeline for any row labels of one series."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from .._estimation import limits
from .._warnings import warn
from .codes import spelling_of
from .exceptions import describe_exception, rare_rows, usual_calendar
from .frequency import infer_step, read_freq
from .holidays import Holidays
from .inference import calendar_for, describe_lone_end, is_off, lone_end
from .labels import Dated, check_distinct, place
from .matching import times_in
from .opening import times_of_week
from .parts import YEARS, years_among
from .timeline import Timeline


class Rows(NamedTuple):
    timeline: Timeline
    positions: np.ndarray | None = None  # of the given rows, unless they are in place
    labels: pd.Index | None = (
        None  # the given ones, if the timeline cannot stand for them
    )
    extras: pd.Index | None = (
        None  # the times of the exceptions, whose positions are -1
    )


def read_labels(
    given: pd.Index,
    name: str,
    freq: Any = None,
    holidays: Callable[[pd.Index], Holidays | None] = lambda _: None,
    may_close: bool = False,
) -> Rows:
    """`holidays` gives those of some dates; they may be closed days.

    If it `may_close`, so are times of the week that seldom have a row.
    """
    rows = _read(times_in(given, name), given, name, freq, holidays, may_close)
    is_whole = len(rows.timeline) == len(given) and rows.extras is None
    if isinstance(given, pd.MultiIndex) and is_whole:
        in_order = given if rows.positions is None else given[rows.positions.argsort()]
        return rows._replace(labels=in_order)
    return rows


def _read(
    index: pd.Index,
    given: pd.Index,
    name: str,
    freq: Any,
    holidays: Callable[[pd.Index], Holidays | None],
    may_close: bool,
) -> Rows:
    source = f"The index of {name}"
    if isinstance(index, pd.DatetimeIndex) and index.freq and index.freq.n > 0:
        if freq is None or read_freq(freq) == index.freq:
            return Rows(Timeline(index))
    elif spelling := spelling_of(index, freq, source, is_index=True):
        index, freq = spelling.read(index), spelling.calendar_freq(freq)
    elif index.dtype.kind == "i" and isinstance(freq, Integral):
        return _fill(index, name, freq)
    elif freq is not None and not isinstance(index, Dated):
        raise ValueError(
            f"freq is given, but {name} has no dates. Index it by dates, or drop freq."
        )
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return Rows(Timeline(index))
    if index.dtype.kind == "i":
        steps = np.unique(np.diff(index))
        if len(steps) <= 1 and (step := int(steps[0]) if len(steps) else 1) > 0:
            return Rows(
                Timeline(pd.RangeIndex(index[0], index[-1] + 1, step, name=index.name))
            )
    if _are_years(index):
        return _fill(index, name, 1)
    lone_date = isinstance(index, pd.DatetimeIndex) and len(index) == 1 and freq is None
    if isinstance(index, Dated) and not lone_date:
        if may_close and freq is None and isinstance(index, pd.DatetimeIndex):
            return _without_exceptions(index, name, holidays(index))
        return _fill(index, name, freq, holidays(index))
    _refuse_disorder(index, source)
    warn(
        f"{source} is no regular calendar. Its rows are taken as consecutive periods, and "
        f"forecasts are numbered from {len(index)}. Index it by dates with a frequency, or "
        f"use reset_index(drop=True).{_mistyped_year(index)}",
        ValueWarning,
    )
    return Rows(Timeline(pd.RangeIndex(len(index))), None, given)


def _refuse_disorder(index: pd.Index, source: str) -> None:
    """Labels that are no calendar may still tell that the rows are out of order."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if (
        index.dtype.kind == "i"
        and index.min() // 100 in YEARS
        and index.max() // 100 in YEARS
    ):
        levels = [index // 100]
    elif len(levels) == 1 or not index.is_unique:
        return
    if (years := years_among(levels)) is not None and not years.is_monotonic_increasing:
        raise ValueError(
            f"{source} is no calendar, and its years are out of order. Sort the rows from "
            "the oldest to the newest, or index them by dates."
        )


def _are_years(index: pd.Index) -> bool:
    if index.dtype.kind != "i" or index.min() not in YEARS or index.max() not in YEARS:
        return False
    return index.max() - index.min() < 1.25 * len(index)


def _mistyped_year(index: pd.Index) -> str:
    if index.dtype.kind != "i" or int(np.median(index)) not in YEARS:
        return ""
    order = index.argsort()
    end = lone_end(index[order], index[order].to_numpy(), 1)
    return "" if end is None else " " + describe_lone_end(index[order], end, order[end])


def _without_exceptions(
    index: pd.DatetimeIndex, name: str, holidays: Holidays | None
) -> Rows:
    check_distinct(index, name)
    times = index.sort_values()
    if not rare_rows(times, times_of_week(times)).any():
        return _fill(index, name, None, holidays)
    is_extra = index.isin(extras := times[usual_calendar(times, holidays)[1]])
    rows = _fill(index[~is_extra], name, None, holidays)
    if not len(extras):
        return rows
    warn(f"In {name}, {describe_exception(extras, -1, True)}", ValueWarning)
    return Rows(
        rows.timeline, rows.timeline.index.get_indexer(index), None, index[is_extra]
    )


def _fill(
    index: pd.Index, name: str, freq: Any, holidays: Holidays | None = None
) -> Rows:
    check_distinct(index, name)
    order = index.argsort()
    times = index[order]
    calendar = calendar_for([times], times, freq, name, holidays)
    places = calendar.places(times)
    off = is_off(places, calendar) | (np.diff(places, prepend=places[0] + 1) == 0)
    if off.all() and freq is not None and len(times) > 1:
        raise ValueError(
            f"freq is {freq!r}, but the dates of {name} lie off it, as {place(times, 0)} "
            f'does. Their own frequency seems to be "{infer_step(times).freqstr}".'
        )
    length = 0 if off.any() else (places[-1] - places[0]) // calendar.stride + 1
    is_sparse = (
        length > 2 * len(times) and freq is None and isinstance(times, pd.DatetimeIndex)
    )
    if (
        length > len(times)
        and (end := lone_end(times, places, calendar.stride)) is not None
    ):
        finding = f"In {name}, {describe_lone_end(times, end, order[end])}"
        if is_sparse or (end > 0 and freq is None):  # it would move the origin
            raise ValueError(f"{finding} Correct it, or pass freq= if the gap is real.")
        warn(f"{finding} The gap counts as missing values.", ValueWarning)
    if is_sparse:
        off[1:] = np.diff(places) > calendar.stride
    if off.any():
        by_freq = (
            "pass freq= if the gaps are missing values"
            if freq is None
            else "drop that row"
        )
        raise ValueError(
            f"The dates of {name} are irregular: {place(times, int(np.argmax(off)))} "
            f"breaks the frequency {calendar.name}. Correct or resample them, {by_freq}, "
            "or drop the dates."
        )
    limits.check(
        length - len(times),
        limits.STEPS,
        f"The number of periods that {name} lacks",
        "Check its dates.",
    )
    timeline = Timeline.on(calendar, int(places[0]), int(length), index.name)
    positions = np.empty(len(times), np.intp)
    positions[order] = (places - places[0]) // calendar.stride
    if length > len(times):
        warn_of_absent(timeline.index, positions, name)
        if freq is None and calendar.week:
            for row in np.flatnonzero(rare_rows(times, times_of_week(times)))[:1]:
                warn(
                    f"In {name}, {describe_exception(times, row, False)}", ValueWarning
                )
    return Rows(
        timeline, None if np.array_equal(positions, np.arange(length)) else positions
    )


def warn_of_absent(grid: pd.Index, present: np.ndarray, name: str) -> None:
    absent = np.delete(np.arange(len(grid)), present)
    warn(
        f"{name} lacks {len(absent)} of its dates, first {place(grid, absent[0])}. They "
        "count as missing values; reindex it to say so yourself.",
        ValueWarning,
    )
