"""The two ways to fit a series: by an automatic choice, or as one given model."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from .._core import Problem, criterion
from .._estimation.boxcox import outside_domain
from .._estimation.estimate import Search, conclude, pose
from .._estimation.form import Array
from .._estimation.power import bind
from .._estimation.refine import find, needs_steering
from .._estimation.specification import Specification
from .._models.cautions import check_enough
from .._selection.choice import Choice
from .._selection.search import Contest
from .fit import Fit

# Yields problems, goes on once they are solved, and returns the fit.
Fitting = Generator[list[Problem], None, Fit]


@dataclass(frozen=True)
class Automatic:
    """As `auto_ets`."""

    choice: Choice
    regressors: tuple[str, ...]

    def unfit(self, y: Array) -> np.ndarray:
        return _unfit(y, "M" in self.choice.code, self.choice.boxcox)

    def fit(self, y: Array, z: Array | None) -> Fitting:
        contest = Contest(self.choice, y, z, self.regressors)
        yield from contest.steps()
        winners = contest.winners()
        weights = np.array(
            [c.weight for c in winners] if self.choice.combine else [1.0]
        )
        estimates, best = [c.estimate() for c in winners], winners[0]
        return Fit(
            estimates, weights, self.regressors, best.entrant.label, best.criterion
        )


@dataclass(frozen=True)
class Single:
    """As a model's `fit`."""

    spec: Specification
    search: Search
    ic: str

    def unfit(self, y: Array) -> np.ndarray:
        return _unfit(y, self.spec.form.multiplicative, self.spec.boxcox)

    def fit(self, y: Array, z: Array | None) -> Fitting:
        sample, search, form = bind(self.spec, y, z), self.search, self.spec.form
        check_enough(sample, search)
        if needs_steering(sample, search):
            found = find(sample, search)
        else:
            problem = pose(sample, search)
            yield [problem]
            found = conclude(sample, search, problem)
        if found.explosive or not found.converged:
            fault = "is explosive" if found.explosive else "did not converge"
            raise ValueError(f"The fit of {form.name} {fault}. Use a simpler form.")
        value = criterion(self.ic, found.loglike, found.sums.points, found.df)
        return Fit([found], np.ones(1), form.regressors, form.name, value)


Fitter = Automatic | Single


def _unfit(y: Array, multiplies: bool, power: float | str | None) -> np.ndarray:
    """Which values a model cannot take."""
    if multiplies:
        return y <= 0
    return np.zeros(0, bool) if power is None else outside_domain(y, power)
