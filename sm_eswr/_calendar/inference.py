"""From the times of one series, or of several, to their calendar."""

from collections import Counter
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from statsmodels.tools.sm_exceptions import ValueWarning

from .._warnings import warn
from .calendar import OFF, Calendar
from .fiscal import infer_fiscal
from .frequency import infer_step, read_freq
from .holidays import Holidays
from .labels import place
from .opening import infer_opening
from .regular import DAY, Counted, Elapsed, Periods, regular_calendar
from .zones import changes_clock, meant


def calendar_for(
    examples: list[pd.Index],
    like: pd.Index,
    freq: Any,
    name: str,
    holidays: Holidays | None = None,
) -> Calendar:
    """The one that most `examples` follow: sorted, distinct times, the longest first.

    `like` are some times of the same type. Whether all lie on it is for the caller to see.
    """
    examples = [example for example in examples if len(example) > 1]
    if isinstance(like, pd.PeriodIndex):
        if freq is not None and read_freq(freq) != like.freq:
            raise ValueError(
                f"freq is {freq!r}, but {name} has {like.freqstr}. Drop freq."
            )
        if examples and freq is None:
            _warn_if_closed(examples[0], name)
        return Periods(like)
    if like.dtype.kind == "i":
        if freq is not None and not (isinstance(freq, Integral) and int(freq) > 0):
            raise ValueError(
                f"freq is {freq!r}, but the times are integers. Give their step."
            )
        gaps = Counter(gap for example in examples for gap in np.diff(example).tolist())
        return Counted(int(freq or (gaps.most_common(1)[0][0] if gaps else 1)))
    if not isinstance(like, pd.DatetimeIndex):
        raise ValueError(
            f"{name} holds {like[:1].tolist()[0]!r}. Give dates or integers."
        )
    if freq is None and not examples:
        raise ValueError(
            'No series has two dates to tell the frequency. Give freq, such as "MS".'
        )
    found: list[Calendar] = []
    for k, example in enumerate(examples or [like]):
        is_same = k > 0 and (
            example.equals(examples[k - 1])
            or _is_unbroken(found[-1].places(example), found[-1])
        )
        found.append(found[-1] if is_same else _of_dates(example, freq))
    commonest = Counter(calendar.name for calendar in found).most_common(1)[0][0]
    chosen = next(calendar for calendar in found if calendar.name == commonest)
    if holidays is None or not examples:
        return chosen
    alike = zip(examples, found, strict=True)
    return holidays.closing(
        chosen, [times for times, own in alike if own.name == commonest]
    )


def _warn_if_closed(periods: pd.PeriodIndex, name: str) -> None:
    has_gaps = np.diff(periods.asi8).max() > periods.freq.n
    may_close = has_gaps and isinstance(periods.freq, offsets.Day | offsets.Tick)
    if may_close and (opening := infer_opening(periods.to_timestamp())):
        warn(
            f"{name} has rows only for {opening.name}, but periods know no closed "
            "times, so forecasts will have them all. Convert it with to_timestamp().",
            ValueWarning,
        )


def _of_dates(times: pd.DatetimeIndex, freq: Any) -> Calendar:
    step = infer_step(times) if freq is None else read_freq(freq)
    model = _typical_date(times, step)
    if not (wall := model.tz_localize(None)) - step < wall < wall + step:
        raise ValueError(f"freq is {freq!r}. Give one that moves forward in time.")
    regular = regular_calendar(step, model)
    places = regular.places(times)
    if len(times) < 3 or _is_unbroken(places, regular):
        return regular
    if freq is None and (fiscal := infer_fiscal(times)):
        return fiscal
    is_on = not is_off(places, regular).any()
    # With a frequency, absent times are missing ones; but it may be the local clock's.
    follows_clock = (
        isinstance(regular, Elapsed) and not is_on and changes_clock(times.tz)
    )
    if (freq is None or follows_clock) and (opening := infer_opening(times)):
        is_closed_at_times = opening.week < regular.week or not opening.is_open.all()
        is_same = opening.week == regular.week and is_on
        if not is_same and (freq is None or not is_closed_at_times):
            return opening
    return regular


def _is_unbroken(places: np.ndarray, calendar: Calendar) -> bool:
    return bool((places != OFF).all() and (np.diff(places) == calendar.stride).all())


def _typical_date(times: pd.DatetimeIndex, step: Any) -> pd.Timestamp:
    """One to lay the calendar through, so that a stray date does not mislead."""
    wall = meant(times)
    marks = wall - wall.normalize()
    if type(step) is pd.DateOffset:
        marks += pd.to_timedelta(wall.day, "D")
    is_usual = (marks == marks.value_counts().index[0]) & (
        wall == times.tz_localize(None)
    )
    return times[np.argmax(is_usual)]


def is_off(places: np.ndarray, calendar: Calendar) -> np.ndarray:
    """Which of a series' places do not lie whole periods from most others."""
    rests = places[places != OFF] % calendar.stride
    if not len(rests):
        return places == OFF
    kinds, counts = np.unique(rests, return_counts=True)
    return (places == OFF) | (places % calendar.stride != kinds[np.argmax(counts)])


def lone_end(times: pd.Index, places: np.ndarray, stride: int) -> int | None:
    """The first or the last of sorted times, if it lies as far off as a mistyped year."""
    gaps = np.diff(places) // stride
    if len(gaps) < 4:
        return None
    end = 0 if gaps[0] > gaps[-1] else -1
    pair = times[:2] if end == 0 else times[-2:]
    if isinstance(pair, pd.PeriodIndex):
        pair = pair.to_timestamp()
    is_long = pair[1] - pair[0] >= (
        10 * stride if pair.dtype.kind == "i" else 330 * DAY
    )
    return (
        end % len(times)
        if is_long and gaps[end] >= 5 * np.delete(gaps, end).max()
        else None
    )


def describe_lone_end(times: pd.Index, end: int, row: int) -> str:
    side, other = ("before", 1) if end == 0 else ("after", end - 1)
    return (
        f"{place(times, end)}, in row {row}, lies far {side} the other times, which "
        f"{'begin' if end == 0 else 'end'} at {place(times, other)}. Is its year mistyped?"
    )
