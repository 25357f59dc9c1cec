"""A smoothing model's part in a combination's forecast."""

from collections.abc import Iterator

import numpy as np

from .._core import (
    Predictive,
    marginal_moments,
    marginals,
    project,
    to_values,
    unit_variances,
)
from .._estimation import boxcox
from .._estimation.batch import EstimateBatch
from .._estimation.form import Array
from .._estimation.origin import check_variance_steps, require_finite
from .._estimation.regressors import pick
from .._input.randomness import Shocks
from .window import Window


class SmoothingPrediction:
    """A `Prediction`. `limits` has a row for each of `estimates`; see `limits_for`."""

    def __init__(self, estimates: EstimateBatch, window: Window, limits: Array) -> None:
        self._estimates, self._window, self._limits = estimates, window, limits
        form = self._form = estimates.spec.form
        self.is_linear = not form.multiplicative
        self.has_medians = estimates.spec.boxcox is not None
        if window.is_forecast:
            zs = window.futures
            if window.names:
                zs = [pick(z, window.names, form.regressors) for z in zs]
            self._futures = estimates.futures(window.stop, zs)
            errorless = project(self._futures, estimates.thetas, window.stop)
        else:
            rows = range(len(estimates))
            self._predictors = [window.predictor(estimates[row], row) for row in rows]
            errorless = np.array([each.mean for each in self._predictors])
        self._errorless = require_finite(form, errorless)
        self._predictive = Predictive(
            errorless,
            -window.start,
            estimates.facts,
            limits,
            form.error == "mul",
            self.has_medians,
            form.trend is not None,
            bool(form.regressors),
        )

    def points(self, bias_adjust: bool) -> Array:
        if bias_adjust and self.has_medians:
            return marginal_moments(self.marginals())[0]
        return self._predictive.points()

    def _unit_variances(self) -> Array:
        estimates, steps = self._estimates, self._window.stop
        check_variance_steps(
            self._form, steps, estimates.is_persistent, "Forecast fewer."
        )
        if self._window.is_forecast:
            unit = unit_variances(
                self._futures, estimates.thetas, steps, estimates.facts
            )
        else:
            unit = np.array([each.unit_variance() for each in self._predictors])
        return require_finite(self._form, unit)

    def marginals(self) -> Array:
        if self._window.is_forecast:
            return self._predictive.marginals(self._unit_variances())
        leads = np.array([each.leads() for each in self._predictors])
        return self._predictive.marginals(self._unit_variances(), leads)

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        """The model correlates the periods' errors, and the marginals give them shape."""
        estimate, count = self._estimates[0], shocks.repetitions
        predictor, errorless = self._window.predictor(estimate), self._errorless.T
        if shocks.kind is not None:  # the caller's errors have a shape of their own
            for block in predictor.blocks(shocks.drawer(estimate), count):
                yield boxcox.invert(block, estimate.sample.power).clip(
                    *self._limits[0, :2]
                )
            return
        unit, leads, rng = self._unit_variances(), predictor.leads()[None], shocks.rng()
        table = self._predictive.marginals(unit, leads)
        dof, scale, drift = self._predictive.first_errors()
        # Errors this small act linearly in any form.
        size = 1e-6 * (
            1 if self._form.error == "mul" else abs(errorless).max() + scale or 1
        )
        deviations, drifts = size * np.sqrt(unit.T), drift * leads.T
        deviations[deviations == 0] = np.inf
        # Each path has one error in its trend, and one in its variance.
        trends = rng.standard_normal(count)
        widths = np.sqrt(dof / rng.chisquare(dof, count))
        first = 0
        for block in predictor.blocks(shocks.drawer(estimate, size), count):
            rows = slice(first, first := first + len(block))
            draws = np.subtract(block, errorless[rows], order="C")
            draws /= deviations[rows]
            draws += np.sqrt(drifts[rows]) * trends
            draws *= widths
            draws /= np.sqrt(1 + drifts[rows])
            to_values(table[:, rows], draws)
            yield draws

    def total(self) -> Array | None:
        if self.has_medians or not self.is_linear:
            return None
        predictor = self._window.predictor(self._estimates[0])
        dof, scale, drift = self._predictive.first_errors()
        from_trend = np.sqrt(self._unit_variances() * drift * predictor.leads()).sum()
        scales = np.array(
            [scale * np.sqrt(predictor.total_variance(1) + from_trend**2)]
        )
        limits = self._window.steps * self._limits
        mean = self.points(False).sum(axis=1).clip(*limits[0, :2])
        return marginals("symmetric", int(dof), mean, scales, limits)
