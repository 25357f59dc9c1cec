"""Initial states from smoothing the series backwards. They depend on the weights."""

from dataclasses import replace

import numpy as np

from .form import PHI, Array, Form
from .initial import interpolated, remove, without_regressors
from .regressors import recursion


class Backcast:
    def __init__(
        self, form: Form, y: Array, z: Array | None, previous: Array | None
    ) -> None:
        # On the way back, every coefficient stays at its initial value.
        self.form = replace(form, update=None, varying=())
        self.previous = previous
        stop = np.flatnonzero(~np.isnan(y))[-1] + 1
        y, z = y[:stop][::-1].copy(), None if z is None else z[:stop][::-1].copy()
        self.recursion = recursion(self.form, y, z)[0]
        self.last_z = None if z is None else z[0]

        layout, rest = form.layout, without_regressors(form, interpolated(y), z, None)
        self.start = layout.blank.copy()
        for period, block in zip(form.periods, layout.blocks, strict=True):
            in_logs = form.seasonal == "mul"
            factors = _regress(np.log(rest) if in_logs else rest, period)[1]
            self.start[block] = np.exp(factors) if in_logs else factors
            rest = remove(form, rest, np.resize(self.start[block], stop))
        if form.trend == "add":
            self.start[layout.trend] = _regress(rest, 1)[0]
        elif form.trend == "mul" and rest.min() > 0:
            self.start[layout.trend] = np.exp(_regress(np.log(rest), 1)[0])
        self.last = rest[0]

    @np.errstate(all="ignore")
    def states(self, theta: Array) -> Array:
        """Return `theta` with the level, trend and season that its weights lead back to."""
        layout, back = self.form.layout, theta.copy()
        coef = theta[layout.coef]
        back[layout.trend], back[layout.season] = (
            self.start[layout.trend],
            self.start[layout.season],
        )
        # One step short of the last observation, so that the first prediction meets it.
        level = self.last - (0 if self.last_z is None else coef @ self.last_z)
        back[layout.level] = self._step(level, back[layout.trend], -1, theta[PHI])

        end, theta = self.recursion.filter(back)[1], theta.copy()
        slope = end[layout.trend]
        theta[layout.level] = self._step(end[layout.level], slope, 1, theta[PHI])
        theta[layout.trend] = 1 / slope if self.form.trend == "mul" else -slope
        for block in layout.blocks:
            theta[block] = end[block][::-1]
        if self.previous is not None:  # ESWR's level includes the regressors' effect
            theta[layout.level] += coef @ self.previous
        return theta

    def _step(self, level: float, slope: float, sign: int, phi: float) -> float:
        if self.form.trend == "mul":
            return level * np.float64(slope) ** (sign * phi)
        return level + sign * phi * slope


def _regress(y: Array, period: int) -> tuple[float, Array]:
    """The slope and the zero-sum seasonal effects of y on time and seasonal dummies."""
    time = np.arange(len(y))
    phase = time % period
    counts = np.bincount(phase, minlength=period)
    mean_y, mean_time = (
        np.bincount(phase, v, period) / np.maximum(counts, 1) for v in (y, time)
    )
    within = time - mean_time[phase]
    slope = within @ (y - mean_y[phase]) / (within @ within or 1)
    effects = mean_y - slope * mean_time
    return float(slope), np.where(counts, effects - effects[counts > 0].mean(), 0)
