"""Takes a series' level, seasons and persistent errors out of any columns alike.

Least squares on what is left is then a regression with those components.
"""

import numpy as np
from scipy.signal import lfilter

from .times import Array

# Of errors, and of the level's complement. Between them they range from noise to a walk.
_FILTERS = (0, 0.98), (0, 0.9), (0, 0.7), (0, 0.4), (0, 0), (0.4, 0.97), (0.75, 0.97)
_FEWEST_CYCLES, _HARMONICS = 3, 4
_DOF = 8  # of the Student's t that weighs the errors


class Whitener:
    """For the observed periods alone, whose `ticks` count the phases of `periods`."""

    def __init__(self, ticks: np.ndarray, periods: tuple[float, ...]) -> None:
        whole = [m for m in periods if not m % 1 and _FEWEST_CYCLES * m <= len(ticks)]
        cycle = int(max(whole, default=1))
        self._phases = np.unique(ticks % cycle, return_inverse=True)[1]
        self._order = self._phases.argsort(kind="stable")
        self._counts = np.bincount(self._phases)
        frequencies = [
            k / m
            for m in periods
            for k in range(1, _HARMONICS + 1)
            if cycle % m and 2 * k < m < len(ticks)
        ]
        angles = 2 * np.pi * np.outer(frequencies, ticks)
        self._slow = np.vstack([ticks / len(ticks), np.cos(angles), np.sin(angles)])
        self.df = len(self._counts) + len(self._slow) + 1
        self.filter: tuple[float, float] = _FILTERS[2]
        self.weights: Array = np.ones(len(ticks))

    def _centred(self, rows: Array) -> Array:
        starts = self._counts.cumsum() - self._counts
        means = np.add.reduceat(rows[..., self._order], starts, axis=-1) / self._counts
        return rows - means[..., self._phases]

    def __call__(self, rows: Array) -> Array:
        """Time runs along the last axis."""
        return _filtered(self._centred(rows), *self.filter) * self.weights

    def nuisance(self) -> Array:
        """The first level, a drift and the harmonics of long seasons."""
        first = _filtered(np.ones(len(self.weights)), *self.filter) * self.weights
        return np.vstack([first, self(self._slow)])

    def suit(self, rest: Array, roots: Array | float = 1) -> None:
        """To what the regressors leave of y, whose precisions have those `roots`."""
        rest = self._centred(rest)
        rest = rest - rest[: len(rest) // 10 + 1].mean()
        errors = np.array([_filtered(rest, *each) for each in _FILTERS]) * roots
        errors -= errors.mean(axis=1, keepdims=True)
        best = (sizes := np.abs(errors).mean(axis=1)).argmin()
        squares = (errors[best] / (1.25 * sizes[best] + 1e-300)) ** 2
        self.filter, self.weights = _FILTERS[best], roots / np.sqrt(1 + squares / _DOF)


def _filtered(rows: Array, carry: float, memory: float) -> Array:
    return lfilter([1, -1 - carry, carry], [1, -memory], rows)


class Projection:
    """Removes what some rows explain."""

    def __init__(self, rows: Array) -> None:
        rows = rows / (np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None] + 1e-300)
        values, vectors = np.linalg.eigh(rows @ rows.T)
        kept = values > 1e-9
        self._basis = (vectors[:, kept] / np.sqrt(values[kept])).T @ rows
        self.rank = len(self._basis)

    def __call__(self, rows: Array) -> Array:
        return rows - rows @ self._basis.T @ self._basis
