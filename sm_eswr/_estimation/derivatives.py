"""The derivatives of a sample's likelihood by the parameters."""

from typing import NamedTuple

import numpy as np

from .._core import Plan, Problem
from .form import Array
from .sample import Sample


class Slopes(NamedTuple):
    """A row for each observed period, and a column for each parameter."""

    innovations: Array
    jacobian: Array  # of those
    # Of the logarithm of `Sample.error_scales`, unless it is fixed.
    scales: Array | None


def slopes(sample: Sample, params: Array) -> Slopes:
    if sample.form.robust:
        sample = sample.cleaned(sample.theta(params))
    if sample.form.learns:
        return _by_differences(sample, params)
    theta = sample.theta(params)
    innovations = sample.innovations(theta, sample.recursion.filter(theta)[0])
    innovations = innovations[~np.isnan(sample.y)]
    layout, slots = sample.form.layout, sample.space.slots
    anchor, anchored = sample.anchor, sample.space.constraints.level_follows_coef
    if anchored and anchor is not None:
        theta[layout.level] += theta[layout.coef] @ anchor
    if sample.backcast:
        slots = np.arange(layout.size)
    jacobian = np.empty((len(sample.y), len(slots)))
    direct, none = np.zeros(layout.level, np.intc), np.empty(0)
    free, starts = slots.astype(np.intc), sample.space.starts[:0]
    plan = Plan(theta, direct, free, none, none, starts, anchored)
    Problem(sample.recursion, plan).linearize(theta, jacobian)
    if sample.backcast:
        jacobian = jacobian @ _theta_slopes(sample, params)
    if sample.presample.origin is not None:
        jacobian[:, slots >= layout.level] = 0
    jacobian = jacobian[: len(innovations)]
    is_relative = sample.form.error == "mul"
    scales = -jacobian / (1 + innovations[:, None]) if is_relative else None
    return Slopes(innovations, jacobian, scales)


def _theta_slopes(sample: Sample, params: Array) -> Array:
    """How backcast states follow the parameters, by central differences."""
    steps = np.full(len(params), 1e-6)
    if sample.z is not None:
        coef = sample.space.slots - sample.form.layout.coef.start
        spread = np.ptp(sample.z, axis=0)[coef[coef >= 0]]
        steps[coef >= 0] *= (sample.recursion.magnitude or 1) / np.where(
            spread, spread, 1
        )
    changes = [
        sample.theta(params + s) - sample.theta(params - s) for s in np.diag(steps)
    ]
    return np.transpose(changes) / (2 * steps)


def _by_differences(sample: Sample, params: Array) -> Slopes:
    def terms(at: Array) -> Array:
        theta = sample.theta(at)
        fitted = sample.recursion.filter(theta)[0]
        scales = sample.error_scales(theta, fitted)
        return np.array([(sample.y - fitted) / scales, np.log(scales)])[:, seen]

    seen, is_weight = ~np.isnan(sample.y), sample.space.slots < sample.form.layout.level
    innovations = terms(params)[0]
    steps = np.where(is_weight, 1e-5, 1e-3 * (innovations.std() or 1))
    changes = [terms(params + step) - terms(params - step) for step in np.diag(steps)]
    return Slopes(innovations, *np.stack(changes, axis=-1) / (2 * steps))


def score_obs(sample: Sample, params: Array) -> Array:
    """Each period's score, with the variance held at its estimate."""
    innovations, jacobian, scales = slopes(sample, params)
    variance = innovations @ innovations / max(len(innovations), 1)
    observed = -innovations[:, None] / (variance or np.inf) * jacobian
    scores = np.zeros((len(sample.y), len(params)))
    scores[~np.isnan(sample.y)] = observed if scales is None else observed - scales
    return scores


def information(sample: Sample, params: Array) -> Array:
    """Gauss-Newton's approximation to minus the Hessian; never indefinite."""
    innovations, jacobian, scales = slopes(sample, params)
    from_scales = 0
    if scales is not None:
        shift = scales.mean(axis=0)
        jacobian = jacobian + np.outer(innovations, shift)
        if sample.form.learns:  # least squares sees half of what variances tell
            from_scales = (scales - shift).T @ (scales - shift)
    return jacobian.T @ jacobian / (np.mean(innovations**2) or np.inf) + from_scales


def hessian(sample: Sample, params: Array) -> Array:
    """Central differences of the score, over a small part of a standard error."""
    curvature = np.diag(information(sample, params))
    steps = 1e-4 / np.sqrt(np.where(curvature > 0, curvature, 1))
    weights = sample.space.slots < sample.form.layout.level
    steps[weights] = np.minimum(steps[weights], 1e-5)
    steps *= 10 if sample.form.learns else 1  # its score has fewer digits
    matrix = np.zeros((len(params), len(params)))
    for i, shift in enumerate(np.diag(steps)):
        above, below = params + shift, params - shift
        change = score_obs(sample, above).sum(axis=0) - score_obs(sample, below).sum(
            axis=0
        )
        matrix[i] = change / (above[i] - below[i] or np.inf)
    return (matrix + matrix.T) / 2
