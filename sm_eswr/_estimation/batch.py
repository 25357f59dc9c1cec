"""One specification's estimates on many series, as the arrays that forecasts need."""

from collections.abc import Callable, Sequence

import numpy as np

from .._core import Recursion
from .estimate import Estimate
from .form import Array
from .origin import plain_future
from .specification import Specification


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
        self._built: dict[int, Estimate] = {}

    @classmethod
    def of(cls, estimates: Sequence[Estimate]) -> "EstimateBatch":
        thetas = np.array([estimate.origin.theta for estimate in estimates])
        facts = np.array([estimate.facts for estimate in estimates], float)
        batch = cls(estimates[0].sample.spec, thetas, facts, estimates.__getitem__)
        batch._built.update(enumerate(estimates))
        batch.is_persistent = any(estimate.persistence for estimate in estimates)
        return batch

    def __len__(self) -> int:
        return len(self.thetas)

    def __getitem__(self, row: int) -> Estimate:
        if row not in self._built:
            self._built[row] = self._build(row)
        return self._built[row]

    def complete(self, row: int) -> None:
        estimate = self[row]
        self.thetas[row], self.facts[row] = estimate.origin.theta, estimate.facts
        self.is_persistent |= bool(estimate.persistence)

    def futures(self, steps: int, zs: Sequence[Array | None]) -> list[Recursion]:
        """The recursion from each origin through its gap and `steps` more periods."""
        form = self.spec.form
        if self.spec.sources:
            return [self[row].origin.future(steps, z) for row, z in enumerate(zs)]
        futures = [plain_future(form.layout, form.periods, steps)] * len(zs)
        for row, estimate in self._built.items():  # among them, all that have a gap
            futures[row] = estimate.origin.future(steps, None)
        return futures
