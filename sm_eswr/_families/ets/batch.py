"""One specification's estimates on many series, as the arrays that forecasts need."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._core import Recursion
from ..._estimation.boxcox import invert
from ..._estimation.estimate import Estimate, Search
from ..._estimation.form import Array
from ..._estimation.origin import Origin, plain_future
from ..._estimation.specification import Specification
from ..arrays import end_to_end

VARIANCE, POINTS, DF, POWER = 0, 2, 3, 4  # among the facts


class Searches(NamedTuple):
    """What one search has found on each series."""

    search: Search
    thetas: Array  # before the first period
    ends: Array  # after the last
    table: Array  # the presample's df, convergence, evaluations and explosiveness
    sums: Array  # as `refilter` takes them
    seen: Array  # as in `Estimate`; empty for a combination


class EstimateBatch:
    """A row for each series. Building an `Estimate` is slow, so it waits until asked for.

    `thetas` and `facts` are as the core's `final_states` returns them. They do for a
    series that ends in an observation and was fitted one step ahead; `complete` the rest.
    """

    def __init__(
        self,
        spec: Specification,
        thetas: Array,
        facts: Array,
        build: Callable[[int], Estimate],
    ) -> None:
        self.spec, self.thetas, self.facts, self._build = spec, thetas, facts, build
        self.is_persistent = False  # whether any has autocorrelated innovations
        self.widenings: Array | float = 1  # which the variances include
        self.built: dict[int, Estimate] = {}
        # Short cuts that need no `Estimate`, where its maker has them.
        self.searches: Callable[[], Searches] | None = None
        self.filtered: Callable[[bool], tuple[Array, np.ndarray]] | None = None
        self.origin: Callable[[int], Origin] | None = None

    @classmethod
    def of(cls, estimates: Sequence[Estimate]) -> "EstimateBatch":
        thetas = np.array([estimate.origin.theta for estimate in estimates])
        facts = np.array([estimate.facts for estimate in estimates], float)
        batch = cls(estimates[0].sample.spec, thetas, facts, estimates.__getitem__)
        batch.built.update(enumerate(estimates))
        batch.widenings = np.array([estimate.widening for estimate in estimates])
        batch.is_persistent = any(estimate.persistence for estimate in estimates)
        return batch

    def __len__(self) -> int:
        return len(self.thetas)

    def __getitem__(self, row: int) -> Estimate:
        if row not in self.built:
            self.built[row] = self._build(row)
        return self.built[row]

    def complete(self, row: int) -> None:
        estimate = self[row]
        self.thetas[row], self.facts[row] = estimate.origin.theta, estimate.facts
        if estimate.widening != 1:
            self.widenings = self.widenings * np.ones(len(self))
            self.widenings[row] = estimate.widening
        self.is_persistent |= bool(estimate.persistence)

    def fitted(self, since_fit: bool) -> tuple[Array, np.ndarray]:
        """As `Member.one_steps`."""
        if self.filtered is not None:
            return self.filtered(since_fit)
        estimates = map(self.__getitem__, range(len(self)))
        return end_to_end([invert(e.fitted, e.sample.power) for e in estimates])

    def futures(self, steps: int, zs: Sequence[Array | None]) -> list[Recursion]:
        """The recursion from each origin through its gap and `steps` more periods."""
        form = self.spec.form
        if self.spec.sources:
            return [self._origin(row).future(steps, z) for row, z in enumerate(zs)]
        futures = [plain_future(form.layout, form.periods, steps)] * len(zs)
        for row, estimate in self.built.items():  # among them, all that have a gap
            futures[row] = estimate.origin.future(steps, None)
        return futures

    def _origin(self, row: int) -> Origin:
        if self.origin is None or row in self.built:
            return self[row].origin
        return self.origin(row)
