"""The data of a panel's series, end to end in plain arrays."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._estimation.design import is_of
from .._estimation.form import CALENDAR, HOLIDAYS, Array
from .._input.gaps import Gaps, count_bridged
from .._input.timing import NO_TIMING, Timing
from .categories import indicators
from .keys import Keys
from .listing import Listing
from .spans import Spans, runs
from .times import Clock
from .unconstraining import unconstrained


@dataclass(frozen=True)
class Columns:
    ids: tuple[str, ...]
    time: str
    target: str
    regressors: tuple[str, ...]
    categorical: tuple[str, ...] = ()  # whatever their values look like
    pool: tuple[str, ...] | None = None  # those of a group; none for the whole panel
    attributes: tuple[str, ...] = ()  # see `Chosen`
    calendar: bool = False  # as in `Observations`
    timing: Timing = NO_TIMING
    in_stock: str | None = None
    are_lines: bool = False  # several of which are summed to a period

    def sources(self, has_holidays: bool) -> tuple[str, ...]:
        return (
            self.regressors + (CALENDAR,) * self.calendar + (HOLIDAYS,) * has_holidays
        )

    @property
    def values(self) -> tuple[str, ...]:
        return self.target, *self.regressors

    @property
    def read(self) -> tuple[str, ...]:
        return (*self.values, self.in_stock) if self.in_stock else self.values

    @property
    def unrecorded(self) -> Array:
        """The columns of `History.records` for a period without a row."""
        return np.array([np.nan, 1, 0, 0, 0])[
            : 5 if self.are_lines else 2 * bool(self.in_stock)
        ]


# Those columns: the sales, their share of the period in stock, the number of their lines,
# the checksum of those, and that of the lines that the last update had.
SOLD, IN_STOCK, LINES, CHECKSUM, LAST_CHECKSUM = range(5)


class Values(NamedTuple):
    y: Array  # NaN for absent periods
    z: Array | None  # through the future
    names: tuple[str, ...]  # of its columns
    unseen: str = ""  # a category that its model does not know
    bridged: int = 0  # as in `Observations`

    def with_column(self, name: str, column: Array) -> "Values":
        z = column[:, None] if self.z is None else np.column_stack([self.z, column])
        return self._replace(z=z, names=(*self.names, name))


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
    extras: np.ndarray  # each series' `ExtraRows`, or None
    listing: Listing
    records: Array  # where y is only an estimate of the demand; else it has no columns

    def __len__(self) -> int:
        return len(self.groups)

    @property
    def sources(self) -> tuple[str, ...]:
        return self.columns.sources(self.spans.holidays is not None)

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
            records=self.records[rows],
            groups=self.groups[numbers],
            extras=self.extras[numbers],
        )

    def joined(self, later: "History") -> "History":
        """With other series, which were read like these."""
        return replace(
            later,
            keys=self.keys.joined(later.keys),
            spans=self.spans.joined(later.spans),
            y=np.concatenate([self.y, later.y]),
            z=np.concatenate([self.z, later.z]),
            records=np.concatenate([self.records, later.records]),
            groups=np.concatenate([self.groups, later.groups]),
            extras=np.concatenate([self.extras, later.extras]),
        )

    @property
    def is_settled(self) -> bool:
        """As for `Schedule`."""
        return self.columns.are_lines or self.listing.absent == "zero"

    @property
    def sold(self) -> Array:
        return self.records[:, SOLD] if self.records.shape[1] else self.y

    def is_sold_out(self, row: int) -> bool:
        return bool(self.records.shape[1] and self.records[row, IN_STOCK] == 0)

    def with_demand(self) -> "History":
        """With y as its records and its listing now give it."""
        if not self.records.size:
            return self
        spans, shares = self.spans, self.records[:, IN_STOCK].copy()
        if coverage := self.listing.coverage:
            ends = coverage.first_place, self.listing.last
            for place, share in zip(ends, coverage.shares, strict=True):
                positions = (place - spans.first) // spans.strides
                has_it = (positions >= 0) & (positions < spans.lengths)
                own = shares[cells := (spans.edges[:-1] + positions)[has_it]]
                # Days out of stock are among those seen; a share of one day is of its hours.
                is_coarse = coverage.has_days(spans.calendars[0])
                shares[cells] = (own + share - 1).round(9) if is_coarse else own * share
        period = spans.calendars[0].period
        return replace(self, y=unconstrained(self.sold, shares, spans.edges, period))

    def times(self, numbers: np.ndarray, positions: np.ndarray) -> pd.Index:
        return self.clock.write(self.spans.times(numbers, positions))

    def finding(self, number: int, position: int) -> str:
        value = self.y[self.spans.edges[number] + position]
        return f"{self.columns.target} is {value:g} at {self.spans.place(number, position)}"

    def observed(self, gaps: Gaps) -> np.ndarray:
        """How many observations each series has that its model gets to see."""
        edges, lengths = self.spans.edges, self.spans.lengths
        missing = np.diff(np.flatnonzero(np.isnan(self.y)).searchsorted(edges))
        counts, read = (lengths - missing).astype(np.int64), np.flatnonzero(lengths)
        for number in read[np.isnan(self.z[edges[read]]).any(axis=1)].tolist():
            y, z = self.y[self.rows_of(number)], self.z[self.rows_of(number)]
            counts[number] -= np.count_nonzero((y == y) & gaps.skipped(y, z, len(y)))
        return counts

    def values(
        self,
        number: int,
        gaps: Gaps,
        future: Array | int = 0,
        known: int | None = None,
        wanted: tuple[str, ...] | None = None,
    ) -> Values:
        """`future` has the regressors ahead, or is the steps for which they are unknown.

        The model is fitted on the `known` first periods. If it exists, it has `wanted`
        columns. A series goes without a regressor of which it knows no value.
        """
        rows, spans = self.rows_of(number), self.spans
        values = Values(self.y[rows], None, ())
        timing = self.columns.timing
        steps = future + timing.lead if isinstance(future, int) else len(future)
        if self.columns.regressors:
            z = self.z[rows]
            ahead = z[-1:].repeat(steps, axis=0) if isinstance(future, int) else future
            y, known = values.y, known or len(z)
            values = self._with_regressors(y, np.concatenate([z, ahead]), known, wanted)
            values = self._without_gaps(number, values, gaps, known)
            if timing.past_only and values.z is not None:
                blanks = np.isnan(ahead) | isinstance(future, int)
                self._blank(values.z[len(y) :], values.names, blanks)
        length = len(values.y) + steps
        if self.columns.calendar and (dates := spans.dates(number)):
            values = values.with_column(CALENDAR, dates.moments(0, length))
        if spans.holidays is not None:
            values = values.with_column(HOLIDAYS, spans.holiday_codes(number, length))
        return values

    def _blank(self, ahead: Array, names: tuple[str, ...], blanks: np.ndarray) -> None:
        """What is not known of those in `past_only` is to be forecast, not bridged."""
        for key in self.columns.timing.past_only:
            rows = blanks[:, self.columns.regressors.index(key)]
            ahead[rows[:, None] & [is_of(name, key) for name in names]] = np.nan

    def _with_regressors(
        self, y: Array, z: Array, known: int, wanted: tuple[str, ...] | None
    ) -> Values:
        has_value = np.count_nonzero(z[:known] == z[:known], axis=0) > 0
        is_whole = wanted is None or set(wanted).issuperset(self.columns.regressors)
        if is_whole and has_value.all() and not self.labels:
            return Values(y, z, self.columns.regressors)
        parts, names, unseen = [], [], ""
        seen = np.flatnonzero(~np.isnan(y[: known if wanted is not None else None]))
        for name, column, has in zip(
            self.columns.regressors, z.T, has_value, strict=True
        ):
            if name in self.labels and has and len(seen):
                part, own, others = indicators(
                    name, self.labels[name], column, seen, wanted
                )
                unseen = unseen or (f"{name} is {others[0]!r}" if others else "")
            elif has and (wanted is None or name in wanted):
                part, own = column[:, None], [name]
            else:
                continue
            parts.append(part)
            names += own
        return Values(y, np.hstack(parts) if names else None, tuple(names), unseen)

    def _without_gaps(
        self, number: int, values: Values, gaps: Gaps, known: int
    ) -> Values:
        y, z, names, *_ = values
        if z is None or not np.isnan(z).any():
            return values
        y = np.where(gaps.skipped(y, z[: len(y)], known), np.nan, y)
        calendar, phases = self.spans.calendar(number), self.spans.phases(number)
        return values._replace(
            y=y,
            z=gaps.filled(y, z, names, known, calendar, phases),
            bridged=count_bridged(y, z[: len(y)]),
        )
