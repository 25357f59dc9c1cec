"""How close forecasts came."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from .._calendar.labels import Dated, check_distinct, is_default, place
from .._calendar.matching import comparable
from .._calendar.text import parse_dates
from .._calendar.timeline import Timeline
from .._estimation.form import Array
from .._input.aliases import MatrixLike, SeriesLike
from .._input.arguments import count, probability
from .._input.numbers import Table, read_table
from .._input.observations import read_observations, read_series
from .._warnings import warn
from .measures import (
    first_autocorrelation,
    interval_measures,
    naive_scales,
    point_measures,
    scaled_measures,
)


class Prediction(Protocol):
    """A `PredictionResults`, or one of statsmodels."""

    @property
    def predicted_mean(self) -> SeriesLike: ...

    def conf_int(self, *, alpha: float) -> MatrixLike: ...


def accuracy(
    actual: SeriesLike,
    forecast: SeriesLike | Prediction,
    *,
    training: SeriesLike | None = None,
    seasonal_periods: int | None = 1,
    interval: MatrixLike | None = None,
    alpha: float = 0.05,
) -> pd.Series:
    """Measure forecasts against what happened.

    Parameters
    ----------
    actual : array_like
        Missing values are skipped. If it and `forecast` have dates, they are compared
        on those that they share.
    forecast : array_like or PredictionResults
        The latter brings its own `interval`.
    training : array_like, optional
        The fitted sample. Its seasonal naive errors scale MASE, RMSSE and MSIS, which
        are left out without it.
    seasonal_periods : int or None
        The lag of those naive errors: 1 unless you give another. None takes the one that
        the index of `training` implies, as `cross_validate` does by default.
    interval : array_like, shape (len(forecast), 2), optional
        Lower and upper bounds, for "coverage" (a share) and MSIS.
    alpha : float
        The probability with which `interval` is meant to miss.

    Returns
    -------
    Series
        ME, MSE, RMSE, MAE, MPE, MAPE, sMAPE, MASE, RMSSE, ACF1, coverage and MSIS.
        Errors are actual less forecast, and percentages run to 100 (sMAPE to 200).
        Given `training`, its ``attrs`` state the "seasonal_periods" that were used and the
        "scale" of MASE.

    Examples
    --------
    >>> from sm_eswr import accuracy
    >>> print(accuracy([10, 12, 14], [11, 12, 12], training=[6, 8, 10])["MASE"])
    0.5
    """
    sample = None if training is None else read_observations(training)
    period = naive_lag(seasonal_periods, None if sample is None else sample.timeline)
    alpha = probability(alpha, "alpha")
    predicted, interval = _read_forecast(forecast, interval, alpha)
    values, order = line_up(read_series(actual, "actual"), predicted)
    known = ~np.isnan(values)
    if not known.any():
        raise ValueError(
            "actual has no value for any period of forecast. Check the dates."
        )
    means = _complete(predicted, order[known], "forecast")[:, 0]

    scales = None if sample is None else naive_scales(sample.y, period)
    measures = point_measures(values[known], means)
    if scales:
        measures |= scaled_measures(values[known] - means, scales)
    measures["ACF1"] = first_autocorrelation(values - predicted.values[order, 0])
    if interval is not None:
        bounds = read_table(interval, "interval")
        if bounds.values.shape != (len(predicted.values), 2):
            raise ValueError(
                "interval must have two columns and a row for each forecast."
            )
        ends = _complete(bounds, order[known], "interval")
        labels = bounds.index, predicted.index
        relabelled = (
            isinstance(labels[0], Dated)
            and isinstance(labels[1], Dated)
            and not labels[0].equals(labels[1])
        )
        if relabelled or (ends[:, 0] > ends[:, 1]).any():
            raise ValueError(
                "interval must be (lower, upper), in the rows of forecast. Reorder it."
            )
        measures |= interval_measures(
            values[known], ends, alpha, scales[0] if scales else None
        )
    result = pd.Series(measures)
    if scales:
        result.attrs = {"seasonal_periods": period, "scale": scales[0]}
    warn_of_undefined(list(result.index[~np.isfinite(result)]))
    return result


def _read_forecast(
    forecast: Any, interval: MatrixLike | None, alpha: float
) -> tuple[Table, MatrixLike | None]:
    if hasattr(forecast, "predicted_mean"):
        interval = forecast.conf_int(alpha=alpha) if interval is None else interval
        forecast = forecast.predicted_mean
    return read_series(forecast, "forecast"), interval


def naive_lag(seasonal_periods: Any, timeline: Timeline | None) -> int:
    if seasonal_periods is None:
        return (timeline and timeline.period) or 1
    if isinstance(seasonal_periods, float) and 2 < seasonal_periods < np.inf:
        seasonal_periods = round(seasonal_periods)
    lag = count(seasonal_periods, "seasonal_periods")
    return int(timeline.seasons((lag,))[0]) if timeline else lag


def warn_of_undefined(names: list[str]) -> None:
    causes = dict.fromkeys(["MPE", "MAPE"], "actual has zeros")
    causes |= dict.fromkeys(
        ["MASE", "RMSSE", "MSIS"], "the naive errors are none or zero"
    )
    causes["ACF1"] = "the errors do not vary"
    if names:
        listed = "; ".join(
            f"{name}, as {causes.get(name, 'it overflows')}" for name in names
        )
        warn(f"Undefined: {listed}. Use the other measures.", ValueWarning)


def line_up(actual: Table, forecast: Table) -> tuple[Array, np.ndarray]:
    """The actual value for each forecast in order of time, and that order."""
    values, length = actual.values[:, 0], len(forecast.values)
    if actual.index is not None and forecast.index is not None:
        wanted = parse_dates(forecast.index, "forecast")
        own = comparable(parse_dates(actual.index, "actual"), wanted, "actual")
        dated = isinstance(wanted, Dated) and isinstance(own, Dated)
        numbered = own.dtype.kind == wanted.dtype.kind == "i" and not (
            is_default(own) or is_default(wanted)
        )
        if not own.equals(wanted) and (dated or numbered or wanted.isin(own).all()):
            check_distinct(own, "actual")
            order = wanted.argsort()
            return pd.Series(values, own).reindex(wanted[order]).to_numpy(), order
    if len(values) != length:
        raise ValueError(
            f"actual has {len(values)} values and forecast has {length}. Give as many of "
            "each, or index both by date."
        )
    return values, np.arange(length)


def _complete(table: Table, rows: np.ndarray, name: str) -> Array:
    gaps = np.isnan(table.values[rows]).any(axis=1)
    if gaps.any():
        where = place(table.index, rows[np.argmax(gaps)])
        raise ValueError(f"{name} is missing at {where}. Fill it, or drop that period.")
    return table.values[rows]
