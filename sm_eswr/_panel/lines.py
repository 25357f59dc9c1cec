"""Order lines: the period of each, and how much of its first and last period a table has."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from .._calendar.calendar import Calendar
from .._calendar.moments import moments_of
from .._estimation import limits
from .._estimation.form import Array
from .._terms.times import weekday_of
from .times import Times

_MINUTES, _SHORTEST_MONTH = 1440, 27
NO_PROFILE = np.zeros(7 + _MINUTES)
_COMPLETE = 9  # the odds beforehand that a table ends with a period
# As in pandas' resample, these are named by their last day.
_ENDS = (
    *(offsets.Week, offsets.SemiMonthEnd, offsets.MonthEnd, offsets.QuarterEnd),
    *(offsets.YearEnd, offsets.BusinessMonthEnd, offsets.BQuarterEnd, offsets.BYearEnd),
)


def profile_of(times: pd.DatetimeIndex, counts: np.ndarray) -> Array:
    """The lines on each day of the week, and then those in each minute of the day."""
    minutes = 7 + 60 * times.hour + times.minute
    kinds = np.r_[times.day_of_week, minutes]
    return np.bincount(kinds, np.tile(counts, 2), len(NO_PROFILE)).astype(float)


def first_label(
    times: pd.DatetimeIndex, step: pd.offsets.BaseOffset
) -> pd.DatetimeIndex:
    return pd.Series(0, times[:1]).resample(step).sum().index[-1:]


def _starts(calendar: Calendar, places: np.ndarray) -> pd.DatetimeIndex:
    if not isinstance(calendar.freq, _ENDS):
        return calendar.times(places)
    return calendar.times(places - calendar.stride) + pd.DateOffset(days=1)


def _bounds(calendar: Calendar, places: np.ndarray) -> tuple[Array, Array]:
    return (
        moments_of(_starts(calendar, places)),
        moments_of(_starts(calendar, places + calendar.stride)),
    )


def places_of(times: pd.Index, calendar: Calendar, known: int) -> np.ndarray:
    """Of the periods in which sorted times lie. `known` is the place of any period."""
    if not isinstance(times, pd.DatetimeIndex) or times.empty:
        return calendar.places(times)
    before, after = 0, 1
    while True:
        places = known + calendar.stride * np.arange(-before, after + 1)
        starts = _starts(calendar, places)
        if starts[0] <= times[0] and times[-1] < starts[-1]:
            return places[starts.searchsorted(times, "right") - 1]
        before += (before + 1) * (times[0] < starts[0])
        after += after * (times[-1] >= starts[-1])
        limits.check(
            (before + after) // 2, limits.STEPS, "The number of periods", "Check freq."
        )


def rhythm_of(days: pd.DatetimeIndex) -> tuple[float, float]:
    """The shortest step between days with lines, and the share of such steps without any."""
    if len(days) < 3:
        return 1, 1
    steps = np.diff(moments_of(days))
    empty = (np.rint(steps / steps.min()) - 1).sum()
    return float(steps.min()), float((empty + 0.5) / (empty + len(days)))


class Coverage(NamedTuple):
    """The stretch of time that a table of lines covers."""

    first: float  # the moments of its first and its last line
    last: float
    profile: Array
    step: float  # this and the next are from `rhythm_of`
    empty: float
    first_place: int
    shares: tuple[float, float] = (1, 1)  # of its first and its last period

    def _spans(self, moments: Array) -> tuple[Array, Array]:
        """The start and the end of the day, or the month, that each line is of."""
        if self.step < _SHORTEST_MONTH:
            return np.floor(moments), np.floor(moments) + 1
        months = pd.to_datetime(moments, unit="D").to_period("M")
        return moments_of(months), moments_of(months + 1)

    def has_days(self, calendar: Calendar) -> bool:
        """Whether a period is made of several of those."""
        start, stop = _bounds(calendar, np.array([self.first_place]))
        return bool(stop - start > 1.5 * self.step)

    def parts(
        self, moments: Array, calendar: Calendar, places: np.ndarray
    ) -> tuple[Array, Array]:
        """The start of each line's day, and its share of the period at that place."""
        starts, stops = self._spans(moments)
        first, last = map(self._due, _bounds(calendar, places))
        return starts, (self._due(stops) - self._due(starts)) / np.maximum(
            last - first, 1e-12
        )

    def with_shares(self, calendar: Calendar, last_place: int) -> "Coverage":
        ends = np.array([self.first_place, last_place])
        starts, stops = _bounds(calendar, ends)
        covered = np.array([self.first, self.last + 1 / _MINUTES])
        if self.step >= _SHORTEST_MONTH:
            covered = np.diagonal(self._spans(covered))
        covered, starts, stops = map(self._due, (covered, starts, stops))
        rate = self.profile[:7].sum() / max(np.ptp(covered), 1e-9)  # of lines
        whole = np.maximum(stops - starts, 1e-12)
        lacking = np.array([covered[0] - starts[0], stops[1] - covered[1]]).clip(0)
        # By chance alone, the last line comes a little before the end.
        is_cut = rate * lacking > np.log1p(_COMPLETE * rate * whole)
        steps = 7 / self.step  # in a week; few lines may yet come at every step
        surprise = -np.log(self.empty) * np.floor(steps * lacking + 0.1)
        is_cut |= surprise > np.log1p(_COMPLETE * steps * whole)
        shares = 1 - is_cut * lacking / whole
        if ends[0] == ends[1]:
            shares = np.array([1, shares.sum() - 1])
        return self._replace(shares=tuple(shares.clip(1e-3).tolist()))

    def _due(self, moments: Array) -> Array:
        """The lines before each moment, in those of a week."""
        by_day, by_minute = (
            np.r_[0, (own / own.sum()).cumsum()] for own in np.split(self.profile, [7])
        )
        days, minutes = np.divmod(
            np.floor(moments * _MINUTES + 1e-3).astype(int), _MINUTES
        )
        weekdays = weekday_of(days)
        weeks = (days - weekdays) // 7
        return weeks + by_day[weekdays] + np.diff(by_day)[weekdays] * by_minute[minutes]


class Lines:
    """A table's rows, joined into one for each series and period.

    `rows` has the last line of each, which stands for it.
    """

    def __init__(
        self, owners: np.ndarray, times: Times, calendar: Calendar, known: int
    ) -> None:
        places = places_of(times.distinct, calendar, known)
        self._given, self._places, self._calendar = times, places, calendar
        self._moments = np.zeros(len(places))
        if isinstance(times.distinct, pd.DatetimeIndex):
            self._moments = moments_of(times.distinct)
            distinct, ranks = np.unique(places, return_inverse=True)
            labels = calendar.times(distinct)
        else:
            labels, ranks = times.distinct, np.arange(len(places))
        self._order = np.lexsort((times.rows, owners))
        periods = np.append(ranks, -1)[times.rows[self._order]]
        is_first = np.diff(owners[self._order], prepend=-1) != 0
        self._starts = np.flatnonzero(is_first | (np.diff(periods, prepend=-2) != 0))
        self.rows = self._order[np.append(self._starts[1:], len(owners)) - 1]
        self.times = Times(labels, periods[self._starts])

    def counts(self, marks: np.ndarray) -> Array:
        return np.add.reduceat(marks[self._order], self._starts, dtype=float)

    def sums(self, values: Array) -> Array:
        """NaN where all are."""
        sums = np.add.reduceat(np.nan_to_num(values[self._order]), self._starts)
        return np.where(self.counts(values == values), sums, np.nan)

    def means(self, values: Array) -> Array:
        return self.sums(values) / np.maximum(self.counts(values == values), 1)

    def are_after(self, moment: float) -> np.ndarray:
        return np.append(self._moments > moment, True)[self._given.rows]

    def checksums(self, values: Array) -> Array:
        """For each line, a number by its time and value, whose sums are exact."""
        times = pd.util.hash_array(np.append(self._moments, 0).round(6))[
            self._given.rows
        ]
        with np.errstate(over="ignore"):
            sizes = np.nan_to_num(values).astype(np.float32).view(np.uint32)
        return (pd.util.hash_array(times + sizes) >> 36).astype(float)

    def lost(self, shares: Array, coverage: Coverage) -> Array:
        """The share of each period out of stock, if lines give that of their day or NaN."""
        days, parts = (
            np.append(own, 0)[self._given.rows[self._order]]
            for own in coverage.parts(self._moments, self._calendar, self._places)
        )
        firsts = np.union1d(self._starts, np.flatnonzero(np.diff(days)) + 1)
        lacking = 1 - shares[self._order]
        counts = np.add.reduceat(lacking == lacking, firsts, dtype=float)
        by_day = np.add.reduceat(np.nan_to_num(lacking), firsts) / np.maximum(counts, 1)
        return np.add.reduceat(
            by_day * parts[firsts], firsts.searchsorted(self._starts)
        )

    def spread(self, values: Array) -> Array:
        """For each line, its period's."""
        found = np.empty(len(self._order))
        found[self._order] = values.repeat(np.diff(self._starts, append=len(found)))
        return found

    def any_of(self, marks: np.ndarray) -> np.ndarray:
        """For each, one of its lines that is marked, or -1."""
        marked = np.where(marks[self._order], self._order, -1)
        return np.maximum.reduceat(marked, self._starts)
