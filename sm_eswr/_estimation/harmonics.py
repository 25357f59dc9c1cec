"""A steady season as a sum of waves, each shrunk by how much of it may be noise.

The data are a wandering level with a drift, the waves, and noise. The waves' sizes fall
with their frequency at an unknown rate. All unknowns are averaged over by their evidence.
"""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._core import WaveDesign, binned, departures_of, extent, recurring, wave_sums
from .form import Array

_BINS = 52  # in a cycle; finer data are averaged, which also ends their autocorrelation
OUTLYING = 4.5  # robust deviations
_TELLING = 2.5  # cycles, from which on an outlier stands out among its like

Memo = dict[Hashable, Any]  # what other forms on the same series have found


class Waves(NamedTuple):
    length: float
    sizes: Array  # of the cosines, and then of the sines
    df: float = 0
    evidence: float = 0  # the logarithm of its odds against no season
    loglike: float = 0  # up to a constant that depends on the number of bins

    def at(self, ticks: np.ndarray) -> Array:
        return wave_sums(ticks, self.length, self.sizes)


def fit_waves(y: Array, length: float, z: Array | None, memo: Memo | None) -> Waves:
    """On an even grid, where y may be missing; the effects of `z` are left out of them."""
    memo = {} if memo is None else memo
    if (key := (length, y.tobytes(), b"" if z is None else z.tobytes())) not in memo:
        memo[key] = _fit(y, length, z)
    return memo[key]


def _fit(y: Array, length: float, z: Array | None) -> Waves:
    width, count = max(round(length / _BINS), 1), min(int(length // 2), _BINS // 2)
    table = binned(y, z, width)
    values, times = table[:, 0], table[:, 1]
    bins, lowest, highest = extent(values)
    if bins < 4 or lowest == highest or not count:
        return Waves(length, np.zeros(2 * count))
    waves = _shrunk(table, length, width, count)
    # An outlier would come back in every cycle.
    sizes = np.abs(departures_of(values - waves.at(times)))
    if extent(sizes)[2] <= OUTLYING:
        return waves
    departures = departures_of(values)
    slack = 1.5 * width * (length > 24 or length % 1 > 0)
    is_odd = (sizes > OUTLYING) & ~recurring(departures, times, OUTLYING, length, slack)
    if not 0 < np.count_nonzero(is_odd) / bins < 0.2:
        return waves
    if extent(y)[0] > _TELLING * length:
        return _shrunk(table[~is_odd], length, width, count)
    # Of two cycles that differ, either may be the odd one: that whose loss helps most.
    phases = times % length
    apart = np.abs(
        (phases - phases[np.argmax(sizes * is_odd)] + length / 2) % length - length / 2
    )
    suspects = np.flatnonzero(apart < 0.75 * width)
    if len(suspects) < 2 or np.abs(departures[suspects]).max() < 2 * OUTLYING:
        return waves
    others = (
        _shrunk(np.delete(table, row, 0), length, width, count) for row in suspects
    )
    return max(others, key=lambda found: found.loglike)


def _shrunk(table: Array, length: float, width: int, count: int) -> Waves:
    """The columns are y, time and any regressors."""
    design = _design(table[:, 1:].tobytes(), len(table), length, width, count)
    return Waves(length, *design.shrink(table[:, 0]))


@lru_cache(maxsize=32)  # the series of a panel mostly share it
def _design(
    columns: bytes, rows: int, length: float, width: int, count: int
) -> WaveDesign:
    known = np.frombuffer(columns).reshape(rows, -1).T.copy()
    changes = known[:, 1:] - known[:, :-1]
    basis = changes / (np.sqrt((changes * changes).sum(axis=1, keepdims=True)) + 1e-300)
    if len(basis) > 1:
        _, sizes, basis = np.linalg.svd(basis, full_matrices=False)
        basis = basis[sizes > 1e-7 * sizes[0]]
    return WaveDesign(known[0], basis[: (rows - 1) // 3], length, width, count)
