"""The Gaussian likelihood and the information criteria, from the filter's sums."""

from math import inf, log, pi
from typing import NamedTuple

from .._core import ROUNDING


class Sums(NamedTuple):
    """All that the likelihood needs of a pass over the data."""

    squares: float = 0.0  # of the innovations
    log_scales: float = 0.0  # log |dy / d innovation|
    points: int = 0
    magnitude: float = 0.0  # beside which an innovation is rounding, or not

    def joined(self, other: "Sums") -> "Sums":
        return Sums(
            self.squares + other.squares,
            self.log_scales + other.log_scales,
            self.points + other.points,
            max(self.magnitude, other.magnitude),
        )

    @property
    def floor(self) -> float:
        """The variance of rounding, which keeps the likelihood of an exact fit finite."""
        return (ROUNDING * (self.magnitude or 1)) ** 2

    @property
    def variance(self) -> float:
        """The innovations' mean square; 0 for an exact fit."""
        mean_square = self.squares / max(self.points, 1)
        return 0.0 if mean_square <= self.floor else mean_square

    def loglike(self, variance: float | None = None) -> float:
        """At `variance`, by default the one that maximises it."""
        own = self.variance
        if not own + abs(self.log_scales) < inf:
            return -inf
        variance = own if variance is None else variance
        misfit = own / variance if variance else 1
        spread = log(2 * pi * (variance or self.floor))
        return -0.5 * self.points * (spread + misfit) - self.log_scales


def criterion(name: str, loglike: float, points: int, df: float) -> float:
    """AIC, AICc or BIC, by its name in lower case."""
    if name == "bic":
        return df * log(points) - 2 * loglike
    if name == "aic":
        return 2 * df - 2 * loglike
    spare = points - df - 1
    return 2 * df * points / spare - 2 * loglike if spare > 0 else inf
