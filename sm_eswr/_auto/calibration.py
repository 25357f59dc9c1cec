"""How a member's errors scale its own spread: in the backtest, and then on new data."""

import numpy as np

from .._estimation.form import Array

HALF_LIFE = 8  # origins
_PRIOR = 1  # origin's worth of belief in the member's own spread
OWN_WORTH = 20.0  # of the fit's deviation, in new periods
_MOST_COUNTED = 3  # deviations, so that an outlier widens little
_MEAN_SIZE = 0.797  # of a normal error, so clipped
# Errors within the sample are smaller, by so much for each parameter in an observation.
# With none, they are larger: errors have long tails, which a scale must not count in full.
_OPTIMISM, _LONG_TAILS, _MOST_OPTIMISM = 2.5, 0.03, 0.22


def backtest_factor(errors: Array, used: float) -> float:
    """From its errors by origin and step, in the member's own deviations.

    It has `used` that share of the observations for its parameters.
    """
    optimism = 1 + _LONG_TAILS - min(_OPTIMISM * used, _MOST_OPTIMISM)
    origins, steps = errors.shape
    sizes = np.minimum(np.abs(errors), _MOST_COUNTED + 1) / (_MEAN_SIZE * optimism)
    recency = 0.5 ** (np.arange(origins)[::-1, None] / HALF_LIFE) / steps
    weights = (sizes == sizes) * recency
    total, worth = np.nansum(weights * sizes), weights.sum()
    return float((total / worth) ** (worth / (worth + _PRIOR))) if total else 1


def smoothed(deviations: Array, sizes: Array, memory: Array) -> Array:
    """After one more error of each size, if it is known; `memory` counts that too."""
    told = np.minimum(sizes, _MOST_COUNTED * deviations) / _MEAN_SIZE
    return np.where(
        sizes == sizes, deviations + (told - deviations) / memory, deviations
    )
