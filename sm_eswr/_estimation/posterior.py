"""Other parameters that the data allow, as a sample from their posterior.

A short sample often puts a weight at zero, where no standard error tells how far off it may
be. So the weights are drawn over their whole range, under the arcsine prior, and the initial
states and coefficients from their regression at each draw.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax
from scipy.stats import qmc

from .._core import project, unlinked
from .form import Array
from .sample import Sample
from .space import Space

LONGEST = 2000  # observations, beyond which the parameters are as good as known
_DRAWS = 64
_NODES = 16  # in each box, for each weight
# The boxes' reach from the estimate over the root of the observations, as an angle.
_REACHES = np.array([np.inf, 3, 0.7])
_MOST_STATES = 30  # beyond which the seasonal factors only add to the variance


class Posterior(NamedTuple):
    shifts: (
        Array  # of theta, equally likely; at the start of a sample, or at its origin
    )
    variances: Array  # of the innovations, over that of the estimate
    dof: float


@np.errstate(all="ignore")
def draw_posterior(sample: Sample, space: Space, theta: Array) -> Posterior | None:
    """Around the estimate `theta`; None if the data leave no doubt, or allow no answer."""
    layout, seen = space.layout, sample.y == sample.y
    slots = [slot for slot in space.open_slots if slot >= layout.level]
    if len(slots) > _MOST_STATES:
        slots = [slot for slot in slots if slot < layout.season.start]
    points = int(seen.sum())
    others = len(space.open_slots) - len(slots) + sample.presample.df
    nodes, densities = _nodes(space, theta, points)
    if sample.form.learns:
        nodes = np.array([sample.theta(each[space.slots]) for each in nodes])
    fits = [
        _Regression(sample, each, slots, seen)
        for each in _in_pieces(nodes, slots, seen)
    ]
    squares, logs, shifts, roots = map(
        np.concatenate, zip(*(f.found for f in fits), strict=True)
    )
    own = sample.recursion.filter(theta)[2].variance
    dof = max(points - len(slots) - others, 1)
    scores = -0.5 * dof * np.log(squares) - logs - np.log(densities)
    if not (own > 0 and np.isfinite(scores).any()):
        return None
    shares = softmax(np.where(np.isfinite(scores), scores, -np.inf))
    drawn = shares.cumsum().searchsorted((np.arange(_DRAWS) + 0.5) / _DRAWS)
    # The draws that fit best are the likeliest, so each weight costs a df too.
    dof = max(dof - int((space.free < layout.level).sum()), 1)
    variances, thetas = squares[drawn] / dof, nodes[drawn]
    noise = np.sqrt(variances)[:, None] * _normals(len(slots))
    thetas[:, slots] += shifts[drawn] + np.einsum("kij,kj->ki", roots[drawn], noise)
    return Posterior(thetas - theta, variances * (1 + others / points) / own, dof)


def _nodes(space: Space, theta: Array, points: int) -> tuple[Array, Array]:
    """Thetas with other weights, in ever smaller boxes; and the density of each."""
    layout, free = space.layout, space.free[space.free < space.layout.level]
    if not len(free):
        return theta[None], np.ones(1)
    point, lower, upper = space.point(theta, None), space.lower[free], space.upper[free]
    if space.form.learns:  # a drift has no natural bound
        is_drift = free >= layout.coef_weight.start
        upper = np.where(is_drift, np.minimum(upper, 0.1 + 3 * point[free]), upper)
    centre = np.arcsin(np.sqrt(((point[free] - lower) / (upper - lower)).clip(0, 1)))
    reaches = (_REACHES / points**0.5)[:, None, None]
    firsts, lasts = (centre - reaches).clip(0), np.minimum(centre + reaches, np.pi / 2)
    angles = np.vstack(firsts + (lasts - firsts) * _evenly(len(free)))
    angles[-1] = centre
    is_within = ((firsts <= angles) & (angles <= lasts)).all(axis=2)
    densities = (is_within / (lasts - firsts).prod(axis=2)).sum(axis=0)
    nodes = np.tile(point, (len(angles), 1))
    nodes[:, free] = lower + (upper - lower) * np.sin(angles) ** 2
    return np.array([unlinked(node, space.links) for node in nodes]), densities


@lru_cache(maxsize=16)
def _evenly(weights: int) -> Array:
    return qmc.Halton(weights, scramble=False).random(_NODES * min(weights, 3) + 1)[1:]


@lru_cache(maxsize=64)
def _normals(count: int) -> Array:
    """A row for each draw; their second moments are exactly those of standard normals."""
    draws = np.random.default_rng(0).standard_normal((_DRAWS, count))
    return np.linalg.qr(draws)[0] * _DRAWS**0.5 if count <= _DRAWS else draws


def _in_pieces(nodes: Array, slots: list[int], seen: np.ndarray) -> list[Array]:
    cells = len(nodes) * (len(slots) + 1) * (len(seen) + nodes.shape[1])
    return np.array_split(nodes, min(1 + cells // 1_000_000, len(nodes)))


class _Regression:
    """Of the innovations on the open states, at each of `nodes`: one Gauss-Newton step.

    `found` has the squares left; minus the rest of the log-likelihood, with the states
    integrated out; the states' shifts; and roots of their covariance for a unit variance.
    """

    def __init__(
        self, sample: Sample, nodes: Array, slots: list[int], seen: np.ndarray
    ) -> None:
        form, count, steps = sample.form, len(slots), _steps(sample, slots)
        thetas = np.repeat(nodes[:, None], count + 1, axis=1)
        thetas[:, 1:, slots] += np.diag(steps)
        flat = thetas.reshape(-1, nodes.shape[1])
        means = project([sample.recursion] * len(flat), flat, len(seen))
        means = means.reshape(len(nodes), count + 1, -1)
        pairs = zip(nodes, means[:, 0], strict=True)
        scales = np.array(
            [np.broadcast_to(sample.error_scales(*p), len(seen)) for p in pairs]
        )
        errors = ((sample.y - means[:, 0]) / scales)[:, seen]
        columns = ((means[:, 1:] - means[:, :1]) / scales[:, None])[..., seen]
        is_sound = np.isfinite((errors**2).sum(axis=1) + (columns**2).sum(axis=(1, 2)))
        columns[~is_sound] = errors[~is_sound] = 0
        sizes = np.linalg.norm(columns, axis=2)
        sizes = np.where(sizes > 0, sizes, 1)
        columns /= sizes[..., None]
        values, vectors = np.linalg.eigh(columns @ columns.mT)
        values = np.where(
            values > 1e-9, values, np.inf
        )  # the data cannot tell those apart
        roots = vectors / np.sqrt(values)[:, None]
        shares = np.einsum("kji,kjt,kt->ki", roots, columns, errors, optimize=count > 4)
        squares = np.where(
            is_sound, (errors**2).sum(axis=1) - (shares**2).sum(axis=1), np.nan
        )
        logs = np.log(sizes * np.sqrt(np.where(values < np.inf, values, 1))).sum(axis=1)
        if form.learns or form.error == "mul":
            logs += np.log(np.abs(scales[:, seen])).sum(axis=1)
        roots *= (steps / sizes)[..., None]
        self.found = squares, logs, np.einsum("kij,kj->ki", roots, shares), roots


def _steps(sample: Sample, slots: list[int]) -> Array:
    """Small beside each state, in its own unit."""
    form, size = sample.form, 1e-5 * (sample.recursion.magnitude or 1)
    steps = np.full(form.layout.size, size)
    steps[form.layout.trend] = 1e-7 if form.trend == "mul" else size / len(sample.y)
    steps[form.layout.season] = 1e-5 if form.seasonal == "mul" else size
    if sample.z is not None:
        largest = np.abs(sample.z).max(axis=0)
        steps[form.layout.coef] = size / np.where(largest, largest, 1)
    return steps[slots]
