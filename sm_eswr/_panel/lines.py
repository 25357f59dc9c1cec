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

_MINUTES = 1440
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


class Coverage(NamedTuple):
    """The stretch of time that a table of lines covers."""

    first: float  # the moments of its first and its last line
    last: float
    profile: Array
    is_monthly: bool  # whether each line stands for a month
    first_place: int
    shares: tuple[float, float] = (1, 1)  # of its first and its last period

    def with_shares(self, calendar: Calendar, last_place: int) -> "Coverage":
        ends = np.array([self.first_place, last_place])
        starts, stops = (
            moments_of(_starts(calendar, ends + k * calendar.stride)) for k in (0, 1)
        )
        covered = np.array([self.first, self.last + 1 / _MINUTES])
        if self.is_monthly:
            months = pd.to_datetime(covered, unit="D").to_period("M") + np.arange(2)
            covered = moments_of(months)
        covered, starts, stops = map(self._due, (covered, starts, stops))
        rate = self.profile[:7].sum() / max(np.ptp(covered), 1e-9)  # of lines
        whole = np.maximum(stops - starts, 1e-12)
        lacking = np.array([covered[0] - starts[0], stops[1] - covered[1]]).clip(0)
        # By chance alone, the last line comes a little before the end.
        is_cut = rate * lacking > np.log1p(_COMPLETE * rate * whole)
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
        if isinstance(times.distinct, pd.DatetimeIndex):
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

    def any_of(self, marks: np.ndarray) -> np.ndarray:
        """For each, one of its lines that is marked, or -1."""
        marked = np.where(marks[self._order], self._order, -1)
        return np.maximum.reduceat(marked, self._starts)
