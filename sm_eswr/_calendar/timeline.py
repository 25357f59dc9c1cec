"""The consecutive periods of one series, and positions on them and beyond."""

from contextlib import suppress
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._cached import cached_property
from .._estimation.phases import Phases
from .calendar import Calendar, dates_within_reach
from .frequency import implied_period, implied_week
from .labels import Dated
from .parts import YEARS
from .regular import Counted, Periods, regular_calendar
from .zones import changes_clock

_LONGEST_KEPT = 1000


class Timeline:
    """`index` has a label for each period. Unless it has a frequency, give its calendar.

    If it `counts_rows`, seasons take no notice of holidays and changes of the clock.
    """

    def __init__(
        self,
        index: pd.Index,
        calendar: Calendar | None = None,
        counts_rows: bool = False,
    ) -> None:
        self.index, self.counts_rows, self._calendar = index, counts_rows, calendar

    @classmethod
    def on(cls, calendar: Calendar, first: int, length: int, name: Any) -> "Timeline":
        """So many periods from the place `first`."""
        stop = first + length * calendar.stride
        if isinstance(calendar, Counted):
            return cls(pd.RangeIndex(first, stop, calendar.stride, name=name))
        times = calendar.times(np.arange(first, stop, calendar.stride))
        return cls(_with_freq(times, calendar.freq).rename(name), calendar)

    def __len__(self) -> int:
        return len(self.index)

    @property
    def calendar(self) -> Calendar:
        if self._calendar is None:  # most series never need it
            index = self.index
            if isinstance(index, pd.DatetimeIndex):
                self._calendar = regular_calendar(index.freq, index[0])
            elif isinstance(index, pd.PeriodIndex):
                self._calendar = Periods(index)
            else:
                self._calendar = Counted(index.step)
        return self._calendar

    @cached_property
    def first_place(self) -> int:
        return int(self.calendar.places(self.index[:1])[0])

    @cached_property
    def is_dated(self) -> bool:
        return isinstance(self.index, Dated)

    @property
    def period(self) -> int | None:
        """The shortest natural season: 1 if there is none, None without dates."""
        if self._calendar is not None or not self.is_dated:
            return self.calendar.period if self.is_dated else None
        return implied_period(self.index.freq)

    @property
    def ticks_a_week(self) -> float:
        if self._calendar is not None:
            return self._calendar.ticks_a_week
        return implied_week(self.index.freq) if self.is_dated else 0

    def seasons(self, periods: tuple[float, ...]) -> tuple[float, ...]:
        return periods if self._calendar is None else self._calendar.seasons(periods)

    @cached_property
    def phases(self) -> Phases | None:
        index = self.index
        if self.counts_rows or not isinstance(index, pd.DatetimeIndex):
            return None
        is_plain = not changes_clock(index.tz) and not getattr(
            index.freq, "holidays", ()
        )
        if self._calendar is None and is_plain:
            return None
        return phases_on(self.calendar, self.first_place)

    def between(self, start: int, stop: int) -> "Timeline":
        return Timeline(self.span(start, stop), self._calendar, self.counts_rows)

    def span(self, start: int, stop: int) -> pd.Index:
        """The labels of positions start to stop - 1, which may lie beyond `index`."""
        index = self.index
        if stop <= len(index):
            return index.view() if stop - start == len(index) else index[start:stop]
        if isinstance(index, pd.RangeIndex):
            first, last = (index.start + index.step * i for i in (start, stop))
            return pd.RangeIndex(first, last, index.step, name=index.name)
        known = min(start, len(index) - 1)
        if isinstance(index, pd.PeriodIndex):
            labels = pd.period_range(
                index[known], periods=stop - known, name=index.name
            )
            return labels[start - known :]
        with dates_within_reach(stop - len(index), index):
            # pandas refuses to step onto a local time that the clock skips or repeats.
            if index.freq is None or (
                changes_clock(index.tz) and self.calendar.is_local
            ):
                calendar = self.calendar
                places = self.first_place + calendar.stride * np.arange(start, stop)
                return _with_freq(calendar.times(places), calendar.freq).rename(
                    index.name
                )
            continued = _dates if stop - known <= _LONGEST_KEPT else _dates.__wrapped__
            dates = continued(
                index[known], index.dtype, index.freq, start - known, stop - known
            )
        return dates.rename(index.name)

    def position(self, key: Any, name: str, last: bool = False) -> int:
        """Where a number or date lies; of a span such as "2020", its first or last."""
        index = self.index
        if isinstance(key, Integral) and not isinstance(key, bool):
            where = int(key)
            if (
                isinstance(index, pd.RangeIndex)
                and index.start in YEARS
                and where >= YEARS[0]
            ):
                where = (where - index.start) // index.step
            elif where < 0:
                where += len(index)
        elif isinstance(index, Dated):
            where = self._date_position(key, name, last)
        else:
            raise KeyError(
                f"{name} is {key!r}, but the data have no dates. Give a position."
            )
        if where < 0:
            raise KeyError(
                f"{name} is {key!r}, which is before the data. Give a later one."
            )
        return where

    def _date_position(self, key: Any, name: str, last: bool) -> int:
        index = self.index
        try:
            if isinstance(index, pd.PeriodIndex):
                period = (
                    key if isinstance(key, pd.Period) else pd.Period(key, index.freq)
                )
                period = period.asfreq(index.freq, "end" if last else "start")
                return (period.ordinal - index[0].ordinal) // index.freq.n
            first, final = _edges(key, index.tz)
            dates = self._through(final).as_unit("us")
            start = int(dates.searchsorted(first))
            stop = int(dates.searchsorted(final, "right"))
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

    def _through(self, final: pd.Timestamp) -> pd.DatetimeIndex:
        """The labels, continued at least to `final`."""
        index, more = self.index, 1
        if index.freq is not None and not changes_clock(index.tz):
            return index.append(pd.date_range(index[-1], final, freq=index.freq)[1:])
        while index[-1] < final:
            index, more = self.span(0, len(self) + more), 2 * more
        return index


def phases_on(calendar: Calendar, first: int) -> Phases | None:
    """Those of a series that begins at the place `first`."""
    if calendar.is_even:
        return None

    @lru_cache(maxsize=8)  # each member asks for the same periods
    def count(start: int, stop: int) -> np.ndarray:
        calendar.check_reach(first, stop)
        return calendar.ticks(first + calendar.stride * np.arange(start, stop))

    return Phases(count)


def _with_freq(times: pd.Index, freq: Any) -> pd.Index:
    if isinstance(times, pd.DatetimeIndex) and freq is not None:
        with suppress(Exception):  # pytz has exceptions of its own for skipped times
            stepped = pd.date_range(
                times[0], periods=len(times), freq=freq, unit=times.unit
            )
            return stepped if stepped.equals(times) else times
    return times


@lru_cache(maxsize=512)
def _dates(
    first: pd.Timestamp, dtype: Any, freq: Any, start: int, stop: int
) -> pd.Index:
    """Kept, since pandas steps through months slowly and many series share a calendar.

    `dtype` is there to tell zones and units apart, whose timestamps compare equal.
    """
    return pd.date_range(first, periods=stop, freq=freq, unit=first.unit)[start:]


def _edges(key: Any, zone: Any) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and the last moment that a key stands for."""
    if isinstance(key, pd.Period) or (
        isinstance(key, str) and not pd.Timestamp(key).tz
    ):
        edges = [pd.Period(key).start_time, pd.Period(key).end_time]
    else:
        edges = [pd.Timestamp(key)] * 2
    first, final = (
        edge.as_unit("us")
        if edge.tz
        else edge.floor("us").as_unit("us").tz_localize(zone, is_first, "shift_forward")
        for edge, is_first in zip(edges, (True, False), strict=True)
    )
    return (first.tz_convert(zone), final.tz_convert(zone)) if zone else (first, final)
