"""ETS, ETSX and ESWR forms as members."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._estimation.applying import applied, restarted
from ..._estimation.coefficients import path_variances
from ..._estimation.covariance import covariance, usual_type
from ..._estimation.decomposition import decompose
from ..._estimation.estimate import Estimate
from ..._estimation.form import Array, season_name
from ..._estimation.outliers import Outliers
from ..._estimation.regressors import pick
from ..._estimation.sample import Sample
from ..._estimation.smoother import smooth
from ..._estimation.specification import Specification
from ..._forecast.adjusted import adjusted
from ..._forecast.fitted import forecast_of
from ..._forecast.model import ModelForecast
from ..._forecast.protocol import Prediction
from ..._forecast.window import Window
from ..._terms.response import Response
from ..arrays import Packed, StateArrays
from ..protocol import (
    POOLED,
    Description,
    Normal,
    OneSteps,
    Parts,
    Update,
    held,
)
from ..series import Batch, Series
from .arrays import from_arrays, to_arrays
from .batch import DF, POINTS, VARIANCE, EstimateBatch
from .prediction import SmoothingPrediction

NO_TREND_WEIGHT = ("smoothing_trend", 0.0, 0.0)


def describe(spec: Specification) -> Description:
    form = spec.form
    drifts = NO_TREND_WEIGHT in spec.bounds and not form.damped
    moves = dict(zip(form.regressors, form.varying, strict=False))
    seasons = ""
    if form.fourier:
        named = [
            *map(str, form.smoothed),
            *(f"steady {season_name(m)}" for m in form.fourier),
        ]
        seasons = f" [{', '.join(named)}]"
    return Description(
        form.name
        + " with drift" * drifts
        + ", AR" * (form.autocorrelated and not form.learns)
        + " in logs" * spec.gives_means
        + seasons
        + spec.note
        + POOLED * spec.is_pooled,
        ", ".join(name for name in form.regressors if not moves.get(name)),
        ", ".join(name for name in form.regressors if moves.get(name)),
    )


def one_steps_of(
    samples: Sequence[Sample], centres: Array, deviations: Array, variances: list[float]
) -> OneSteps:
    """For a model of y or of its logarithm."""
    ys = [np.ascontiguousarray(sample.raw) for sample in samples]
    if samples[0].power is None:
        return OneSteps(np.maximum(centres, 0), Normal(ys, centres, deviations, False))
    means = np.exp(centres + np.repeat(variances, [*map(len, ys)]) / 2)
    return OneSteps(means, Normal(ys, centres, deviations, True))


class SmoothingMember:
    """A `Member`."""

    family, is_demand = "smoothing", False

    def __init__(self, estimates: EstimateBatch, description: Description) -> None:
        self.estimates, self.description = estimates, description
        self.floor, self.periods = estimates.spec.floor, estimates.spec.form.periods
        self.closures, form = estimates.spec.closures, estimates.spec.form
        self.error_power = float(self.floor > -inf)
        self.clips = bool(form.robust) and not form.lenient

    def predict(self, window: Window, limits: Array) -> Prediction:
        return adjusted(
            SmoothingPrediction(self.estimates, window, limits), window, limits
        )

    def updated(
        self, rows: Sequence[int], batch: Batch, update: Update
    ) -> "SmoothingMember":
        estimates = [
            _updated(self.estimates[row], new.above(self.floor, self.closures), update)
            for row, new in zip(rows, batch, strict=True)
        ]
        return SmoothingMember(EstimateBatch.of(estimates), self.description)

    def one_steps(self, since_fit: bool = False) -> tuple[Array, np.ndarray]:
        return self.estimates.fitted(since_fit)

    def deviations(self) -> Array:
        spec, facts = self.estimates.spec, self.estimates.facts
        is_relative = spec.form.error == "mul" or spec.boxcox == 0
        if self.error_power != is_relative:  # as under other powers
            return np.full(len(facts), np.nan)
        spare = np.maximum(facts[:, POINTS] + 1 - facts[:, DF], 1)
        variances = facts[:, VARIANCE] * (facts[:, POINTS] + spec.extra_df) / spare
        return (
            np.sqrt(np.where(variances > 0, variances, np.nan))
            / self.estimates.widenings
        )

    def parts(self, row: int) -> Parts:
        components, paths, units = decompose(self.estimates[row])
        coefficients = {n: paths[:, j] * unit for n, (j, unit) in units.items()}
        return Parts(components, coefficients)

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        estimate, form = self.estimates[row], self.estimates.spec.form
        if not form.regressors:
            return {}
        cov = covariance(estimate, "none" if form.learns else usual_type(form)).matrix
        paths, units = (
            np.nan_to_num(path_variances(estimate, cov)),
            decompose(estimate).units,
        )
        return {name: paths[:, j] * unit**2 for name, (j, unit) in units.items()}

    def smoothed(self, row: int) -> tuple[dict[str, Array], dict[str, Array]] | None:
        if not (estimate := self.estimates[row]).sample.form.learns:
            return None
        found, units = smooth(estimate), decompose(estimate).units.items()
        variances = estimate.sigma2 * found.variances
        return (
            {name: found.means[:, j] * unit for name, (j, unit) in units},
            {name: variances[:, j] * unit**2 for name, (j, unit) in units},
        )

    def responses(self, row: int) -> dict[str, Response]:
        lag_buffer = self.estimates[row].sample.presample.lag_buffer
        return lag_buffer.named_responses() if lag_buffer else {}

    def outliers(self, row: int) -> Outliers | None:
        return self.estimates[row].findings

    def alone(self, row: int, window: Window) -> ModelForecast:
        return forecast_of(window.predictor(self.estimates[row]))

    def fitted(self, row: int) -> Estimate:
        return self.estimates[row]

    def treatment(self, row: int) -> str:
        return ""

    def to_arrays(self) -> StateArrays:
        return to_arrays(self.estimates)

    @classmethod
    def from_arrays(cls, arrays: StateArrays, packed: Packed) -> "SmoothingMember":
        estimates = from_arrays(arrays, packed)
        return cls(estimates, describe(estimates.spec))


def _updated(fit: Estimate, new: Series, update: Update) -> Estimate:
    used = fit.sample.spec.sources
    if update != "applied":
        return held(fit, used, new, update)
    z = pick(new.z, new.names, used)
    return restarted(applied(fit, new.y, z, new.phases, new.apart))
