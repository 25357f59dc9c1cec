"""The Box-Cox transformation, and the way back for forecasts."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from .form import Array

_NODES, _WEIGHTS = hermegauss(48)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def floor_of(power: float | str | None) -> float:
    """Every value to be transformed must lie above this; a positive power takes zero."""
    if power is None:
        return -np.inf
    return -1e-300 if not isinstance(power, str) and power > 0 else 0


def transform(y: Array, power: float | None) -> Array:
    return y if power is None else special.boxcox(y, power)


def log_scales(y: Array, power: float | None) -> Array:
    """log |dy / d transformed|, which puts the likelihood on the scale of y.

    A zero has no density under any power but 1, and counts as on the transformed scale.
    """
    return (
        np.zeros(len(y))
        if power is None
        else (1 - power) * np.log(np.where(y > 0, y, 1))
    )


def log_scale(y: Array, power: float | None) -> float:
    """The sum of `log_scales`."""
    return 0 if power is None else (1 - power) * float(np.log(y[y > 0]).sum())


def invert(values: Array, power: float | None) -> Array:
    """Values that no y transforms to come back as 0, or as a huge finite number."""
    if power is None:
        return values
    if power:
        with np.errstate(divide="ignore"):
            values = np.log1p(np.maximum(power * values, -1)) / power
    return np.exp(np.minimum(values, 300))


def moments(centre: Array, variance: Array, power: float | None) -> tuple[Array, Array]:
    """The mean and variance of y, where its transform is normal."""
    if power is None:
        return centre, variance
    if power < 0:  # there are none; these are the usual expansion around the median
        median = invert(centre, power)
        relative = np.minimum(variance * np.minimum(median, 1e25) ** (-2 * power), 1)
        return median * (1 + (1 - power) * relative / 2), median**2 * relative
    values = invert(centre[:, None] + np.outer(np.sqrt(variance), _NODES), power)
    mean = values @ _WEIGHTS
    return mean, (values - mean[:, None]) ** 2 @ _WEIGHTS
