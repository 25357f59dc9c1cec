"""A fit's states in terms that mean the same in every form, so that they can be averaged."""

import numpy as np

from .estimate import Estimate
from .form import Array
from .regressors import drive


def decompose(estimate: Estimate) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return the components and the coefficients after each period.

    The level, the seasons and the regressors' effect add up to the smoothed series.
    Seasons are centred, since each form leaves a different share of them to its level.
    """
    sample, theta = estimate.sample, estimate.theta
    form, count = sample.form, len(sample.form.regressors)
    states = sample.recursion.paths(theta)
    level, trend, coefficients = states[:, 0], states[:, 1], states[:, 3 : 3 + count]
    if form.trend == "mul":
        trend = level * (trend - 1)
    effect = np.zeros(len(level))
    if sample.z is not None:
        effect = (coefficients * sample.z).sum(axis=1)
    changes = drive(form, sample.z, sample.presample.memory)[0] if form.update else None
    if sample.z is not None and changes is not None:  # the level has absorbed each one
        before = np.vstack([theta[form.layout.coef], coefficients[:-1]])
        moves = (before * changes).sum(axis=1)
        effect = before[0] @ sample.z[0] - moves[0] + moves.cumsum()
        level = level - effect

    factors = states[:, 3 + count :].T
    centres = [
        _mean_of_cycle(theta[block], path)
        for block, path in zip(form.layout.blocks, factors, strict=True)
    ]
    if form.seasonal == "mul":
        size = np.prod(centres, axis=0)
        level, trend, effect = level * size, trend * size, effect * size
        coefficients, seasons, rest = coefficients * size[:, None], [], level + effect
        for path, centre in zip(factors, centres, strict=True):
            seasons.append(rest * (path / centre - 1))
            rest = rest + seasons[-1]
    else:
        level = level + np.sum(centres, axis=0)
        seasons = [path - centre for path, centre in zip(factors, centres, strict=True)]

    components = {"level": level} | ({"trend": trend} if form.trend else {})
    for period, season in zip(form.periods, seasons, strict=True):
        components[f"season of {period}"] = season
    if count:
        components["effect of the regressors"] = effect
    return components, dict(zip(form.regressors, coefficients.T, strict=True))


def _mean_of_cycle(initial: Array, path: Array) -> Array:
    """The mean of the factors in force after each period."""
    sums = np.cumsum(np.r_[initial, path])
    return (sums[len(initial) :] - sums[: -len(initial)]) / len(initial)
