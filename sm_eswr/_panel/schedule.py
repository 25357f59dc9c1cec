"""A panel's rows in order, each on its series' calendar, with all faults found at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.calendar import OFF, Calendar
from .._calendar.exceptions import (
    describe_exception,
    is_rare,
    rare_rows,
    usual_calendar,
)
from .._calendar.inference import calendar_for, describe_lone_end, is_off, lone_end
from .._calendar.labels import place, remedy_for_duplicate
from .._calendar.opening import times_of_week
from .._estimation import limits
from .._estimation.form import Array
from .._input.holidays import read_holidays
from .spans import Spans, enter, places_on, runs
from .times import Times

EXAMPLES = 15  # series from which the frequency is inferred


class Schedule:
    """Series are numbered, and `errors` holds their faults.

    They take the calendars and holidays of `known` series, if there are any. If they are
    `settled`, all lie on the first calendar, however few rows they have.
    """

    def __init__(
        self,
        owners: np.ndarray,
        times: Times,
        name: str,
        freq: Any,
        holidays: Any,
        known: Spans | None,
        settled: Calendar | None = None,
    ) -> None:
        self._name, self._times, self.errors = name, times.distinct, dict[int, str]()
        self.cautions: dict[int, str] = {}  # of series that are forecast all the same
        self._rare: list[
            int
        ] = []  # those with times of the week that seldom have a row
        self.order = in_order(owners, times)
        self._owners, self._when = owners[self.order], times.rows[self.order]
        self.edges = np.searchsorted(self._owners, np.arange(self._owners[-1] + 2))

        if known is not None:
            self.holidays, self.calendars = known.holidays, list(known.calendars)
        elif self._times.empty:
            raise ValueError("The time column is empty. Give dates or integers.")
        else:
            self.holidays = read_holidays(holidays, self._times)
            self.calendars = [
                settled
                or calendar_for(
                    self._examples(), self._times, freq, name, self.holidays
                )
            ]
        self.calendar_of = np.zeros(len(self.edges) - 1, np.intp)
        self.places = places_on(self.calendars[0], self._times, self._when)
        self._measure()
        self._check_rows()
        if freq is None and not settled and self.calendars[0].grain is not None:
            self._find_own_calendars()
        self._check_places(freq is not None, settled is not None)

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
            if common.week and is_rare(slots[when]).any():
                rare = when[rare_rows(self._times[when], slots[when])]
                if len(rare):
                    self._rare.append(number)
                    self.cautions[number] = describe_exception(
                        self._times, rare[0], False
                    )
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
        number = enter(own, times, self.calendars)
        return number, self.calendars[number].places(times)

    def exceptions(self) -> dict[int, np.ndarray]:
        """By series, its rows in the table that `usual_calendar` leaves out."""
        found, known = dict[int, np.ndarray](), dict[bytes, np.ndarray]()
        for number in set(self._rare).difference(self.errors):
            when = self._when[rows := self.rows_of(number)]
            if (key := when.tobytes()) not in known:
                known[key] = usual_calendar(self._times[when], self.holidays)[1]
            if known[key].any():
                found[number] = self.order[rows][known[key]]
        return found

    def fault(self, rows: np.ndarray, describe: Callable[[int, str], str]) -> None:
        """Record the first of `rows` in each series, given a row and its time."""
        series, firsts = np.unique(self._owners[rows], return_index=True)
        for number, row in zip(series.tolist(), rows[firsts].tolist(), strict=True):
            if number not in self.errors:
                when = self._when[row]
                self.errors[number] = describe(
                    row, place(self._times, when) if when >= 0 else ""
                )

    def _repeated(self, values: np.ndarray) -> np.ndarray:
        """The rows whose series has the same value in its next row."""
        rows = np.flatnonzero(values[1:] == values[:-1])
        return rows[self._owners[rows] == self._owners[rows + 1]]

    def _check_rows(self) -> None:
        self.fault(
            np.flatnonzero(self._when < 0),
            lambda *_: f"{self._name} is missing or no date in a row. Correct it.",
        )
        self.fault(
            self._repeated(self._when),
            lambda row, at: (
                f"There are duplicate rows for {at}. "
                + remedy_for_duplicate(self._times[self._when[row]])
            ),
        )

    def _check_places(self, has_freq: bool, is_settled: bool) -> None:
        name, counts = self._name, np.diff(self.edges)
        self.fault(
            np.union1d(self._off(), self._repeated(self.places)),
            lambda _, at: (
                f"{at} is off the panel's frequency, {self.calendars[0].name}. Correct it, "
                "or give the freq that fits."
            ),
        )
        is_sparse = (self.lengths > 2 * counts) & (not has_freq and not is_settled)
        for number, is_last, finding in () if is_settled else self._lone_ends():
            if is_sparse[number] or (is_last and not has_freq):
                self.errors[number] = (
                    f"{finding} Correct it, or give freq if the gap is real."
                )
            else:
                self.cautions[number] = f"{finding} The gap counts as missing values."
        self.fault(
            self.edges[:-1][is_sparse],
            lambda _, at: (
                f"Most periods from {at} on have no row. Correct {name}; or use "
                'absent="zero" if nothing was sold, or absent="missing" with freq if nothing '
                "was measured. Forecast series of another frequency apart."
            ),
        )
        self.fault(
            self.edges[:-1][self.lengths - 1 > limits.STEPS],
            lambda _, at: (
                f"From {at} on, there are over {limits.STEPS:,} periods. Check {name}."
            ),
        )

    def _lone_ends(self) -> list[tuple[int, bool, str]]:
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
                    finding = describe_lone_end(times, end, self.order[rows][end])
                    found.append((number, end > 0, finding))
        return found

    def reach(self, first: int | None, last: int) -> None:
        """Let each series begin and end with the periods at those places."""
        is_off = (self.first == OFF) | (self.last == OFF)
        if first is not None:
            early = ~is_off * np.maximum(self.first - first, 0) // self.strides
            self.first, self.lengths = (
                self.first - early * self.strides,
                self.lengths + early,
            )
        self.lengths += ~is_off * np.maximum(last - self.last, 0) // self.strides

    def laid_out(
        self, *columns: tuple[Array, Array | float]
    ) -> tuple[Spans, list[Array]]:
        """The sorted columns with a row for each period, without the faulty series.

        Each comes with its values for the absent rows.
        """
        is_sound = np.ones(len(self.lengths), bool)
        is_sound[list(self.errors)] = False
        first, lengths = self.first * is_sound, self.lengths * is_sound
        spans = Spans(self.calendars, self.holidays, self.calendar_of, first, lengths)
        if np.array_equal(spans.edges, self.edges):
            return spans, [column for column, _ in columns]
        rows = np.flatnonzero(is_sound[self._owners])
        owners = self._owners[rows]
        cells = (self.places[rows] - first[owners]) // self.strides[owners]
        cells += spans.edges[owners]
        spread = [np.full((spans.edges[-1], *c.shape[1:]), fill) for c, fill in columns]
        for new, (column, _) in zip(spread, columns, strict=True):
            new[cells] = column[rows]
        return spans, spread


def in_order(owners: np.ndarray, times: Times) -> np.ndarray:
    """The rows by series and time. Mostly, only whole series have to be moved."""
    changes = owners[1:] != owners[:-1]
    is_grouped = np.count_nonzero(changes) == owners.max()
    if not (is_grouped and (changes | (times.rows[1:] >= times.rows[:-1])).all()):
        return _sorting(owners * (len(times.distinct) + 1) + (times.rows + 1))
    edges = np.flatnonzero(np.r_[True, changes, True])
    order = np.argsort(owners[edges[:-1]])
    return runs(edges[order], np.diff(edges)[order])


def _sorting(keys: np.ndarray) -> np.ndarray:
    """As a stable argsort, but by digits: faster on shuffled rows, and open to Ctrl-C."""
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    for shift in range(16, int(keys.max()).bit_length(), 16):
        digits = (keys >> shift).astype(np.uint16)
        order = order[np.argsort(digits[order], kind="stable")]
    return order
