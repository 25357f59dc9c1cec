"""Which periods are holidays, or lie next to one, and which holidays close a calendar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from .._estimation.design import AFTER, BEFORE, ON, PLACES
from .._estimation.form import Array
from .calendar import Calendar
from .opening import WEEKDAYS
from .regular import DAY, Stepped

_FORTNIGHT = np.timedelta64(14, "D")  # longer periods have no neighbours


@dataclass(frozen=True, eq=False)
class Holidays:
    days: np.ndarray  # sorted and distinct
    numbers: np.ndarray  # of each day's name, from 1
    names: tuple[str, ...]
    years: tuple[int, int] | None = None  # the first and last that it knows, if not all

    def codes(self, calendar: Calendar, first: int, length: int) -> Array:
        """For so many periods from the place `first`; see `holiday_values`."""
        margin = 2 + _periods_in_a_day(calendar)
        places = first + calendar.stride * np.arange(-margin, length + margin)
        times = calendar.times(places)
        days, rows = np.unique(_local_days(times), return_inverse=True)
        rows = rows[margin:-margin]
        self._check_known(days[rows[[0, -1]]])
        step = np.diff(days).min()
        if step < np.timedelta64(7, "D"):
            on = self._first_in(days, days + 1)
            before = self._first_in(days + 1, np.r_[days[1:], days[-1]] + 1)
            after = self._first_in(np.r_[days[0], days[:-1]], days)
        else:
            ends = _are_ends(times)
            edges = np.r_[days[0], days + 1] if ends else np.r_[days, days[-1]]
            on = self._first_in(edges[:-1], edges[1:])
            near = on * (step <= _FORTNIGHT)
            before, after = np.r_[near[1:], 0], np.r_[0, near[:-1]]
        kinds = [(on, ON), (after, AFTER), (before, BEFORE)]
        codes = np.select(
            [n > 0 for n, _ in kinds], [n * PLACES + at for n, at in kinds]
        )
        return codes[rows].astype(float)

    def _first_in(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        found = self.days.searchsorted(starts)
        return np.r_[self.numbers, 0][found] * (found < self.days.searchsorted(stops))

    def _check_known(self, days: np.ndarray) -> None:
        first, last = days.astype("M8[Y]").astype(int) + 1970
        if self.years and (first < self.years[0] or last > self.years[1]):
            raise ValueError(
                f"The holidays are known for {self.years[0]} to {self.years[1]}, and these "
                f"periods run from {first} to {last}. Keep to those years, or give the "
                "holidays' dates."
            )

    def closing(self, calendar: Calendar, examples: list[pd.Index]) -> Calendar:
        """A calendar of days, without the holidays on which no example has a row."""
        if calendar.grain != DAY or not calendar.is_even or not len(self.days):
            return calendar
        if not isinstance(examples[0], pd.DatetimeIndex):
            return calendar
        week = calendar.times(np.arange(calendar.week))
        mask = np.isin(np.arange(7), week.day_of_week)
        seen = np.concatenate([_local_days(times) for times in examples])
        due = np.is_busday(self.days, mask.tolist())  # NumPy 2.3 takes no array here
        due &= (seen.min() < self.days) & (self.days < seen.max())
        opens = np.isin(self.days, seen)
        lacking = np.setdiff1d(self.numbers[due], self.numbers[opens])
        if len(lacking) > 1 and 2 * len(lacking) > len(np.unique(self.numbers[due])):
            # One that has not come round yet does as most others do.
            closes = ~np.isin(self.numbers, self.numbers[opens])
        else:  # a single absence may be a gap in the data
            twice = np.flatnonzero(np.bincount(self.numbers[due]) > 1)
            closes = np.isin(self.numbers, np.intersect1d(lacking, twice))
        if not closes.any():
            return calendar
        step = offsets.CustomBusinessDay(
            weekmask=" ".join(np.compress(mask, WEEKDAYS)),
            holidays=list(self.days[closes]),
        )
        closing = Stepped(step, examples[0][0])
        closing.name = f"{step.weekmask} without the holidays that have never had a row"
        return closing


def _periods_in_a_day(calendar: Calendar) -> int:
    if calendar.grain is None and not isinstance(calendar.freq, offsets.Tick):
        return 0
    return DAY // pd.Timedelta(calendar.grain or calendar.freq.nanos)


def _local_days(times: pd.Index) -> np.ndarray:
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    return times.tz_localize(None).to_numpy().astype("M8[D]")


def _are_ends(times: pd.Index) -> bool:
    """Whether weeks or months go by their last day."""
    if isinstance(times, pd.PeriodIndex):
        return False
    weekdays = times.day_of_week
    is_weekend = weekdays.min() == weekdays.max() >= 4
    return bool(is_weekend or (times.day >= 26).all())
