"""A Fourier season as a sum of harmonics, each shrunk by how much of it may be noise.

The data are a wandering level with a drift, the harmonics, and noise. Their sizes fall
with their frequency at an unknown rate. All unknowns are averaged over by their evidence.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._core import HarmonicFit, harmonic_sums
from .form import Array

OUTLYING = 4.5  # robust deviations

Memo = dict[Hashable, Any]  # what other forms on the same series have found


class Harmonics(NamedTuple):
    length: float
    sizes: Array  # of the cosines, and then of the sines
    df: float = 0

    def at(self, ticks: np.ndarray) -> Array:
        return harmonic_sums(ticks, self.length, self.sizes)


def pose_harmonics(
    y: Array, length: float, z: Array | None, memo: Memo | None
) -> HarmonicFit:
    """On an even grid, where y may be missing; the effects of `z` are left out of them."""
    memo = {} if memo is None else memo
    if (key := (length, y.tobytes(), b"" if z is None else z.tobytes())) not in memo:
        z = None if z is None else np.ascontiguousarray(z)
        memo[key] = HarmonicFit(np.ascontiguousarray(y), z, length, OUTLYING)
    return memo[key]


def fit_harmonics(
    y: Array, length: float, z: Array | None, memo: Memo | None
) -> Harmonics:
    fit = pose_harmonics(y, length, z, memo).now()
    return Harmonics(length, fit.sizes, fit.df)
