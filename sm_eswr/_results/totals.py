"""The total over a lead time, from which safety stock is set."""

from collections.abc import Iterable, Sequence
from typing import overload

import numpy as np
import pandas as pd

from .._estimation.form import Array
from .._forecast.protocol import Distribution
from .._input.aliases import Numbers, SupportsArray
from .._input.arguments import probabilities, probability


class TotalForecast:
    """The distribution of the sum of the next periods, from ``get_forecast_total``.

    Attributes
    ----------
    predicted_mean : float
        The sum of the point forecasts; under Box-Cox, the mean of the simulated totals,
        or for a named model with a negative power their median.
    se_mean : float
        The standard deviation of the total.
    method : {"exact", "simulated"}
    """

    def __init__(
        self, mean: float, deviation: float, distribution: Distribution
    ) -> None:
        self.predicted_mean, self.se_mean = mean, deviation
        self._distribution, self.method = distribution, distribution.method

    @overload
    def quantile(self, q: float) -> float: ...
    @overload
    def quantile(self, q: Sequence[float] | SupportsArray) -> Array: ...
    def quantile(self, q: Numbers) -> float | Array:
        """Return the total that is not exceeded with probability `q`.

        Parameters
        ----------
        q : float or array_like
            Such as a service level of 0.95.
        """
        if isinstance(q, Iterable) and np.ndim(q) > 1:
            return np.array([self.quantile(each) for each in q])
        totals = self._distribution.quantiles(probabilities(q, "q"))[0]
        return totals if np.ndim(q) or len(totals) != 1 else float(totals[0])

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return the lower and upper bound of the total.

        Parameters
        ----------
        alpha : float
            The interval misses with this probability.
        """
        alpha = probability(alpha, "alpha")
        return self.quantile([alpha / 2, 1 - alpha / 2])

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
