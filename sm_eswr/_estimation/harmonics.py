"""A steady season as a sum of waves, each shrunk by how much of it may be noise.

The data are a wandering level with a drift, the waves, and noise. The waves' sizes fall
with their frequency at an unknown rate. All unknowns are averaged over by their evidence.
"""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs

from .form import Array

_BINS = 52  # in a cycle; finer data are averaged, which also ends their autocorrelation
_WEIGHTS = 0.03, 0.15, 0.4, 0.7, 0.97  # of the level
_DECAYS = np.array([0.0, 1.5, 4])  # powers of the frequency
# The season's variance, as a multiple of the errors'.
_STRENGTHS = np.r_[np.geomspace(0.1, 300, 15), 2e3, 2e4, 1e6, 1e10]
OUTLYING = 4.5  # robust deviations
_TELLING = 2.5  # cycles, from which on an outlier stands out among its like
_ROWS_AT_ONCE = 64

Memo = dict[Hashable, Any]  # what other forms on the same series have found


class Waves(NamedTuple):
    length: float
    sizes: Array  # of the cosines, and then of the sines
    df: float = 0
    evidence: float = 0  # the logarithm of its odds against no season
    loglike: float = 0  # up to a constant that depends on the number of bins

    def at(self, ticks: np.ndarray) -> Array:
        return wave_columns(ticks, self.length, len(self.sizes) // 2) @ self.sizes


def wave_columns(ticks: np.ndarray, length: float, count: int) -> Array:
    """The cosines and then the sines, as powers of the first wave: that is quicker."""
    first = np.exp(2j * np.pi / length * (ticks % length))
    powers = first[:, None].repeat(count, axis=1).cumprod(axis=1)
    return np.hstack([powers.real, powers.imag])


def fit_waves(y: Array, length: float, z: Array | None, memo: Memo | None) -> Waves:
    """On an even grid, where y may be missing; the effects of `z` are left out of them."""
    memo = {} if memo is None else memo
    if (key := (length, y.tobytes(), b"" if z is None else z.tobytes())) not in memo:
        memo[key] = _fit(y, length, z)
    return memo[key]


def _fit(y: Array, length: float, z: Array | None) -> Waves:
    width, seen = max(round(length / _BINS), 1), np.flatnonzero(y == y)
    columns = np.column_stack([y, np.arange(len(y)), *(() if z is None else z.T)])[seen]
    starts = np.flatnonzero(np.diff(seen // width, prepend=-1))
    counts = np.diff(starts, append=len(seen))[:, None]
    binned = np.add.reduceat(columns - columns[:1], starts) / counts
    # The mean of a few days of a week would carry their share of a shorter season.
    binned = binned[counts[:, 0] > 0.7 * np.median(counts)]
    count = min(int(length // 2), _BINS // 2)
    if len(binned) < 4 or not np.ptp(binned[:, 0]):
        return Waves(length, np.zeros(2 * count))
    binned[:, 1] += seen[0]
    waves = _shrunk(binned, length, width, count)
    # An outlier would come back in every cycle.
    sizes = np.abs(departures_of(binned[:, 0] - waves.at(binned[:, 1])))
    is_odd = (sizes > OUTLYING) & ~_recur(binned, length, width)
    if not 0 < is_odd.mean() < 0.2:
        return waves
    if len(seen) > _TELLING * length:
        return _shrunk(binned[~is_odd], length, width, count)
    # Of two cycles that differ, either may be the odd one: that whose loss helps most.
    phases = binned[:, 1] % length
    apart = np.abs(
        (phases - phases[np.argmax(sizes * is_odd)] + length / 2) % length - length / 2
    )
    suspects = np.flatnonzero(apart < 0.75 * width)
    if (
        len(suspects) < 2
        or np.abs(departures_of(binned[:, 0]))[suspects].max() < 2 * OUTLYING
    ):
        return waves
    others = (
        _shrunk(np.delete(binned, row, 0), length, width, count) for row in suspects
    )
    return max(others, key=lambda found: found.loglike)


def departures_of(values: Array) -> Array:
    """From the median of each one's neighbours, in robust deviations."""
    padded = np.concatenate([values[3:0:-1], values, values[-2:-5:-1]])
    around = np.sort(padded[np.add.outer(np.arange(len(values)), [0, 1, 2, 4, 5, 6])])
    departures = values - around[:, 2:4].mean(axis=1)
    sizes = np.abs(departures)
    return departures / (1.4826 * np.median(sizes) + 1e-9 * sizes.max() + 1e-300)


def _recur(table: Array, length: float, width: int) -> np.ndarray:
    """Which rows lie at a peak or a dip that most cycles have, give or take a bin."""
    departures, times = departures_of(table[:, 0]), table[:, 1]
    peaks = np.flatnonzero(np.abs(departures) > OUTLYING)
    apart = times[:, None] - times[peaks]
    cycles = np.rint(apart / length)
    is_near = np.abs(apart - cycles * length) <= 1.5 * width * (
        length > 24 or length % 1 > 0
    )
    is_again = (is_near & (cycles != 0))[peaks] & (
        np.outer(*[departures[peaks]] * 2) > 0
    )
    recurs = is_again.sum(axis=1) >= max(np.ptp(times) / length / 2 - 1, 1)
    return is_near[:, recurs].sum(axis=1) > 0


def _shrunk(table: Array, length: float, width: int, count: int) -> Waves:
    """The columns are y, time and any regressors."""
    design = _design(table[:, 1:].tobytes(), len(table), length, width, count)
    changes = np.diff(table[:, 0])
    y = np.array([dtbtrs(root, changes, "L")[0] for root in design.roots])[..., None]
    y -= design.others @ (design.others.swapaxes(1, 2) @ y)
    # By the level's weight, the decay, the strength, and the direction among the waves.
    pulls = (y.swapaxes(1, 2) @ design.waves)[:, None] @ design.directions
    total = (y**2).sum(axis=1, keepdims=True) + 1e-300
    left = np.maximum(total - (design.gains * pulls**2).sum(axis=3), 1e-12 * total)
    merits = design.constants - design.spare / 2 * np.log(left) - design.widenings / 2
    plain = design.constants - design.spare / 2 * np.log(total)
    whole = np.logaddexp.reduce(merits.ravel())
    evidence = whole - np.logaddexp.reduce(plain.ravel()) - np.log(merits[0].size)
    shares = np.exp(merits - whole - np.logaddexp(0, -evidence))
    moves = (shares[..., None] * design.gains * pulls).sum(axis=2)[..., None]
    sizes = (design.directions @ moves).sum(axis=(0, 1, 3))
    return Waves(
        length, sizes, float((shares * design.dfs).sum()), float(evidence), float(whole)
    )


class _Design(NamedTuple):
    """All that does not depend on y, with a row for each of `_WEIGHTS`."""

    roots: Array  # of the changes' covariance, as bands
    others: Array  # a basis of the drift and the regressors, with independent errors
    waves: Array  # likewise, and without what those explain
    directions: Array  # in which the waves' sizes are independent, before and after
    gains: Array
    widenings: Array  # what those do to the likelihood
    dfs: Array
    constants: Array
    spare: int


@lru_cache(maxsize=32)  # the series of a panel mostly share it
def _design(
    columns: bytes, rows: int, length: float, width: int, count: int
) -> _Design:
    known = np.frombuffer(columns).reshape(rows, -1)
    changes, moves = (
        np.diff(known, axis=0),
        np.diff(wave_columns(known[:, 0], length, count), axis=0),
    )
    basis, sizes, _ = np.linalg.svd(
        changes / (np.linalg.norm(changes, axis=0) + 1e-300), full_matrices=False
    )
    rank = min(int((sizes > 1e-7 * sizes[0]).sum()), len(changes) // 3)
    steps, ones = changes[:, 0] / width, np.ones(len(changes))
    roots = np.array(
        [
            cholesky_banded([a**2 * steps + 2 * (1 - a), (a - 1) * ones], lower=True)
            for a in _WEIGHTS
        ]
    )
    white = np.array([dtbtrs(r, np.c_[basis[:, :rank], moves], "L")[0] for r in roots])
    others, scales = np.linalg.qr(white[..., :rank])
    waves = white[..., rank:] - others @ (others.swapaxes(1, 2) @ white[..., rank:])
    constants = -np.log(roots[:, 0]).sum(axis=1) - np.linalg.slogdet(scales)[1]

    priors = np.tile(np.arange(1.0, count + 1), 2) ** -_DECAYS[:, None]
    priors = np.sqrt(2 * priors / priors.sum(axis=1, keepdims=True))[..., None]
    grams = _products(waves)[:, None] * priors * priors.swapaxes(1, 2)
    values, vectors = np.linalg.eigh(grams)
    told = _STRENGTHS[:, None] * values.clip(0)[:, :, None]
    return _Design(
        roots,
        others,
        waves,
        priors * vectors,
        _STRENGTHS[:, None] / (1 + told),
        np.log1p(told).sum(axis=3),
        (told / (1 + told)).sum(axis=3),
        constants[:, None, None],
        len(changes) - rank,
    )


def _products(columns: Array) -> Array:
    """In pieces. A larger product wakes BLAS's threads, which then spin on our cores."""
    cuts = range(_ROWS_AT_ONCE, columns.shape[1], _ROWS_AT_ONCE)
    pieces = np.split(columns, cuts, axis=1)
    return np.add.reduce([piece.swapaxes(1, 2) @ piece for piece in pieces])
