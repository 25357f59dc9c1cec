"""The values in a table's rows: one entry for each series and period, unless it is faulty."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.calendar import Calendar
from .._calendar.labels import place
from .._estimation import limits
from .._estimation.form import Array
from .._input.text import has_no_value
from .categories import coded
from .frames import numbers
from .history import CHECKSUM, IN_STOCK, LAST_CHECKSUM, LINES, SOLD, Columns
from .lines import Lines
from .listing import Listing
from .times import Times


class Cells(NamedTuple):
    """Of the target or a regressor."""

    values: Array
    unfit: np.ndarray
    describe: Callable[[int, str], str]  # why a row is unfit, given its time


def read_cells(
    frame: Any, name: str, columns: Columns, labels: dict[str, pd.Index]
) -> Cells:
    """New categories are added to `labels`."""
    if name in labels:
        values, labels[name] = coded(frame[name], labels[name])
        not_numbers = np.empty(0, int)
    else:
        values, not_numbers = numbers(frame[name])
    if name != columns.target and len(not_numbers):
        cells = frame[name][not_numbers].to_list()
        not_numbers = not_numbers[[not has_no_value(cell) for cell in cells]]
    unfit = np.abs(values) > limits.MAGNITUDE
    unfit[not_numbers] = True
    remedy = "" if name == columns.target else ", or leave the column out of regressors"
    sizes = f"from {1 / limits.MAGNITUDE} to {limits.MAGNITUDE}"

    def describe(row: int, at: str) -> str:
        cell = frame[name][int(row)]
        shown = repr(cell) if isinstance(cell, str) else cell
        return f"{name} is {shown} at {at}. Give a number of a size {sizes}{remedy}."

    return Cells(values, unfit, describe)


class Entries:
    """`frame`, `owners` and `times` have a row for each. New categories join `labels`."""

    def __init__(
        self,
        frame: Any,
        owners: np.ndarray,
        times: Times,
        columns: Columns,
        labels: dict[str, pd.Index],
        listing: Listing,
        calendar: Calendar | None,
    ) -> None:
        self._given, self._columns, self._labels = (
            (frame, owners, times),
            columns,
            labels,
        )
        self.frame, self.owners, self.times = frame, owners, times
        self.lines, self._by_day = None, None
        if columns.are_lines and calendar is not None:
            self.lines = lines = Lines(owners, times, calendar, listing.last)
            self.frame, self.owners = frame[lines.rows], owners[lines.rows]
            self.times = lines.times
            if listing.coverage and listing.coverage.has_days(calendar):
                self._by_day = listing.coverage

    def cells(self, name: str) -> Cells:
        """Of lines: the target's sum, a number's mean, and the last category."""
        found, lines = (
            read_cells(self._given[0], name, self._columns, self._labels),
            self.lines,
        )
        if lines is None:
            return found
        if name in self._labels:
            values = found.values[lines.rows]
        else:
            values = (lines.sums if name == self._columns.target else lines.means)(
                found.values
            )
        is_blank = np.zeros_like(found.unfit)
        if name == self._columns.target and np.isnan(found.values).any():
            is_blank = np.isnan(found.values) & ~np.isnan(lines.spread(values))
            if in_stock := self._columns.in_stock:
                is_blank &= numbers(self._given[0][in_stock])[0] != 0
        unfit = lines.any_of(found.unfit | is_blank)

        def describe(row: int, at: str) -> str:
            if found.unfit[unfit[row]]:
                return found.describe(unfit[row], at)
            return f"{name} is blank in some of the lines for {at}. Fill or drop those."

        return Cells(values, unfit >= 0, describe)

    def records(self, ids: pd.Index, marks: np.ndarray | bool = True) -> Array:
        """As `History` has them; of lines, for those marked. `ids` are by owner."""
        columns, lines = self._columns, self.lines
        table = np.tile(columns.unrecorded, (len(self.owners), 1))
        if not table.shape[1]:
            return table
        y = np.where(marks, numbers(self._given[0][columns.target])[0], np.nan)
        table[:, SOLD] = y if lines is None else lines.sums(y)
        if columns.in_stock:
            shares = np.where(marks, self._shares(columns.in_stock, ids), np.nan)
            if lines is not None and self._by_day:
                shares = (1 - lines.lost(shares, self._by_day)).round(9).clip(0)
            elif lines is not None:
                shares = lines.means(shares)
            table[:, IN_STOCK] = shares
        if lines is not None:
            table[:, LINES] = lines.counts(marks * np.ones(len(y)))
            table[:, CHECKSUM] = table[:, LAST_CHECKSUM] = lines.sums(
                marks * lines.checksums(y)
            )
        return table

    def _shares(self, name: str, ids: pd.Index) -> Array:
        frame, owners, times = self._given
        shares, not_numbers = numbers(frame[name])
        wrong = np.union1d(np.flatnonzero((shares < 0) | (shares > 1)), not_numbers)
        if len(wrong):
            row, when = int(wrong[0]), times.rows[wrong[0]]
            at = f" at {place(times.distinct, when)}" if when >= 0 else ""
            raise ValueError(
                f"In series {ids[owners[row]]}, {name} is {frame[name][row]}{at}. For "
                "in_stock, give the share of the period on sale, from 0 to 1."
            )
        return np.where(shares == shares, shares, 1)
