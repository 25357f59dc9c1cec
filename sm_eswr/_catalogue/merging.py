"""New rows of series that a history has already."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._calendar.calendar import OFF
from .._calendar.labels import place
from .._core import copy_runs
from .._estimation import limits
from .._estimation.form import Array
from .._panel.ahead import AHEAD
from .._panel.history import History
from .._panel.spans import runs
from .._panel.table import read_cells

_ROUNDING = 1e-12  # relative; a trip through a text file may change the last digit
_LONG_GAP = 30  # periods, or as many as the series has, or two cycles


class Merged(NamedTuple):
    history: History
    changed: np.ndarray  # the numbers of the series that differ now
    revised: np.ndarray  # and of those whose past does
    faults: dict[int, str]  # of those whose rows were left out


class _Rows:
    """Each with its series' number, its position there, and the target and regressors."""

    def __init__(self, history: History, frame: Any, owners: np.ndarray) -> None:
        columns = history.columns
        self.history, self.owners, self.faults = history, owners, dict[int, str]()
        self._times = history.clock.read(frame[columns.time], "new_rows")
        self.positions = history.spans.positions(owners, self._times)
        self.labels, self.names = dict(history.labels), columns.values
        self._cells = [
            read_cells(frame, name, columns, self.labels) for name in self.names
        ]
        self.values = np.column_stack([cells.values for cells in self._cells])

    def at(self, row: int) -> str:
        when = self._times.rows[row]
        return place(self._times.distinct, when) if when >= 0 else ""

    def fault(self, is_faulty: np.ndarray, describe: Callable[[int, str], str]) -> None:
        rows = np.flatnonzero(is_faulty)
        series, firsts = np.unique(self.owners[rows], return_index=True)
        for number, row in zip(series.tolist(), rows[firsts].tolist(), strict=True):
            if number not in self.faults:
                self.faults[number] = describe(row, self.at(row))

    def check(self, has_freq: bool) -> None:
        spans, columns, owners = self.history.spans, self.history.columns, self.owners
        self.fault(
            self._times.rows < 0,
            lambda *_: f"{columns.time} is missing or no date in a row. Correct it.",
        )
        self.fault(
            self.positions == OFF,
            lambda row, at: (
                f"{at} is off its calendar, {spans.calendar(owners[row]).name}. Correct it, "
                "or fit the panel anew."
            ),
        )
        self.fault(
            self.positions < 0,
            lambda _, at: (
                f"{at} lies before its first period. Drop it, or fit it anew."
            ),
        )
        for cells in self._cells:
            self.fault(cells.unfit, cells.describe)
        self._check_order(has_freq)

    def _check_order(self, has_freq: bool) -> None:
        order = np.lexsort((self.positions, self.owners))
        owners, positions = self.owners[order], self.positions[order]
        lengths = self.history.spans.lengths[owners]
        follows = np.diff(owners, prepend=-1) == 0
        before = np.where(follows, np.roll(positions, 1), -1)
        is_odd = np.zeros(len(order), bool)
        twice = np.flatnonzero(follows & (before == positions))
        is_odd[order[twice]] = _differ(
            self.values[order[twice]], self.values[order[twice - 1]]
        ).any(axis=1)
        self.fault(
            is_odd, lambda _, at: f"There are different rows for {at}. Keep one."
        )
        cycle = self.history.spans.calendars[0].period
        longest = (
            limits.STEPS if has_freq else np.maximum(lengths, max(_LONG_GAP, 2 * cycle))
        )
        is_odd[order] = positions > np.maximum(before, lengths - 1) + longest
        self.fault(
            is_odd,
            lambda _, at: (
                f"{at} lies far after its other times. Correct it, or if the gap is real, "
                "add rows of NaN for it."
            ),
        )

    def sound(self) -> np.ndarray:
        return np.flatnonzero(~np.isin(self.owners, list(self.faults)))


def merge(
    history: History, frame: Any, owners: np.ndarray, has_freq: bool, revises: bool
) -> Merged:
    """A series takes all of its rows or none."""
    rows, spans = _Rows(history, frame, owners), history.spans
    rows.check(has_freq)
    sound = rows.sound()
    past = sound[rows.positions[sound] < spans.lengths[owners[sound]]]
    cells = spans.edges[owners[past]] + rows.positions[past]
    known = np.c_[history.y[cells], history.z[cells]]
    differs = _differ(rows.values[past], known)
    differs[:, 1:] &= ~np.isnan(rows.values[past, 1:])  # a gap contradicts nothing
    is_revised = np.zeros(len(owners), bool)
    is_revised[past] = differs.any(axis=1)
    if is_revised.any() and not revises:
        first, column = np.argwhere(differs)[0]
        count = len(np.unique(owners[is_revised]))
        raise ValueError(
            _refusal(rows, past[first], column, known[first, column], count)
        )
    is_later = (rows.positions >= spans.lengths[owners]) & ~frame[AHEAD].to_numpy()
    used = sound[(is_revised | is_later)[sound]]
    if not len(used):
        return Merged(history, used, used, rows.faults)
    lengths = spans.lengths.copy()
    np.maximum.at(lengths, owners[used], rows.positions[used] + 1)
    grown = replace(spans, lengths=lengths)
    y = np.full(grown.edges[-1], np.nan)
    z = np.full((len(y), history.z.shape[1]), np.nan)
    new = grown.edges[owners[used]] + rows.positions[used]
    copy_runs(history.y, spans.edges[:-1], spans.lengths, y, grown.edges[:-1])
    y[new] = rows.values[used, 0]
    if z.size:
        z[runs(grown.edges[:-1], spans.lengths)], z[new] = (
            history.z,
            rows.values[used, 1:],
        )
    merged = replace(history, spans=grown, y=y, z=z, labels=rows.labels)
    changed = np.flatnonzero(np.bincount(owners[used]))
    return Merged(merged, changed, owners[used[is_revised[used]]], rows.faults)


def _differ(new: Array, old: Array) -> np.ndarray:
    return ~np.isclose(new, old, rtol=_ROUNDING, atol=0, equal_nan=True)


def _refusal(rows: _Rows, row: int, column: int, known: float, count: int) -> str:
    name, label = rows.names[column], rows.history.keys.labels[rows.owners[row]]

    def shown(value: float) -> str:
        if np.isnan(value):
            return "missing"
        return (
            repr(rows.labels[name][int(value)])
            if name in rows.labels
            else f"{value:.15g}"
        )

    return (
        f"In series {label}" + f", one of {count} such" * (count > 1) + f", {name} at "
        f"{rows.at(row)} is {shown(rows.values[row, column])} in new_rows, but was "
        f"{shown(known)} before. Drop the rows that differ, or use revise=True to take them."
    )
