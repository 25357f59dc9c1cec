"""Seasons that depend on others: the week or the day on the year, and the day on the week."""

from calendar import day_name
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .anchors import year_day_name
from .baseline import smoothed
from .times import YEAR, Array, Effect, Times

_BINS, _HARMONICS = 26, 2  # of the year
_LOG_ODDS = -3  # of an interaction, before the data
_LEAST_FACTOR = 0.2
_SHORT = 28  # days, under which no member can tell each weekday's own shape


def validated(
    squares: Array, products: Array, noise: float
) -> tuple[Array, Array] | None:
    """Coefficients and their variances, shrunk as far as they predict folds left out.

    The normal equations come by fold and phase, and `noise` is the variance at weight 1.
    """
    whole, size = squares.sum(axis=0), squares.shape[-1]
    ridge = (0.02 * np.einsum("pii->p", whole) / size + 1e-100)[:, None, None] * np.eye(
        size
    )
    others = (products.sum(axis=0) - products)[..., None]
    coefs = np.linalg.solve(whole - squares + ridge, others)[..., 0]
    size_of = np.einsum("fpi,fpij,fpj->", coefs, squares, coefs)
    if (agreement := np.sum(coefs * products)) <= 0:
        return None
    # Each pair of folds has counted twice.
    chance = expit(agreement**2 / (4 * size_of * noise + 1e-300) + _LOG_ODDS)
    if chance < 0.25:
        return None
    share, inverse = chance * min(agreement / size_of, 1), np.linalg.inv(whole + ridge)
    coefs = share * np.einsum("pij,pj->pi", inverse, products.sum(axis=0))
    return coefs, share * noise * np.einsum("pii->pi", inverse)


def _harmonics(shares: Array) -> Array:
    angles = 2 * np.pi * shares[:, None] * np.arange(1, _HARMONICS + 1)
    return np.hstack([np.cos(angles), np.sin(angles)])


def _phases(times: Times) -> np.ndarray:
    return times.slots if times.step < 1 else times.weekdays


def _phase_name(phase: int, times: Times) -> str:
    minutes = phase * 1440 // times.slots_a_day
    return (
        f"{minutes // 60}:{minutes % 60:02}"
        if times.step < 1
        else f"{day_name[phase]}s"
    )


def departures(
    y: Array, times: Times, phases: np.ndarray, usual: np.ndarray, adds: bool
) -> tuple[Array, Array]:
    """From the level and the phase's mean in the `usual` periods, and their weights."""
    seen, y = y == y, np.nan_to_num(y)
    days, fitted = times.days - times.days.min(), 1.0 * (seen & usual)
    counts, shape = np.bincount(phases, fitted) + 1e-100, np.full(len(y), 1.0 - adds)

    def level(values: Array, weights: Array) -> Array:
        totals, masses = np.bincount(days, values * fitted), np.bincount(days, weights)
        return smoothed(totals / (masses + 1e-100), masses.astype(float), 7)[days]

    for _ in range(2):
        if adds:
            means = level(y - shape, fitted)
            shape = (np.bincount(phases, (y - means) * fitted) / counts)[phases]
        else:
            means = level(y, shape * fitted)
            shape = np.bincount(phases, y * fitted) / (
                np.bincount(phases, means * fitted) + 1e-100
            )
            shape = shape[phases]
    seen &= (counts[phases] >= 1) & (adds or means * shape > 1e-3 * y.mean())
    found = y - means - shape if adds else y / np.where(seen, means * shape, 1) - 1
    return found * seen, seen * (1.0 if adds else shape)


def _as_effects(moves: Array, variances: Array, adds: bool) -> tuple[Array, Array]:
    if adds:
        return moves, variances
    factors = np.maximum(1 + moves, _LEAST_FACTOR)
    return np.log(factors), variances / factors**2


class ShapeByYear(NamedTuple):
    """Harmonics of the year, for each weekday or for each time of the day."""

    coefs: Array
    variances: Array
    adds: bool

    @classmethod
    def of(cls, y: Array, times: Times, adds: bool) -> "ShapeByYear | None":
        if times.span < 1.5 * YEAR:
            return None
        phases, count = _phases(times), times.slots_a_day if times.step < 1 else 7
        values, weights = departures(y, times, phases, np.full(len(y), True), adds)
        most = 4 * np.sqrt(np.average(values**2, weights=weights + 1e-100))
        shape = times.years_back.max() + 1, count, _BINS
        bins = (times.year_shares * _BINS).astype(np.intp)
        cells = np.ravel_multi_index((times.years_back, phases, bins), shape)
        masses, totals = (
            np.bincount(cells, each, np.prod(shape)).reshape(shape)
            for each in (weights, weights * values.clip(-most, most))
        )
        # Each phase has a mean of its own in each year.
        shares = masses / (masses.sum(axis=2, keepdims=True) + 1e-100)
        columns = _harmonics((np.arange(_BINS) + 0.5) / _BINS)
        columns = columns - np.einsum("fpb,bi->fpi", shares, columns)[:, :, None]
        totals -= shares * totals.sum(axis=2, keepdims=True)
        squares = np.einsum("fpbi,fpbj->fpij", masses[..., None] * columns, columns)
        noise = (
            np.mean(totals[masses > 0] ** 2 / masses[masses > 0]) if masses.any() else 0
        )
        found = validated(squares, np.einsum("fpb,fpbi->fpi", totals, columns), noise)
        return found and cls(*found, adds)

    def over(self, times: Times) -> tuple[Array, Array]:
        columns, phases = _harmonics(times.year_shares), _phases(times)
        moves = np.einsum("ti,ti->t", columns, self.coefs[phases])
        return _as_effects(moves, np.zeros(len(times)), self.adds)

    def listed(self, times: Times) -> list[Effect]:
        """The phase that changes most, at its peak."""
        columns = _harmonics(np.arange(365) / 365)
        moves = self.coefs @ columns.T
        phase, day = np.unravel_index(moves.argmax(), moves.shape)
        variance = self.variances[phase] @ columns[day] ** 2
        effect, variance = _as_effects(moves[phase, day], variance, self.adds)
        name = f"{_phase_name(int(phase), times)} around {year_day_name(int(day))}"
        return [
            Effect(f"{name}, against all year", float(effect), float(variance**0.5))
        ]


class WeekendShape(NamedTuple):
    """How each time of the day differs on Saturdays and Sundays, in a short history."""

    moves: Array
    variances: Array
    adds: bool

    @classmethod
    def of(cls, y: Array, times: Times, adds: bool) -> "WeekendShape | None":
        is_weekend, count = times.weekdays >= 5, times.slots_a_day
        if times.step >= 1 or not 7 <= times.span < _SHORT or not is_weekend.any():
            return None
        values, weights = departures(y, times, times.slots, ~is_weekend, adds)
        folds = np.unique(times.days[is_weekend], return_inverse=True)[1]
        cells, size = folds * count + times.slots[is_weekend], (folds.max() + 1) * count
        masses, totals = (
            np.bincount(cells, each[is_weekend], size)
            .astype(float)
            .reshape(-1, count, 1)
            for each in (weights, weights * values)
        )
        usual = ~is_weekend & (weights > 0)
        if not usual.any():
            return None
        noise = (
            2 * np.mean((weights * values**2)[usual]) * max(1 / (times.step * count), 1)
        )
        found = validated(masses[..., None], totals, noise)
        return found and cls(found[0][:, 0], found[1][:, 0], adds)

    def over(self, times: Times) -> tuple[Array, Array]:
        effects, is_weekend = _as_effects(*self)[0], times.weekdays >= 5
        return effects[times.slots] * is_weekend, np.zeros(len(times))

    def listed(self, times: Times) -> list[Effect]:
        effects, variances = _as_effects(*self)
        return [
            Effect(
                f"{_phase_name(slot, times)} on a weekend",
                effects[slot],
                variances[slot] ** 0.5,
            )
            for slot in {int(effects.argmin()), int(effects.argmax())}
        ]
