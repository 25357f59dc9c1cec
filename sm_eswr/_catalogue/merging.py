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
from .._panel.entries import Entries
from .._panel.history import CHECKSUM, IN_STOCK, LAST_CHECKSUM, LINES, SOLD, History
from .._panel.listing import Listing
from .._panel.spans import runs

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
        times = history.clock.read(frame[columns.time], "new_rows")
        self.labels, self.names = dict(history.labels), columns.read
        entries = Entries(
            frame,
            owners,
            times,
            columns,
            self.labels,
            history.listing,
            history.spans.calendars[0],
        )
        self.history, self.owners, self.faults = (
            history,
            entries.owners,
            dict[int, str](),
        )
        self._times, self.are_ahead = entries.times, entries.frame[AHEAD].to_numpy()
        self.positions = history.spans.positions(self.owners, self._times)
        self._cells = [*map(entries.cells, columns.values)]
        self.records = entries.records(history.keys.labels)
        shares = [self.records[:, IN_STOCK]] if columns.in_stock else []
        self.values = np.column_stack(
            [*(cells.values for cells in self._cells), *shares]
        )
        # The records of the lines that lie after the time that the panel has seen.
        self.later = np.zeros_like(self.records)
        if entries.lines and (coverage := history.listing.coverage):
            is_later = entries.lines.are_after(coverage.last)
            self.later = entries.records(history.keys.labels, is_later)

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
    rows.check(has_freq or history.is_settled)
    sound, owners = rows.sound(), rows.owners
    past = sound[rows.positions[sound] < spans.lengths[owners[sound]]]
    cells = spans.edges[owners[past]] + rows.positions[past]
    known = np.c_[history.sold[cells], history.z[cells]]
    if history.columns.in_stock:
        known = np.c_[known, history.records[cells, IN_STOCK]]
    # A zero that only stood for an absent row contradicts nothing, and nor does a gap.
    is_open = (known[:, 0] == 0) & (history.listing.absent == "zero")
    is_news = np.zeros(len(past), bool)
    if history.columns.are_lines:
        is_open, is_news = _add_lines(rows, past, known, history.records[cells])
    differs = _differ(rows.values[past], known)
    differs[:, 0] |= is_news
    differs[:, 1:] &= ~np.isnan(rows.values[past, 1:])
    is_revised = np.zeros(len(owners), bool)
    is_revised[past] = differs.any(axis=1)
    if len(refused := np.argwhere(differs & ~is_open[:, None])) and not revises:
        (first, column), count = refused[0], len(np.unique(owners[past[refused[:, 0]]]))
        raise ValueError(
            _refusal(rows, past[first], column, known[first, column], count)
        )
    is_later = (rows.positions >= spans.lengths[owners]) & ~rows.are_ahead
    used = sound[(is_revised | is_later)[sound]]
    if not len(used):
        return Merged(history, used, used, rows.faults)
    lengths = spans.lengths.copy()
    np.maximum.at(lengths, owners[used], rows.positions[used] + 1)
    merged = replace(_grown(history, lengths), labels=rows.labels)
    new = merged.spans.edges[owners[used]] + rows.positions[used]
    merged.y[new], merged.records[new] = rows.values[used, 0], rows.records[used]
    merged.z[new] = rows.values[used, 1 : 1 + history.z.shape[1]]
    changed = np.flatnonzero(np.bincount(owners[used]))
    return Merged(merged, changed, owners[used[is_revised[used]]], rows.faults)


def _add_lines(
    rows: _Rows, past: np.ndarray, known: Array, records: Array
) -> tuple[np.ndarray, np.ndarray]:
    """Add later lines to what their periods have had.

    Return where the rows contradict nothing, and where they bring news. Lines within the
    time seen are repeats if they are all that their period has, or had in the last update.
    """
    later, history = rows.later[past], rows.history
    earlier = rows.records[past, CHECKSUM] - later[:, CHECKSUM]
    is_repeat = (earlier[:, None] == records[:, [CHECKSUM, LAST_CHECKSUM]]).any(axis=1)
    is_empty = records[:, LINES] == 0
    adds = (is_repeat | (earlier == 0)) & ~is_empty
    is_news = ~adds | (later[:, LINES] > 0)
    own, known, records, later = past[adds], known[adds], records[adds], later[adds]
    counts, more = records[:, [LINES]], later[:, [LINES]]
    means = (known * counts + rows.values[own] * more) / (counts + more)
    are_numbers = [name not in rows.labels for name in rows.names]
    means = np.where(are_numbers & (means == means), means, rows.values[own])
    means[:, 0] = np.where(np.isnan(known[:, 0]), 0, known[:, 0]) + later[:, SOLD]
    means[:, 0] = np.where(np.isnan(means[:, 0]), known[:, 0], means[:, 0])
    coverage = history.listing.coverage
    if (
        history.columns.in_stock
        and coverage
        and coverage.has_days(history.spans.calendars[0])
    ):
        means[:, -1] = (known[:, -1] + later[:, IN_STOCK] - 1).round(9).clip(0)
    rows.values[own] = np.where(more > 0, means, known)
    rows.records[own, SOLD] = rows.values[own, 0]
    for column in (LINES, CHECKSUM):
        rows.records[own, column] = records[:, column] + later[:, column]
    if history.columns.in_stock:
        rows.records[own, IN_STOCK] = rows.values[own, -1]
    return adds | is_empty, is_news


def _grown(history: History, lengths: np.ndarray) -> History:
    """With arrays of its own, in which the new periods are absent."""
    spans, listing = history.spans, history.listing
    grown = replace(spans, lengths=lengths)
    y = np.full(grown.edges[-1], listing.value)
    z = np.full((len(y), history.z.shape[1]), np.nan)
    records = np.tile(listing.filling(history.columns.unrecorded), (len(y), 1))
    copy_runs(history.y, spans.edges[:-1], spans.lengths, y, grown.edges[:-1])
    if z.size or records.size:
        old = runs(grown.edges[:-1], spans.lengths)
        z[old], records[old] = history.z, history.records
    return replace(history, spans=grown, y=y, z=z, records=records)


def completed(before: History, merged: Merged, listing: Listing) -> Merged:
    """With the zeros up to the table's new end, and the demand that its sales now tell."""
    history, changed, revised, faults = merged
    history, spans = replace(history, listing=listing), history.spans
    if listing.absent == "zero":
        lengths = np.maximum(
            (listing.last - spans.first) // spans.strides + 1, spans.lengths
        )
        lengths[list(faults)] = spans.lengths[list(faults)]
        lengths *= spans.lengths > 0
        if len(longer := np.flatnonzero(lengths > spans.lengths)):
            history, changed = _grown(history, lengths), np.union1d(changed, longer)
    if history.records.size:
        history = history.with_demand()
        old = runs(history.spans.edges[:-1], before.spans.lengths)
        moved = np.flatnonzero(_differ(history.y[old], before.y))
        revised = np.union1d(
            revised, before.spans.edges.searchsorted(moved, "right") - 1
        )
    return Merged(history, np.union1d(changed, revised), revised, faults)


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

    where = f"In series {label}" + f", one of {count} such" * (count > 1)
    if rows.history.columns.are_lines:
        return (
            f"{where}, new_rows has other lines for {rows.at(row)} than before. Give only "
            "lines that are later than all so far, or give all lines of those periods with "
            "revise=True."
        )
    return (
        f"{where}, {name} at {rows.at(row)} is {shown(rows.values[row, column])} in "
        f"new_rows, but was {shown(known)} before. Drop the rows that differ, or use "
        "revise=True to take them."
    )
