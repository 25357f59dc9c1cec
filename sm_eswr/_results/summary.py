"""statsmodels' summary, with what it does not know of these models."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from statsmodels.iolib.summary import Summary, forg, summary_params
from statsmodels.iolib.table import SimpleTable
from statsmodels.iolib.tableformatting import fmt_params

from .._calendar.labels import is_default
from .._estimation.belief import Belief
from .._estimation.design import Design
from .._estimation.form import HOLIDAYS, season_name
from .._forecast.limits import describe_limits
from .._input.observations import Observations
from .._statsmodels import ResultsBase
from .._terms.report import describe_terms
from .inference import Inference
from .markup import numbered, summary_of
from .outliers import describe_outliers

_MARKS = {
    "at bound": "A parameter at a bound has no standard error.",
    "pinned": "The level stands in for the pinned seasonal factor.",
    "tied": "A tied weight follows from smoothing_level.",
}
_MOST_STATES = 60  # given factors beyond this many would drown the rest


def summarize(results: Inference, alpha: float, start: Any) -> Summary:
    form, estimate = results._form, results._estimate
    with warnings.catch_warnings():
        # Too few residuals for a test leave a nan in its place, which says enough.
        warnings.simplefilter("ignore")
        summary = ResultsBase.summary(
            results,
            alpha,
            start,
            estimate.sample.spec.title or f"{form.family} Results",
            form.name,
            False,
        )
    _correct_header(summary.tables[0], results, start or 0)
    marked = zip(results.data.param_names, results._marks, strict=True)
    names = [f"{name} ({mark})" if mark else name for name, mark in marked]
    tables = [summary_params(results, xname=names, alpha=alpha, use_t=False)]
    if form.learns and len(form.constants) < len(form.regressors):
        tables.append(_learned_coefficients(results, alpha))
    if given := _given_states(results):
        tables.append(
            _table(f"initialization method: {results.initialization_method}", given)
        )
    if estimate.sample.spec.title:
        weights = results.weights
        cells = [[forg(value, prec=4) for value in row] for row in weights.to_numpy()]
        headers = ["error-correction form", "component form"]
        tables.append(
            SimpleTable(cells, headers, list(weights.index), txt_fmt=fmt_params)
        )
    summary.tables[1:1] = tables

    notes = [results.cov_kwds["description"]]
    notes += [note for mark, note in _MARKS.items() if mark in results._marks]
    if missing := results.nobs - results.nobs_effective:
        notes.append(
            f"The likelihood skips {missing} missing of {results.nobs} periods."
        )
    if horizon := estimate.search.horizon:
        notes.append(
            f"Loss: the mean squared error of forecasts 1 to {horizon} steps ahead."
        )
    if estimate.persistence:
        notes.append(
            f"Intervals allow for a residual autocorrelation of {estimate.persistence:.2f}."
        )
    if (power := estimate.sample.power) is not None:
        notes.append(
            f"States and residuals are Box-Cox transformed with power {power:.3g}; the "
            "likelihood is on the scale of the data."
        )
    if estimate.search.grid:
        notes.append(
            f"The weights are the best on a grid with step {estimate.search.grid:g}."
        )
    if any(form.varying) or form.learns:
        notes.append(_describe_update(results))
    if form.robust:
        notes.append(f"Errors are clipped at {form.robust:g} robust scales.")
    if estimate.sample.has_data:
        notes += describe_outliers(results._observations, estimate.findings)
    notes += describe_fourier(form.fourier)
    notes += describe_design(estimate.sample.spec.design)
    lag_buffer = estimate.sample.presample.lag_buffer
    notes += describe_terms(lag_buffer and lag_buffer.terms, None)
    notes += describe_gaps(results._observations)
    if results._candidates is not None:
        notes += results._candidates.describe()
    if results._limits is not None:
        notes.append(describe_limits(results._limits))
    if growth := results._runaway_growth:
        notes.append(
            f"The model is unstable: errors in its states grow by a factor of {growth:.4f} "
            "a period."
        )
    if not estimate.converged:
        notes.append("The optimiser did not converge.")
    return summary_of(summary.tables, numbered(notes))


def _correct_header(table: SimpleTable, results: Inference, start: int) -> None:
    """statsmodels rounds the scale to three decimals, and numbers any sample from 0."""
    index = results._observations.index
    for row, below in zip(table, [*table[1:], None], strict=True):
        if str(row[2].data).strip() == "Scale" and 0 < results.scale < 0.1:
            row[3].data = f"{results.scale:#.3g}"
        is_numbered = isinstance(index, pd.RangeIndex) and not is_default(index)
        if row[0].data == "Sample:" and is_numbered and below is not None:
            row[1].data, below[1].data = str(index[start]), f"- {index[-1]}"


def _given_states(results: Inference) -> dict[str, float]:
    layout, theta = results._layout, results._estimate.theta
    # As ETSModel lists them: factors in order of use. Steady ones have no names.
    states = dict(
        zip(results.model.initial_state_names, results.initial_state, strict=False)
    )
    states |= {
        name: theta[slot]
        for name, slot in layout.slots.items()
        if layout.coef.start <= slot < layout.coef.stop and not results._form.learns
    }
    given = {k: v for k, v in states.items() if k not in results.model.param_names}
    if len(given) > _MOST_STATES:
        return {k: v for k, v in given.items() if not k.startswith("initial_seasonal")}
    return given


def _table(header: str, values: dict[str, float]) -> SimpleTable:
    cells = [[forg(value, prec=4)] for value in values.values()]
    return SimpleTable(cells, [header], list(values), txt_fmt=fmt_params)


def _learned_coefficients(results: Inference, alpha: float) -> SimpleTable:
    form, estimate = results._form, results._estimate
    theta = estimate.origin.theta
    means = theta[form.layout.coef]
    errors = np.sqrt(estimate.sigma2 * np.diag(Belief.of(form, theta).cov).clip(0))
    reach = ndtri(1 - alpha / 2) * errors
    rows = np.column_stack([means, errors, means - reach, means + reach])
    rows = np.delete(rows, form.constants, axis=0)
    return SimpleTable(
        [[forg(value, prec=4) for value in row] for row in rows],
        ["last coef", "std err", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"],
        np.delete(form.regressors, form.constants).tolist(),
        txt_fmt=fmt_params,
    )


def describe_fourier(lengths: tuple[float, ...]) -> list[str]:
    return [
        f"The season of {season_name(length)} periods is the same in every cycle, and "
        "is shrunk by its noise."
        for length in lengths
    ]


def describe_gaps(data: Observations) -> list[str]:
    periods = f"{data.bridged} period" + "s" * (data.bridged > 1)
    return [f"In {periods}, a gap in a regressor is bridged."] * bool(data.bridged)


def describe_design(design: Design | None) -> list[str]:
    if design is None:
        return []
    notes = []
    if HOLIDAYS in design.names:
        notes.append("The effects of holidays are shrunk toward each other.")
    if flags := [
        f"{name} is {value:g}" for name, value, _ in design.closures if name != HOLIDAYS
    ]:
        notes.append(f"It is closed, and predicted as 0, while {' or '.join(flags)}.")
    if len(flags) < len(design.closures):
        notes.append("It is closed on the holidays on which it has always been 0.")
    return notes


def _describe_update(results: Inference) -> str:
    form, memory = results._form, results._estimate.sample.presample.memory
    if form.learns:
        clip = Belief.of(form, results._estimate.theta).clip[0]
        return "Coefficients are learned by the Kalman rule." + (
            f" Errors count up to {clip:g} times their usual size." if clip else ""
        )
    if form.update == "normalized" or memory is None:
        return "Coefficients move by the normalized rule."
    moving = zip(form.regressors, memory.scales, form.varying, strict=True)
    listed = ", ".join(f"{name} {size:.4g}" for name, size, varies in moving if varies)
    return f"Coefficients move by the switching rule, with thresholds {listed}."
