"""What is slow in a series, so that the calendar's effects can stand out from it.

All arrays are on an even grid of days or weeks, where NaN is missing.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from .times import Array

# Effects add to the values, to their logarithms, or to their ratios to the baseline.
Link = Literal["identity", "log", "ratio"]

_LEVEL, _WEEKDAY, _NOISE = 21, 13, 121  # the reach of each: days, weeks and days
_SLOWER = 6  # for the level of counts, whose noise is larger
VARIATION = 0.2  # the share by which an effect differs between its occurrences
DOF = 4  # of the Student's t of residuals
_CLIP = 3  # deviations, beyond which a residual counts no more


class Residuals(NamedTuple):
    """Of the baseline alone; they still hold the effects."""

    values: Array  # 0 where missing
    precisions: Array  # of what the effects leave of them
    weekend: float = np.inf  # how far the weekly pattern ranges, on their scale

    def without(self, effects: Array, link: Link) -> "Residuals":
        """Those vary, and a larger mean has larger errors."""
        precisions = self.precisions
        if link == "ratio":
            precisions = precisions / np.maximum(1 + effects, 1) ** 2
        precisions = precisions / (1 + precisions * (VARIATION * effects) ** 2)
        return Residuals(self.values - effects, precisions, self.weekend)


def smoothed(values: Array, weights: Array, reach: int) -> Array:
    """A triangular moving average along the first axis; 0 where it has no weight."""
    both = np.stack([values * weights, weights])
    for _ in range(2):
        both = uniform_filter1d(both, reach | 1, axis=1, mode="constant")
    return both[0] / np.where(both[1] > 1e-9 * weights.max(initial=0), both[1], np.inf)


def by_phase(values: Array, weights: Array, cycle: int, reach: int) -> Array:
    """`smoothed` over so many cycles, for each phase."""
    both = np.zeros((2, -(-len(values) // cycle) * cycle))
    both[:, : len(values)] = values, weights
    return smoothed(
        both[0].reshape(-1, cycle), both[1].reshape(-1, cycle), reach
    ).ravel()[: len(values)]


def deviations_of(errors: Array, seen: Array, cycle: int, reach: int) -> Array:
    """Robust ones, which change slowly and by phase."""
    sizes = np.abs(errors) * seen
    usual = max(float(np.median(sizes[seen > 0])), 0.3 * sizes.sum() / seen.sum())
    found = np.full(len(sizes), 1.5 * usual + 1e-300)
    for _ in range(2):
        clipped = np.minimum(sizes, _CLIP * found)
        found = (smoothed(clipped, seen, reach) + 0.1 * usual) / 0.86 + 1e-300
    if cycle > 1:
        phases, ratios = np.arange(len(sizes)) % cycle, np.minimum(sizes / found, _CLIP)
        mean, counts = ratios.sum() / seen.sum() + 1e-9, np.bincount(phases, seen)
        found *= ((np.bincount(phases, ratios) / mean + 10) / (counts + 10))[phases]
    return found


class Baseline:
    """A level and, for days, a weekly pattern that both change slowly."""

    def __init__(self, y: Array, link: Link, step: int) -> None:
        """For the link "log", `y` are logarithms."""
        self._seen, self._y, self.link = 1.0 * (y == y), np.nan_to_num(y), link
        self._cycle = 7 if step == 1 else 1
        self.exposure: Array | None = None  # which a baseline of ratios has too
        self._level = _LEVEL if step == 1 else _LEVEL // 3
        self._noise = _NOISE if step == 1 else _NOISE // 3
        self._least = 1e-5 * (np.abs(y[y == y]).mean() if link == "identity" else 1)

    def first(self) -> Residuals:
        """Medians find the days that must not bend it."""
        none = np.zeros(len(self._y))
        if self.link == "ratio":
            return self.after(none, self._seen)
        rows = np.flatnonzero(self._seen)
        rest, phases = self._y[rows], rows % self._cycle
        level = median_filter(rest, 2 * self._level - 1, mode="mirror")
        rest = rest - level
        for own in (
            phases == phase for phase in range(self._cycle * (self._cycle > 1))
        ):
            rest[own] -= median_filter(rest[own], 2 * _WEEKDAY - 1, mode="mirror")
        errors = none.copy()
        errors[rows] = rest - median_filter(rest, 2 * self._level - 1, mode="mirror")
        return self.after(none, self.weights(errors, self._precisions(errors)))

    def weights(
        self, errors: Array, precisions: Array, effects: Array | float = 0
    ) -> Array:
        """Outliers and days with large effects tell little of it. A sale is no outlier."""
        weights = self._seen / (1 + (VARIATION * effects) ** 2 * precisions)
        if self.link == "ratio":
            return weights
        return (
            weights / (1 + (errors**2 * precisions / _CLIP**2) ** 2) + 1e-6 * self._seen
        )

    def after(self, effects: Array, weights: Array) -> Residuals:
        if self.link == "ratio":
            return self._of_ratios(effects, weights)
        level, week = self.slow_parts(self._y - effects, weights)
        values = (self._y - level - week) * self._seen
        return Residuals(values, self._precisions(values - effects), 2 * week.std())

    def slow_parts(self, values: Array, weights: Array) -> tuple[Array, Array]:
        """Their level and their weekly pattern."""
        reach = self._level * (_SLOWER if self.link == "ratio" else 1)
        level = smoothed(values, weights, reach)
        if self._cycle == 1:
            return level, np.zeros(len(values))
        week = by_phase(values - level, weights, self._cycle, _WEEKDAY)
        return smoothed(values - week, weights, reach), week

    def _of_ratios(self, effects: Array, weights: Array) -> Residuals:
        factors = np.maximum(1 + effects, 0.05)
        shape = np.ones(len(factors)) if self.exposure is None else self.exposure
        reach, y = _SLOWER * self._level, self._y

        def level(shape: Array) -> Array:
            return shape * smoothed(
                y / (shape * factors), weights * shape * factors, reach
            )

        means, week = level(shape), np.ones(1)
        if self._cycle > 1:
            phases, fitted = np.arange(len(y)) % self._cycle, means * factors * weights
            week = (np.bincount(phases, y * weights) + 1e-9) / (
                np.bincount(phases, fitted) + 1e-9
            )
            means = level(shape * week[phases].clip(0.01))
        usual = y.sum() / self._seen.sum()
        seen, means = (
            self._seen * (means > 1e-3 * usual),
            np.maximum(means, 1e-3 * usual),
        )
        values = (y / means - 1) * seen
        # Most residuals of rare sales are small, so no median tells their variance.
        squares = (values - effects) ** 2 * means * seen
        squares = np.minimum(squares, np.quantile(squares, 0.995))
        dispersion = smoothed(squares, seen, 3 * self._noise) + 0.1 * squares.mean()
        precisions = seen * means / (dispersion + 1e-10 * usual)
        return Residuals(values, precisions, 2 * week.std())

    def _precisions(self, errors: Array) -> Array:
        deviations = deviations_of(errors, self._seen, self._cycle, self._noise)
        return self._seen / np.maximum(deviations, self._least + 1e-100) ** 2


def modes_of(errors: Array, precisions: Array, cycle: int) -> Array:
    """For each period, its phase's location as `Selection` would find it."""
    phases, found = np.arange(len(errors)) % cycle, np.zeros(len(errors))
    for _ in range(4):
        weights = precisions / (DOF + precisions * (errors - found) ** 2)
        masses = np.bincount(phases, weights) + 1e-300
        found = (np.bincount(phases, weights * errors) / masses)[phases]
    return found


def run_inflations(errors: Array, precisions: Array, longest: int) -> Array:
    """As `Selection` takes them: errors that persist make long runs common."""
    sums = np.zeros((2, len(errors) + 1))
    sums[:, 1:] = np.cumsum([errors * precisions, precisions], axis=1)
    lengths, found = (
        np.unique(np.minimum([1, 2, 4, 7, 14, 31], min(longest, len(errors)))),
        [],
    )
    for length in lengths.tolist():
        totals, masses = sums[:, length:] - sums[:, :-length]
        squares = totals[masses > 0] ** 2 / masses[masses > 0]
        usual = max(float(np.median(squares)) / 0.455, 1)
        found.append(max(np.minimum(squares, _CLIP**2 * usual).mean(), 1))
    return np.interp(np.arange(longest + 1), lengths, np.maximum.accumulate(found))
