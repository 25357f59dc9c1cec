"""A series by days or weeks, and the scale on which its effects add up."""

from typing import NamedTuple

import numpy as np

from .baseline import Baseline, Link
from .closed import NEGLIGIBLE
from .times import Array, Times

_SHIFT = 0.02  # of the mean, which keeps a zero within reach of logarithms
_OFTEN_ZERO, _SMALL = 0.03, 20  # a share, and a mean: beyond either, data are counts


def logs_of(y: Array) -> Array:
    return np.log(y + _SHIFT * (seen := y[y == y]).sum() / len(seen))


class Grid(NamedTuple):
    y: Array
    z: Array | None
    times: Times

    @classmethod
    def of(cls, y: Array, z: Array | None, times: Times, adds: bool) -> "Grid":
        first, step = times.days.min(), 7 if times.step == 7 else 1
        rows = (times.days - first) // step
        counts = np.bincount(rows, y == y)
        means = np.bincount(rows, np.nan_to_num(y)) / np.where(counts, counts, np.nan)
        if times.step < 1:
            means = _as_whole_days(means, y, rows, times.slots, adds)
        if z is not None:
            sums = np.array([np.bincount(rows, each) for each in z.T])
            z = (sums / np.bincount(rows).clip(1)).T
        days = first + np.arange(len(counts), dtype=float)
        return cls(means, z, times if step == 7 else Times(days, 1, times.holidays))

    def link(self, adds: bool) -> Link:
        if adds:
            return "identity"
        seen = self.y[self.y == self.y]
        is_often_zero = np.mean(seen <= NEGLIGIBLE * seen.mean()) > _OFTEN_ZERO
        is_small = seen.mean() < _SMALL and (seen % 1 == 0).all()
        return "ratio" if is_often_zero or is_small else "log"

    def baseline(self, link: Link) -> Baseline:
        y = logs_of(self.y) if link == "log" else self.y
        return Baseline(y, link, int(self.times.step))


def _as_whole_days(
    means: Array, y: Array, days: np.ndarray, slots: np.ndarray, adds: bool
) -> Array:
    """One that lacks some of its periods is scaled by their usual share."""
    seen, y = y == y, np.nan_to_num(y)
    counts, overall = np.bincount(days, seen), y.sum() / seen.sum()
    usual = np.bincount(slots, y) / np.bincount(slots, seen).clip(1)
    expected = np.bincount(days, usual[slots] * seen) / counts.clip(1)
    is_told = counts >= 0.5 * np.median(counts[counts > 0])
    if adds:
        return np.where(is_told, means - expected + overall, np.nan)
    return means * overall / np.where(is_told & (expected > 0), expected, np.nan)
