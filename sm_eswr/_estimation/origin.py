"""A fitted model at one moment: all that it takes to forecast from there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .._core import Recursion, all_finite, forecast_moments
from . import limits
from .form import Array, Form, Layout
from .phases import Phases, later
from .regressors import Memory, recursion

_LONGEST_KEPT = 1000
_BLOCK_CELLS = 1_000_000

# Given a number of periods, and how many of them at a time, it yields innovations of
# shape (periods, repetitions).
Draw = Callable[[int, int], Iterator[Array]]


@dataclass(frozen=True)
class Origin:
    """The states after the last observation, and the missing periods since.

    Those periods are kept apart because their unseen errors widen every interval.
    """

    form: Form
    theta: Array
    memory: Memory | None = None
    gap: int = 0
    gap_z: Array | None = None
    phases: Phases | None = None  # from the first of those periods

    def after(self, y: Array, z: Array | None) -> "Origin":
        """Move past more data."""
        if not len(y):
            return self
        y, z = np.concatenate([np.full(self.gap, np.nan), y]), self._with_gap(z)
        observed = np.flatnonzero(~np.isnan(y))
        known = observed[-1] + 1 if len(observed) else 0
        theta, memory = self.theta, self.memory
        if known:
            stretch, memory = recursion(
                self.form, y[:known], rows(z, 0, known), memory, self.phases
            )
            theta = stretch.filter(theta)[1]
        return Origin(
            self.form,
            theta,
            memory,
            len(y) - known,
            rows(z, known, len(y)),
            later(self.phases, known),
        )

    def past_gap(self) -> "Origin":
        """The states now, with zero errors for the missing periods."""
        if not self.gap:
            return self
        y = np.full(self.gap, np.nan)
        stretch, memory = recursion(self.form, y, self.gap_z, self.memory, self.phases)
        return replace(
            self,
            theta=stretch.filter(self.theta)[1],
            memory=memory,
            gap=0,
            phases=later(self.phases, self.gap),
        )

    def forecast(self, steps: int, z: Array | None) -> Array:
        return require_finite(
            self.form, self.future(steps, z).filter(self.theta)[0][self.gap :]
        )

    def moments(
        self, steps: int, z: Array | None, sigma2: float, persistence: float
    ) -> tuple[Array, Array, float]:
        """Forecasts, their variances and their total's, for a form that `has_moments`."""
        remedy = 'Forecast fewer steps, or use method="simulated".'
        check_variance_steps(self.form, steps, persistence, remedy)
        future = self.future(steps, z)
        mean, variance, total = forecast_moments(
            future, self.theta, sigma2, persistence, self.gap
        )
        return mean[self.gap :], require_finite(self.form, variance[self.gap :]), total

    def blocks(
        self, draw: Draw, steps: int, repetitions: int, z: Array | None
    ) -> Iterator[Array]:
        """Paths, some periods at a time, so that a long horizon needs little memory."""
        future, first = self.future(steps, z), 0
        # Carrying each path's states over pays only if they are fewer than its periods.
        periods = max(_BLOCK_CELLS // repetitions, len(self.theta))
        is_split = periods < future.length
        states = np.tile(self.theta, (repetitions, 1)) if is_split else None
        for shocks in draw(future.length, periods):
            paths = np.array(shocks.T, float, order="C")
            future.simulate(self.theta, paths, first, states)
            require_finite(self.form, paths)
            if first + len(shocks) > self.gap:
                yield paths.T[max(self.gap - first, 0) :]
            first += len(shocks)

    def error_response(self, steps: int, z: Array | None) -> Array:
        """The derivative of the path without errors by the first innovation."""
        future, theta = self.future(steps, z), self.theta.copy()
        if not self.form.multiplicative:
            theta[self.form.layout.states], paths = 0, np.eye(1, steps)
            future.simulate(theta, paths)
            return require_finite(self.form, paths[0])
        size = 1e-5 * (1 if self.form.error == "mul" else theta[self.form.layout.level])
        paths = np.eye(1, steps) * [[size], [-size]]
        future.simulate(theta, paths)
        return (require_finite(self.form, paths)[0] - paths[1]) / (2 * size)

    def regressor_response(self, column: int, z: Array) -> Array:
        """How the forecasts change if a regressor is 1 higher in the first period."""
        raised = z.copy()
        raised[0, column] += 1
        return self.forecast(len(z), raised) - self.forecast(len(z), z)

    def _with_gap(self, z: Array | None) -> Array | None:
        if z is None or self.gap_z is None or not self.gap:
            return z
        return np.concatenate([self.gap_z, z])

    def future(self, steps: int, z: Array | None) -> Recursion:
        length = self.gap + steps
        if z is None and (self.phases is None or not self.form.periods):
            return plain_future(self.form.layout, self.form.periods, length)
        return recursion(
            self.form,
            np.full(length, np.nan),
            self._with_gap(z),
            self.memory,
            self.phases,
        )[0]


def require_finite(form: Form, values: Array) -> Array:
    if not all_finite(values.ravel()):
        raise ValueError(
            f"The forecasts of {form.name} overflow. Forecast fewer steps, or use a "
            "damped or additive trend."
        )
    return values


def check_variance_steps(
    form: Form, steps: int, persistence: float, remedy: str
) -> None:
    """Unless all errors spread alike, variances cost the square of the steps."""
    if persistence or form.multiplicative or any(form.varying):
        limits.check(steps, limits.QUADRATIC_STEPS, "steps", remedy)


def plain_future(layout: Layout, periods: tuple[int, ...], length: int) -> Recursion:
    """Without regressors, every series has the same future to run through."""
    make = _kept_future if length <= _LONGEST_KEPT else _new_future
    return make(layout, periods, length)


def _new_future(layout: Layout, periods: tuple[int, ...], length: int) -> Recursion:
    return Recursion(layout.shape, periods, np.full(length, np.nan))


_kept_future = lru_cache(maxsize=256)(_new_future)


def rows(z: Array | None, start: int, stop: int) -> Array | None:
    return None if z is None else z[start:stop]
