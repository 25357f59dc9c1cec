"""ETS, ETSX and ESWR forms as members."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core import extent
from .._estimation.applying import applied, restarted
from .._estimation.batch import EstimateBatch
from .._estimation.coefficients import path_variances
from .._estimation.covariance import covariance, usual_type
from .._estimation.decomposition import decompose
from .._estimation.estimate import Estimate
from .._estimation.form import Array, season_name
from .._estimation.outliers import Findings
from .._estimation.regressors import pick
from .._estimation.sample import Sample
from .._estimation.saving import load_estimate, save_estimate
from .._estimation.specification import Specification
from .._forecast.limits import limits_for
from .._forecast.model import ModelForecast
from .._forecast.smoothing import SmoothingPrediction
from .._forecast.window import Window
from .._formats.plain import State
from .._input.observations import Observations
from .._models.families import results_for
from .._statsmodels import unwrap
from .kept import Kept, Packed
from .protocol import (
    LOADERS,
    POOLED,
    RESUMERS,
    Batch,
    Description,
    Normal,
    OneSteps,
    Parts,
    Series,
    Update,
    held,
)
from .resuming import keep, resume

NO_TREND_WEIGHT = ("smoothing_trend", 0.0, 0.0)


def describe(spec: Specification) -> Description:
    form = spec.form
    drifts = NO_TREND_WEIGHT in spec.bounds and not form.damped
    moves = dict(zip(form.regressors, form.varying, strict=False))
    seasons = ""
    if form.steady:
        named = [
            *map(str, form.smoothed),
            *(f"steady {season_name(m)}" for m in form.steady),
        ]
        seasons = f" [{', '.join(named)}]"
    return Description(
        form.name
        + " with drift" * drifts
        + ", AR" * (form.autocorrelated and not form.learns)
        + " in logs" * spec.gives_means
        + seasons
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

    def __init__(self, estimates: EstimateBatch, description: Description) -> None:
        self.estimates, self.description = estimates, description
        self.floor, self.periods = estimates.spec.floor, estimates.spec.form.periods
        self.gates = estimates.spec.design.gates if estimates.spec.design else ()

    def predict(self, window: Window, limits: Array) -> SmoothingPrediction:
        return SmoothingPrediction(self.estimates, window, limits)

    def updated(
        self, rows: Sequence[int], batch: Batch, update: Update
    ) -> "SmoothingMember":
        estimates = [
            _updated(self.estimates[row], new, update)
            for row, new in zip(rows, batch, strict=True)
        ]
        return SmoothingMember(EstimateBatch.of(estimates), self.description)

    def one_steps(self) -> Array:
        return self.estimates.fitted()

    def parts(self, row: int) -> Parts:
        components, paths, units = decompose(self.estimates[row])
        return Parts(
            components, {n: paths[:, j] * unit for n, (j, unit) in units.items()}
        )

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

    def findings(self, row: int) -> Findings | None:
        return self.estimates[row].findings

    def alone(self, row: int, window: Window) -> ModelForecast:
        return ModelForecast(window.predictor(self.estimates[row]))

    def results(self, row: int, data: Observations, just_fitted: bool = False) -> Any:
        if self.estimates.spec.is_pooled:
            return None
        estimate = self.estimates[row]
        spec = estimate.sample.spec
        results = results_for(data.keeping(spec.sources), estimate, just_fitted)
        if spec.gives_means:  # it is to forecast as in the combination
            extents = np.array([extent(data.y)[1:]])
            unwrap(results)._limits = limits_for(
                (0, np.inf), np.nan_to_num(extents, posinf=0, neginf=1e100)
            )
        return results

    def state(self) -> State:
        rows = range(len(self.estimates))
        return {
            "kind": "smoothing",
            "rows": [save_estimate(self.estimates[r]) for r in rows],
        }

    def kept(self) -> Kept:
        return keep(self.estimates)


def _updated(fit: Estimate, new: Series, update: Update) -> Estimate:
    used = fit.sample.spec.sources
    if update != "applied":
        return held(fit, used, new, update)
    z = pick(new.z, new.names, used)
    return restarted(applied(fit, new.y, z, new.phases, new.apart))


def _resume(kept: Kept, packed: Packed) -> SmoothingMember:
    estimates = resume(kept, packed)
    return SmoothingMember(estimates, describe(estimates.spec))


def _load(state: State, batch: Batch) -> SmoothingMember:
    estimates = EstimateBatch.of(
        [
            load_estimate(saved, series.y, series.z, series.names, series.phases)
            for saved, series in zip(state["rows"], batch, strict=True)
        ]
    )
    return SmoothingMember(estimates, describe(estimates.spec))


LOADERS["smoothing"], RESUMERS["smoothing"] = _load, _resume
