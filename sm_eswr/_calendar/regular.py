"""Calendars of one step: integers, periods, fixed lengths of time, and pandas' offsets."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from .._cached import cached_property
from .calendar import OFF, Calendar, dates_within_reach
from .frequency import business_hours, implied_period
from .zones import changes_clock, localized, utc_offsets

DAY, WEEK = pd.Timedelta(days=1), pd.Timedelta(days=7)

# Series may differ in the month or weekday that they fall on, so places are finer.
_FINER = {
    offsets.QuarterBegin: (offsets.MonthBegin(), 3),
    offsets.QuarterEnd: (offsets.MonthEnd(), 3),
    offsets.YearBegin: (offsets.MonthBegin(), 12),
    offsets.YearEnd: (offsets.MonthEnd(), 12),
    offsets.Week: (offsets.Day(), 7),
}


def regular_calendar(step: Any, model: pd.Timestamp) -> Calendar:
    """The one that passes through `model`, and has its zone and unit."""
    if isinstance(step, offsets.Tick) and not isinstance(step, offsets.Day):
        return Elapsed(step, model)
    return Stepped(step, model)


class Counted(Calendar):
    def __init__(self, step: int) -> None:
        self.stride, self.name = step, str(step)

    def places(self, times: pd.Index) -> np.ndarray:
        return np.asarray(times, np.int64)

    def times(self, places: np.ndarray) -> pd.Index:
        return pd.Index(places)


class Periods(Calendar):
    def __init__(self, like: pd.PeriodIndex) -> None:
        self.freq, self.name = like.freq, like.freqstr
        self.stride, self.period = like.freq.n, implied_period(like.freq)

    def places(self, times: pd.Index) -> np.ndarray:
        return times.asi8

    def times(self, places: np.ndarray) -> pd.Index:
        return pd.PeriodIndex.from_ordinals(places, freq=self.freq)


class Elapsed(Calendar):
    """A fixed length of time passes in each period, whatever the clock shows."""

    is_local = False

    def __init__(self, step: Any, model: pd.Timestamp) -> None:
        self.freq, self.name, self.period = step, step.freqstr, implied_period(step)
        self.grain, self._zone, self._unit = pd.Timedelta(step), model.tz, model.unit
        if self.grain % pd.Timedelta(1, self._unit):
            self._unit = "ns"
        self.stride = self.grain // pd.Timedelta(1, self._unit)
        self.week = 0 if DAY % self.grain else WEEK // self.grain
        self.is_even = not changes_clock(self._zone)
        if not self.is_even:  # that of winter, in either hemisphere
            seasons = pd.DatetimeIndex([f"{model.year}-01-15", f"{model.year}-07-15"])
            self._standard = utc_offsets(localized(seasons, self._zone)).min()

    def places(self, times: pd.Index) -> np.ndarray:
        return times.as_unit(self._unit).asi8

    def times(self, places: np.ndarray) -> pd.Index:
        instants = pd.DatetimeIndex(places.astype(f"M8[{self._unit}]"))
        return (
            instants.tz_localize("UTC").tz_convert(self._zone)
            if self._zone
            else instants
        )

    def ticks(self, places: np.ndarray) -> np.ndarray:
        if self.is_even:
            return places // self.stride
        ahead = (utc_offsets(self.times(places)) - self._standard) / self.grain
        return places // self.stride + np.rint(ahead).astype(np.int64)

    def check_reach(self, last: int, steps: int) -> None:
        start = self.times(np.array([last]))
        # Places would wrap around without a word.
        with dates_within_reach(steps, start):
            (start[0] + self.freq * steps).as_unit(self._unit)


class Stepped(Calendar):
    """One of pandas' offsets steps through the local dates."""

    def __init__(self, step: Any, model: pd.Timestamp) -> None:
        self.freq, self.name, self.period = step, step.freqstr, implied_period(step)
        self._step, multiple = _FINER.get(type(step), (step.base, 1))
        self.stride, self._zone, self._unit = multiple * step.n, model.tz, model.unit
        self._origin = model.tz_localize(None)
        if type(step) is not pd.DateOffset:  # which has no grid of its own
            self._origin = self._step.rollforward(self._origin)
        # The dates laid out so far, and the place of the first.
        self._laid = pd.DatetimeIndex([self._origin]).as_unit(self._unit), 0

        is_hourly = isinstance(step, offsets.BusinessHour)
        if step.n == 1 and (
            is_hourly or isinstance(step, offsets.Day | offsets.BusinessDay)
        ):
            days = getattr(step, "calendar", None)  # a custom one's working days
            self._holidays = np.array(days.holidays if days else [], "M8[D]")
            self._a_day = business_hours(step) if is_hourly else 1
            self.grain = pd.Timedelta(hours=1) if is_hourly else DAY
            self.is_even = not len(self._holidays)
            working = (
                int(days.weekmask.sum())
                if days
                else 7
                if self._step == offsets.Day()
                else 5
            )
            self.week = working * self._a_day

    @cached_property
    def epoch(self) -> int:
        """The tick of its first date in 2020, whichever date it was laid through."""
        start = pd.Timestamp("2020") + (self._origin - self._origin.normalize())
        date = pd.DatetimeIndex([self._step.rollforward(start)])
        return int(self.ticks(self.places(localized(date, self._zone)))[0])

    def _cover(self, first: int, last: int) -> tuple[pd.DatetimeIndex, int]:
        dates, start = self._laid
        if first < start:
            earlier = [dates[0]]
            for _ in range(start - first):
                earlier.append(earlier[-1] - self._step)
            dates = pd.DatetimeIndex(earlier[:0:-1]).as_unit(self._unit).append(dates)
            start = first
        if (more := last + 1 - start - len(dates)) > 0:
            later = pd.date_range(
                dates[-1], periods=more + 1, freq=self._step, unit=self._unit
            )
            dates = dates.append(later[1:])
        self._laid = dates, start  # as one value, since threads share it
        return dates, start

    def places(self, times: pd.Index) -> np.ndarray:
        wall, (dates, start) = times.tz_localize(None), self._laid
        earlier, later = (
            len(pd.date_range(*ends, freq=self._step, unit=self._unit))
            if ends[0] < ends[1]
            else 0
            for ends in ((wall.min(), dates[0]), (dates[-1], wall.max()))
        )
        # Each range counts one date that is laid out already.
        dates, start = self._cover(start - earlier, start + len(dates) + later - 2)
        found = dates.get_indexer(wall)
        if changes_clock(self._zone) and (found < 0).any():
            found = np.where(
                found < 0, localized(dates, self._zone).get_indexer(times), found
            )
        return np.where(found < 0, OFF, found + start)

    def _wall(self, places: np.ndarray) -> pd.DatetimeIndex:
        dates, start = self._cover(
            int(places.min(initial=0)), int(places.max(initial=0))
        )
        return dates[places - start]

    def times(self, places: np.ndarray) -> pd.Index:
        return localized(self._wall(places), self._zone)

    def ticks(self, places: np.ndarray) -> np.ndarray:
        if self.is_even:
            return places // self.stride
        # A holiday takes its periods out of the calendar, but not out of the week.
        days = self._wall(places).to_numpy().astype("M8[D]")
        return places + self._a_day * self._holidays.searchsorted(days)
