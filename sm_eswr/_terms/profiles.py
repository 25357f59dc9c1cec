"""Factors by the phase of a cycle, smoothed and shrunk as far as other cycles bear out."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from .anchors import year_day_name
from .baseline import smoothed
from .times import YEAR, Array, Effect, Times

YEAR_BINS = 73  # of five days
_WIDTHS = 0.25, 0.015, 0.03, 0.06  # deviations of a kernel, as shares of the cycle
_SHARES = np.array([1, 0.8, 0.6, 0.35])  # of the ratios' departures from 1
_FLAT_ODDS = 10  # of no profile, against all others together
_LEAST = 0.02  # factor


@lru_cache(maxsize=16)
def _kernels(bins: int) -> Array:
    apart = np.abs(np.arange(bins)[:, None] - np.arange(bins))
    apart = np.minimum(apart, bins - apart)
    widths = np.unique(np.maximum(np.multiply(_WIDTHS[1:], bins), _WIDTHS[0]))
    return np.exp(-0.5 * (apart / widths[:, None, None]) ** 2)


def profile(
    values: Array, expected: Array, phases: np.ndarray, folds: np.ndarray, bins: int
) -> Array | None:
    """What multiplies `expected` to give `values`; None if each fold tells another tale.

    Each width and share counts by its quasi-Poisson likelihood on the folds left out.
    """
    cells, size = folds * bins + phases, (folds.max() + 1) * bins
    sums = np.array([np.bincount(cells, each, size) for each in (values, expected)])
    totals, means = sums = sums.reshape(2, -1, bins)
    if np.count_nonzero(means.any(axis=1)) < 2 or not totals.any():
        return None
    near = np.einsum("sfb,wbc->swfc", sums, _kernels(bins))
    whole = near.sum(axis=2, keepdims=True)
    above, below = np.concatenate([whole - near, whole], axis=2) + 1e-3 * means.mean()
    factors = (1 + np.multiply.outer(_SHARES, above / below - 1)).clip(_LEAST)
    factors = factors.reshape(-1, *factors.shape[2:])
    fitted = factors[:, :-1] * means
    gains = (totals * np.log(factors[:, :-1]) - fitted + means).sum(axis=(1, 2))
    best = fitted[gains.argmax()][means > 0]
    dispersion = np.sum((totals[means > 0] - best) ** 2) / best.sum() + 1e-300
    # Each pair of folds has counted twice.
    chances = softmax(
        np.append(gains / (2 * dispersion), np.log(_FLAT_ODDS * len(gains)))
    )
    return None if chances[-1] > 0.9 else chances[:-1] @ factors[:, -1] + chances[-1]


def year_bins(times: Times) -> np.ndarray:
    return (times.year_shares * YEAR_BINS).astype(np.intp)


def through_year(factors: Array, times: Times) -> Array:
    centres = (np.arange(len(factors)) + 0.5) / len(factors)
    return np.interp(times.year_shares, centres, factors, period=1)


class YearProfile(NamedTuple):
    """The yearly season of daily counts, whose models have none."""

    factors: Array
    variance: float  # of their logarithms

    @classmethod
    def of(cls, y: Array, exposure: Array, days: Times) -> "YearProfile | None":
        """`exposure` are the factors of its other terms."""
        if days.span < 1.2 * YEAR:
            return None
        weights, y, shape = exposure * (y == y), np.nan_to_num(y), np.ones(len(y))
        bins, found = year_bins(days), None
        for _ in range(3):  # a level near the ends has only a part of the year
            level = smoothed(y / (exposure * shape), weights * shape, int(YEAR))
            factors = profile(y, level * weights, bins, days.years_back, YEAR_BINS)
            if factors is None:
                return None
            found = cls(
                factors * weights.sum() / (factors[bins] @ weights),
                min(12 / y.sum(), 1),
            )
            shape = through_year(found.factors, days)
        return found

    def over(self, times: Times) -> tuple[Array, Array]:
        return np.log(through_year(self.factors, times)), np.zeros(len(times))

    def listed(self, times: Times) -> list[Effect]:
        ends = {"peak": self.factors.argmax(), "trough": self.factors.argmin()}
        return [
            Effect(
                f"the year's {name}, around {year_day_name(5 * int(end) + 2)}",
                np.log(self.factors[end]),
                (self.variance / self.factors[end]) ** 0.5,
            )
            for name, end in ends.items()
        ]
