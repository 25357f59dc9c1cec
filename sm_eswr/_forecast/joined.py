"""One series' predictions up to its last period, followed by its forecast."""

import numpy as np

from .._estimation.explanation import Explanation
from .._estimation.form import Array
from .._input.randomness import Shocks
from .combined import CombinedForecast
from .distributions import Mixed, Simulated
from .protocol import Distribution, Total, read_method


class Joined:
    """A `Forecast`. One step ahead, predictions are independent of all that follows."""

    def __init__(self, within: CombinedForecast, beyond: CombinedForecast) -> None:
        self._parts, self.is_linear = (within, beyond), beyond.is_linear

    def points(self, bias_adjust: bool) -> Array:
        return np.concatenate([part.points(bias_adjust) for part in self._parts])

    def distribution(self, method: str | None, shocks: Shocks) -> Distribution:
        if read_method(method, True, shocks) == "simulated":
            return Simulated(self.paths(shocks))
        # Each period stands as a series, so that it has weights of its own.
        parts = [part.each_period() for part in self._parts]
        tables = [np.concatenate(part.marginals.swapaxes(0, 1)) for part in parts]
        members, periods = np.transpose([part.marginals.shape[:2] for part in parts])
        weights = np.concatenate(
            [np.tile(part.weights, part.marginals.shape[1]) for part in parts]
        )
        edges = np.r_[0, members.repeat(periods).cumsum()]
        return Mixed(np.concatenate(tables)[:, None], weights, edges)

    def paths(self, shocks: Shocks) -> Array:
        return np.vstack([part.paths(shocks) for part in self._parts])

    def explain(self) -> Explanation:
        raise NotImplementedError("Explain the sample and the forecast apart.")

    def total(self, method: str | None, shocks: Shocks) -> Total:
        raise NotImplementedError("A total begins after the sample.")
