"""One entrant in a search, and how it is judged."""

from functools import cached_property
from math import inf, isfinite, nan

from .._core import Problem
from .._estimation.estimate import (
    Estimate,
    Search,
    conclude,
    is_explosive,
    pose,
    surest,
)
from .._estimation.form import Array
from .._estimation.likelihood import criterion
from .._estimation.origin import plain_future
from .._estimation.sample import Sample
from .._estimation.specification import Specification

OUT, FIXED, VARYING = range(3)
Roles = tuple[int, ...]  # one for each regressor

_EXACT = 1e9  # a merit above that of any fit with errors


class Candidate:
    loglike = df = nan
    criterion = inf
    weight = 0.0
    reason = ""  # why it cannot be used
    turns_negative = False  # in its forecasts, although the data are positive

    def __init__(self, base: int, roles: Roles, spec: Specification) -> None:
        # `base` says which of the choice's specifications it builds on.
        self.base, self.roles, self.spec = base, roles, spec

    def enter(self, sample: Sample, search: Search) -> Problem:
        """Return the problem that is to be solved before `judge` is called."""
        self._sample, self._search, self.reason = sample, search, ""
        self._problem = pose(sample, search)
        return self._problem

    def judge(self, ic: str) -> None:
        sample, search = self._sample, self._search
        problem = self._problem = surest(sample, search, self._problem)
        sums = sample.sums(problem.sums)
        loglike = sums.loglike()
        if problem.loss == inf or not isfinite(loglike):
            self.reason = "overflows"
            return
        self.loglike, self.df = loglike, sample.df(search.fixed)
        if is_explosive(problem):
            self.reason = "explosive"
        elif not problem.converged:
            self.reason = "did not converge"
        else:
            if search.horizon:
                # That loss is one for both error types; the likelihood breaks the tie.
                loglike = (
                    min(-0.5 * sums.points * problem.loss, _EXACT) + 1e-9 * loglike
                )
            self.criterion = criterion(ic, loglike, sums.points, self.df)
            self.turns_negative = (
                sample.power is None
                and problem.lowest_forecast <= 0 < sample.recursion.lowest
            )

    def forecast(self, steps: int) -> Array:
        """The estimate's forecast without regressors or Box-Cox, for far less work."""
        form = self.spec.form
        return plain_future(form.layout, form.periods, steps).filter(self._problem.end)[
            0
        ]

    @cached_property
    def estimate(self) -> Estimate:
        return conclude(self._sample, self._search, self._problem)
