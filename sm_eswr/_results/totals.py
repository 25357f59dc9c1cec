"""The total over a lead time, from which safety stock is set."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from .._estimation import boxcox
from .._estimation.form import Array
from .._input.arguments import probability
from .._input.randomness import Shocks
from .distribution import Source, check_simulation_size, read_method


class TotalForecast:
    """The distribution of the sum of the next periods, from ``get_forecast_total``.

    Attributes
    ----------
    predicted_mean : float
        The sum of the point forecasts; under Box-Cox, the mean of the simulated totals,
        or for a negative power their median.
    se_mean : float
        The standard deviation of the total.
    method : {"exact", "simulated"}
    """

    def __init__(self, mean: float, deviation: float, draws: Array | None) -> None:
        self.predicted_mean, self.se_mean, self._draws = mean, deviation, draws
        self.method = "exact" if draws is None else "simulated"

    def quantile(self, q: Any) -> Any:
        """Return the total that is not exceeded with probability `q`.

        Parameters
        ----------
        q : float or array_like
            Such as a service level of 0.95.
        """
        if np.ndim(q):
            return np.array([self.quantile(each) for each in q])
        q = probability(q, "q")
        if self._draws is None:
            return float(self.predicted_mean + ndtri(q) * self.se_mean)
        return float(np.quantile(self._draws, q))

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return the lower and upper bound of the total.

        Parameters
        ----------
        alpha : float
            The interval misses with this probability.
        """
        alpha = probability(alpha, "alpha")
        return np.array([self.quantile(alpha / 2), self.quantile(1 - alpha / 2)])

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return mean, standard deviation and interval as one row.

        Parameters
        ----------
        alpha : float
            The interval misses with this probability.
        """
        row = [self.predicted_mean, self.se_mean, *self.conf_int(alpha)]
        return pd.DataFrame(
            [row], ["total"], ["mean", "mean_se", "pi_lower", "pi_upper"]
        )

    def __repr__(self) -> str:
        return repr(self.summary_frame())


def total_of(source: Source, method: str | None, shocks: Shocks) -> TotalForecast:
    is_normal = source.is_linear and source.power is None
    if read_method(method, is_normal, shocks) == "exact":
        return TotalForecast(
            float(source.mean.sum()), source.total_variance() ** 0.5, None
        )
    check_simulation_size(source.stop - source.start, shocks.repetitions)
    draws = boxcox.invert(source.paths(shocks), source.power).sum(axis=0)
    if source.power is not None and source.power < 0:  # the total has no moments
        low, median, high = np.quantile(draws, ndtr([-1, 0, 1])).tolist()
        return TotalForecast(median, (high - low) / 2, draws)
    mean = source.mean.sum() if source.power is None else draws.mean()
    return TotalForecast(float(mean), float(draws.std()), draws)
