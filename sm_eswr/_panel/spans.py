"""Where in time each series of a panel lies."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from .._cached import cached_property
from .._calendar.calendar import OFF, Calendar
from .._calendar.holidays import Holidays
from .._calendar.labels import place
from .._calendar.moments import Dates, moments_of
from .._calendar.regular import Counted
from .._calendar.timeline import Timeline, phases_on
from .._estimation.form import Array
from .._estimation.phases import Phases
from .times import Times

_SPANS_KEPT = 1000  # whose holidays are, since many series share theirs


@dataclass(frozen=True, eq=False)
class Spans:
    """All have one frequency, but each may have its own working week or opening hours."""

    calendars: list[Calendar]  # the panel's first
    holidays: Holidays | None
    calendar_of: np.ndarray
    first: np.ndarray  # each one's place
    lengths: np.ndarray  # 0 for a series whose rows could not be read
    _codes: dict[tuple[int, int, int], Array] = field(default_factory=dict, init=False)

    @cached_property
    def strides(self) -> np.ndarray:
        return np.array([each.stride for each in self.calendars])[self.calendar_of]

    @cached_property
    def edges(self) -> np.ndarray:
        """Where each begins, and the last ends, if they lie end to end."""
        return np.r_[0, self.lengths.cumsum()]

    def take(self, numbers: np.ndarray) -> "Spans":
        return replace(
            self,
            calendar_of=self.calendar_of[numbers],
            first=self.first[numbers],
            lengths=self.lengths[numbers],
        )

    def joined(self, later: "Spans") -> "Spans":
        """The calendars of `later` begin with these."""
        return replace(
            later,
            calendar_of=np.r_[self.calendar_of, later.calendar_of],
            first=np.r_[self.first, later.first],
            lengths=np.r_[self.lengths, later.lengths],
        )

    def check_reach(self, steps: int) -> None:
        last = self.first + (self.lengths - 1) * self.strides
        for number, calendar in enumerate(self.calendars):
            if len(own := last[(self.lengths > 0) & (self.calendar_of == number)]):
                calendar.check_reach(int(own.max()), steps)

    def positions(self, owners: np.ndarray, times: Times) -> np.ndarray:
        """Of each row, in whole periods from its series' first; OFF if it is off."""
        places = np.full(len(owners), OFF)
        for number, calendar in enumerate(self.calendars):
            rows = self.calendar_of[owners] == number
            places[rows] = places_on(calendar, times.distinct, times.rows[rows])
        steps, rest = np.divmod(places - self.first[owners], self.strides[owners])
        return np.where((places == OFF) | (rest != 0), OFF, steps)

    def times(self, numbers: np.ndarray, positions: np.ndarray) -> pd.Index:
        """Of periods counted from each series' first."""
        places = self.first[numbers] + self.strides[numbers] * positions
        if len(self.calendars) == 1:
            return self.calendars[0].times(places)
        rows = [
            np.flatnonzero(self.calendar_of[numbers] == i)
            for i in range(len(self.calendars))
        ]
        parts = [
            c.times(places[own]) for c, own in zip(self.calendars, rows, strict=True)
        ]
        return parts[0].append(parts[1:])[np.concatenate(rows).argsort()]

    def end(self) -> pd.Index:
        """The last time of any series, if there is one."""
        read = np.flatnonzero(self.lengths)
        return self.times(read, self.lengths[read] - 1).sort_values()[-1:]

    def lags(self, end: pd.Index) -> np.ndarray:
        """How many more periods each would have up to that time."""
        lags, behind = np.zeros_like(self.lengths), np.flatnonzero(self.lengths)
        jumps = np.ones_like(behind)
        while len(behind) and len(end):
            fits = (
                self.times(behind, (self.lengths + lags)[behind] - 1 + jumps) <= end[0]
            )
            lags[behind] += jumps * fits
            goes_on = fits | (jumps > 1)
            behind, jumps = behind[goes_on], np.where(fits, 2 * jumps, 1)[goes_on]
        return lags

    def place(self, number: int, position: int) -> str:
        return place(self.times(np.array([number]), np.array([position])), 0)

    def calendar(self, number: int) -> Calendar:
        return self.calendars[self.calendar_of.item(number)]

    def timeline(self, number: int, name: str) -> Timeline:
        first, length = int(self.first[number]), int(self.lengths[number])
        return Timeline.on(self.calendar(number), first, length, name)

    def holiday_codes(self, number: int, length: int) -> Array:
        assert self.holidays is not None
        calendar, first = int(self.calendar_of[number]), int(self.first[number])
        if (codes := self._codes.get((calendar, first, length))) is None:
            codes = self.holidays.codes(self.calendars[calendar], first, length)
            if len(self._codes) < _SPANS_KEPT:
                self._codes[calendar, first, length] = codes
        return codes

    @cached_property
    def _moments(self) -> Callable[[int, int, int, int], Array]:
        calendars = self.calendars

        @lru_cache(maxsize=_SPANS_KEPT // 10)
        def moments(calendar: int, first: int, start: int, stop: int) -> Array:
            own = calendars[calendar]
            return moments_of(own.times(first + own.stride * np.arange(start, stop)))

        return moments

    def dates(self, number: int) -> Dates | None:
        if isinstance(self.calendar(number), Counted):
            return None
        place = self.calendar_of.item(number), self.first.item(number)
        return Dates(partial(self._moments, *place), self.holidays)

    def __getstate__(self) -> dict[str, object]:
        return {name: each for name, each in vars(self).items() if name != "_moments"}

    def phases(self, number: int) -> Phases | None:
        return phases_on(self.calendar(number), self.first.item(number))


def enter(calendar: Calendar, times: pd.Index, calendars: list[Calendar]) -> int:
    """Return its number among `calendars`, to which it is added if they lack its like."""
    for number, other in enumerate(calendars):
        # The same step may lie at another time of day.
        if other.name == calendar.name and (other.places(times) != OFF).all():
            return number
    calendars.append(calendar)
    return len(calendars) - 1


def places_on(calendar: Calendar, distinct: pd.Index, rows: np.ndarray) -> np.ndarray:
    if distinct.empty or not len(rows):
        return np.full(len(rows), OFF)
    return np.append(calendar.places(distinct), OFF)[rows]


def runs(starts: np.ndarray | int, lengths: np.ndarray) -> np.ndarray:
    """The numbers from each of `starts` on, so many of each, end to end."""
    found = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
    found += np.arange(len(found))
    return found
