"""Measures of accuracy, on plain arrays without gaps."""

import numpy as np

from .._estimation.form import Array


def naive_scales(training: Array, period: int) -> tuple[float, float]:
    """The mean absolute and mean squared error of the seasonal naive forecast."""
    errors = training[period:] - training[:-period]
    errors = errors[~np.isnan(errors)]
    if not len(errors):
        return np.nan, np.nan
    return float(np.abs(errors).mean()), float((errors**2).mean())


@np.errstate(divide="ignore", invalid="ignore")
def point_measures(actual: Array, forecast: Array) -> dict[str, float]:
    errors = actual - forecast
    exact = errors == 0  # no error in per cent either, even of zero
    shares = np.where(exact, 0, 100 * errors / actual)
    symmetric = np.where(exact, 0, 200 * errors / (np.abs(actual) + np.abs(forecast)))
    return {
        "ME": errors.mean(),
        "MSE": (errors**2).mean(),
        "RMSE": np.sqrt((errors**2).mean()),
        "MAE": np.abs(errors).mean(),
        "MPE": shares.mean(),
        "MAPE": np.abs(shares).mean(),
        "sMAPE": np.abs(symmetric).mean(),
    }


@np.errstate(divide="ignore", invalid="ignore")
def scaled_measures(errors: Array, scales: tuple[float, float]) -> dict[str, float]:
    return {
        "MASE": np.abs(errors).mean() / scales[0],
        "RMSSE": np.sqrt((errors**2).mean() / scales[1]),
    }


@np.errstate(divide="ignore", invalid="ignore")
def first_autocorrelation(errors: Array) -> float:
    """Pairs with a missing error (NaN) count for nothing."""
    centred = np.nan_to_num(errors - np.nanmean(errors))
    return centred[1:] @ centred[:-1] / (centred @ centred)


@np.errstate(divide="ignore", invalid="ignore")
def interval_measures(
    actual: Array, interval: Array, alpha: float, scale: float | None
) -> dict[str, float]:
    lower, upper = interval.T
    miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    measures = {"coverage": (miss == 0).mean()}
    if scale is not None:
        measures["MSIS"] = (upper - lower + 2 / alpha * miss).mean() / scale
    return measures
