"""A fit's states in terms that mean the same in every form, so that they can be averaged."""

from typing import NamedTuple

import numpy as np

from .estimate import Estimate
from .explanation import has_lasting_errors, untransformed
from .form import ALPHA, GAMMA, Array, season_name
from .regressors import drive
from .sample import Sample


class Decomposition(NamedTuple):
    """After each period."""

    # The level, the seasons and the regressors' effect add up to the smoothed series.
    components: dict[str, Array]
    coefficients: Array  # as the model has them
    # By the name of a column at its lag: its coefficient's number, and what turns that
    # into the effect of one more unit in an average season, with all regressors as usual.
    units: dict[str, tuple[int, Array]]


def decompose(estimate: Estimate) -> Decomposition:
    """Seasons are centred, since each form leaves a different share of them to its level."""
    sample, theta = estimate.sample, estimate.theta
    form, count = sample.form, len(sample.form.regressors)
    states = sample.recursion.paths(theta)
    level, trend, coefficients = states[:, 0], states[:, 1], states[:, 3 : 3 + count]
    if form.trend == "mul":
        trend = level * (trend - 1)
    effect = _effect(estimate, coefficients)
    if form.update:  # its level includes that
        level = level - effect
    elif sample.spec.gives_means:  # as under the Kalman rule, at the usual values
        usual = coefficients @ sample.usual
        level, effect = level + usual, effect - usual

    factors, size = states[:, 3 + count :].T, np.ones(len(level))
    centres = _centres(estimate, factors)
    if form.seasonal == "mul":
        size = np.prod(centres, axis=0)
        level, trend, effect = level * size, trend * size, effect * size
        seasons, rest = [], level + effect
        for path, centre in zip(factors, centres, strict=True):
            seasons.append(rest * (path / centre - 1))
            rest = rest + seasons[-1]
    else:
        level = level + np.sum(centres, axis=0)
        seasons = [path - centre for path, centre in zip(factors, centres, strict=True)]
    is_lasting = has_lasting_errors(form, theta)
    if is_lasting:
        carried = sample.recursion.parts(theta)[:, 2]
        carried = np.r_[carried[1:], carried[-1]]  # after each period
        pull = theta[ALPHA] + sum(
            theta[GAMMA + i] / m for i, m in enumerate(form.periods)
        )
        level, trend = level + carried, trend * bool(form.trend) + pull * carried
    if sample.spec.gives_means:  # nobody has asked to see logarithms
        level = np.minimum(
            level, 100
        )  # as a trend may take it before the first observation
        size = np.exp(level - np.sum(centres, axis=0))
        for block, path in zip(form.layout.blocks, factors, strict=True):
            size *= _mean_of_cycle(np.exp(theta[block]), np.exp(path))
        level, effect, *seasons = untransformed([level, effect, *seasons], sample.power)
        trend = level * trend

    components = {"level": level} | (
        {"trend": trend} if form.trend or is_lasting else {}
    )
    for length, season in zip(form.lengths, seasons, strict=True):
        components[f"season of {season_name(length)}"] = season
    if count:
        components["effect of the regressors"] = effect
    return Decomposition(components, coefficients, _units(sample, size))


def centred_states(estimate: Estimate, states: Array) -> Array:
    """The results' `states`, with each season's mean moved into the level.

    A fit pins one factor, which leaves its season anywhere.
    """
    form, states = estimate.sample.form, np.array(states)
    line, factors = np.split(states.T, [2 if form.trend else 1])
    centres = _centres(estimate, factors)
    if form.seasonal == "mul":
        factors /= centres
        line[: 1 + (form.trend == "add")] *= np.prod(centres, axis=0)
    elif form.seasonal:
        factors -= centres
        line[0] += np.sum(centres, axis=0)
    return states


def _centres(estimate: Estimate, factors: Array) -> list[Array]:
    blocks = estimate.sample.form.layout.blocks
    return [
        _mean_of_cycle(estimate.theta[block], path)
        for block, path in zip(blocks, factors, strict=True)
    ]


def _effect(estimate: Estimate, coefficients: Array) -> Array:
    sample, form = estimate.sample, estimate.sample.form
    if sample.z is None:
        return np.zeros(len(coefficients))
    changes = drive(form, sample.z, sample.presample.memory)[0]
    if changes is None or not form.is_differenced:
        return (coefficients * (sample.z - sample.usual * form.learns)).sum(axis=1)
    before = np.vstack([estimate.theta[form.layout.coef], coefficients[:-1]])
    moves = (before * changes).sum(axis=1)
    return before[0] @ sample.z[0] - moves[0] + moves.cumsum()


def _units(sample: Sample, size: Array) -> dict[str, tuple[int, Array]]:
    usual, lag_buffer = sample.usual, sample.presample.lag_buffer
    slopes = lag_buffer.slopes(sample.given) if lag_buffer else np.ones((1, len(usual)))
    return {
        term.plain_name: (j, size * slopes[:, j] * np.exp(-usual[j] * term.is_logged))
        for j, term in enumerate(sample.terms)
    }


def _mean_of_cycle(initial: Array, path: Array) -> Array:
    """The mean of the factors in force after each period."""
    sums = np.cumsum(np.r_[initial, path])
    return (sums[len(initial) :] - sums[: -len(initial)]) / len(initial)
