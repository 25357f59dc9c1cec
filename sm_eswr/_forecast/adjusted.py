"""A member's prediction of a series without its calendar, turned into one with it."""

from collections.abc import Iterator
from itertools import compress, count

import numpy as np

from .._estimation.explanation import CALENDAR_PART, Explanation
from .._estimation.form import Array
from .._input.randomness import Shocks
from .distributions import certainly_zero
from .marginals import (
    ARCSINH,
    LOWER,
    ORIGIN,
    SKEWED,
    TRANSFORMED,
    TWO_PIECE,
)
from .protocol import Prediction
from .window import Window


def adjusted(
    prediction: Prediction, window: Window, limits: Array, closes_only: bool = False
) -> Prediction:
    """If it `closes_only`, the member has allowed for all other effects itself."""
    if window.adjustments is None or not any(window.adjustments):
        return prediction
    return _Adjusted(prediction, window, limits, closes_only)


class _Adjusted:
    """A `Prediction`: each value times a factor, plus an offset."""

    def __init__(
        self, inner: Prediction, window: Window, limits: Array, closes_only: bool
    ) -> None:
        self._inner, self._limits = inner, limits
        self.is_linear, self.has_medians = inner.is_linear, inner.has_medians
        self.is_whole, self._closes_only = inner.is_whole, closes_only
        self.is_demand = inner.is_demand
        shape = len(limits), window.steps
        self._factors, self._closed = np.ones(shape), np.zeros(shape, bool)
        self._offsets, self._deviations = np.zeros((2, *shape))
        given = window.adjustments or ()
        found = dict(zip(compress(count(), given), filter(None, given), strict=True))
        rows = self._rows = list(found)
        effects, variances = np.array([own[:2] for own in found.values()]).swapaxes(
            0, 1
        )[..., -window.steps :]
        self._adds = np.zeros(len(limits), bool)
        self._adds[rows] = [own.adds for own in found.values()]
        self._closed[rows] = closed = effects == -np.inf
        if not closes_only:
            effects, adds = np.where(closed, 0, effects), self._adds[rows, None]
            self._deviations[rows], self._offsets[rows] = (
                np.sqrt(variances),
                adds * effects,
            )
            self._factors[rows] = np.exp(~adds * effects)
        if self._adds.any():  # no offset opens a period that a flag has closed
            self._closed |= (inner.marginals()[..., LOWER:ORIGIN] == 0).all(axis=2)
            self._closed[~self._adds] &= self._factors[~self._adds] > 0

    def points(self, bias_adjust: bool) -> Array:
        points = self._inner.points(bias_adjust) * self._factors + self._offsets
        return np.where(
            self._closed, 0, points.clip(self._limits[:, :1], self._limits[:, 1:2])
        )

    def _errors(self) -> Array:
        """The deviations of the effects, in the unit of the member's data."""
        sizes = np.where(self._adds[:, None], 1, self._inner.points(False))
        return self._deviations * np.abs(sizes)

    def marginals(self) -> Array:
        table = self._inner.marginals().copy()
        if not self._closes_only:
            rows = self._rows
            own = _widened(table[rows], self._errors()[rows])
            table[rows] = _moved(
                own, self._factors[rows], self._offsets[rows], self._limits[rows]
            )
        table[self._closed] = certainly_zero()
        return table

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        first, errors = 0, self._errors()[0, :, None] * (shocks.kind is None)
        for block in self._inner.paths(shocks):
            rows = slice(first, first := first + len(block))
            if errors[rows].any():
                block = block + errors[rows] * shocks.rng().standard_normal(block.shape)
            block = block * self._factors[0, rows, None] + self._offsets[0, rows, None]
            yield np.where(
                self._closed[0, rows, None], 0, block.clip(*self._limits[0, :2])
            )

    def explain(self) -> Explanation:
        parts = self._inner.explain()
        moves = self.points(False)[0] - self._inner.points(False)[0]
        return parts | {CALENDAR_PART: parts.get(CALENDAR_PART, 0) + moves}

    def matched_totals(self, table: Array) -> Array | None:
        return self._inner.matched_totals(table)

    def total(self) -> Array | None:
        """Its errors are taken to grow with the mean factor."""
        if (table := self._inner.total()) is None:
            return None
        factor = np.mean(self._factors * ~self._closed, keepdims=True)
        offset = self.points(True).sum() - factor * self._inner.points(True).sum()
        errors = np.sqrt(np.sum(self._errors() ** 2 * ~self._closed, keepdims=True))
        limits = self._factors.size * self._limits
        return _moved(_widened(table.copy(), errors), factor + 1e-300, offset, limits)


def _widened(table: Array, errors: Array) -> Array:
    """With an independent error of that deviation."""
    shape, dof, location, scale, bend, *_ = np.moveaxis(table, 2, 0)
    for kind in set(shape[errors > 0].tolist()):
        own = (shape == kind) & (errors > 0) & (scale > 0)
        error, centre, width, power = errors[own], location[own], scale[own], bend[own]
        if kind == SKEWED:  # its mean stays
            half = 0.5 * dof[own] / (dof[own] - 2)
            height = width * (1 + half * power**2)
            bend[own] = np.hypot(power, np.minimum(error / height, 1))
            scale[own] = height / (1 + half * bend[own] ** 2)
            continue
        if kind == TRANSFORMED:
            base = np.maximum(1 + power * centre, 1e-100)
            logs = np.where(power, np.log(base) / np.where(power, power, 1), centre)
            error = np.minimum(error * np.exp(-logs), 1) * base
        elif kind == ARCSINH:
            error = error / (power * np.cosh(centre))
        elif kind == TWO_PIECE:
            bend[own] = np.hypot(width * power, error) / np.hypot(width, error)
        scale[own] = np.hypot(width, error)
    return table


def _moved(table: Array, factors: Array, offsets: Array, limits: Array) -> Array:
    shape, _, location, scale, bend, lower, upper, origin = np.moveaxis(table, 2, 0)
    is_linear, is_power = (shape <= SKEWED) | (shape == TWO_PIECE), shape == TRANSFORMED
    powers, logs = np.where(is_power, bend, 1), np.log(factors)
    stretch = np.where(shape == ARCSINH, 1, np.exp(powers * logs))
    shifts = np.where(powers, (stretch - 1) / np.where(powers, powers, 1), logs)
    location[:] = stretch * location + is_linear * offsets + is_power * shifts
    scale *= stretch
    bend *= np.where(shape == ARCSINH, factors, 1)
    origin[:] = ~is_linear * (factors * origin + offsets)
    for end in lower, upper:
        end[:] = (factors * end + offsets).clip(limits[:, :1], limits[:, 1:2])
    return table
