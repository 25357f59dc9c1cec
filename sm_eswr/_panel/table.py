"""A long table as sorted arrays, with each series' faults found for all at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._estimation import limits
from .._estimation.form import Array
from .._input.numbers import place
from .._input.observations import hold_last
from .clock import OFF, Clock
from .frames import factorize, numbers
from .times import Times, read_times

EXAMPLES = 15  # series from which the frequency is inferred


@dataclass(frozen=True)
class Columns:
    id: str
    time: str
    target: str
    regressors: tuple[str, ...]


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
    ) -> None:
        self.columns, self.errors = columns, dict[int, str]()
        self.strangers: list[Any] = []  # ids that only the future has
        owners, self.ids = factorize(frame[columns.id])
        if (owners < 0).any():
            raise ValueError(
                f"df has no {columns.id} in row {np.argmin(owners)}. Fill or drop it."
            )
        (self._times, when), later = read_times(frame, future, columns.time)
        order = _sorting(owners * (len(self._times) + 1) + (when + 1))
        self._owners, self._when = owners[order], when[order]
        self._edges = np.searchsorted(self._owners, np.arange(len(self.ids) + 1))
        self.rows = order[self._edges[:-1]]  # one of each series, in the caller's table

        self.clock = Clock(self._times, examples or self._examples(), freq, ahead)
        self._ticks = self._ticks_of(Times(self._times, self._when))
        self.first, self.last = (
            self._ticks[self._edges[:-1]],
            self._ticks[self._edges[1:] - 1],
        )
        self.lengths = (self.last - self.first) // self.clock.stride + 1
        self._check_times(freq is not None)
        periods, faulty = self.lengths.copy(), list(self.errors)
        periods[faulty] = np.diff(self._edges)[
            faulty
        ]  # they have rows, but no calendar
        self._y = self._read(frame, columns.target, order)
        self.observed = np.add.reduceat(
            ~np.isnan(self._y), self._edges[:-1], dtype=np.int64
        )
        self.missing = periods - self.observed
        self._z = self._future = None
        if columns.regressors:
            self._z = np.column_stack(
                [self._read(frame, name, order) for name in columns.regressors]
            )
        if later is not None:
            self._future = self._read_future(future, later, ahead)
        del self._owners, self._when

    def _ticks_of(self, times: Times) -> np.ndarray:
        if times.distinct.empty:
            return np.full(len(times.rows), OFF)
        return np.append(self.clock.ticks(times.distinct), OFF)[times.rows]

    def _examples(self) -> list[pd.Index]:
        longest = np.argsort(-np.diff(self._edges), kind="stable")[:EXAMPLES]
        pieces = [
            np.unique(self._when[self._edges[i] : self._edges[i + 1]]) for i in longest
        ]
        return [self._times[when[when >= 0]] for when in pieces]

    def _fault(self, rows: np.ndarray, describe: Callable[[int, str], str]) -> None:
        """Record the first of `rows` in each series, given a row and its time."""
        series, firsts = np.unique(self._owners[rows], return_index=True)
        for number, row in zip(series.tolist(), rows[firsts].tolist(), strict=True):
            if number not in self.errors:
                when = self._when[row]
                self.errors[number] = describe(
                    row, place(self._times, when) if when >= 0 else ""
                )

    def _check_times(self, has_freq: bool) -> None:
        name, stride = self.columns.time, self.clock.stride
        self._fault(
            np.flatnonzero(self._when < 0),
            lambda *_: f"{name} is missing or no date in a row. Correct it.",
        )
        twice = (np.diff(self._owners) == 0) & (np.diff(self._when) == 0)
        self._fault(
            np.flatnonzero(twice),
            lambda _, at: f"There are duplicate rows for {at}. Sum or drop them.",
        )
        off = (self._ticks == OFF) | (
            (self._ticks - self.first[self._owners]) % stride != 0
        )
        self._fault(
            np.flatnonzero(off),
            lambda _, at: (
                f"{at} is off the panel's frequency, {self.clock.name}. Correct it, or give "
                "the freq that fits."
            ),
        )
        sparse = self.lengths > 2 * np.diff(self._edges)
        self._fault(
            self._edges[:-1][sparse & (not has_freq)],
            lambda _, at: (
                f"Most periods from {at} on have no row. Correct {name}, or give "
                "freq if they are missing values."
            ),
        )
        endless = self._edges[:-1][self.lengths - 1 > limits.STEPS]
        self._fault(
            endless,
            lambda _, at: (
                f"From {at} on, there are over {limits.STEPS:,} periods. Check {name}."
            ),
        )

    def _read(self, frame: Any, name: str, order: np.ndarray) -> Array:
        values, not_numbers = numbers(frame[name])
        values = values[order]
        unfit = np.abs(values) > limits.MAGNITUDE
        unfit[np.isin(order, not_numbers) if len(not_numbers) else slice(0)] = True
        largest = np.fmax.reduceat(np.abs(values), self._edges[:-1])
        unfit[self._edges[:-1][(largest > 0) & (largest < 1 / limits.MAGNITUDE)]] = True
        is_target = name == self.columns.target
        remedy = "" if is_target else ", or leave the column out of regressors"
        sizes = f"from {1 / limits.MAGNITUDE} to {limits.MAGNITUDE}"

        def describe(row: int, at: str) -> str:
            cell = frame[name][int(order[row])]
            shown = repr(cell) if isinstance(cell, str) else cell
            return (
                f"{name} is {shown} at {at}. Give a number of a size {sizes}{remedy}."
            )

        self._fault(np.flatnonzero(unfit), describe)
        return values

    def _read_future(self, future: Any, later: Times, ahead: int) -> Array:
        """The regressors by series, step and column."""
        codes, ids = factorize(future[self.columns.id])
        known = self.ids.get_indexer(ids)
        self.strangers = ids[known < 0].tolist()
        owners = np.append(known, -1)[codes]
        ticks = self._ticks_of(later)
        steps, rest = np.divmod(ticks - self.last[owners], self.clock.stride)
        used = (
            (owners >= 0)
            & (ticks != OFF)
            & (rest == 0)
            & (steps >= 1)
            & (steps <= ahead)
        )
        cells = owners[used], steps[used] - 1

        names = self.columns.regressors
        values, counts = (
            np.full((len(self.ids), ahead, len(names)), np.nan),
            np.zeros((len(self.ids), ahead), int),
        )
        values[cells] = np.column_stack(
            [numbers(future[name])[0][used] for name in names]
        )
        np.add.at(counts, cells, 1)
        unusable = ~(np.abs(values) <= limits.MAGNITUDE)
        wrong = (counts != 1) | unusable.any(axis=2)
        for number in set(np.flatnonzero(wrong.any(axis=1)).tolist()).difference(
            self.errors
        ):
            step = int(np.argmax(wrong[number]))
            at = self.place(number, int(self.lengths[number]) + step)
            lacking = np.compress(unusable[number, step], names).tolist()
            self.errors[number] = (
                f"future lacks {lacking} for {at}. Give all {ahead} periods.",
                f"future has no usable number for {lacking} at {at}. Give one.",
                f"future has duplicate rows for {at}. Keep one.",
            )[min(counts[number, step], 2)]
        return values

    def place(self, number: int, position: int) -> str:
        tick = self.first[number] + position * self.clock.stride
        return place(self.clock.times(np.array([tick])), 0)

    def series(self, number: int) -> tuple[Array, Array | None]:
        """A series with NaN for absent periods, and its regressors through the future."""
        rows, length = (
            slice(self._edges[number], self._edges[number + 1]),
            int(self.lengths[number]),
        )
        y, z = self._y[rows], None if self._z is None else self._z[rows]
        if len(y) < length:
            positions = (self._ticks[rows] - self.first[number]) // self.clock.stride
            y, z = (
                _spread(y, positions, length),
                None if z is None else _spread(z, positions, length),
            )
        if z is not None:
            z = self._without_gaps(number, y, z)
            z = z if self._future is None else np.concatenate([z, self._future[number]])
        return y, z

    def _without_gaps(self, number: int, y: Array, z: Array) -> Array:
        gaps = np.isnan(z)
        if (needed := gaps & ~np.isnan(y)[:, None]).any():
            row, column = np.argwhere(needed)[0]
            raise ValueError(
                f"{self.columns.regressors[column]} is missing at {self.place(number, row)}. "
                f"Fill it, or set {self.columns.target} to NaN there."
            )
        return hold_last(z) if gaps.any() else z


def _sorting(keys: np.ndarray) -> np.ndarray:
    """As a stable argsort, but by digits: faster on shuffled rows, and open to Ctrl-C."""
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    for shift in range(16, int(keys.max()).bit_length(), 16):
        digits = (keys >> shift).astype(np.uint16)
        order = order[np.argsort(digits[order], kind="stable")]
    return order


def _spread(values: Array, positions: np.ndarray, length: int) -> Array:
    spread = np.full((length, *values.shape[1:]), np.nan)
    spread[positions] = values
    return spread
