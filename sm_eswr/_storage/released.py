"""The combinations of earlier releases, in today's families."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._auto.combination import Combination
from .._core import weighted_means
from .._estimation.explanation import Explanation, reconciled
from .._estimation.form import Array
from .._estimation.saving import load_estimate
from .._families.counts.member import DemandMember
from .._families.counts.saving import load_demand
from .._families.ets.batch import EstimateBatch
from .._families.ets.member import SmoothingMember, describe
from .._families.hourly.member import PeriodicMember, load_model
from .._families.protocol import Member
from .._families.series import Series
from .._forecast.combined import averaged, refuse_given_errors
from .._forecast.model import ModelForecast
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .._formats.plain import State
from .._input.randomness import Shocks


def released_member(state: State, series: Series) -> Member:
    """They were saved as named models are."""
    kind, [saved] = state["kind"], state["rows"]
    data = series.y, series.z, series.names, series.phases
    if kind == "smoothing":
        estimates = EstimateBatch.of([load_estimate(saved, *data)])
        return SmoothingMember(estimates, describe(estimates.spec))
    if kind == "demand":
        return DemandMember.of([load_demand(saved, *data)])
    return PeriodicMember([load_model(saved, series)])


class PooledCombination(Combination):
    """Of 0.1.0, whose forecast is one normal distribution on its members' own scale.

    No mixture of today's has that shape, and it is to forecast as it did until a refit.
    """

    def forecast(self, window: Window, unlaunched: int = 0) -> Forecast:
        return _Pooled(
            [share.member.alone(0, window) for share in self.shares], self.weights
        )


class _Pooled(ModelForecast):
    def __init__(self, members: list[Any], weights: Array) -> None:
        super().__init__(members[0].predictor)
        self._members, self._weights = members, weights
        self.has_moments = all(member.has_moments for member in members)
        self.is_linear = all(member.is_linear for member in members)
        self._centres = np.array([member.centre() for member in members])

    def _mean(self, values: Array) -> Array:
        return weighted_means(values, self._weights, np.array([0, len(values)]))[0]

    def _pool(self, centres: Array, variances: list[Any]) -> Array:
        return self._weights @ (variances + (centres - self._mean(centres)) ** 2)

    def centre(self) -> Array:
        return self._mean(self._centres)

    def variance(self) -> Array:
        return self._pool(
            self._centres, [member.variance() for member in self._members]
        )

    def explain(self) -> Explanation:
        parts = averaged([member.explain() for member in self._members], self._weights)
        return reconciled(parts, self.points(False), self.power is not None)

    def total_variance(self) -> float:
        within = [[member.total_variance()] for member in self._members]
        return float(self._pool(self._centres.sum(axis=1, keepdims=True), within)[0])

    def blocks(self, shocks: Shocks) -> Iterator[Array]:
        """Each member simulates its share of the paths."""
        refuse_given_errors(shocks)
        shocks.rng()
        edges = np.rint(np.r_[0, self._weights.cumsum()] * shocks.repetitions).astype(
            int
        )
        yield np.hstack(
            [
                np.vstack(list(member.blocks(replace(shocks, repetitions=share))))
                for member, share in zip(self._members, np.diff(edges), strict=True)
                if share
            ]
        )
