"""The distribution of predictions, on plain arrays and on the scale of the data."""

from typing import Protocol

import numpy as np
from scipy.special import ndtri

from .._estimation import boxcox, limits
from .._estimation.form import Array
from .._input.arguments import option
from .._input.randomness import Shocks


class Source(Protocol):
    """One model's predictions over a range, or a combination's."""

    start: int
    stop: int
    has_moments: bool
    is_linear: bool
    power: float | None  # the Box-Cox scale that all below is on

    @property
    def mean(self) -> Array: ...
    def variance(self) -> Array: ...
    def total_variance(self) -> float: ...
    def paths(self, shocks: Shocks) -> Array: ...


class Distribution:
    """Normal on the model's scale, or else that of simulated paths."""

    def __init__(self, source: Source, method: str | None, shocks: Shocks) -> None:
        self.source, self.shocks = source, shocks
        self.drawn_paths: Array | None = None
        self.method = read_method(method, source.has_moments, shocks)
        if self.method == "exact":
            self.model_variance = source.variance()
            self.mean, self.variance = boxcox.moments(
                source.mean, self.model_variance, source.power
            )
            return
        ddof = int(shocks.repetitions > 1)
        self.model_variance = self.model_paths.var(axis=1, ddof=ddof)
        if source.power is None:
            self.mean, self.variance = (
                self.model_paths.mean(axis=1),
                self.model_variance,
            )
        elif source.power < 0:
            self.mean, self.variance = boxcox.moments(
                source.mean, self.model_variance, source.power
            )
        else:
            self.mean, self.variance = (
                self.paths.mean(axis=1),
                self.paths.var(axis=1, ddof=ddof),
            )

    @property
    def model_paths(self) -> Array:
        # Not a cached_property: before Python 3.12, its lock lets one thread simulate.
        if self.drawn_paths is None:
            steps = self.source.stop - self.source.start
            check_simulation_size(steps, self.shocks.repetitions)
            self.drawn_paths = self.source.paths(self.shocks)
        return self.drawn_paths

    @property
    def paths(self) -> Array:
        return boxcox.invert(self.model_paths, self.source.power)

    def quantiles(self, levels: list[float]) -> Array:
        """One column for each level."""
        if self.method == "simulated":
            return np.quantile(self.paths, levels, axis=1).T
        normal = normal_quantiles(self.source.mean, self.model_variance, levels)
        return boxcox.invert(normal, self.source.power)


def normal_quantiles(mean: Array, variance: Array, levels: list[float]) -> Array:
    """With a new last axis for the levels."""
    return mean[..., None] + np.sqrt(variance)[..., None] * ndtri(levels)


def points(source: Source, bias_adjust: bool) -> Array:
    """The path without errors; under Box-Cox and `bias_adjust`, the mean."""
    if source.power is None or not bias_adjust:
        return boxcox.invert(source.mean, source.power)
    # Where the mean has to be simulated, a point forecast is still the same each time.
    return Distribution(
        source, None, Shocks(None, 10_000, np.random.default_rng(0))
    ).mean


def check_simulation_size(steps: int, repetitions: int) -> None:
    remedy = "Simulate fewer steps or repetitions."
    limits.check(steps * repetitions, limits.CELLS, "Steps times repetitions", remedy)


def read_method(method: str | None, has_moments: bool, shocks: Shocks) -> str:
    possible = has_moments and shocks.kind is None
    if method is None:
        return "exact" if possible else "simulated"
    method = option(method, "method", ("exact", "simulated"))
    if method == "exact" and not possible:
        cause = (
            "takes no random_errors" if has_moments else "has no formula for this form"
        )
        raise ValueError(f'method="exact" {cause}. Use method="simulated".')
    return method
