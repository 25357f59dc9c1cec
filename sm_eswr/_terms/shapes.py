"""A regressor's rate of carry-over and its shape, each shrunk to none by its evidence.

Both take `errors`, and a function that `cleans` rows of all that those are free of.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from .response import Response, carried
from .times import Array

Cleans = Callable[[Array], Array]
_LOG_ODDS = -2  # of a carry-over, and of a shape, before the data
_TEMPER = 0.5  # of the likelihood, since real errors are never quite white
_HALF_LIVES = np.arange(
    -1.2, 3.3, 0.55
)  # in logarithms: from a third of a period to 25
_SIGNALS = 4.0 ** np.arange(0, 11)  # of a shape's main component, to the noise
_MOST_KNOTS, _POINTS_A_KNOT = 20, 8
_END = 0.2  # the share of the range whose slope goes on beyond it


def lagged(rows: Array) -> Array:
    return np.concatenate([rows[..., :1], rows[..., :-1]], axis=-1)


def hinges(rows: Array, levels: tuple[float, ...]) -> Array:
    """For each row, what lies above each of those quantiles."""
    places = np.multiply(levels, rows.shape[-1] - 1).astype(np.intp)
    knots = np.sort(rows)[..., places, None]
    return np.maximum(rows[..., None, :] - knots, 0)


def rate_of(
    x: Array, errors: Array, cleans: Cleans, spare: float, has_lag: bool, bends: bool
) -> tuple[float, bool]:
    """If it `has_lag` or `bends`, those may explain it as well.

    Return too whether its first period needs a size of its own, which the lag gives.
    """
    rates = np.append(0, 0.5 ** np.exp(-_HALF_LIVES))
    each = np.array([carried(x, rate, x.mean()) for rate in rates])
    rows = [each[:, None], *[lagged(each)[:, None]] * has_lag]
    rows += [hinges(each, (0.2, 0.5, 0.8))] * bends
    design = cleans(np.concatenate(rows, axis=1))
    design /= np.sqrt(np.einsum("rit,rit->ri", design, design))[..., None] + 1e-300
    squares, products = design @ design.swapaxes(1, 2), design @ errors
    size, logs = design.shape[1], {}
    lag, bend = [1] * has_lag, [*range(1 + has_lag, size)]
    for own in {(0,), (0, *lag), (0, *bend), (0, *lag, *bend)}:
        ridged = squares[:, own][:, :, own] + 1e-8 * np.eye(len(own))
        coefs = np.linalg.solve(ridged, products[:, own, None])[..., 0]
        left = 1 - (coefs * products[:, own]).sum(axis=1) / (errors @ errors)
        fits = -0.5 * _TEMPER * spare * np.log(left.clip(1e-12))
        logs[own] = fits - 0.5 * len(own) * np.log(_TEMPER * spare)
    none, *others = np.logaddexp.reduce([*logs.values()])
    best = int(np.clip(np.argmax(others), 1, len(others) - 2))
    before, at, after = others[best - 1 : best + 2]
    step = np.clip((after - before) / max(4 * at - 2 * (before + after), 1e-9), -1, 1)
    half_life = np.exp(np.interp(best + step, range(len(others)), _HALF_LIVES))
    odds = np.logaddexp.reduce(others) - np.log(len(others)) + _LOG_ODDS
    needs_lag = has_lag and max(logs, key=lambda own: logs[own][1:].max()) == (0, 1)
    return float(expit(odds - none) * 0.5 ** (1 / half_life)), needs_lag


class Shape(NamedTuple):
    """An effect at some knots, in the unit of the errors."""

    knots: Array
    values: Array
    roots: Array  # of their covariance: a column for each source of error
    chance: float  # that it is not straight
    df: float  # beyond the straight line's

    def variances(self, at: Array, usual: float) -> Array:
        """Of the effects at some values, against that at the `usual` one."""
        errors = (Response(0, 0, 0, 0, self.knots, own).shaped for own in self.roots.T)
        return np.sum([(own(at) - own(np.array(usual))) ** 2 for own in errors], axis=0)


def knots_of(x: Array) -> Array:
    """Half by rank and half by distance, so that rare extremes have some."""
    distinct, count = np.unique(x), min(len(x) // _POINTS_A_KNOT, _MOST_KNOTS)
    if len(distinct) <= max(count, 2):
        return distinct
    ranks = np.sort(x).searchsorted(distinct, "right") / len(x)
    shares = ranks + (distinct - distinct[0]) / np.ptp(distinct)
    places = shares.searchsorted(np.linspace(shares[0], shares[-1], max(count, 3)))
    return distinct[np.unique(places.clip(max=len(distinct) - 1))]


def shape_of(x: Array, errors: Array, cleans: Cleans, spare: float) -> Shape:
    """A linear spline, averaged over priors on its bends, on its steps, and on neither."""
    knots = knots_of(x)
    gaps = np.diff(knots) / np.ptp(knots)
    ramps = cleans(((x - knots[:-1, None]) / np.diff(knots)[:, None]).clip(0, 1))
    squares, products = ramps @ ramps.T, ramps @ errors
    # The straight line is free, so the rest is taken net of it.
    told = max(gaps @ squares @ gaps, 1e-12 * squares.trace(), 1e-100)
    shares, slope = squares @ gaps / told, gaps @ products / told
    net = np.eye(len(gaps)) - np.outer(gaps, shares)
    rest = max(errors @ errors - slope**2 * told, 1e-12 * (errors @ errors))
    bends = np.tri(len(gaps), k=-1) * gaps[:, None] * np.sqrt(gaps + np.roll(gaps, 1))
    logs, fits, dfs, roots = [0.0], [0 * gaps], [0.0], [np.zeros(net.shape)]
    for prior in net @ bends, net * np.sqrt(gaps):
        sizes, vectors = np.linalg.eigh(prior.T @ squares @ prior)
        sizes, basis = sizes.clip(max(1e-12 * sizes[-1], 1e-100)), prior @ vectors
        signals = np.outer(_SIGNALS, sizes / sizes[-1])
        kept, coefs = signals / (1 + signals), products @ basis / sizes
        left = (1 - kept @ (coefs**2 * sizes) / rest).clip(1e-12)
        evidence = -0.5 * (
            _TEMPER * spare * np.log(left) + np.log1p(signals).sum(axis=1)
        )
        logs += [*evidence + _LOG_ODDS - np.log(2 * len(_SIGNALS))]
        fits += [*(kept * coefs) @ basis.T]
        dfs += [*kept.sum(axis=1)]
        roots += [*basis * np.sqrt(kept / sizes)[:, None]]
    chances = softmax(logs)
    rises = chances @ fits + slope * gaps
    noise = (
        max(errors @ errors - 2 * rises @ products + rises @ squares @ rises, 0) / spare
    )
    root = np.c_[roots[chances.argmax()], gaps / np.sqrt(told)] * np.sqrt(noise)
    sums = np.tri(len(knots), len(gaps), -1)
    shape = Shape(knots, sums @ rises, sums @ root, 1 - chances[0], chances @ dfs)
    return _with_ends(shape)


def _with_ends(shape: Shape) -> Shape:
    """The last piece alone would give a noisy slope to go on with."""
    knots = shape.knots
    ends, reach = knots[[0, -1]], _END * np.ptp(knots) * np.array([-1, 1])

    def continued(values: Array) -> Array:
        low, high = 2 * values[[0, -1]] - np.interp(ends - reach, knots, values)
        return np.r_[low, values, high]

    low, high = ends + reach
    return shape._replace(
        knots=np.r_[low, knots, high],
        values=continued(shape.values),
        roots=np.apply_along_axis(continued, 0, shape.roots),
    )
