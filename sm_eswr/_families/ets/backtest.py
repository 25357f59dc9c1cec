"""A model's forecasts from its last origins, and what their errors say of its spread."""

import numpy as np

from ..._estimation import boxcox
from ..._estimation.estimate import Estimate
from ..._estimation.form import Array
from ..._estimation.origin import rows
from ..._estimation.prediction import Predictor

_HALF_LIFE = 8  # origins
_PRIOR = 2  # origins' worth of belief in the model's own spread
# In deviations: a normal error's, less what fitting has taken off errors within the sample.
_MEAN_ABSOLUTE = 0.76
_MOST_COUNTED = 4


@np.errstate(all="ignore")
def backtest(estimate: Estimate, steps: int, origins: int) -> Array:
    """Return the forecasts of the last periods, and set the estimate's `widening`."""
    sample, end = estimate.sample, len(estimate.sample.y)
    forecasts = sample.recursion.backtest(estimate.theta, steps, origins)
    errors = sample.y[-len(forecasts) :] - forecasts
    ahead = Predictor(
        estimate, end, end + steps, end, rows(sample.given, end - steps, end)
    )
    try:
        deviations = np.sqrt(estimate.sigma2 * ahead.unit_variance())
    except ValueError:  # they overflow
        return forecasts + np.inf
    if sample.form.error == "mul":
        errors, deviations = errors / forecasts, deviations / ahead.mean
    sizes = np.minimum(
        np.abs(errors.reshape(origins, steps) / deviations), _MOST_COUNTED
    )
    weights = (
        (sizes == sizes) * 0.5 ** (np.arange(origins)[::-1, None] / _HALF_LIFE) / steps
    )
    if found := np.nansum(weights * sizes) / _MEAN_ABSOLUTE:
        share = weights.sum() / (weights.sum() + _PRIOR)
        estimate.widening = float((found / weights.sum()) ** share)
    return boxcox.invert(forecasts, sample.power)
