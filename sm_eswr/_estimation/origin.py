"""A fitted model at one moment: all that it takes to forecast from there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core import Recursion, all_finite, forecast_moments
from . import limits
from .belief import Doubt, as_known
from .design import LagBuffer
from .form import Array, Form, Layout
from .phases import Phases, later
from .regressors import Memory, recursion

_LONGEST_KEPT = 1000
_BLOCK_CELLS = 1_000_000


class Draw(NamedTuple):
    """Random numbers, with a column for each repetition."""

    # Given a number of periods, and how many of them at a time.
    innovations: Callable[[int, int], Iterator[Array]]
    # So many rows of the innovations' size; None if the caller has given all errors.
    normals: Callable[[int], Array] | None = None


@dataclass  # never changed, but a frozen one is slow to build
class Origin:
    """The states after the last observation, and the missing periods since.

    Those periods are kept apart because their unseen errors widen every interval.
    Its methods take the given columns, of which `lag_buffer` makes the regressors.
    """

    form: Form
    theta: Array
    memory: Memory | None = None
    gap: int = 0
    gap_z: Array | None = None
    phases: Phases | None = None  # from the first of those periods
    lag_buffer: LagBuffer | None = None

    def _over(self, y: Array, z: Array | None) -> tuple[Recursion, Memory | None]:
        z = z if self.lag_buffer is None else self.lag_buffer.regressors(z)
        return recursion(self.form, y, z, self.memory, self.phases)

    def _through(self, y: Array, z: Array | None) -> "Origin":
        """Past periods that begin with the gap."""
        stretch, memory = self._over(y, z)
        return Origin(
            self.form,
            stretch.filter(self.theta)[1],
            memory,
            phases=later(self.phases, len(y)),
            lag_buffer=self.lag_buffer and self.lag_buffer.after(len(y), z),
        )

    def after(self, y: Array, z: Array | None) -> "Origin":
        """Move past more data."""
        if not len(y):
            return self
        y, z = np.concatenate([np.full(self.gap, np.nan), y]), self._with_gap(z)
        observed = np.flatnonzero(~np.isnan(y))
        known = observed[-1] + 1 if len(observed) else 0
        reached = self._through(y[:known], rows(z, 0, known)) if known else self
        return replace(reached, gap=len(y) - known, gap_z=rows(z, known, len(y)))

    def past_gap(self) -> "Origin":
        """The states now, with zero errors for the missing periods."""
        return (
            self._through(np.full(self.gap, np.nan), self.gap_z) if self.gap else self
        )

    @property
    def as_known(self) -> "Origin":
        """With coefficients that the Kalman rule has learned taken as fixed."""
        if not self.form.learns:
            return self
        form, theta = as_known(self.form, self.theta)
        return replace(self, form=form, theta=theta)

    def doubt(self, steps: int, z: Array | None) -> Doubt:
        """Under the Kalman rule, from the gap's first period on."""
        return Doubt.over(self.future(steps, z), self.form, self.theta)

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
        known = self.as_known
        mean, variance, total = forecast_moments(
            known.future(steps, z), known.theta, sigma2, persistence, self.gap
        )
        if self.form.learns:
            doubt = self.doubt(steps, z)
            variance = variance + sigma2 * doubt.variances
            total += sigma2 * doubt.of_total(self.gap)
        return mean[self.gap :], require_finite(self.form, variance[self.gap :]), total

    def blocks(
        self, draw: Draw, steps: int, repetitions: int, z: Array | None
    ) -> Iterator[Array]:
        """Paths, some periods at a time, so that a long horizon needs little memory."""
        known, first, doubts = self.as_known, 0, None
        future, theta = known.future(steps, z), known.theta
        if self.form.learns and draw.normals is not None:
            doubts = self.doubt(steps, z).draws(draw.normals)
        # Carrying each path's states over pays only if they are fewer than its periods.
        periods = max(_BLOCK_CELLS // repetitions, len(theta))
        is_split = periods < future.length
        states = np.tile(theta, (repetitions, 1)) if is_split else None
        for shocks in draw.innovations(future.length, periods):
            paths = future.simulate(theta, np.asarray(shocks, float), first, states)
            if doubts is not None:
                paths += [next(doubts) for _ in shocks]
            require_finite(self.form, paths)
            if first + len(shocks) > self.gap:
                yield paths[max(self.gap - first, 0) :]
            first += len(shocks)

    def error_response(self, steps: int, z: Array | None) -> Array:
        """The derivative of the path without errors by the first innovation."""
        known = self.as_known
        future, theta = known.future(steps, z), known.theta.copy()
        if not self.form.multiplicative:
            theta[self.form.layout.states] = 0
            paths = future.simulate(theta, np.eye(steps, 1))
            return require_finite(self.form, paths[:, 0])
        size = 1e-5 * (1 if self.form.error == "mul" else theta[self.form.layout.level])
        paths = future.simulate(theta, np.eye(steps, 1) * [size, -size])
        above, below = require_finite(self.form, paths).T
        return (above - below) / (2 * size)

    def regressor_response(self, column: int, z: Array) -> Array:
        """How the forecasts change if a regressor is 1 higher in the first period."""
        raised = z.copy()
        raised[0, column] += 1
        return self.forecast(len(z), raised) - self.forecast(len(z), z)

    def parts(self, steps: int, z: Array | None) -> tuple[Array, Array | None]:
        """`Recursion.parts` from the gap's first period on, and the regressors there."""
        given = self._with_gap(z)
        regressors = (
            given if self.lag_buffer is None else self.lag_buffer.regressors(given)
        )
        return self.future(steps, z).parts(self.theta), regressors

    def departures(self, z: Array, scenarios: Array) -> Array:
        """How far each scenario of the given columns moves the forecasts that `z` gives.

        `scenarios` has the shape (scenarios, steps, columns), and the result the shape
        (steps, scenarios). Coefficients stay as they are at the origin.
        """
        now, form = self.past_gap(), self.form
        if not form.regressors:
            return np.zeros(scenarios.shape[1::-1])
        regressors = (
            scenarios
            if now.lag_buffer is None
            else now.lag_buffer.regressors(scenarios)
        )
        effects = (np.asarray(regressors) @ now.theta[form.layout.coef]).T
        if form.seasonal == "mul":
            factors = now.parts(len(z), z)[0][:, 3 + len(form.regressors) :]
            effects = effects * factors[:, : len(form.periods)].prod(axis=1)[:, None]
        return effects - effects.mean(axis=1, keepdims=True)

    def _with_gap(self, z: Array | None) -> Array | None:
        if z is None or self.gap_z is None or not self.gap:
            return z
        return np.concatenate([self.gap_z, z])

    def future(self, steps: int, z: Array | None) -> Recursion:
        length = self.gap + steps
        if z is None and (self.phases is None or not self.form.periods):
            return plain_future(self.form.layout, self.form.periods, length)
        return self._over(np.full(length, np.nan), self._with_gap(z))[0]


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
    if (
        persistence
        or form.multiplicative
        or (form.is_differenced and any(form.varying))
    ):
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
