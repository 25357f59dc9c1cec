"""A long table as sorted arrays, with each series' faults found for all at once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.labels import HOLIDAY_REMEDY, is_blank
from .._calendar.regular import DAY
from .._estimation import limits
from .._estimation.form import HOLIDAYS, Array
from .._input.observations import hold_last, rows_before_regressors
from .categories import Categories, has_categories
from .frames import factorize_keys, numbers
from .schedule import Schedule
from .times import Times, read_times


@dataclass(frozen=True)
class Columns:
    ids: tuple[str, ...]
    time: str
    target: str
    regressors: tuple[str, ...]
    categorical: tuple[str, ...] = ()  # whatever their values look like


class Values(NamedTuple):
    y: Array  # NaN for absent periods
    z: Array | None  # through the future
    names: tuple[str, ...]  # of its columns


class Panel:
    """Series are numbered in the order of their ids, and `errors` holds their faults."""

    def __init__(
        self,
        frame: Any,
        future: Any,
        columns: Columns,
        freq: Any,
        ahead: int,
        examples: list[pd.Index] | None = None,
        holidays: Any = None,
    ) -> None:
        self.columns, self._ahead = columns, ahead
        self.sources = columns.regressors + (HOLIDAYS,) * (holidays is not None)
        self.strangers: list[Any] = []  # ids that only the future has
        self.unseen: dict[int, str] = {}  # categories that only a series' future has
        owners, self.ids = factorize_keys(frame, columns.ids)
        if (owners < 0).any():
            lacking = " or no ".join(columns.ids)
            raise ValueError(
                f"df has no {lacking} in row {np.argmin(owners)}. Fill or drop it."
            )
        read = read_times(frame, future, columns.time, freq, examples)
        self.spelling = read.spelling
        schedule = self.schedule = Schedule(
            owners, read.past, columns.time, read.freq, read.examples, holidays
        )
        self.errors = schedule.errors
        self.lengths = schedule.lengths
        edges = schedule.edges
        # One of each series, in the caller's table.
        self.rows = schedule.order[edges[:-1]]
        schedule.check_reach(ahead)

        periods, faulty = self.lengths.copy(), list(self.errors)
        periods[faulty] = np.diff(edges)[faulty]  # they have rows, but no calendar
        self._y = self._read(frame, columns.target)
        self.observed = np.add.reduceat(~np.isnan(self._y), edges[:-1], dtype=np.int64)
        self.missing = periods - self.observed
        tables = [frame] if future is None else [frame, future]
        self._categories = {
            name: Categories(name, [table[name] for table in tables])
            for name in columns.regressors
            if name in columns.categorical or has_categories(frame[name])
        }
        self._z = self._future = None
        if columns.regressors:
            self._z = np.column_stack(
                [self._read(frame, name) for name in columns.regressors]
            )
        if read.ahead is not None:
            self._future = self._read_future(future, read.ahead, ahead)
        schedule.release()

    def _read(self, frame: Any, name: str) -> Array:
        order, edges = self.schedule.order, self.schedule.edges
        is_target = name == self.columns.target
        if not is_target and name in self._categories:
            return self._categories[name].codes[0][order]
        values, not_numbers = numbers(frame[name])
        values = values[order]
        unfit = np.abs(values) > limits.MAGNITUDE
        unfit[np.isin(order, not_numbers) if len(not_numbers) else slice(0)] = True
        largest = np.fmax.reduceat(np.abs(values), edges[:-1])
        unfit[edges[:-1][(largest > 0) & (largest < 1 / limits.MAGNITUDE)]] = True
        remedy = "" if is_target else ", or leave the column out of regressors"
        sizes = f"from {1 / limits.MAGNITUDE} to {limits.MAGNITUDE}"

        def describe(row: int, at: str) -> str:
            cell = frame[name][int(order[row])]
            shown = repr(cell) if isinstance(cell, str) else cell
            return (
                f"{name} is {shown} at {at}. Give a number of a size {sizes}{remedy}."
            )

        self.schedule.fault(np.flatnonzero(unfit), describe)
        return values

    def _read_future(self, future: Any, later: Times, ahead: int) -> Array:
        """The regressors by series, step and column."""
        codes, ids = factorize_keys(future, self.columns.ids)
        known = self.ids.get_indexer(ids)
        self.strangers = ids[(known < 0) & ~is_blank(ids)].tolist()
        owners = np.append(known, -1)[codes]
        steps = self.schedule.steps_ahead(owners, later)
        used = (owners >= 0) & (steps >= 1) & (steps <= ahead)
        cells, names = (owners[used], steps[used] - 1), self.columns.regressors

        values = np.full((len(self.ids), ahead, len(names)), np.nan)
        counts = np.zeros((len(self.ids), ahead), int)
        for column, name in enumerate(names):
            categories = self._categories.get(name)
            given = categories.codes[1] if categories else numbers(future[name])[0]
            values[(*cells, column)] = given[used]
        np.add.at(counts, cells, 1)
        unusable = ~(np.abs(values) <= limits.MAGNITUDE)
        wrong = (counts != 1) | unusable.any(axis=2)
        for number in set(np.flatnonzero(wrong.any(axis=1)).tolist()).difference(
            self.errors
        ):
            step = int(np.argmax(wrong[number]))
            at = self.schedule.place(number, int(self.lengths[number]) + step)
            lacking = np.compress(unusable[number, step], names).tolist()
            kind = "value" if set(lacking) & set(self._categories) else "usable number"
            self.errors[number] = (
                f"future lacks {lacking} for {at}. Give all {ahead} periods."
                + HOLIDAY_REMEDY * (self.schedule.calendars[0].grain == DAY),
                f"future has no {kind} for {lacking} at {at}. Give one.",
                f"future has duplicate rows for {at}. Keep one.",
            )[min(counts[number, step], 2)]
        return values

    def series(self, number: int) -> Values:
        y, z, names = values = self._with_regressors(number)
        if self.schedule.holidays is None:
            return values
        codes = self.schedule.holiday_codes(number, len(y) + self._ahead)
        z = codes[:, None] if z is None else np.column_stack([z, codes])
        return Values(y, z, (*names, HOLIDAYS))

    def _with_regressors(self, number: int) -> Values:
        schedule, length = self.schedule, int(self.lengths[number])
        rows = schedule.rows_of(number)
        y, z = self._y[rows], None if self._z is None else self._z[rows]
        if len(y) < length:
            positions = (
                schedule.places[rows] - schedule.first[number]
            ) // schedule.strides[number]
            y = _spread(y, positions, length)
            z = None if z is None else _spread(z, positions, length)
        if z is None:
            return Values(y, None, ())
        y, z = self._without_gaps(number, y, z)
        if self._future is not None:
            z = np.concatenate([z, self._future[number]])
        elif self._ahead:  # until they are forecast
            z = np.concatenate([z, z[-1:].repeat(self._ahead, axis=0)])
        if not self._categories:
            return Values(y, z, self.columns.regressors)
        return self._with_indicators(number, y, z)

    def _without_gaps(self, number: int, y: Array, z: Array) -> tuple[Array, Array]:
        gaps = np.isnan(z)
        if not gaps.any():
            return y, z
        early = rows_before_regressors(y, z)
        self.missing[number] += (lost := np.count_nonzero(~np.isnan(y[:early])))
        self.observed[number] -= lost
        y = np.r_[np.full(early, np.nan), y[early:]]
        if (needed := gaps & ~np.isnan(y)[:, None]).any():
            row, column = np.argwhere(needed)[0]
            raise ValueError(
                f"{self.columns.regressors[column]} is missing at "
                f"{self.schedule.place(number, row)}. Fill it, or set {self.columns.target} "
                "to NaN there."
            )
        return y, hold_last(z)

    def _with_indicators(self, number: int, y: Array, z: Array) -> Values:
        parts, names, seen = [], [], np.flatnonzero(~np.isnan(y))
        for name, column in zip(self.columns.regressors, z.T, strict=True):
            part, own, unseen = column[:, None], [name], list[str]()
            if name in self._categories and len(seen):
                part, own, unseen = self._categories[name].indicators(column, seen)
            if unseen:
                self.unseen.setdefault(number, f"{name} is {unseen[0]!r}")
            parts.append(part)
            names += own
        return Values(y, np.hstack(parts) if names else None, tuple(names))


def _spread(values: Array, positions: np.ndarray, length: int) -> Array:
    spread = np.full((length, *values.shape[1:]), np.nan)
    spread[positions] = values
    return spread
