"""Forms under the Kalman rule as candidates, with priors that shrink idle regressors away."""

from collections.abc import Sequence
from math import isfinite, isnan
from typing import NamedTuple

import numpy as np

from ..._core import (
    ShrunkFit,
    Sums,
    extent,
    final_states,
    penalised_loglike,
    screened,
    survey,
)
from ..._estimation import boxcox
from ..._estimation.design import LagBuffer
from ..._estimation.estimate import Estimate, Search
from ..._estimation.form import Array
from ..._estimation.origin import Origin
from ..._estimation.outliers import EXCESS
from ..._estimation.phases import later, ticks_of
from ..._estimation.presample import Presample, fit_buffer, visible
from ..._estimation.prior import first_states, plausible_variances
from ..._estimation.regressors import pick
from ..._estimation.responses import ResponseSearch
from ..._estimation.sample import Sample
from ..._estimation.shrinkage import Shrinker
from ..._estimation.specification import Specification
from ..ets.backtest import backtest, standardized
from ..ets.batch import DF, POWER, EstimateBatch
from ..ets.candidates import fewest_points
from ..ets.member import SmoothingMember, describe, one_steps_of
from ..protocol import OneSteps, Score
from ..series import Batch, Series

_SEARCH = Search()
# The chance that the likeliest term matters, and the fastest drift.
_BY_CHANCE, _CLEAR = np.array([[0.6, 0.04], [0.95, 0.1]])


class _Inputs(NamedTuple):
    """A series on one scale, with its regressors. Forms share it."""

    given: Array
    y: Array
    z: Array
    sizes: Array  # its `survey`
    power: float | None
    lag_buffer: LagBuffer
    df: float
    points: int
    log_scales: float
    terms: Array  # as in _core/learning/shrinkage.pxd
    ticks: np.ndarray | None
    last_buffer: LagBuffer


class _Posed(NamedTuple):
    series: Series
    inputs: _Inputs
    fit: ShrunkFit
    df: float  # of the presample


class LearningCandidate:
    """A `Candidate`. `kinds` has each regressor's kind and its odds of mattering."""

    is_discrete = False

    def __init__(
        self,
        spec: Specification,
        kinds: Sequence[tuple[int, float]],
        ic: str,
        search: ResponseSearch,
        leader: "LearningCandidate | None" = None,
    ) -> None:
        self.spec, self.ic, self._kinds = spec, ic, np.array(kinds, float)
        self.description, self.floor = describe(spec), spec.floor
        self._leader, self._shrinker, self._search = leader, Shrinker(spec), search
        self._key, form = ("learning", spec.buffer_key), spec.form
        # Unless some states are given, all trends start alike.
        alike = form.periods, form.layout.blank.tobytes()
        self._start_key = (
            self._key,
            alike if spec.given == {"coef"} else self,
        )
        # The evidence pays for the coefficients and their drifts; this is the rest.
        self.df = spec.space.n_free - sum(spec.form.varying) + 1

    def pose(self, batch: Batch) -> "_LearningFits":
        return _LearningFits(self, [self._pose(series) for series in batch])

    def _pose(self, series: Series) -> _Posed | str:
        """Or why it cannot be."""
        spec = self.spec
        if self._key not in series.prepared:
            series.prepared[self._key] = self._inputs(series)
        if isinstance(inputs := series.prepared[self._key], str):
            return inputs
        if inputs.points < (needed := max(self.df + 2, fewest_points(spec))):
            return f"needs {needed} observations"
        if (start := series.prepared.get(self._start_key)) is None:
            start = series.prepared[self._start_key] = first_states(
                spec, inputs.y, inputs.z, inputs.sizes, series.phases, series.prepared
            )
        theta, df = start
        leader = series.prepared.get(self._leader)
        fit = self._shrinker.pose(
            inputs.y, inputs.z, theta, inputs.terms, inputs.ticks, leader
        )
        series.prepared[self] = fit
        return _Posed(series, inputs, fit, inputs.df + df)

    def _inputs(self, series: Series) -> _Inputs | str:
        spec = self.spec
        given = np.asarray(pick(series.z, series.names, spec.sources))
        raw = visible(spec, series.y, given)
        if (raw <= self.floor).any():
            return "needs positive data"
        power = series.power if isinstance(spec.boxcox, str) else spec.boxcox
        y = boxcox.transform(raw, power)
        lag_buffer, df = fit_buffer(spec, y, given, power, series.phases)
        lag_buffer, more = self._search.run(lag_buffer, y, given, series.phases)
        z = np.asarray(lag_buffer.regressors(given))
        return _Inputs(
            given,
            y,
            z,
            sizes := survey(z),
            power,
            lag_buffer,
            df + more + (spec.boxcox == "auto"),
            extent(y)[0],
            boxcox.log_scale(raw, power),
            np.column_stack([self._kinds, plausible_variances(spec, y, sizes, power)]),
            ticks_of(series.phases, len(y)),
            lag_buffer.after(len(y), given),
        )


class _LearningFits:
    """They are `Fits`."""

    def __init__(self, candidate: LearningCandidate, rows: list[_Posed | str]) -> None:
        self._candidate, self._rows = candidate, rows
        self._estimates: dict[int, Estimate] = {}
        self.tasks = [row.fit for row in rows if not isinstance(row, str)]

    def scores(self) -> Array:
        rows = [
            Score() if isinstance(row, str) or self.reason(number) else self._score(row)
            for number, row in enumerate(self._rows)
        ]
        return np.array(rows)

    def _score(self, row: _Posed) -> Score:
        candidate, fit, inputs = self._candidate, row.fit, row.inputs
        loglike, df = fit.loglike - inputs.log_scales, candidate.df + round(row.df)
        merit = loglike + fit.evidence
        criterion = penalised_loglike(candidate.ic, merit, inputs.points, df)
        turns_negative, overshoot, _ = fit.outlook()
        turns_negative &= inputs.power is None
        return Score(
            1, loglike, df, criterion, turns_negative, overshoot, has_outliers=1
        )

    def relevance(self) -> Array:
        fits = [None if isinstance(row, str) else row.fit for row in self._rows]
        signs = [
            (max(fit.posterior()[1], default=0), fit.fastest) if fit else (0, 0)
            for fit in fits
        ]
        return ((signs - _BY_CHANCE) / (_CLEAR - _BY_CHANCE)).max(axis=1).clip(0, 1)

    def reason(self, row: int) -> str:
        if isinstance(posed := self._rows[row], str):
            return posed
        if not isfinite(posed.fit.loglike + posed.fit.evidence):
            return "overflows"
        needed = self._candidate.df + round(posed.df) + 2
        if posed.inputs.points < needed:
            return f"needs {needed} observations"
        return "explosive" if posed.fit.outlook()[2] else ""

    def member(self, rows: Sequence[int]) -> SmoothingMember:
        if all(row in self._estimates for row in rows):  # the fits can then be freed
            estimates = EstimateBatch.of([self._estimates[row] for row in rows])
        else:
            estimates = self._on_demand(rows)
        return SmoothingMember(estimates, self._candidate.description)

    def _on_demand(self, rows: Sequence[int]) -> EstimateBatch:
        spec, posed = self._candidate.spec, [*map(self._posed, rows)]
        thetas, facts = final_states([each.fit for each in posed])
        facts[:, DF] = [spec.space.n_free + round(self._df(each)) + 1 for each in posed]
        facts[:, POWER] = [each.inputs.power or 0 for each in posed]
        estimates = EstimateBatch(
            spec, thetas, facts, lambda own: self._estimate(rows[own])
        )

        def origin(own: int) -> Origin:
            series, inputs, _, _ = posed[own]
            phases = later(series.phases, len(series.y))
            return Origin(
                spec.form, thetas[own], phases=phases, lag_buffer=inputs.last_buffer
            )

        estimates.origin = origin
        for own, (row, each) in enumerate(zip(rows, posed, strict=True)):
            if row in self._estimates or isnan(each.inputs.y[-1]):
                estimates.complete(own)
        return estimates

    def one_steps(self, rows: Sequence[int]) -> OneSteps:
        estimates = [*map(self._estimate, rows)]
        return one_steps_of(
            [each.sample for each in estimates],
            np.concatenate([each.fitted for each in estimates]),
            np.concatenate([*map(_deviations, estimates)]),
            [each.sigma2 for each in estimates],
        )

    def backtest(self, row: int, steps: int, origins: int) -> Array:
        return backtest(self._estimate(row), steps, origins)

    def standardized(self, row: int, steps: int, origins: int) -> Array:
        return standardized(self._estimate(row), steps, origins)

    def _posed(self, row: int) -> _Posed:
        posed = self._rows[row]
        assert not isinstance(posed, str)
        return posed

    def _df(self, posed: _Posed) -> float:
        """The presample's. The drifts count as parameters, in place of the coefficients."""
        return posed.df + (posed.fit.used - sum(self._candidate.spec.form.varying))

    def _estimate(self, row: int) -> Estimate:
        if row not in self._estimates:
            self._estimates[row] = self._conclude(self._posed(row))
        return self._estimates[row]

    def _conclude(self, posed: _Posed) -> Estimate:
        (series, inputs, fit, _), spec = posed, self._candidate.spec
        theta, end, sums = fit.solution()
        presample = Presample(
            known=theta,
            power=inputs.power,
            df=self._df(posed),
            phases=series.phases,
            lag_buffer=inputs.lag_buffer,
            is_complete=True,
        )
        sample = Sample(spec, series.y, inputs.given, presample)
        if inputs.power is not None:
            sums = sums.joined(Sums(log_scales=inputs.log_scales))
        return Estimate(sample, theta[spec.space.slots], theta, sums, _SEARCH, end)


def _deviations(estimate: Estimate) -> Array:
    """Of its one-step errors, as in its likelihood."""
    sample, theta = estimate.sample, estimate.theta
    deviations = np.sqrt(estimate.sigma2) * sample.error_scales(theta, estimate.fitted)
    if sample.form.robust:
        deviations *= np.exp(screened(sample.recursion, theta)[0][:, EXCESS])
    return deviations
