"""A panel's rows in order, each on its series' calendar, with all faults found at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.calendar import OFF, Calendar
from .._calendar.inference import calendar_for, describe_lone_end, is_off, lone_end
from .._calendar.labels import place, remedy_for_duplicate
from .._calendar.opening import describe_exception, exceptional_row, times_of_week
from .._calendar.timeline import phases_on
from .._estimation import limits
from .._estimation.form import Array
from .._estimation.phases import Phases
from .._input.holidays import read_holidays
from .times import Times

EXAMPLES = 15  # series from which the frequency is inferred
_SPANS_KEPT = 1000  # whose holidays are, since many series share theirs


class Schedule:
    """Series are numbered, and `errors` holds their faults.

    All have one frequency, but each may have its own working week or opening hours.
    """

    def __init__(
        self,
        owners: np.ndarray,
        times: Times,
        name: str,
        freq: Any,
        examples: list[pd.Index] | None,
        holidays: Any = None,
    ) -> None:
        self._name, self._times, self.errors = name, times.distinct, dict[int, str]()
        self.doubts: dict[int, str] = {}  # of series that are forecast all the same
        self._codes: dict[tuple[int, int, int], Array] = {}
        self.order = _sorting(owners * (len(self._times) + 1) + (times.rows + 1))
        self._owners, self._when = owners[self.order], times.rows[self.order]
        self.edges = np.searchsorted(self._owners, np.arange(self._owners[-1] + 2))

        examples = examples or self._examples()
        like = (
            self._times
            if len(self._times)
            else next((e for e in examples if len(e) > 1), None)
        )
        if like is None:  # a partition may hold only series without times
            raise ValueError("The time column is empty. Give dates or integers.")
        self.holidays = read_holidays(holidays, like)
        self.calendars = [calendar_for(examples, like, freq, name, self.holidays)]
        self.calendar_of = np.zeros(len(self.edges) - 1, np.intp)
        self.places = _places(self.calendars[0], self._times, self._when)
        self._measure()
        self._check_rows()
        if freq is None and self.calendars[0].grain is not None:
            self._find_own_calendars()
        self._check_places(freq is not None)

    def _examples(self) -> list[pd.Index]:
        longest = np.argsort(-np.diff(self.edges), kind="stable")[:EXAMPLES]
        pieces = [np.unique(self._when[self.rows_of(number)]) for number in longest]
        return [self._times[when[when >= 0]] for when in pieces]

    def rows_of(self, number: int) -> slice:
        return slice(self.edges[number], self.edges[number + 1])

    def _measure(self) -> None:
        self.strides = np.array([each.stride for each in self.calendars])[
            self.calendar_of
        ]
        self.first = self.places[self.edges[:-1]]
        self.last = self.places[self.edges[1:] - 1]
        self.lengths = (self.last - self.first) // self.strides + 1

    def _off(self) -> np.ndarray:
        off = self.places == OFF
        if (self.strides > 1).any():
            off |= (self.places - self.first[self._owners]) % self.strides[
                self._owners
            ] != 0
        return np.flatnonzero(off)

    def _find_own_calendars(self) -> None:
        """For series that have times off the panel's calendar, or lack some of its week."""
        common = self.calendars[0]
        is_off_it = np.isin(np.arange(len(self.lengths)), self._owners[self._off()])
        uneven = np.flatnonzero(is_off_it | (self.lengths != np.diff(self.edges)))
        if not len(uneven):
            return
        slots = times_of_week(self._times)
        known: dict[bytes, tuple[int, np.ndarray] | None] = {}
        for number in set(uneven.tolist()).difference(self.errors):
            when = self._when[self.rows_of(number)]
            if common.week and (row := exceptional_row(slots[when])) is not None:
                self.doubts[number] = describe_exception(self._times, when[row])
            if not is_off_it[number] and len(set(slots[when].tolist())) == common.week:
                continue
            if (key := when.tobytes()) not in known:  # many series have the same times
                known[key] = self._own_calendar(self._times[when])
            if own := known[key]:
                self.calendar_of[number], self.places[self.rows_of(number)] = own
        self._measure()

    def _own_calendar(self, times: pd.Index) -> tuple[int, np.ndarray] | None:
        if len(times) < 3:
            return None
        own = calendar_for([times], times, None, self._name, self.holidays)
        if own.grain != self.calendars[0].grain or is_off(own.places(times), own).any():
            return None
        names = [calendar.name for calendar in self.calendars]
        number = names.index(own.name) if own.name in names else len(names)
        if number < len(names) and (self.calendars[number].places(times) == OFF).any():
            number = len(names)  # the same step, at another time of day
        self.calendars += [own] * (number == len(names))
        return number, self.calendars[number].places(times)

    def fault(self, rows: np.ndarray, describe: Callable[[int, str], str]) -> None:
        """Record the first of `rows` in each series, given a row and its time."""
        series, firsts = np.unique(self._owners[rows], return_index=True)
        for number, row in zip(series.tolist(), rows[firsts].tolist(), strict=True):
            if number not in self.errors:
                when = self._when[row]
                self.errors[number] = describe(
                    row, place(self._times, when) if when >= 0 else ""
                )

    def _check_rows(self) -> None:
        self.fault(
            np.flatnonzero(self._when < 0),
            lambda *_: f"{self._name} is missing or no date in a row. Correct it.",
        )
        twice = (np.diff(self._owners) == 0) & (np.diff(self._when) == 0)
        self.fault(
            np.flatnonzero(twice),
            lambda row, at: (
                f"There are duplicate rows for {at}. "
                + remedy_for_duplicate(self._times[self._when[row]])
            ),
        )

    def _check_places(self, has_freq: bool) -> None:
        name, counts = self._name, np.diff(self.edges)
        shared = np.flatnonzero(
            (np.diff(self.places) == 0) & (np.diff(self._owners) == 0)
        )
        self.fault(
            np.union1d(self._off(), shared),
            lambda _, at: (
                f"{at} is off the panel's frequency, {self.calendars[0].name}. Correct it, "
                "or give the freq that fits."
            ),
        )
        is_sparse = (self.lengths > 2 * counts) & (not has_freq)
        for number, finding in self._lone_ends():
            if is_sparse[number]:
                self.errors[number] = (
                    f"{finding} Correct it, or give freq if the gap is real."
                )
            else:
                self.doubts[number] = f"{finding} The gap counts as missing values."
        self.fault(
            self.edges[:-1][is_sparse],
            lambda _, at: (
                f"Most periods from {at} on have no row. Correct {name}, or give freq if "
                "they are missing values; forecast series of another frequency apart."
            ),
        )
        self.fault(
            self.edges[:-1][self.lengths - 1 > limits.STEPS],
            lambda _, at: (
                f"From {at} on, there are over {limits.STEPS:,} periods. Check {name}."
            ),
        )

    def _lone_ends(self) -> list[tuple[int, str]]:
        starts, stops = self.edges[:-1], self.edges[1:] - 1
        second = np.minimum(starts + 1, stops)
        next_to_last = np.maximum(stops - 1, starts)
        gaps = np.maximum(
            self.places[second] - self.first, self.last - self.places[next_to_last]
        )
        found = []
        for number in np.flatnonzero(gaps >= 5 * self.strides).tolist():
            if number not in self.errors:
                rows = self.rows_of(number)
                times = self._times[self._when[rows]]
                if (
                    end := lone_end(times, self.places[rows], self.strides[number])
                ) is not None:
                    found.append(
                        (number, describe_lone_end(times, end, self.order[rows][end]))
                    )
        return found

    def check_reach(self, steps: int) -> None:
        is_sound = np.ones(len(self.last), bool)
        is_sound[list(self.errors)] = False
        for number, calendar in enumerate(self.calendars):
            if len(last := self.last[is_sound & (self.calendar_of == number)]):
                calendar.check_reach(int(last.max()), steps)

    def release(self) -> None:
        """Free what only the checks need."""
        del self._owners, self._when, self.order

    def steps_ahead(self, owners: np.ndarray, later: Times) -> np.ndarray:
        """How many whole periods each row lies after its series' end; 0 if it is off."""
        places = np.full(len(owners), OFF)
        for number, calendar in enumerate(self.calendars):
            rows = self.calendar_of[owners] == number
            places[rows] = _places(calendar, later.distinct, later.rows[rows])
        steps, rest = np.divmod(places - self.last[owners], self.strides[owners])
        return np.where((places == OFF) | (rest != 0), 0, steps)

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

    def place(self, number: int, position: int) -> str:
        return place(self.times(np.array([number]), np.array([position])), 0)

    def holiday_codes(self, number: int, length: int) -> Array:
        assert self.holidays is not None
        calendar, first = int(self.calendar_of[number]), int(self.first[number])
        if (codes := self._codes.get((calendar, first, length))) is None:
            codes = self.holidays.codes(self.calendars[calendar], first, length)
            if len(self._codes) < _SPANS_KEPT:
                self._codes[calendar, first, length] = codes
        return codes

    def phases(self, number: int) -> Phases | None:
        return phases_on(
            self.calendars[self.calendar_of[number]], int(self.first[number])
        )


def _places(calendar: Calendar, distinct: pd.Index, rows: np.ndarray) -> np.ndarray:
    if distinct.empty:
        return np.full(len(rows), OFF)
    return np.append(calendar.places(distinct), OFF)[rows]


def _sorting(keys: np.ndarray) -> np.ndarray:
    """As a stable argsort, but by digits: faster on shuffled rows, and open to Ctrl-C."""
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    for shift in range(16, int(keys.max()).bit_length(), 16):
        digits = (keys >> shift).astype(np.uint16)
        order = order[np.argsort(digits[order], kind="stable")]
    return order
