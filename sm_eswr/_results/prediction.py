"""Predictions with their uncertainty."""

from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd

from .._cached import cached_property
from .._estimation.form import Array
from .._forecast.distributions import Simulated
from .._forecast.protocol import Distribution, Forecast
from .._input.aliases import FrameOrArray, Labels, Numbers, SeriesOrArray, SupportsArray
from .._input.arguments import probabilities, probability
from .._input.observations import Observations
from .._input.randomness import Shocks
from .._statsmodels import PredictionBase


class Predictions(NamedTuple):
    """The numbers, without labels."""

    points: Array
    distribution: Distribution
    is_linear: bool
    simulate: Callable[[], Array]


def predictions_of(
    forecast: Forecast, method: str | None, shocks: Shocks, bias_adjust: bool
) -> Predictions:
    distribution = forecast.distribution(method, shocks)
    points = forecast.points(bias_adjust)
    return Predictions(
        points, distribution, forecast.is_linear, partial(forecast.paths, shocks)
    )


class PredictionResults(PredictionBase):
    """Predictions and their intervals, from ``get_prediction`` or ``get_forecast``.

    Attributes
    ----------
    predicted_mean : Series or ndarray
        The path on which every unknown error is zero, within any limits; in a
        combination, the members' average. Under Box-Cox that is the median, unless the
        mean was asked for with ``bias_adjust``.
    method : {"exact", "simulated", "averaged"}
        How variances and intervals are found; the last is over a fitted model's parameters.
    row_labels : Index
    """

    def __init__(
        self,
        numbers: Predictions,
        data: Observations,
        start: int,
        labels: pd.Index,
        index: Labels | None = None,
    ) -> None:
        self._numbers, self._observations, self._start = numbers, data, start
        self._distribution = numbers.distribution
        self.method = numbers.distribution.method
        self._relabelled = index is not None
        self.use_pandas = data.labelled or self._relabelled
        self.row_labels = labels if index is None else read_labels(index, len(labels))
        self.predicted_mean: SeriesOrArray = self._label(numbers.points.copy())

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return self._distribution.moments()

    def _label(self, values: Array, columns: list[Any] | None = None) -> Any:
        if not self.use_pandas:
            return values
        if columns is None:
            return pd.Series(values, self.row_labels)
        return pd.DataFrame(values, self.row_labels, columns, copy=False)

    def _interval(self, alpha: float) -> Array:
        alpha = probability(alpha, "alpha")
        return self._distribution.quantiles([alpha / 2, 1 - alpha / 2])

    @property
    def endog(self) -> SeriesOrArray:
        """The observations in the range, and NaN beyond the sample."""
        values = np.full(len(self.row_labels), np.nan)
        y = self._observations.y
        known = y[len(y) + self._start :][: len(values)]
        values[: len(known)] = known
        return self._label(values)

    @property
    def model(self) -> SimpleNamespace:
        """The range's ``data.endog`` and ``data.predict_dates``, as in statsmodels."""
        endog = np.asarray(self.endog)
        return SimpleNamespace(
            data=SimpleNamespace(endog=endog, predict_dates=self.row_labels)
        )

    @property
    def var_pred_mean(self) -> SeriesOrArray:
        """The variance of each prediction's error, also ``forecast_variance``."""
        return self._label(self._moments[1].copy())

    forecast_variance = var_pred_mean

    @property
    def se_mean(self) -> SeriesOrArray:
        """The standard deviation of each prediction's error."""
        return np.sqrt(self.var_pred_mean)

    @cached_property
    def simulation_results(self) -> FrameOrArray:
        """Simulated values, one column for each repetition."""
        drawn = self._distribution
        paths = (
            drawn.paths if isinstance(drawn, Simulated) else self._numbers.simulate()
        )
        return self._label_paths(paths)

    def _label_paths(self, paths: Array) -> FrameOrArray:
        return self._label(paths, [f"simulation.{i}" for i in range(paths.shape[1])])

    @overload
    def quantile(self, q: float) -> SeriesOrArray: ...
    @overload
    def quantile(self, q: Sequence[float] | SupportsArray) -> FrameOrArray: ...
    def quantile(self, q: Numbers) -> SeriesOrArray | FrameOrArray:
        """Return quantiles of each period's predictive distribution.

        Parameters
        ----------
        q : float or sequence of float
            Between 0 and 1.

        Returns
        -------
        Series, DataFrame or ndarray
            A row for each period, and for a sequence a column for each of its entries.
        """
        levels = probabilities(q, "q")
        values = self._distribution.quantiles(levels)
        return (
            self._label(values, levels)
            if np.ndim(q) or len(levels) != 1
            else self._label(values[:, 0])
        )

    def pred_int(self, alpha: float = 0.05) -> FrameOrArray:
        """Return prediction intervals, in columns named as by ETSModel.

        Parameters
        ----------
        alpha : float
            The intervals miss with this probability.
        """
        interval = self._interval(alpha)
        return self._label(
            interval, [f"{e} PI (alpha={alpha:f})" for e in ("lower", "upper")]
        )

    def conf_int(self, alpha: float = 0.05) -> FrameOrArray:
        """Return prediction intervals, in columns named as by SARIMAX.

        Parameters
        ----------
        alpha : float
            The intervals miss with this probability.
        """
        name = self._observations.name or "y"
        return self._label(self._interval(alpha), [f"lower {name}", f"upper {name}"])

    def summary_frame(self, endog: int = 0, alpha: float = 0.05) -> pd.DataFrame:
        """Return predictions and intervals as one table.

        Parameters
        ----------
        endog : int
            The variable; there is only 0.
        alpha : float
            The intervals miss with this probability.
        """
        if endog != 0:
            raise ValueError(
                f"endog is {endog!r}, but there is one series. Use alpha= by name."
            )
        return pd.DataFrame(self._columns(*self._interval(alpha).T), self.row_labels)

    def _columns(self, lower: Array, upper: Array) -> dict[str, Array]:
        columns = {"mean": np.asarray(self.predicted_mean)}
        # ETSModel has this column here too.
        if self.method == "simulated" or not self._numbers.is_linear:
            columns["mean_numerical"] = self._moments[0]
        return columns | {"pi_lower": lower, "pi_upper": upper}


class ForecastResults(PredictionResults):
    """Predictions whose table also has the columns that SARIMAX gives."""

    def _columns(self, lower: Array, upper: Array) -> dict[str, Array]:
        return {
            "mean": np.asarray(self.predicted_mean),
            "mean_se": np.asarray(self.se_mean),
            "mean_ci_lower": lower,
            "mean_ci_upper": upper,
        } | super()._columns(lower, upper)


def read_labels(index: Any, length: int) -> pd.Index:
    if len(index) != length:
        raise ValueError(
            f"index has {len(index)} labels. Give one for each of {length} rows."
        )
    return pd.Index(index)
