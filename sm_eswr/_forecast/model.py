"""A named model's forecast, as the textbook has it: its parameters are taken as known."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from .._estimation import boxcox, limits
from .._estimation.explanation import Explanation, explain, reconciled
from .._estimation.form import Array
from .._estimation.prediction import Predictor
from .._input.randomness import Shocks
from .distributions import Normal, Simulated
from .protocol import Distribution, Total, check_simulation_size, read_method


class ModelForecast:
    """Normal on the model's scale, or else simulated. It is a `Forecast`."""

    def __init__(self, predictor: Predictor) -> None:
        self.predictor, self._steps = predictor, predictor.stop - predictor.start
        sample = predictor.estimate.sample
        self.has_moments, self.power = sample.form.has_moments, sample.power
        self.is_linear = not sample.form.multiplicative

    def centre(self) -> Array:
        """The path without errors. Like the next three, it is on the model's scale."""
        return self._shut(self.predictor.mean, self._zero)

    def variance(self) -> Array:
        variance, departures = self.predictor.variance(), self.predictor.departures
        if departures is not None:
            variance = variance + departures.var(axis=1)
        return self._shut(variance, 0)

    def total_variance(self) -> float:
        variance = self.predictor.total_variance(self.predictor.estimate.sigma2)
        departures = self.predictor.departures
        return variance + (0 if departures is None else departures.sum(axis=0).var())

    def blocks(self, shocks: Shocks) -> Iterator[Array]:
        draw = shocks.drawer(self.predictor.estimate)
        departures, first = self.predictor.departures, 0
        for block in self.predictor.blocks(draw, shocks.repetitions):
            rows = slice(first, first := first + len(block))
            if departures is not None:
                block = block + in_turn(departures[rows], shocks.repetitions)
            yield self._shut(block, self._zero, rows)

    @property
    def _zero(self) -> float:
        power = self.power
        return 0 if power is None else -1 / power if power > 0 else -np.inf

    def _shut(self, values: Array, value: float, rows: slice = slice(None)) -> Array:
        """With `value` in the closed periods."""
        if (closed := self.predictor.closed) is None:
            return values
        return np.where(closed[rows], value, values.T).T

    def points(self, bias_adjust: bool) -> Array:
        if self.power is None or not bias_adjust:
            return boxcox.invert(self.centre(), self.power)
        # Where the mean has to be simulated, a point forecast is still the same each time.
        shocks = Shocks(None, 10_000, np.random.default_rng(0))
        return self.distribution(None, shocks).moments()[0]

    def explain(self) -> Explanation:
        is_transformed = self.power is not None
        parts = explain(self.predictor, is_centred=is_transformed)
        return reconciled(
            parts, self.points(False), is_transformed, self.predictor.closed_by
        )

    def distribution(self, method: str | None, shocks: Shocks) -> Distribution:
        if read_method(method, self.has_moments, shocks) == "exact":
            return Normal(self.centre(), self.variance(), self.power)
        return self._simulated(shocks)

    def paths(self, shocks: Shocks) -> Array:
        return self._simulated(shocks).paths

    def _simulated(self, shocks: Shocks) -> Simulated:
        check_simulation_size(self._steps, shocks.repetitions)
        first, *later = self.blocks(shocks)
        draws = np.vstack([first, *later]) if later else first
        return Simulated(draws, self.power, self.centre())

    def total(self, method: str | None, shocks: Shocks) -> Total:
        power = self.power
        is_plain = power is None and self.predictor.closed is None
        if read_method(method, self.is_linear and is_plain, shocks) == "exact":
            return normal_total(
                float(self.centre().sum()), self.total_variance() ** 0.5
            )
        check_simulation_size(self._steps, shocks.repetitions, limits.DRAWS)
        draws = np.zeros(shocks.repetitions)
        for block in self.blocks(shocks):
            draws += boxcox.invert(block, power).sum(axis=0)
        if power is not None and power < 0:  # the total has no moments
            low, median, high = np.quantile(draws, ndtr([-1, 0, 1])).tolist()
            return Total(median, (high - low) / 2, Simulated(draws[None]))
        mean = self.centre().sum() if power is None else draws.mean()
        return Total(float(mean), float(draws.std()), Simulated(draws[None]))


def in_turn(departures: Array, repetitions: int) -> Array:
    """The scenarios' columns, as often as it takes."""
    return departures.take(np.arange(repetitions), axis=1, mode="wrap")


def normal_total(mean: float, deviation: float) -> Total:
    return Total(mean, deviation, Normal(np.array([mean]), np.array([deviation**2])))
