"""The data that candidates are fitted to: one series, and a batch of them."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._cached import cached_property
from .._calendar.moments import Dates
from .._core import Census, census, extent
from .._estimation.design import Closure, closed_periods
from .._estimation.form import Array
from .._estimation.phases import Phases
from .._estimation.sample import has_data
from .._input.observations import Observations
from .._terms.times import Adjustment

_CLEAR = 3  # deviations
Stretches = tuple[tuple[int, int], ...]  # each one's first row, and that after its last


class Series:
    """The data, with what all candidates on them share. `names` are z's columns.

    If a fit is applied to them, they begin `apart` ticks after its own. An `adjustment` has
    been removed from y.
    """

    def __init__(
        self,
        y: Array,
        z: Array | None = None,
        names: tuple[str, ...] = (),
        phases: Phases | None = None,
        apart: int = 0,
        dates: Dates | None = None,
        adjustment: Adjustment | None = None,
    ) -> None:
        self.apart, self.dates, self.adjustment = apart, dates, adjustment
        self.y, self.z, self.names, self.phases = y, z, names, phases
        self.points, self.lowest, self.highest = extent(y)
        self.power: float | None = None  # stands in for boxcox="auto"
        self.prepared: dict[Hashable, Any] = {}  # by one candidate, for those like it

    @classmethod
    def of(cls, data: Observations, apart: int = 0) -> "Series":
        return cls(data.y, data.given, data.sources, data.phases, apart, data.dates)

    def with_values(self, y: Array, adjustment: Adjustment | None = None) -> "Series":
        shared = self.z, self.names, self.phases, self.apart, self.dates
        return Series(y, *shared, adjustment or self.adjustment)

    @cached_property
    def census(self) -> Census:
        return census(self.y)

    @cached_property
    def is_demand(self) -> bool:
        """Whether any negative values are returns: few, and among usual sales.

        Frost and losses come among low values, and returns of an item sold out among zeros.
        """
        if self.lowest >= 0 or not self.census.is_demand:
            return self.census.is_demand
        rows = np.flatnonzero(self.y < 0)[:, None] + np.array([-2, -1, 1, 2])
        around = np.r_[self.y, np.nan, np.nan][rows]
        around = around[2 * (around == 0).sum(axis=1) < (around == around).sum(axis=1)]
        if 2 * (around < 0).sum() > (around == around).sum():  # a spell of them
            return False
        shortfalls = self.census.mean - around[around == around]
        return shortfalls.sum() <= _CLEAR * np.sqrt(
            len(shortfalls) * np.nanvar(self.y.clip(0))
        )

    @property
    def factors(self) -> Array | None:
        """By which y has been divided, if it has."""
        own = self.adjustment
        return None if own is None or own.adds else np.exp(own.exposure)

    @property
    def unadjusted(self) -> "Series":
        """Times its `factors`, and whole again if it was."""
        if self.adjustment is None or self.adjustment.adds:
            return self
        if "unadjusted" not in self.prepared:
            y = self.y * np.exp(self.adjustment.exposure)
            y = np.where(np.abs(y - np.rint(y)) < 1e-12 * np.abs(y), np.rint(y), y)
            self.prepared["unadjusted"] = Series(
                y, self.z, self.names, self.phases, self.apart
            )
        return self.prepared["unadjusted"]

    def without(self, stretches: Stretches) -> "Series":
        """With those missing."""
        if not stretches or not has_data(self.y):
            return self
        y = self.y.copy()
        for start, stop in stretches:
            y[start:stop] = np.nan
        return self.with_values(y)

    def above(self, floor: float, closures: tuple[Closure, ...]) -> "Series":
        """With what does not lie above that missing, unless it is closed then."""
        if self.lowest > floor or not has_data(self.y):
            return self
        return self.with_values(
            np.where(self.while_open(closures).y <= floor, np.nan, self.y)
        )

    def while_open(self, closures: tuple[Closure, ...]) -> "Series":
        """With the closed periods missing."""
        if (
            not closures
            or (closed := closed_periods(closures, self.z, self.names)) is None
        ):
            return self
        return self.with_values(np.where(closed, np.nan, self.y))


class Batch(list[Series]):
    def __init__(self, series: Iterable[Series]) -> None:
        self.extend(series)
        self.prepared: dict[Hashable, Any] = {}  # as for each series

    def part(self, numbers: Iterable[int]) -> "Batch":
        return Batch(map(self.__getitem__, numbers))
