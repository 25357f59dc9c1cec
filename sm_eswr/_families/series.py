"""The data that candidates are fitted to: one series, and a batch of them."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._cached import cached_property
from .._core import Census, census, extent
from .._estimation.design import Closure, closed_periods
from .._estimation.form import Array
from .._estimation.phases import Phases
from .._estimation.sample import has_data
from .._input.observations import Observations

Stretches = tuple[tuple[int, int], ...]  # each one's first row, and that after its last


class Series:
    """The data, with what all candidates on them share. `names` are z's columns.

    If a fit is applied to them, they begin `apart` ticks after its own.
    """

    def __init__(
        self,
        y: Array,
        z: Array | None = None,
        names: tuple[str, ...] = (),
        phases: Phases | None = None,
        apart: int = 0,
    ) -> None:
        self.apart = apart
        self.y, self.z, self.names, self.phases = y, z, names, phases
        self.points, self.lowest, self.highest = extent(y)
        self.power: float | None = None  # stands in for boxcox="auto"
        self.prepared: dict[Hashable, Any] = {}  # by one candidate, for those like it

    @classmethod
    def of(cls, data: Observations, apart: int = 0) -> "Series":
        return cls(data.y, data.given, data.sources, data.phases, apart)

    @cached_property
    def census(self) -> Census:
        return census(self.y)

    def without(self, stretches: Stretches) -> "Series":
        """With those missing."""
        if not stretches or not has_data(self.y):
            return self
        y = self.y.copy()
        for start, stop in stretches:
            y[start:stop] = np.nan
        return Series(y, self.z, self.names, self.phases, self.apart)

    def above(self, floor: float, closures: tuple[Closure, ...]) -> "Series":
        """With what does not lie above that missing, unless it is closed then."""
        if self.lowest > floor or not has_data(self.y):
            return self
        y = np.where(self.while_open(closures).y <= floor, np.nan, self.y)
        return Series(y, self.z, self.names, self.phases, self.apart)

    def while_open(self, closures: tuple[Closure, ...]) -> "Series":
        """With the closed periods missing."""
        if (
            not closures
            or (closed := closed_periods(closures, self.z, self.names)) is None
        ):
            return self
        return Series(np.where(closed, np.nan, self.y), self.z, self.names, self.phases)


class Batch(list[Series]):
    def __init__(self, series: Iterable[Series]) -> None:
        self.extend(series)
        self.prepared: dict[Hashable, Any] = {}  # as for each series

    def part(self, numbers: Iterable[int]) -> "Batch":
        return Batch(map(self.__getitem__, numbers))
