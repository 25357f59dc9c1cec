"""The sum of some periods' demand, from the mean and the variance that its model gives."""

import numpy as np

from ..._core import marginal_moments
from ..._estimation.form import Array
from ..._forecast.marginals import (
    BEND,
    COUNT,
    LOCATION,
    LOWER,
    ORIGIN,
    SCALE,
    SCALED_COUNT,
    SHAPE,
    UPPER,
    WHOLE_ORDER,
)
from .model import (
    ALPHA,
    DISPERSION,
    FOLLOWING,
    LEAST,
    REVERSION,
    SIZE_VARIANCE,
    SIZE_WEIGHT,
    VARIANCES,
)

_FINE = 20  # the variance over the mean, in the counts that stand for a gamma


def _states_share(moments: Array, factors: Array, noises: Array) -> Array:
    """What the level adds to the variance of a sum, by following the periods' `noises`."""
    alpha, reversion, following, least = moments[
        :, [ALPHA, REVERSION, FOLLOWING, LEAST]
    ].T
    # By how much the sum of the later periods moves with the level, and with its mean.
    by_level, by_mean, total = np.zeros((3, len(moments)))
    for factor, noise in zip(factors.T[::-1], noises.T[::-1], strict=True):
        total += noise * ((1 + alpha * by_level / np.maximum(factor, least)) ** 2 - 1)
        by_level, by_mean = (
            factor + (1 - reversion) * by_level + following * by_mean,
            reversion * by_level + (1 - following) * by_mean,
        )
    level, both, mean = moments[:, VARIANCES].T
    return (
        total + level * by_level**2 + 2 * both * by_level * by_mean + mean * by_mean**2
    )


def count_totals(table: Array, moments: Array, factors: Array) -> Array:
    """A negative binomial marginal for each row of the periods' marginals."""
    means, powers = table[..., LOCATION], moments[:, [SIZE_WEIGHT]]
    noises = means * (1 + moments[:, [DISPERSION]] * factors**powers)
    variances = noises.sum(axis=1) + _states_share(moments, factors, noises)
    # The periods' own variances also have those of the calendar and of the regressors.
    variances = np.maximum(variances, (means * (1 + table[..., SCALE])).sum(axis=1))
    total, mean = _spanning(table), means.sum(axis=1)
    total[:, LOCATION] = mean
    total[:, SCALE] = np.maximum(variances / np.where(mean, mean, np.inf) - 1, 0)
    return total[:, None]


def order_totals(table: Array, moments: Array, factors: Array) -> Array:
    """Likewise: the chance of any order, and the sum if there is one."""
    chances, (means, _) = table[..., BEND], marginal_moments(table)
    orders, mean, noises = (
        chances.sum(axis=1),
        means.sum(axis=1),
        chances * (1 - chances),
    )
    added = _states_share(moments, factors, noises)
    # Each order moves the size of the later ones, of which it has half on average.
    reach = moments[:, SIZE_WEIGHT] * orders
    sizes = np.expm1(moments[:, DISPERSION] ** 2) * orders * (1 + reach + reach**2 / 3)
    squares = np.maximum(orders, 1e-100) ** 2
    relative = (noises.sum(axis=1) + added + sizes) / squares + moments[
        :, SIZE_VARIANCE
    ]
    # An uncertain rate makes a stretch without any order likelier.
    wander = np.maximum(added / squares, 1e-12)
    hazard = -np.log1p(-chances.clip(0, 1 - 1e-12)).sum(axis=1)
    any_order = -np.expm1(-np.log1p(wander * hazard) / wander)
    spread = np.log(np.maximum((1 + relative) * any_order, 1 + 1e-6))
    total = _spanning(table)
    size = mean.clip(1e-100) / any_order.clip(1e-100)
    total[:, LOCATION], total[:, SCALE] = np.log(size) - spread / 2, np.sqrt(spread)
    total[:, BEND] = any_order
    # A sum of several orders of like size is less skewed: a gamma, in small counts.
    excess, is_whole = size * np.expm1(spread), total[:, SHAPE] == WHOLE_ORDER
    units = np.where(is_whole, 1, excess / _FINE)
    gamma = total.copy()
    gamma[:, SHAPE], gamma[:, ORIGIN] = np.where(is_whole, COUNT, SCALED_COUNT), units
    gamma[:, LOCATION], gamma[:, SCALE] = size / units, excess / units - 1
    gamma[:, BEND] = 1 - any_order
    is_even = (orders > 1.5) & (moments[:, DISPERSION] < 1) & (excess > units)
    return np.where(is_even[:, None], gamma, total)[:, None]


def _spanning(table: Array) -> Array:
    """The marginal of each row's first open period, with the limits of the sum."""
    total = table[np.arange(len(table)), table[..., SHAPE].argmax(axis=1)]
    total[:, LOWER : UPPER + 1] = table[..., LOWER : UPPER + 1].sum(axis=1)
    return total
