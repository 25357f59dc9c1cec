"""Rows for the future: those that end a table, and have a time but no target.

They are no history, so forecasts begin with them. A blank is a missing observation instead
if another series has a value at that time or later, or if the whole table has been blank
for as long before.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from statsmodels.tools.sm_exceptions import ValueWarning

NO_TIME = np.iinfo(np.int64).min
_HABIT = 2  # earlier gaps; one proves nothing


class RowsAheadWarning(ValueWarning):
    """A single series' forecasts begin before its last row."""


class Ending(NamedTuple):
    """All that the rule needs of a table, or of a part that has whole series."""

    times: (
        np.ndarray
    )  # sorted and distinct, as are those at which some series has a value
    seen: np.ndarray
    fewest: float  # of the blank rows that end each series

    @classmethod
    def of_all(cls, parts: Iterable["Ending"]) -> "Ending":
        times, seen, fewest = zip(*parts, strict=True)
        return cls(np.unique(np.hstack(times)), np.unique(np.hstack(seen)), min(fewest))

    @property
    def has_rows_ahead(self) -> bool:
        is_blank = ~np.isin(self.times, self.seen)
        if not is_blank[-1:].any():
            return False
        edges = np.flatnonzero(np.diff(is_blank, prepend=False, append=False))
        *earlier, last = np.diff(edges)[::2].tolist()
        return sum(gap >= last for gap in earlier) < _HABIT


class Rows(NamedTuple):
    """Each one's series as a number, its time as one, and whether it has a target."""

    owners: np.ndarray
    times: np.ndarray
    is_seen: np.ndarray

    def _trailing(self) -> np.ndarray:
        """Those after their series' last value, by series and from the last backwards."""
        lasts = np.full(self.owners.max(initial=0) + 1, NO_TIME)
        np.maximum.at(lasts, self.owners[self.is_seen], self.times[self.is_seen])
        rows = np.flatnonzero(self.times > lasts[self.owners])
        return rows[np.lexsort((-self.times[rows], self.owners[rows]))]

    def ending(self) -> Ending:
        counts = np.bincount(
            self.owners[self._trailing()], None, self.owners.max(initial=0) + 1
        )
        is_timed = self.times != NO_TIME
        return Ending(
            np.unique(self.times[is_timed]),
            np.unique(self.times[is_timed & self.is_seen]),
            counts[self.owners].min() if len(self.owners) else np.inf,
        )

    def ahead(self, ending: Ending | None = None) -> np.ndarray:
        """Which are for the future. If they are a part of a table, give its `ending`."""
        are_ahead = np.zeros(len(self.times), bool)
        if ending is None:
            if self.is_seen[self.times == self.times.max(initial=NO_TIME)].any():
                return are_ahead
            ending = self.ending()
        if ending.has_rows_ahead:
            owners = self.owners[rows := self._trailing()]
            from_the_end = np.arange(len(rows)) - owners.searchsorted(owners)
            is_beyond = self.times[rows] > ending.seen.max(initial=NO_TIME)
            are_ahead[rows] = is_beyond | (from_the_end < ending.fewest)
        return are_ahead
