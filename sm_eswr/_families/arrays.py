"""Members without their data, as arrays, and the data to restore them on.

What is kept are parameters and initial states. So new rows change nothing in it, and a
restored member is the one that `append` would give.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._core import copy_runs
from .._estimation.design import Closure, Design, LagBuffer
from .._estimation.form import Array
from .._formats.plain import State
from .._terms.response import load_responses, save_responses
from .._terms.terms import load_terms, save_terms
from .series import Batch, Series

_FEWEST_SHARING = 4


class StateArrays(NamedTuple):
    kind: str  # its entry in `FAMILIES`
    common: str  # what all rows share, by `to_text`
    rows: dict[str, Any]  # each an array or a list, with an entry for each series
    # For some tables, what all rows share; `rows` has the columns that are NaN here.
    constants: dict[str, Array]

    @classmethod
    def of(cls, kind: str, common: str, rows: dict[str, Any]) -> "StateArrays":
        varying, constants = dict(rows), {}
        for name, table in rows.items():
            if getattr(table, "ndim", 0) == 2 and len(table) >= _FEWEST_SHARING:
                varies = (table != table[0]).any(axis=0)
                constants[name] = np.where(varies, np.nan, table[0])
                varying[name] = table.compress(varies, axis=1)
        return cls(kind, common, varying, constants)

    def take(self, rows: np.ndarray) -> "StateArrays":
        return self._replace(
            rows={
                name: [values[row] for row in rows.tolist()]
                if isinstance(values, list)
                else values[rows]
                for name, values in self.rows.items()
            }
        )

    def entry(self, name: str, rows: Any = slice(None)) -> Any:
        """Of one row, or of several; None if there is no such entry."""
        if name not in self.constants:
            return self.rows[name][rows] if name in self.rows else None
        varying, shared = self.rows[name][rows], self.constants[name]
        whole = np.empty((*varying.shape[:-1], len(shared)))
        _widen(varying, shared, whole)
        return whole

    def write(self, name: str, whole: Array) -> None:
        """A table's rows, into the given one."""
        if name in self.constants:
            _widen(self.rows[name], self.constants[name], whole)
        else:
            whole[:] = self.rows[name]


def _widen(varying: Array, shared: Array, whole: Array) -> None:
    whole[:] = shared
    whole[..., np.isnan(shared)] = varying


def columns_of(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """As arrays where the entries are alike, and left out where all are None."""
    columns = {}
    for name in rows[0]:
        values = [row[name] for row in rows]
        shapes = {None if value is None else np.shape(value) for value in values}
        if shapes != {None}:
            are_alike = len(shapes) == 1 and not isinstance(values[0], dict | list)
            columns[name] = np.array(values) if are_alike else values
    return columns


def buffer_entries(lag_buffer: LagBuffer | None) -> State:
    """Of one that stands before its sample."""
    names = "shapes", "before", "effects"
    has_moved = lag_buffer and lag_buffer.warmup != lag_buffer.design.warmup
    entries: State = {name: lag_buffer and getattr(lag_buffer, name) for name in names}
    entries["terms"] = save_terms(lag_buffer and lag_buffer.terms)
    entries["responses"] = lag_buffer and save_responses(lag_buffer.responses)
    return entries | {"warmup": lag_buffer.warmup if lag_buffer and has_moved else None}


def buffer_in(arrays: StateArrays, row: int, design: Design) -> LagBuffer:
    shapes, before = arrays.rows["shapes"][row], arrays.rows["before"][row]
    warmup = (
        design.warmup if (left := arrays.entry("warmup", row)) is None else int(left)
    )
    return LagBuffer(
        design,
        shapes,
        before,
        warmup,
        arrays.entry("effects", row),
        load_terms(arrays.entry("terms", row)),
        load_responses(arrays.entry("responses", row)),
    )


@dataclass(frozen=True)
class Packed:
    """Series in one array, since an object for each would cost more than its forecast."""

    y: Array
    starts: np.ndarray
    stops: np.ndarray
    intact: np.ndarray  # the periods of the fit, or 0 if any has been revised since
    has_phases: bool
    numbers: np.ndarray
    read: Callable[[int], Series]  # by number

    @classmethod
    def of(cls, batch: Batch) -> "Packed":
        y, lengths = end_to_end([series.y for series in batch])
        stops, numbers = lengths.cumsum(), np.arange(len(batch))
        return cls(
            y, stops - lengths, stops, 0 * numbers, True, numbers, batch.__getitem__
        )

    def __len__(self) -> int:
        return len(self.numbers)

    def above(self, floor: float, closures: tuple[Closure, ...]) -> "Packed":
        """As `Series.above`."""
        if floor == -np.inf or not (are_low := self.y <= floor).any():
            return self
        return replace(
            self,
            y=np.where(are_low, np.nan, self.y),
            read=lambda number: self.read(number).above(floor, closures),
        )

    def while_open(self, closures: tuple[Closure, ...]) -> Array:
        """Its series end to end, with the closed periods missing."""
        if closures:
            return np.concatenate(
                [self[row].while_open(closures).y for row in range(len(self))]
            )
        lengths = self.stops - self.starts
        firsts = lengths.cumsum() - lengths
        return copy_runs(self.y, self.starts, lengths, np.empty(lengths.sum()), firsts)

    def __getitem__(self, row: int) -> Series:
        return self.read(self.numbers.item(row))

    def take(self, rows: np.ndarray) -> "Packed":
        starts, stops, numbers = self.starts[rows], self.stops[rows], self.numbers[rows]
        return Packed(
            self.y,
            starts,
            stops,
            self.intact[rows],
            self.has_phases,
            numbers,
            self.read,
        )


def end_to_end(rows: Sequence[Array]) -> tuple[Array, np.ndarray]:
    """With their lengths."""
    return np.concatenate(rows), np.array([len(row) for row in rows])
