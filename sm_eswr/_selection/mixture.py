"""The predictions of several models as one distribution."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._core import pooled_mean, pooled_variance
from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._estimation.regressors import pick
from .._input.randomness import Shocks
from .._results.forecasting import SingleSource


class Mixture:
    """As `SingleSource`; `future` has a column for each of `names`."""

    def __init__(
        self,
        estimates: Sequence[Estimate],
        weights: Array,
        names: tuple[str, ...],
        start: int,
        stop: int,
        cut: int,
        future: Array | None,
    ) -> None:
        self.weights, self.start, self.stop = weights, start, stop
        self.members = [
            SingleSource(
                e, start, stop, cut, pick(future, names, e.sample.form.regressors)
            )
            for e in estimates
        ]
        self.has_moments = all(member.has_moments for member in self.members)
        self.is_linear = all(member.is_linear for member in self.members)
        self.power = self.members[0].power

    @cached_property
    def _means(self) -> Array:
        return np.array([member.mean for member in self.members])

    @cached_property
    def mean(self) -> Array:
        return pooled_mean(self.weights, self._means)

    def variance(self) -> Array:
        within = np.array([member.variance() for member in self.members])
        return pooled_variance(self.weights, self._means, within)

    def total_variance(self) -> float:
        within = np.array([[member.total_variance()] for member in self.members])
        totals = self._means.sum(axis=1, keepdims=True)
        return float(pooled_variance(self.weights, totals, within)[0])

    def paths(self, shocks: Shocks) -> Array:
        """Each member simulates its share of the paths."""
        if isinstance(shocks.kind, np.ndarray):
            raise ValueError(
                "random_errors is an array, which fits one model. Use members."
            )
        shocks.rng()
        edges = np.rint(np.r_[0, self.weights.cumsum()] * shocks.repetitions).astype(
            int
        )
        return np.hstack(
            [
                member.paths(replace(shocks, repetitions=share))
                for member, share in zip(self.members, np.diff(edges), strict=True)
                if share
            ]
        )
