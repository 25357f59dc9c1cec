"""A smoothing model's part in a combination's forecast."""

from collections.abc import Iterator

import numpy as np

from ..._cached import cached_property
from ..._core import (
    Predictive,
    marginal_moments,
    marginals,
    mean_correlations,
    project,
    to_values,
    unit_variances,
)
from ..._estimation import boxcox
from ..._estimation.explanation import Explanation, explain, reconciled
from ..._estimation.form import Array
from ..._estimation.origin import check_variance_steps, require_finite
from ..._estimation.outliers import shift_deviations
from ..._estimation.prediction import Predictor
from ..._estimation.regressors import pick
from ..._forecast.distributions import certainly_zero, total_variances
from ..._forecast.model import ModelForecast, in_turn
from ..._forecast.window import Window
from ..._input.randomness import Shocks
from .batch import POWER, EstimateBatch

# In logarithms. A wider error would carry the mean far above the median.
_WIDEST = 1.0
_DOF = 30  # of a total that is matched
_FARTHEST = 30  # times the highest observation


class SmoothingPrediction:
    """A `Prediction`. `limits` has a row for each of `estimates`; see `limits_for`."""

    is_whole = is_demand = False

    def __init__(self, estimates: EstimateBatch, window: Window, limits: Array) -> None:
        self._estimates, self._window, self._limits = estimates, window, limits
        spec = self._spec = estimates.spec
        form = self._form = spec.form
        self._is_transformed = spec.boxcox is not None
        self.is_linear = not form.multiplicative
        self.has_medians = self._is_transformed and not spec.gives_means
        if window.is_forecast:
            zs = window.futures
            if window.names:
                zs = [pick(z, window.names, spec.sources) for z in zs]
            self._futures = estimates.futures(window.stop, zs)
            errorless = project(self._futures, estimates.thetas, window.stop)
        else:
            errorless = np.array([each.mean for each in self._predictors])
        self._errorless = require_finite(form, errorless)
        if window.scenarios is not None:
            errorless = errorless.copy()
            for row, predictor in zip(errorless, self._predictors, strict=True):
                row += (
                    0
                    if predictor.curvature is None
                    else predictor.curvature.sum(axis=1)
                )
        self._predictive = Predictive(
            self._restrained(errorless) if spec.gives_means else errorless,
            -window.start,
            estimates.facts,
            limits,
            form.error == "mul",
            self._is_transformed,
            form.trend is not None and not spec.is_pooled,  # that is the group's
            bool(form.regressors),
            spec.extra_df,
        )
        self._table: Array | None = None

    def _restrained(self, logs: Array) -> Array:
        """A trend in logarithms must stop somewhere; regressors may go on from there."""
        ceilings = np.log(_FARTHEST * self._limits[:, 3])
        if not self._window.is_forecast or (logs.max(axis=1) <= ceilings).all():
            return logs
        logs, count = logs.copy(), len(self._form.regressors)
        for row, predictor, ceiling in zip(
            logs, self._predictors, ceilings, strict=True
        ):
            table, z = predictor.estimate.origin.parts(len(row), predictor.future)
            moves = np.asarray(z) - predictor.estimate.sample.usual
            effects = (table[:, 3 : 3 + count] * moves).sum(axis=1)[-len(row) :]
            np.minimum(row, ceiling + effects, out=row)
        return logs

    @cached_property
    def _predictors(self) -> list[Predictor]:
        rows = range(len(self._estimates))
        return [self._window.predictor(self._estimates[row], row) for row in rows]

    @property
    def _closed(self) -> np.ndarray | None:
        """By series and period, if any is."""
        if self._spec.design is None or not self._spec.design.closures:
            return None
        closed = np.zeros(self._errorless.shape, bool)
        for row, predictor in zip(closed, self._predictors, strict=True):
            row[:] = False if predictor.closed is None else predictor.closed
        return closed if closed.any() else None

    def points(self, bias_adjust: bool) -> Array:
        if self._is_transformed and (bias_adjust or not self.has_medians):
            return marginal_moments(self.marginals())[0]
        points, closed = self._predictive.points(), self._closed
        return points if closed is None else np.where(closed, 0, points)

    def explain(self) -> Explanation:
        predictor, points = self._predictors[0], self.points(False)[0]
        parts = explain(predictor, is_centred=True, is_member=True)
        return reconciled(parts, points, self._is_transformed, predictor.closed_by)

    def _unit_variances(self) -> Array:
        estimates, steps = self._estimates, self._window.stop
        check_variance_steps(
            self._form, steps, estimates.is_persistent, "Forecast fewer."
        )
        if not self._window.is_forecast:
            unit = np.array([each.unit_variance() for each in self._predictors])
            return require_finite(self._form, unit)
        unit = unit_variances(self._futures, estimates.thetas, steps, estimates.facts)
        return require_finite(self._form, unit)

    def _spreads(self, unit: Array) -> Array | float:
        """A period's noise counts as far as its own error is a part of its variance."""
        spreads, noise = self._window.spreads, self._window.noise
        if spreads is None or noise is None:
            return 1 if spreads is None else spreads
        unit = unit / (self._errorless**2 + 1e-300 if self._form.error == "mul" else 1)
        shares = unit.min(axis=1, keepdims=True) / (unit + 1e-300)
        return spreads * np.sqrt(1 + shares * (noise**2 - 1))

    def _outside(self) -> Array | None:
        """The variances that a possible shift adds, and regressors that are forecasts."""
        shifts = self._shift_deviations()
        variances = None if shifts is None else shifts**2
        if self._window.scenarios is None or not self._form.regressors:
            return variances
        departures = np.array([each.departures for each in self._predictors])
        return departures.var(axis=2) + (0 if variances is None else variances)

    def _shift_deviations(self) -> Array | None:
        form, means = self._form, self._errorless
        if not (form.robust and self._window.is_forecast):
            return None
        # The slope of a transformed value by the logarithm is 1 + power * value.
        powers = self._estimates.facts[:, POWER, None]
        sizes = 1 + powers * means if self._is_transformed else means
        guards = self._estimates.thetas[:, form.layout.guard]
        return shift_deviations(guards, means, form.error == "mul", sizes)

    def marginals(self) -> Array:
        if self._table is None:
            unit, leads = self._unit_variances(), None
            if self._window.spreads is not None:
                unit = unit * self._spreads(unit) ** 2
            if not self._window.is_forecast:
                leads = np.array([each.leads() for each in self._predictors])
            widest = _WIDEST if self._spec.gives_means else np.inf
            self._table = self._predictive.marginals(
                unit, leads, self._outside(), widest
            )
            if (closed := self._closed) is not None:
                self._table[closed] = certainly_zero()
        return self._table

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        """The model correlates the periods' errors, and the marginals give them shape."""
        estimate, count = self._estimates[0], shocks.repetitions
        predictor, errorless = self._predictors[0], self._errorless.T
        if shocks.kind is not None:  # the caller's errors have a shape of their own
            for block in ModelForecast(predictor).blocks(shocks):
                yield boxcox.invert(block, estimate.sample.power).clip(
                    *self._limits[0, :2]
                )
            return
        unit, leads, rng = self._unit_variances(), predictor.leads()[None], shocks.rng()
        table, departures = self.marginals(), predictor.departures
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
            if departures is not None:
                own = (
                    scale
                    * np.sqrt((unit * self._spreads(unit) ** 2).T * (1 + drifts))[rows]
                )
                whole = np.hypot(own, departures[rows].std(axis=1, keepdims=True))
                draws *= own
                draws += widths * in_turn(departures[rows], count)
                draws /= np.where(whole > 0, whole, 1)
            to_values(table[:, rows], draws)
            yield draws

    def matched_totals(self, table: Array) -> Array | None:
        if not self._window.is_forecast:
            return None
        (means, variances), steps = marginal_moments(table), self._window.steps
        shared = mean_correlations(self._futures, self._estimates.thetas, steps)
        # An error in the trend is common to all periods.
        drifts = self._predictive.drifts() * (steps + 1) / 2
        shared = (shared + drifts) / (1 + drifts)
        scales = np.sqrt(total_variances(variances, shared) * (_DOF - 2) / _DOF)
        limits = steps * self._limits
        means = means.sum(axis=1).clip(limits[:, 0], limits[:, 1])
        return marginals("skewed", _DOF, means, scales, limits).swapaxes(0, 1).copy()

    def total(self) -> Array | None:
        if self._is_transformed or not self.is_linear or self._closed is not None:
            return None
        predictor = self._predictors[0]
        dof, scale, drift = self._predictive.first_errors()
        deviations = np.sqrt(self._unit_variances())
        from_trend = (deviations * np.sqrt(drift * predictor.leads())).sum()
        scale *= (deviations * self._spreads(deviations**2)).sum() / deviations.sum()
        scales = np.array(
            [scale * np.sqrt(predictor.total_variance(1) + from_trend**2)]
        )
        if predictor.departures is not None:
            scales = np.hypot(scales, predictor.departures.sum(axis=0).std())
        if (shifts := self._shift_deviations()) is not None:
            scales = np.hypot(scales, np.linalg.norm(shifts))
        limits = self._window.steps * self._limits
        mean = self.points(False).sum(axis=1).clip(*limits[0, :2])
        return marginals("symmetric", int(dof), mean, scales, limits)
