"""An entrant on one series, and how it is judged.

All this holds the GIL for each form of each series, which limits what threads gain. So a
plain entrant gets no `Sample` unless its estimate is asked for.
"""

from math import inf, isfinite, nan
from typing import NamedTuple

from .._core import Recursion
from .._estimation.criteria import criterion
from .._estimation.estimate import Estimate, Search, conclude, is_explosive, pose
from .._estimation.form import Array
from .._estimation.regressors import pick
from .._estimation.sample import Sample, first_prelude
from .._estimation.specification import Specification
from .entrant import Entrant

_EXACT = 1e9  # a merit above that of any fit with errors


class Series(NamedTuple):
    """The data, with what all candidates on them share."""

    y: Array
    z: Array | None
    names: tuple[str, ...]  # of the columns of z
    power: float | None  # stands in for boxcox="auto"
    points: int  # that are observed
    positive: bool

    def sample(self, spec: Specification) -> Sample:
        z = pick(self.z, self.names, spec.form.regressors)
        return Sample(spec, self.y, z, first_prelude(spec, self.y, z, self.power))


class Candidate:
    """Unless a `reason` rules it out at once, solve its `problem` and call `judge`."""

    loglike = df = nan
    criterion = inf
    weight = 0.0
    reason = ""  # why it cannot be used
    turns_negative = False  # in its forecasts, although the data are positive

    def __init__(self, entrant: Entrant, series: Series, search: Search) -> None:
        self.entrant, self.series, self.search = entrant, series, search
        self._sample: Sample | None = None
        spec, form = entrant.spec, entrant.form
        if form.multiplicative and not series.positive:
            self.reason = "needs positive data"
            return
        if entrant.is_plain:
            self._df = spec.space.n_free + 1
        else:
            self._sample = series.sample(spec)
            self._df = self._sample.df({})
        needed = max(self._df + 2, entrant.fewest)  # the first keeps AICc finite
        if series.points < needed:
            self.reason = f"needs {needed} observations"
        elif self._sample is None:
            recursion = Recursion(form.layout.shape, form.periods, series.y)
            plan = spec.space.plan(None, recursion.erratic)
            self.problem = search.problem(recursion, plan)
        else:
            self.problem = pose(self._sample, search)

    def insist(self, search: Search) -> None:
        """Pose the problem although there are too few points for a criterion."""
        self._sample, self.search = self.series.sample(self.entrant.spec), search
        self.problem, self.reason = pose(self._sample, search), ""
        self._df = self._sample.df(search.fixed)

    def judge(self, ic: str) -> None:
        problem, sample = self.problem, self._sample
        sums = problem.sums if sample is None else sample.sums(problem.sums)
        loglike = sums.loglike()
        if problem.loss == inf or not isfinite(loglike):
            self.reason = "overflows"
            return
        self.loglike, self.df = loglike, self._df
        if is_explosive(problem):
            self.reason = "explosive"
        elif not problem.converged:
            self.reason = "did not converge"
        else:
            if self.search.horizon:
                # That loss is one for both error types; the likelihood breaks the tie.
                loglike = (
                    min(-0.5 * sums.points * problem.loss, _EXACT) + 1e-9 * loglike
                )
            self.criterion = criterion(ic, loglike, sums.points, self._df)
            self.turns_negative = (
                problem.lowest_forecast <= 0 < problem.recursion.lowest
                and self.entrant.spec.boxcox is None
            )

    def estimate(self) -> Estimate:
        sample = self._sample or self.series.sample(self.entrant.spec)
        return conclude(sample, self.search, self.problem)
