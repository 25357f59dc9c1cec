"""A model's forecasts from its last origins, and their errors."""

import numpy as np

from ..._estimation import boxcox
from ..._estimation.estimate import Estimate
from ..._estimation.form import Array
from ..._estimation.origin import rows
from ..._estimation.prediction import Predictor


@np.errstate(all="ignore")
def backtest(estimate: Estimate, steps: int, origins: int) -> Array:
    forecasts = estimate.sample.recursion.backtest(estimate.theta, steps, origins)
    return boxcox.invert(forecasts, estimate.sample.power)


@np.errstate(all="ignore")
def standardized(estimate: Estimate, steps: int, origins: int) -> Array:
    """The deviations of its forecast from the end stand for those from each origin."""
    sample, end = estimate.sample, len(estimate.sample.y)
    forecasts = sample.recursion.backtest(estimate.theta, steps, origins)
    errors = sample.y[-len(forecasts) :] - forecasts
    future = rows(sample.given, end - steps, end)
    ahead = Predictor(estimate, end, end + steps, end, future)
    deviations = np.sqrt(estimate.sigma2 * ahead.unit_variance())
    if sample.form.error == "mul":
        errors, deviations = errors / forecasts, deviations / ahead.mean
    return errors.reshape(origins, steps) / deviations
