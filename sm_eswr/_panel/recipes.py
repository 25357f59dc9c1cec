"""What to fit to each series: an automatic choice, or one model."""

from dataclasses import dataclass
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core import Problem
from .._estimation.boxcox import outside_domain
from .._estimation.estimate import Estimate, Search, conclude, pose, surest
from .._estimation.form import Array
from .._estimation.likelihood import criterion
from .._estimation.power import bind
from .._estimation.refine import find
from .._estimation.specification import Specification
from .._input.arguments import option
from .._models.base import SmoothingModel
from .._models.cautions import check_enough
from .._models.options import read_horizon, read_periods
from .._selection.candidate import Candidate
from .._selection.choice import Choice, label, read_choice
from .._selection.mixture import average
from .._selection.search import Contest

_CHOICE_OPTIONS = {
    "damped": None,
    "allow_multiplicative_trend": False,
    "restrict": True,
    "boxcox": None,
    "ar_errors": False,
}


class Fit(NamedTuple):
    members: list[Estimate] | list[Candidate]
    weights: Array
    form: str = ""  # the first member's
    criterion: float = nan

    @property
    def estimates(self) -> list[Estimate]:
        return [m.estimate if isinstance(m, Candidate) else m for m in self.members]

    def plain_forecast(self, steps: int) -> Array | None:
        """The forecast with little work under the GIL, where that is to be had."""
        means = [
            m.forecast(steps)
            for m in self.members
            if isinstance(m, Candidate)
            and not m.spec.form.regressors
            and m.spec.boxcox is None
        ]
        return (
            average(np.array(means), self.weights)
            if len(means) == len(self.members)
            else None
        )


class Automatic:
    """As `auto_ets`. `problems` are to be solved before `finish` is called."""

    def __init__(
        self, choice: Choice, y: Array, z: Array | None, names: tuple[str, ...]
    ) -> None:
        self.contest = Contest(choice, y, z, names)
        self.problems = self.contest.open()

    def finish(self) -> Fit:
        chosen = self.contest.close()
        weights = (
            np.array([c.weight for c in chosen]) if len(chosen) > 1 else np.ones(1)
        )
        return Fit(
            chosen,
            weights,
            label(chosen[0].spec),
            chosen[0].criterion,
        )


class Single:
    """As a model's `fit`, in the same two steps."""

    def __init__(
        self, spec: Specification, search: Search, ic: str, y: Array, z: Array | None
    ) -> None:
        self.sample, self.search, self.ic = bind(spec, y, z), search, ic
        check_enough(self.sample, search)
        is_compiled = not (spec.admissible or self.sample.backcast)
        self.problems: list[Problem] = (
            [pose(self.sample, search)] if is_compiled else []
        )

    def finish(self) -> Fit:
        sample, search = self.sample, self.search
        if self.problems:
            found = conclude(sample, search, surest(sample, search, self.problems[0]))
        else:
            found = find(sample, search)
        if found.explosive or not found.converged:
            fault = "is explosive" if found.explosive else "did not converge"
            raise ValueError(
                f"The fit of {sample.form.name} {fault}. Use a simpler form."
            )
        value = criterion(self.ic, found.loglike, found.sums.points, found.df)
        return Fit([found], np.ones(1), sample.form.name, value)


@dataclass(frozen=True)
class Recipe:
    """The caller's arguments; `prepared` reads them once the panel's period is known."""

    model: Any
    combine: bool
    seasonal_periods: Any
    ic: str
    horizon: int | None
    options: dict[str, Any]

    def prepared(self, implied_period: int, regressors: tuple[str, ...]) -> "Fitter":
        given = self.seasonal_periods
        periods = read_periods(implied_period if given is None else given, None)
        if isinstance(self.model, type) and issubclass(self.model, SmoothingModel):
            spec = self._specification(periods, regressors)
            search = Search(horizon=read_horizon(self.horizon, spec.form, 10**9))
            return Fitter(
                None,
                spec,
                search,
                option(self.ic, "ic", ("aicc", "aic", "bic")),
                regressors,
            )
        if unknown := set(self.options).difference(_CHOICE_OPTIONS):
            raise TypeError(
                f"Unexpected keyword arguments {sorted(unknown)}. With a code for model, the "
                f"options are {list(_CHOICE_OPTIONS)}; for others, give the class ETS, "
                "ETSX or ESWR."
            )
        options = _CHOICE_OPTIONS | self.options
        choice = read_choice(
            self.model,
            periods=periods,
            ic=self.ic,
            combine=self.combine,
            horizon=self.horizon,
            **options,
        )
        return Fitter(choice, None, Search(), choice.ic, regressors)

    def _specification(
        self, periods: tuple[int, ...], regressors: tuple[str, ...]
    ) -> Specification:
        """Let the constructor check the options, on a stand-in for the data."""
        if (self.model.__name__ == "ETS") == bool(regressors):
            raise ValueError(
                f"model is {self.model.__name__}, and the regressors are {list(regressors)}. "
                "Use ETS with regressors=[], or ETSX or ESWR with some."
            )
        if refused := {"dates", "missing"}.intersection(self.options):
            raise TypeError(f"{sorted(refused)} does not apply to a panel. Drop it.")
        ramp = np.arange(2.0, 12)
        exog = [pd.DataFrame(dict.fromkeys(regressors, ramp))] * bool(regressors)
        return self.model(
            ramp, *exog, seasonal_periods=periods or 1, **self.options
        )._sample.spec


@dataclass(frozen=True)
class Fitter:
    choice: Choice | None
    spec: Specification | None
    search: Search
    ic: str
    regressors: tuple[str, ...]

    def unfit(self, y: Array) -> np.ndarray:
        """Which values the model cannot take."""
        if self.spec is not None:
            multiplies, power = self.spec.form.multiplicative, self.spec.boxcox
        elif self.choice is not None:
            multiplies, power = "M" in self.choice.code, self.choice.boxcox
        if multiplies:
            return y <= 0
        return np.zeros(0, bool) if power is None else outside_domain(y, power)

    def begin(self, y: Array, z: Array | None) -> Automatic | Single:
        if self.choice is not None:
            return Automatic(self.choice, y, z, self.regressors)
        assert self.spec is not None
        return Single(self.spec, self.search, self.ic, y, z)
