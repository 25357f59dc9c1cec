"""ETS, ETSX and ESWR forms as candidates."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from math import isnan
from typing import NamedTuple

import numpy as np

from .._core import Problem, Recursion, criterion, final_states, score
from .._estimation import boxcox
from .._estimation.batch import EstimateBatch
from .._estimation.estimate import Estimate, Search, conclude
from .._estimation.power import bind
from .._estimation.refine import NotAdmissibleError, steer
from .._estimation.regressors import pick
from .._estimation.sample import Sample, first_presample
from .._estimation.specification import Specification
from .._models.cautions import check_enough
from .protocol import Batch, Fits, Posed, Score, Series, unfitted
from .smoothing import SmoothingMember, describe

_NO_WEIGHTS = unfitted("has no admissible weights")  # stands until a problem is solved


class _Inputs(NamedTuple):
    """A series, ready to be fitted. Forms that differ only in components share it."""

    sample: Sample  # of the first such form
    recursion: Recursion
    df: int  # what is estimated beside the parameters
    log_scales: float

    @classmethod
    def of(cls, sample: Sample) -> "_Inputs":
        power, df = sample.power, round(sample.presample.df) + 1
        scales = 0 if power is None else boxcox.log_scales(sample.raw, power).sum()
        return cls(sample, sample.recursion, df, scales)


class SmoothingCandidate:
    """A `Candidate`. If it `insists`, it is fitted on too few points for a criterion."""

    def __init__(
        self, spec: Specification, search: Search, ic: str, insists: bool = False
    ) -> None:
        self.spec, self.search, self.ic, self._insists = spec, search, ic, insists
        self.description, self.floor = describe(spec), spec.floor
        self._space, form = spec.space.holding(search.fixed), spec.form
        self._structure = Recursion(
            form.layout.shape,
            form.periods,
            np.ones(1),
            np.ones((1, len(form.regressors))),
        )
        self._two_cycles = (
            2 * max(form.periods, default=0) if "season" in spec.given else 0
        )
        # Only given states depend on the trend and season.
        self._presample_key = form if spec.given else (form.regressors, form.update)
        must_be_positive = form.multiplicative and spec.boxcox is not None
        self._inputs_key = self._presample_key, form.varying, must_be_positive

    def pose(self, batch: Batch) -> Posed:
        scores, inputs = list[Score](), dict[int, _Inputs]()
        for row, series in enumerate(batch):
            prepared = self._prepare(series)
            if isinstance(prepared, str):
                scores.append(unfitted(prepared))
            else:
                scores.append(_NO_WEIGHTS)
                inputs[row] = prepared
        if self.spec.is_steered:
            problems = self._steer(inputs)
            return Posed((), partial(self._conclude, scores, inputs, problems))
        structure, plan, pose = self._structure, self._space.plan, self.search.problem
        problems = {
            row: pose(structure.over(recursion), plan(sample.presample.known, True))
            for row, (sample, recursion, _, _) in inputs.items()
        }
        return Posed(
            problems.values(), partial(self._conclude, scores, inputs, problems)
        )

    def _conclude(
        self,
        scores: list[Score],
        inputs: dict[int, _Inputs],
        problems: dict[int, Problem],
    ) -> Fits:
        free, ic, transformed = (
            self._space.n_free,
            self.ic,
            self.spec.boxcox is not None,
        )
        for row, problem in problems.items():
            _, _, df, log_scales = inputs[row]
            scores[row] = score(problem, free + df, log_scales, ic, transformed)
        return Fits(scores, partial(self._member, inputs, problems))

    def _prepare(self, series: Series) -> _Inputs | str:
        """The inputs, or why there is no fit."""
        if series.lowest <= self.floor:
            return "needs positive data"
        inputs = series.prepared.get(self._inputs_key) or self._new_inputs(series)
        # AICc must be finite, and a given season well seen.
        needed = max(self._space.n_free + inputs.df + 2, self._two_cycles)
        if series.points < needed and not self._insists:
            return f"needs {needed} observations"
        return inputs

    def _new_inputs(self, series: Series) -> _Inputs:
        spec, shared = self.spec, series.prepared
        z = pick(series.z, series.names, spec.form.regressors)
        if self._presample_key not in shared:
            shared[self._presample_key] = first_presample(
                spec, series.y, z, series.power
            )
        sample = Sample(spec, series.y, z, shared[self._presample_key])
        shared[self._inputs_key] = inputs = _Inputs.of(sample)
        return inputs

    def _steer(self, inputs: dict[int, _Inputs]) -> dict[int, Problem]:
        problems = {}
        for row, each in inputs.items():
            with suppress(NotAdmissibleError):
                problems[row] = steer(self._own(each.sample), self.search)
        return problems

    def _own(self, sample: Sample) -> Sample:
        return Sample(self.spec, sample.raw, sample.z, sample.presample)

    def _member(
        self,
        inputs: dict[int, _Inputs],
        problems: dict[int, Problem],
        rows: Sequence[int],
    ) -> SmoothingMember:
        samples, solved = (
            [inputs[row].sample for row in rows],
            [problems[row] for row in rows],
        )
        dfs = [self._space.n_free + inputs[row].df for row in rows]

        def build(row: int) -> Estimate:
            return conclude(self._own(samples[row]), self.search, solved[row])

        states = final_states(solved, dfs, [sample.power for sample in samples])
        estimates = EstimateBatch(self.spec, *states, build)
        for row, sample in enumerate(samples):
            if self.search.horizon > 1 or isnan(sample.y[-1]):
                estimates.complete(row)
        return SmoothingMember(estimates, self.description)


class NamedModel(SmoothingCandidate):
    """A model that the caller has named, as its own `fit` would find and judge it."""

    def __init__(self, spec: Specification, search: Search, ic: str) -> None:
        super().__init__(spec, search, ic)
        self.description = self.description._replace(label=spec.form.name)

    def _conclude(
        self,
        scores: list[Score],
        inputs: dict[int, _Inputs],
        problems: dict[int, Problem],
    ) -> Fits:
        scores, member = super()._conclude(scores, inputs, problems)
        name = self.spec.form.name
        for row, (reason, loglike, df, *_) in enumerate(scores):
            if reason in _FAULTS:
                scores[row] = unfitted(
                    f"The fit of {name} {_FAULTS[reason]}. Use a simpler form."
                )
            elif not reason:
                value = criterion(self.ic, loglike, problems[row].sums.points, df)
                scores[row] = reason, loglike, df, value, False, 0.0
        return Fits(scores, member)

    def _prepare(self, series: Series) -> _Inputs | str:
        try:
            sample = bind(self.spec, series.y, series.z)
            check_enough(sample, self.search)
        except ValueError as error:
            return str(error)
        return _Inputs.of(sample)


_FAULTS = {
    "overflows": "overflows or divides by zero",
    _NO_WEIGHTS[0]: "has no admissible weights",
    "explosive": "is explosive",
    "did not converge": "did not converge",
}
