"""The kinds of distribution that a forecast can have."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri, stdtrit

from .._core import (
    DOF_COLUMNS,
    marginal_moments,
    marginals,
    mixture_quantiles,
    weighted_means,
)
from .._estimation import boxcox
from .._estimation.form import Array


@dataclass(frozen=True)
class Normal:
    """On the Box-Cox scale of `power`."""

    centre: Array
    variance: Array
    power: float | None = None
    method = "exact"

    def moments(self) -> tuple[Array, Array]:
        return boxcox.moments(self.centre, self.variance, self.power)

    def quantiles(self, levels: Sequence[float]) -> Array:
        normal = self.centre[:, None] + np.sqrt(self.variance)[:, None] * ndtri(levels)
        return boxcox.invert(normal, self.power)


@dataclass(frozen=True)
class Simulated:
    """That of `draws`, a column for each repetition, on the Box-Cox scale of `power`."""

    draws: Array
    power: float | None = None
    centre: Array | None = None  # on that scale
    method = "simulated"

    @property
    def paths(self) -> Array:
        return boxcox.invert(self.draws, self.power)

    def moments(self) -> tuple[Array, Array]:
        ddof = int(self.draws.shape[1] > 1)
        if self.centre is not None and (self.power or 0) < 0:  # the paths have none
            return boxcox.moments(
                self.centre, self.draws.var(axis=1, ddof=ddof), self.power
            )
        paths = self.paths
        return paths.mean(axis=1), paths.var(axis=1, ddof=ddof)

    def quantiles(self, levels: Sequence[float]) -> Array:
        paths = np.sort(self.paths)
        # No count lies between two others.
        if not paths.item(-1) % 1 and (paths == np.rint(paths)).all():
            return np.quantile(paths, levels, axis=1, method="inverted_cdf").T
        # As np.quantile, which is several times slower and holds up other threads.
        shares, places = np.modf(np.multiply(levels, paths.shape[1] - 1))
        rows = places.astype(np.intp)
        below, above = paths[:, rows], paths[:, rows + (shares > 0)]
        return below + shares * (above - below)


@dataclass(frozen=True)
class Mixed:
    """Each member's marginal holds with the probability of its weight.

    The members of series i are the rows ``edges[i]`` to ``edges[i + 1] - 1``. In what
    it returns, the periods of one series follow those of another.
    """

    marginals: Array
    weights: Array
    edges: np.ndarray
    method = "exact"

    def moments(self) -> tuple[Array, Array]:
        means, variances = marginal_moments(self.marginals)
        mean = weighted_means(means, self.weights, self.edges)
        variances += (means - mean.repeat(np.diff(self.edges), axis=0)) ** 2
        return mean.ravel(), weighted_means(variances, self.weights, self.edges).ravel()

    def quantiles(self, levels: Sequence[float]) -> Array:
        rising, places, standard = _prepared(tuple(levels))
        found = mixture_quantiles(
            self.marginals, self.weights, self.edges, rising, standard
        )
        return found.reshape(len(found) * found.shape[1], len(rising))[:, places]


class Averaged(Mixed):
    """Over the parameters that the data allow."""

    method = "averaged"


@lru_cache(maxsize=64)
def _prepared(levels: tuple[float, ...]) -> tuple[Array, np.ndarray, Array]:
    rising, places = np.unique(levels, return_inverse=True)
    return rising, places, stdtrit(2 * np.arange(DOF_COLUMNS), rising[:, None])


def total_variances(variances: Array, correlations: Array) -> Array:
    """Of each row's sum, if its periods' errors have that mean correlation."""
    together = np.sqrt(variances).sum(axis=1) ** 2
    return correlations * together + (1 - correlations) * variances.sum(axis=1)


def certainly_zero() -> Array:
    """A marginal."""
    nothing = np.zeros(1)
    return marginals("symmetric", 30, nothing, nothing, np.zeros((1, 4)))[0, 0]
