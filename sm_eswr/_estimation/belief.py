"""What the Kalman rule knows of the coefficients, as it lies at the end of theta."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core import KalmanRecursion, Recursion
from .form import Array, Form


class Belief(NamedTuple):
    """Views of a theta; see _core/learning/belief.pxd."""

    clip: Array  # of one element
    unit: Array
    lanes: Array
    cov: Array

    @classmethod
    def of(cls, form: Form, theta: Array) -> "Belief":
        count, tail = len(form.regressors), theta[form.layout.belief]
        lanes, cov = 6 * count + 7, len(tail) - count**2
        return cls(
            tail[:1],
            tail[2 : 2 + count],
            tail[lanes:cov].reshape(count, -1),
            tail[cov:].reshape(count, count),
        )


@lru_cache(maxsize=1024)
def with_fixed_coefficients(form: Form) -> Form:
    return replace(form, update=None, varying=(), robust=0)


@lru_cache(maxsize=1024)
def without_regressors(form: Form) -> Form:
    return replace(form, regressors=(), update=None, varying=(), robust=0)


def lane_slots(form: Form) -> np.ndarray:
    """Where in theta y has what a regressor has in its lane."""
    layout = form.layout
    return np.r_[layout.level : layout.coef.start, layout.season]


def as_known(form: Form, theta: Array) -> tuple[Form, Array]:
    """The ETSX model with the same point forecasts."""
    known = theta[: form.layout.season.stop].copy()
    known[lane_slots(form)] -= theta[form.layout.coef] @ Belief.of(form, theta).lanes
    known[form.layout.coef_weight] = 0
    return with_fixed_coefficients(form), known


def with_hindsight(form: Form, first: Array, last: Array) -> Array:
    """The `first` states, with what the `last` know of the coefficients."""
    theta = first.copy()
    theta[form.layout.coef] = last[form.layout.coef]
    Belief.of(form, theta).cov[:] = Belief.of(form, last).cov
    return theta


def uncertainty(recursion: Recursion, theta: Array) -> tuple[Array, Array, Array]:
    """Each period's variance, loadings, and variances of the coefficients afterwards."""
    assert isinstance(recursion, KalmanRecursion)
    return recursion.uncertainty(theta)


class Doubt(NamedTuple):
    """What the coefficients add to the forecasts' errors, for a unit variance."""

    variances: Array
    loadings: Array  # of each period on each coefficient
    cov: Array  # of the coefficients in the first period
    drifts: Array  # the deviations of their steps

    @classmethod
    def over(cls, future: Recursion, form: Form, theta: Array) -> "Doubt":
        variances, loadings, _ = uncertainty(future, theta)
        belief = Belief.of(form, theta)
        drifts = theta[form.layout.coef_weight] * np.sqrt(belief.unit)
        return cls(variances - 1, loadings, belief.cov, drifts)

    def of_total(self, first: int) -> float:
        """The variance of the sum from period `first` on."""
        counted = self.loadings * (np.arange(len(self.loadings)) >= first)[:, None]
        later = counted[::-1].cumsum(axis=0)[::-1]
        return later[0] @ self.cov @ later[0] + ((later[1:] * self.drifts) ** 2).sum()

    def draws(self, normals: Callable[[int], Array]) -> Iterator[Array]:
        """For each period, given a source of rows with a column for each repetition."""
        sizes = np.sqrt(np.diag(self.cov).clip(0))
        units = np.where(sizes > 0, sizes, 1)
        values, vectors = np.linalg.eigh(self.cov / np.outer(units, units))
        errors = (
            sizes[:, None] * vectors * np.sqrt(values.clip(0)) @ normals(len(sizes))
        )
        moving = np.flatnonzero(self.drifts)
        for loading in self.loadings:
            yield loading @ errors
            errors[moving] += self.drifts[moving, None] * normals(len(moving))
