"""ETS, ETSX and ESWR forms as candidates."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial
from math import isnan
from typing import NamedTuple

import numpy as np

from .._core import BatchFit, Plan, Recipe, Recursion, Sources, Task
from .._estimation import boxcox
from .._estimation.batch import EstimateBatch, Searches
from .._estimation.estimate import Estimate, Search, conclude
from .._estimation.form import Array, Form
from .._estimation.power import bind
from .._estimation.presample import first_presample
from .._estimation.refine import NotAdmissibleError, steer
from .._estimation.regressors import pick
from .._estimation.rehearsal import rehearse
from .._estimation.sample import Sample
from .._estimation.specification import Specification
from .._models.cautions import check_enough
from .protocol import Batch, OneSteps, Series
from .smoothing import SmoothingMember, describe, one_steps_of


class _Inputs(NamedTuple):
    """A series as `BatchFit` takes it, and the sample of the first form that used it."""

    recursion: Recursion
    df: int
    log_scales: float
    power: float
    sample: Sample

    @classmethod
    def of(cls, sample: Sample) -> "_Inputs":
        power, df = sample.power, round(sample.presample.df) + 1
        scales = boxcox.log_scale(sample.raw, power)
        return cls(sample.recursion, df, scales, power or 0, sample)


class _Prepared:
    """A batch, ready to be fitted. Forms that differ only in components share it."""

    def __init__(self, found: list[_Inputs | str]) -> None:
        self.obstacles: dict[int, str] = {}
        self.samples: dict[int, Sample] = {}
        self.unusual: set[int] = set()  # their forecasts need more than final states
        entries: list[_Inputs | None] = [None] * len(found)
        for row, each in enumerate(found):
            if isinstance(each, str):
                self.obstacles[row] = each
                continue
            sample = self.samples[row] = each.sample
            entries[row] = each
            if isnan(sample.y[-1]) or sample.presample.phases:
                self.unusual.add(row)
        self.count, self.sources = len(found), Sources(entries)


def _for_seasons(form: Form) -> Hashable:
    """All that its given seasons depend on."""
    line = form.multiplicative, form.trend == "mul"
    return form.seasonal, form.lengths, form.steady, form.regressors, form.update, line


class SmoothingCandidate:
    """A `Candidate`. If it `insists`, it is fitted on too few points for a criterion."""

    is_judged_by_loss = True  # after a multi-step fit

    def __init__(
        self, spec: Specification, search: Search, ic: str, insists: bool = False
    ) -> None:
        self.spec, self.search, form = spec, search, spec.form
        self.description, self.floor = describe(spec), spec.floor
        self._space = spec.space.holding(search.fixed)
        regressors = np.ones((1, len(form.regressors)))
        # A given season must be well seen.
        two_cycles = 2 * max(form.smoothed, default=0) * ("season" in spec.given)
        self._recipe = Recipe(
            Recursion(form.layout.shape, form.periods, np.ones(1), regressors),
            horizon=search.horizon,
            tolerance=search.tolerance,
            steps=search.steps,
            positive=form.multiplicative,
            fewest=-1 if insists else two_cycles,
            ic=ic,
            transformed=spec.boxcox is not None,
            by_loss=self.is_judged_by_loss,
        )
        # Only given states depend on the trend and season.
        shared: object = form.regressors, form.update
        if spec.given:
            shared = form if "line" in spec.given else _for_seasons(form)
        self._presample_key = shared, spec.feed_key
        must_be_positive = form.multiplicative and spec.boxcox is not None
        self._key = self._presample_key, form.varying, must_be_positive

    def pose(self, batch: Batch) -> "_SmoothingFits":
        if (prepared := batch.prepared.get(self._key)) is None:
            prepared = batch.prepared[self._key] = _Prepared(
                [*map(self._inputs, batch)]
            )
        if self.spec.given:
            plans = self._plans(prepared)
        else:
            plans = [self._space.plan(None, prepared.sources.is_erratic)]
        fit = BatchFit(prepared.sources, plans, self._recipe)
        if not self.spec.is_steered:
            return _SmoothingFits(self, prepared, fit, (fit,))
        for row in fit.waiting():
            with suppress(NotAdmissibleError):
                fit.adopt(row, steer(self.own(prepared.samples[row]), self.search))
        return _SmoothingFits(self, prepared, fit, ())

    def _plans(self, prepared: _Prepared) -> list[Plan]:
        """One for each series, with its given states."""
        plans, is_erratic = [], prepared.sources.is_erratic
        for sample in map(prepared.samples.get, range(prepared.count)):
            known = None if sample is None else sample.presample.known
            plans.append(self._space.plan(known, is_erratic))
        return plans

    def _inputs(self, series: Series) -> _Inputs | str:
        """Or why there are none."""
        spec, shared = self.spec, series.prepared
        gates = spec.design.gates if spec.design else ()
        if spec.given and series.while_open(gates).lowest <= self.floor:
            return "needs positive data"
        if self._key not in shared:
            z = pick(series.z, series.names, spec.sources)
            if self._presample_key not in shared:
                shared[self._presample_key] = first_presample(
                    spec, series.y, z, series.power, series.phases, memo=shared
                )
            shared[self._key] = _Inputs.of(
                Sample(spec, series.y, z, shared[self._presample_key])
            )
        return shared[self._key]

    def own(self, sample: Sample) -> Sample:
        """This form on the data of another."""
        return Sample(self.spec, sample.raw, sample.given, sample.presample)

    def explain(self, fault: str) -> str:
        return "has no admissible weights" if fault == "was not fitted" else fault


class NamedModel(SmoothingCandidate):
    """A model that the caller has named, as its own `fit` would find and judge it."""

    is_judged_by_loss = False

    def __init__(self, spec: Specification, search: Search, ic: str) -> None:
        super().__init__(spec, search, ic, insists=True)
        self.description = self.description._replace(label=spec.form.name)

    def _inputs(self, series: Series) -> _Inputs | str:
        try:
            sample = bind(
                self.spec,
                series.y,
                pick(series.z, series.names, self.spec.sources),
                series.phases,
            )
            check_enough(sample, self.search)
        except ValueError as error:
            return str(error)
        return _Inputs.of(sample)

    def explain(self, fault: str) -> str:
        fault = "is explosive" if fault == "explosive" else super().explain(fault)
        return f"The fit of {self.spec.form.name} {fault}. Use a simpler form."


class _SmoothingFits:
    """They are `Fits`."""

    def __init__(
        self,
        candidate: SmoothingCandidate,
        prepared: _Prepared,
        fit: BatchFit,
        tasks: Sequence[Task],
    ) -> None:
        self._candidate, self._prepared, self._fit = candidate, prepared, fit
        self.tasks, self.scores = tasks, fit.scores
        self._rehearsed: dict[int, Estimate] = {}

    def reason(self, row: int) -> str:
        obstacle = self._prepared.obstacles.get(row)
        return obstacle or self._candidate.explain(self._fit.reason(row))

    def _estimate(self, row: int) -> Estimate:
        if row in self._rehearsed:
            return self._rehearsed[row]
        sample = self._candidate.own(self._prepared.samples[row])
        return conclude(sample, self._candidate.search, self._fit.solution(row))

    def one_steps(self, rows: Sequence[int]) -> OneSteps:
        samples = [self._prepared.samples[row] for row in rows]
        return one_steps_of(samples, *self._fit.one_steps(rows))

    def rehearse(self, row: int, steps: int, origins: int) -> Array:
        self._rehearsed[row] = self._estimate(row)
        return rehearse(self._rehearsed[row], steps, origins)

    def member(self, rows: Sequence[int]) -> SmoothingMember:
        candidate, unusual = self._candidate, self._prepared.unusual
        thetas, facts = self._fit.final_states(rows)
        estimates = EstimateBatch(
            candidate.spec, thetas, facts, lambda own: self._estimate(rows[own])
        )
        estimates.searches = partial(self._searches, rows)
        is_multi_step = self._rehearsed or candidate.search.horizon > 1
        if is_multi_step or unusual:
            for own, row in enumerate(rows):
                if is_multi_step or row in unusual:
                    estimates.complete(own)
        return SmoothingMember(estimates, candidate.description)

    def _searches(self, rows: Sequence[int]) -> Searches:
        thetas, ends, table, sums = self._fit.solutions(rows)
        used = [self._prepared.samples[row].presample.df for row in rows]
        return Searches(self._candidate.search, thetas, ends, np.c_[used, table], sums)
