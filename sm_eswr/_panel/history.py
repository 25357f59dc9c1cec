"""The data of a panel's series, end to end in plain arrays."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._estimation.form import HOLIDAYS, Array
from .._input.observations import hold_last, rows_before_regressors
from .categories import indicators
from .keys import Keys
from .spans import Spans, runs
from .times import Clock


@dataclass(frozen=True)
class Columns:
    ids: tuple[str, ...]
    time: str
    target: str
    regressors: tuple[str, ...]
    categorical: tuple[str, ...] = ()  # whatever their values look like
    pool: tuple[str, ...] | None = None  # those of a group; none for the whole panel


class Values(NamedTuple):
    y: Array  # NaN for absent periods
    z: Array | None  # through the future
    names: tuple[str, ...]  # of its columns
    unseen: str = ""  # a category that its model does not know


@dataclass(frozen=True, eq=False)
class History:
    """Series are numbered in the order of their ids. Absent periods are NaN."""

    columns: Columns
    clock: Clock
    keys: Keys
    spans: Spans
    y: Array
    z: Array  # a column for each regressor; a category is its number in `labels`
    labels: dict[str, pd.Index]
    groups: np.ndarray  # each series' own as text, or None

    def __len__(self) -> int:
        return len(self.groups)

    @property
    def sources(self) -> tuple[str, ...]:
        return self.columns.regressors + (HOLIDAYS,) * (self.spans.holidays is not None)

    def rows_of(self, number: int) -> slice:
        return slice(self.spans.edges.item(number), self.spans.edges.item(number + 1))

    def take(self, numbers: np.ndarray) -> "History":
        rows = runs(self.spans.edges[numbers], self.spans.lengths[numbers])
        return replace(
            self,
            keys=self.keys.take(numbers),
            spans=self.spans.take(numbers),
            y=self.y[rows],
            z=self.z[rows],
            groups=self.groups[numbers],
        )

    def joined(self, later: "History") -> "History":
        """With other series, which were read like these."""
        return replace(
            later,
            keys=self.keys.joined(later.keys),
            spans=self.spans.joined(later.spans),
            y=np.concatenate([self.y, later.y]),
            z=np.concatenate([self.z, later.z]),
            groups=np.concatenate([self.groups, later.groups]),
        )

    def times(self, numbers: np.ndarray, positions: np.ndarray) -> pd.Index:
        return self.clock.write(self.spans.times(numbers, positions))

    def finding(self, number: int, position: int) -> str:
        value = self.y[self.spans.edges[number] + position]
        return f"{self.columns.target} is {value:g} at {self.spans.place(number, position)}"

    def observed(self) -> np.ndarray:
        """How many observations each series has that its model gets to see."""
        edges, lengths = self.spans.edges, self.spans.lengths
        gaps = np.diff(np.flatnonzero(np.isnan(self.y)).searchsorted(edges))
        counts, read = (lengths - gaps).astype(np.int64), np.flatnonzero(lengths)
        for number in read[np.isnan(self.z[edges[read]]).any(axis=1)].tolist():
            y, z = self.y[self.rows_of(number)], self.z[self.rows_of(number)]
            counts[number] -= np.count_nonzero((y == y)[: rows_before_regressors(y, z)])
        return counts

    def values(
        self,
        number: int,
        future: Array | int = 0,
        fitted: tuple[tuple[str, ...], int] | None = None,
    ) -> Values:
        """`future` has the regressors ahead, or is the steps for which they are unknown.

        Of a series that has a model, `fitted` has its columns and the periods that it saw.
        """
        rows, names, unseen = self.rows_of(number), self.columns.regressors, ""
        y, z = self.y[rows], None
        steps = future if isinstance(future, int) else len(future)
        if names:
            y, z = self._without_gaps(number, y, self.z[rows])
            ahead = z[-1:].repeat(steps, axis=0) if isinstance(future, int) else future
            z = np.concatenate([z, ahead])
            if self.labels:
                z, names, unseen = self._with_indicators(y, z, fitted)
        if self.spans.holidays is not None:
            codes = self.spans.holiday_codes(number, len(y) + steps)
            z = codes[:, None] if z is None else np.column_stack([z, codes])
            names = (*names, HOLIDAYS)
        return Values(y, z, names, unseen)

    def _without_gaps(self, number: int, y: Array, z: Array) -> tuple[Array, Array]:
        gaps = np.isnan(z)
        if not gaps.any():
            return y, z
        early = rows_before_regressors(y, z)
        y = np.r_[np.full(early, np.nan), y[early:]]
        if (needed := gaps & ~np.isnan(y)[:, None]).any():
            row, column = np.argwhere(needed)[0]
            raise ValueError(
                missing_regressor(self.columns, column, self.spans.place(number, row))
            )
        return y, hold_last(z)

    def _with_indicators(
        self, y: Array, z: Array, fitted: tuple[tuple[str, ...], int] | None
    ) -> tuple[Array | None, tuple[str, ...], str]:
        wanted, length = fitted or (None, len(y))
        parts, names, unseen = [], [], ""
        seen = np.flatnonzero(~np.isnan(y[:length]))
        for name, column in zip(self.columns.regressors, z.T, strict=True):
            part, own, others = column[:, None], [name], list[str]()
            if name in self.labels and len(seen):
                part, own, others = indicators(
                    name, self.labels[name], column, seen, wanted
                )
            if others and not unseen:
                unseen = f"{name} is {others[0]!r}"
            parts.append(part)
            names += own
        return np.hstack(parts) if names else None, tuple(names), unseen


def missing_regressor(columns: Columns, column: int, at: str) -> str:
    return (
        f"{columns.regressors[column]} is missing at {at}. Fill it, or set "
        f"{columns.target} to NaN there."
    )
