"""A steady season as a sum of waves, each shrunk by how much of it may be noise.

The data are a wandering level with a drift, the waves, and noise. The waves' sizes fall
with their frequency at an unknown rate. All unknowns are averaged over by their evidence.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cholesky_banded, solve_banded
from scipy.special import logsumexp

from .form import Array

_BINS = 52  # in a cycle; finer data are averaged, which also ends their autocorrelation
_WEIGHTS = 0.03, 0.15, 0.4, 0.7, 0.97  # of the level
_DECAYS = np.array([0.0, 1.5, 4])  # powers of the frequency
# The season's variance, as a multiple of the errors'.
_STRENGTHS = np.r_[np.geomspace(0.1, 300, 15), 2e3, 2e4, 1e6, 1e10]
_OUTLYING = 4.5  # robust deviations
_TELLING = 2.5  # cycles; of two that differ, either may be the odd one

Memo = dict[Hashable, Any]  # what other forms on the same series have found


class Waves(NamedTuple):
    length: float
    sizes: Array  # of the cosines, and then of the sines
    df: float = 0
    evidence: float = 0  # the logarithm of its odds against no season

    def at(self, ticks: np.ndarray) -> Array:
        return _waves(ticks, self.length, len(self.sizes) // 2) @ self.sizes


def _waves(ticks: np.ndarray, length: float, count: int) -> Array:
    angles = np.outer(ticks % length, 2 * np.pi / length * np.arange(1, count + 1))
    return np.hstack([np.cos(angles), np.sin(angles)])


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
    times = seen[0] + binned[:, 1]
    table = np.column_stack([binned, _waves(times, length, count)])
    waves, errors = _shrunk(table, length, width, count)
    # An outlier would come back in every cycle.
    is_usual = np.abs(errors) <= _OUTLYING * 1.4826 * np.median(np.abs(errors))
    if len(seen) > _TELLING * length and 0.8 < is_usual.mean() < 1:
        waves = _shrunk(table[is_usual], length, width, count)[0]
    return waves


def _shrunk(table: Array, length: float, width: int, count: int) -> tuple[Waves, Array]:
    """The columns are y, time, any regressors, and the waves. Return y's departures too."""
    frequencies = np.tile(np.arange(1.0, count + 1), 2)
    priors = frequencies ** -_DECAYS[:, None]
    priors = np.sqrt(2 * priors / priors.sum(axis=1, keepdims=True))
    changes = np.diff(table, axis=0)
    plain, merits, sizes, dfs = [], [], [], []
    for weight in _WEIGHTS:
        y, waves, spare, merit = _whitened(changes, weight, width, 2 * count)
        total = y @ y + 1e-300
        values, vectors = np.linalg.eigh(
            waves.T @ waves * priors[:, :, None] * priors[:, None]
        )
        values = values.clip(0)[:, None]
        pulls = (y @ waves * priors)[:, None] @ vectors
        gains = _STRENGTHS[:, None] / (1 + _STRENGTHS[:, None] * values)
        left = np.maximum(total - (gains * pulls**2).sum(axis=2), 1e-12 * total)
        widening = np.log1p(_STRENGTHS[:, None] * values).sum(axis=2)
        plain.append(merit - spare / 2 * np.log(total))
        merits.append(merit - spare / 2 * np.log(left) - widening / 2)
        sizes.append((gains * pulls) @ vectors.swapaxes(1, 2) * priors[:, None])
        dfs.append((gains * values).sum(axis=2))
    whole = logsumexp(merits)
    evidence = whole - logsumexp(plain) - np.log(len(_DECAYS) * len(_STRENGTHS))
    shares = np.exp(np.array(merits) - whole - np.logaddexp(0, -evidence))
    found = Waves(
        length, np.tensordot(shares, sizes, 3), float((shares * dfs).sum()), evidence
    )
    rest = table[:, 0] - table[:, -2 * count :] @ found.sizes
    around = np.lib.stride_tricks.sliding_window_view(np.pad(rest, 3, "reflect"), 7)
    return found, rest - np.median(np.delete(around, 3, axis=1), axis=1)


def _whitened(
    changes: Array, weight: float, width: int, waves: int
) -> tuple[Array, Array, int, float]:
    """y and the waves with independent errors, and without what the others explain.

    Their degrees of freedom and the likelihood's constant follow.
    """
    noise = np.full(len(changes), 1 - weight)
    root = cholesky_banded(
        [weight**2 * changes[:, 1] / width + 2 * noise, -noise], lower=True
    )
    white = solve_banded((1, 0), root, changes, check_finite=False)
    norms = np.linalg.norm(changes[:, 1:-waves], axis=0)
    others = white[:, 1:-waves][:, norms > 0] / norms[norms > 0]
    basis, sizes, _ = np.linalg.svd(others, full_matrices=False)
    rank = min(int((sizes > 1e-7 * sizes[0]).sum()), len(changes) // 3)
    white = white - basis[:, :rank] @ (basis[:, :rank].T @ white)
    merit = -np.log(root[0]).sum() - np.log(sizes[:rank]).sum()
    return white[:, 0], white[:, -waves:], len(changes) - rank, merit
