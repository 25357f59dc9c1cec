"""ETS, ETSX and ESWR forms as candidates."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial
from math import isnan
from typing import NamedTuple

import numpy as np

from ..._core import BatchFit, Plan, Recipe, Recursion, Sources
from ..._estimation import boxcox
from ..._estimation.estimate import Estimate, Search, conclude, periods_seen
from ..._estimation.form import Array, Form
from ..._estimation.presample import first_presample
from ..._estimation.refine import NotAdmissibleError, steer
from ..._estimation.regressors import pick
from ..._estimation.sample import Sample
from ..._estimation.specification import Specification
from ..protocol import OneSteps
from ..series import Batch, Series
from .backtest import backtest, standardized
from .batch import EstimateBatch, Searches
from .member import SmoothingMember, describe, one_steps_of

ANY_LENGTH = -1  # for `fewest`: also where there is no criterion
FEWEST_CYCLES = 1.7  # of a longer season, beside two of the shortest


class Inputs(NamedTuple):
    """A series as `BatchFit` takes it, and the sample of the first form that used it."""

    recursion: Recursion
    df: int
    log_scales: float
    power: float
    sample: Sample
    is_unusual: bool  # whether its forecasts need more than the final states

    @classmethod
    def of(cls, sample: Sample) -> "Inputs":
        power, df = sample.power, round(sample.presample.df) + 1
        scales = boxcox.log_scale(sample.raw, power)
        is_unusual = isnan(sample.y[-1]) or sample.presample.phases is not None
        return cls(sample.recursion, df, scales, power or 0, sample, is_unusual)


def _for_seasons(form: Form) -> Hashable:
    """All that its given seasons depend on."""
    line = form.multiplicative, form.trend == "mul"
    return form.seasonal, form.lengths, form.fourier, form.regressors, form.update, line


def fewest_points(spec: Specification) -> int:
    """A season whose factors are no parameters must be well seen."""
    if "season" not in spec.given or not (periods := spec.form.smoothed):
        return 0
    return max(2 * min(periods), int(FEWEST_CYCLES * max(periods)))


class SmoothingCandidate:
    """A `Candidate`. It needs the `fewest` points, and what its criterion needs."""

    is_judged_by_loss = True  # after a multi-step fit
    is_discrete = False

    def __init__(
        self,
        spec: Specification,
        search: Search,
        ic: str,
        fewest: int = 0,
    ) -> None:
        self.spec, self.search, form = spec, search, spec.form
        self.description, self.floor = describe(spec), spec.floor
        self._space = spec.space.holding(search.fixed)
        regressors = np.ones((1, len(form.regressors)))
        self._recipe = Recipe(
            Recursion(form.layout.shape, form.periods, np.ones(1), regressors),
            horizon=search.horizon,
            tolerance=search.tolerance,
            steps=search.steps,
            positive=form.multiplicative,
            fewest=ANY_LENGTH
            if fewest == ANY_LENGTH
            else max(fewest, fewest_points(spec)),
            ic=ic,
            transformed=spec.boxcox is not None,
            by_loss=self.is_judged_by_loss,
            is_steered=spec.is_steered,
        )
        # Only given states depend on the trend and season.
        shared: object = form.regressors, form.update
        if spec.given:
            shared = form if "line" in spec.given else _for_seasons(form)
        self._presample_key = shared, spec.buffer_key
        must_be_positive = form.multiplicative and spec.boxcox is not None
        self._key = self._presample_key, form.varying, must_be_positive
        # By whether the data are erratic; none if series have plans of their own.
        self._common_plans: dict[bool, list[Plan]] = {}

    def pose(self, batch: Batch) -> "_SmoothingFits":
        # Forms that differ only in their components share the sources.
        if (sources := batch.prepared.get(self._key)) is None:
            sources = batch.prepared[self._key] = Sources(map(self._inputs, batch))
        plans = self._common_plans.get(sources.is_erratic) or self._plans(sources)
        fits = _SmoothingFits(sources, plans, self._recipe)
        fits.candidate = self
        if self._recipe.is_steered:
            fits.steer()
        return fits

    def _plans(self, sources: Sources) -> list[Plan]:
        """One for all series, unless each has given states."""
        plan, is_erratic = self._space.plan, sources.is_erratic
        if not self.spec.given:
            return self._common_plans.setdefault(is_erratic, [plan(None, is_erratic)])
        return [
            plan(
                None if isinstance(each, str) else each.sample.presample.known,
                is_erratic,
            )
            for each in sources.entries
        ]

    def _inputs(self, series: Series) -> Inputs | str:
        """Or why there are none."""
        spec, shared = self.spec, series.prepared
        if spec.given and series.while_open(spec.closures).lowest <= self.floor:
            return "needs positive data"
        if self._key not in shared:
            z = pick(series.z, series.names, spec.sources)
            if self._presample_key not in shared:
                shared[self._presample_key] = first_presample(
                    spec, series.y, z, series.power, series.phases, memo=shared
                )
            shared[self._key] = Inputs.of(
                Sample(spec, series.y, z, shared[self._presample_key])
            )
        return shared[self._key]

    def own(self, sample: Sample) -> Sample:
        """This form on the data of another."""
        return Sample(self.spec, sample.raw, sample.given, sample.presample)

    def explain(self, fault: str) -> str:
        return "has no admissible weights" if fault == "was not fitted" else fault


class _SmoothingFits(BatchFit):
    """They are `Fits`."""

    candidate: SmoothingCandidate

    def _sample(self, row: int) -> Sample:
        """That of the first form that used the series."""
        return self.sources.entries[row].sample

    def steer(self) -> None:
        candidate = self.candidate
        for row in self.waiting():
            with suppress(NotAdmissibleError):
                self.adopt(
                    row, steer(candidate.own(self._sample(row)), candidate.search)
                )

    def reason(self, row: int) -> str:
        if isinstance(obstacle := self.sources.entries[row], str):
            return obstacle
        return self.candidate.explain(self.fault(row))

    def _estimate(self, row: int) -> Estimate:
        sample = self.candidate.own(self._sample(row))
        return conclude(sample, self.candidate.search, self.solution(row))

    def one_steps(self, rows: Sequence[int]) -> OneSteps:
        return one_steps_of([*map(self._sample, rows)], *self.normal_one_steps(rows))

    def backtest(self, row: int, steps: int, origins: int) -> Array:
        return backtest(self._estimate(row), steps, origins)

    def standardized(self, row: int, steps: int, origins: int) -> Array:
        return standardized(self._estimate(row), steps, origins)

    def member(self, rows: Sequence[int]) -> SmoothingMember:
        candidate, entries = self.candidate, self.sources.entries
        thetas, facts = self.final_states(rows)
        estimates = EstimateBatch(
            candidate.spec, thetas, facts, lambda own: self._estimate(rows[own])
        )
        estimates.searches = partial(self._searches, rows)
        if candidate.spec.boxcox is None:
            estimates.filtered = lambda _: self._filtered(rows)
        is_multi_step = candidate.search.horizon > 1
        for own, row in enumerate(rows):
            if is_multi_step or entries[row].is_unusual:
                estimates.complete(own)
        return SmoothingMember(estimates, candidate.description)

    def _filtered(self, rows: Sequence[int]) -> tuple[Array, np.ndarray]:
        lengths = np.array([len(self._sample(row).y) for row in rows])
        return self.normal_one_steps(rows)[0], lengths

    def _searches(self, rows: Sequence[int]) -> Searches:
        thetas, ends, table, sums = self.solutions(rows)
        used = [self._sample(row).presample.df for row in rows]
        spec, search = self.candidate.spec, self.candidate.search
        samples = (
            () if spec.extra_df else map(self.candidate.own, map(self._sample, rows))
        )
        seen = np.array([periods_seen(sample, search) for sample in samples], float)
        return Searches(search, thetas, ends, np.c_[used, table], sums, seen)
