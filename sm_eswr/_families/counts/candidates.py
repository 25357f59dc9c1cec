"""Models of counts and of intermittent demand, as candidates."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from math import inf, isfinite, log

import numpy as np
from scipy.special import expit

from ..._core import penalised_loglike
from ..._estimation.form import BUILT_IN, Array
from ..._estimation.regressors import pick
from ..._estimation.responses import ResponseSearch
from ..protocol import (
    OneSteps,
    Score,
)
from ..series import Batch, Series
from .batch import DemandBatch
from .exposure import adjusted_means, as_counted
from .fit import Posed
from .kernels.filter import DemandFilter
from .kernels.fit import DemandFit, Outcomes
from .lifts import unbiased
from .member import DemandMember, describe
from .model import (
    DISPERSION,
    MORTALITY,
    Demand,
    DemandForm,
)
from .priors import discount_of, with_priors
from .units import unit_of

TOLERANCE, STEPS = 3e-3, 60  # in log-likelihood; an average feels no more
_CLEAR = 3  # a t value
_MORTALITY = 0.01  # the odds that an order is the last one


def _pose(
    form: DemandForm, series: Series, season: int, search: ResponseSearch
) -> Posed:
    series = as_counted(form, series)
    given = pick(series.z, series.names, form.design.sources)
    unit = season and unit_of(series.while_open(form.design.closures).y, season)
    posed = Posed(form, series.y, given, series.phases, unit=unit, search=search)
    return posed.without_freak_order()


class DemandCandidate:
    """A `Candidate` with priors, which keep it sound on a handful of sales."""

    floor = -inf  # it takes a return for no demand
    is_discrete = True

    def __init__(
        self, form: DemandForm, ic: str, season: int, search: ResponseSearch
    ) -> None:
        """With a `season` for `unit_of`, it takes quantities that are not whole."""
        self.form, self.ic, self.description = form, ic, describe(form)
        self._season, self._search = season, search

    def pose(self, batch: Batch) -> "_DemandFits":
        form = self.form
        if (
            key := ("demand", form.periods, form.design, self._season)
        ) not in batch.prepared:
            batch.prepared[key] = [
                _pose(form, series, self._season, self._search) for series in batch
            ]
        return _DemandFits(self, batch.prepared[key])


class _DemandFits:
    """They are `Fits`."""

    def __init__(self, candidate: DemandCandidate, posed: list[Posed]) -> None:
        form = self._form = candidate.form
        self._ic, self._posed = candidate.ic, posed
        self._fits = tuple(
            each.problem(form, entries, TOLERANCE, STEPS, discount_of(each))
            for each, entries in zip(posed, with_priors(form, posed), strict=True)
        )
        units = (
            None if form.is_bare else np.array([each.setting.unit for each in posed])
        )
        found = Outcomes(
            self._fits, units, _MORTALITY, np.array([*map(_season_of, posed)])
        )
        courses = [(each.setting.frame, each.visible) for each in posed]
        self._thetas, codes = found.thetas, [form.code] * len(posed)
        self._revised: list[Array] = []
        self._inputs = codes, found.thetas, found.moments, courses
        self._filter = DemandFilter(*self._inputs)
        self.tasks = *self._fits, found, self._filter

    def _theta(self, row: int) -> Array:
        """As `DemandFit` has it."""
        return self._revised[row] if self._revised else self._fits[row].theta

    def _revise(self) -> None:
        """Its coefficients, once the tasks have run."""
        stops, first = (
            np.cumsum([len(each.y) for each in self._posed]),
            self._form.edges[-1],
        )
        paths = np.split(self._filter.records[:, 2:4], stops[:-1])
        for row, (posed, fit) in enumerate(zip(self._posed, self._fits, strict=True)):
            theta = unbiased(
                posed, fit.theta, paths[row], fit.kept[first:], discount_of(posed)
            )
            theta[first:] *= _inclusion(self._form, fit)
            self._thetas[row, first:] = theta[first:] / posed.setting.unit
            self._revised.append(theta)
        self._filter = DemandFilter(*self._inputs).now()

    def scores(self) -> Array:
        if self._form.has_power and not self._revised:
            self._revise()
        totals, head = self._filter.totals.tolist(), _head_df(self._form)
        rows = [
            _score(
                self._ic,
                loglike - _log_units(posed),
                points,
                head + fit.shrunk_df + posed.df,
            )
            for (loglike, points), fit, posed in zip(
                totals, self._fits, self._posed, strict=True
            )
        ]
        return np.array(rows)

    def one_steps(self, rows: Sequence[int]) -> OneSteps:
        means = self._filter.records[:, 0]
        if len(rows) < len(self._posed):
            is_asked = np.isin(range(len(self._posed)), rows)
            means = means[is_asked.repeat([len(each.y) for each in self._posed])]
        givens = [self._posed[row].given for row in rows]
        return OneSteps(
            np.ascontiguousarray(adjusted_means(self._form, means, givens)), None
        )

    def relevance(self) -> Array:
        """From the largest t value, by the information in the counts."""
        first, found = self._form.edges[-1], np.zeros(len(self._fits))
        own = [name not in BUILT_IN for name in self._form.design.names]
        for row, fit in enumerate(self._fits if any(own) else ()):
            found[row] = (fit.theta[first:] ** 2 * fit.information[first:])[own].max()
        return expit(0.5 * (found - _CLEAR**2))

    def trend_evidence(self) -> Array:
        return np.array([each.trend_evidence for each in self._posed])

    def reason(self, row: int) -> str:
        return "needs more observations"

    def member(self, rows: Sequence[int]) -> "DemandMember":
        form, thetas = self._form, self._thetas.take(rows, axis=0)
        posed = [self._posed[row] for row in rows]
        inflations = map(
            _inflation, repeat(form), posed, thetas[:, DISPERSION].tolist()
        )

        def build(own: int) -> Demand:
            fit = self._fits[rows[own]]
            return concluded(
                form, posed[own], self._theta(rows[own]), fit.shrunk_df, fit.least
            )

        return DemandMember(
            DemandBatch(
                [form] * len(rows),
                thetas,
                np.array([*inflations]),
                [each.setting.end for each in posed],
                self._filter.ends.take(rows, axis=0),
                build,
            )
        )


def _inclusion(form: DemandForm, fit: DemandFit) -> Array:
    """The chance that each regressor does anything; no member here goes without them."""
    first, is_own = form.edges[-1], [name not in BUILT_IN for name in form.design.names]
    return np.where(
        is_own, expit(fit.theta[first:] ** 2 * fit.information[first:] - 1), 1
    )


def concluded(
    form: DemandForm, posed: Posed, theta: Array, df: float, least: float | None = None
) -> Demand:
    """`df` is what its factors and coefficients have used."""
    inflation = _inflation(form, posed, theta.item(DISPERSION))
    demand = posed.demand(form, theta, _head_df(form) + df, least, inflation)
    demand.moment[MORTALITY] = _MORTALITY
    return replace(demand, moment=np.append(demand.moment, _season_of(posed)))


def _season_of(posed: Posed) -> list[float]:
    """How its first moment goes on; see `DemandFilter`."""
    periods = posed.form.periods
    return [posed.season_weight] + [1.0] * periods[0] if periods else []


def _log_units(posed: Posed) -> float:
    """What turns the sales' probabilities into densities."""
    return (posed.census.points - posed.census.zeros) * log(posed.unit or 1)


def _head_df(form: DemandForm) -> int:
    """What the weights, the level and the dispersion use, under their priors."""
    return 5 if form.has_sizes else 3 + form.has_trend


def _inflation(form: DemandForm, posed: Posed, dispersion: float) -> float:
    found = posed.census
    sold = found.points - found.zeros if form.has_sizes else found.mean * found.points
    return min(2 * (1 if form.has_sizes else 1 + dispersion) / (sold or 1), 1)


def _score(ic: str, loglike: float, points: float, df: float) -> Score:
    # Under its priors a handful of points is enough, where AICc would say otherwise.
    criterion = penalised_loglike(ic, loglike, points, min(df, points / 3))
    is_usable = points and isfinite(criterion)
    return Score(1, loglike, df, criterion) if is_usable else Score()
