"""Models of counts and of intermittent demand, as candidates and as members."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import repeat
from math import inf, isfinite
from typing import Any

import numpy as np

from .._core import DemandFilter, Outcomes, as_table, penalised_loglike
from .._estimation.demand import (
    DISPERSION,
    MORTALITY,
    SIZE_WEIGHT,
    Demand,
    DemandForm,
    Place,
)
from .._estimation.demand_batch import DemandBatch, filtered
from .._estimation.demand_fit import Posed
from .._estimation.demand_priors import with_priors
from .._estimation.demand_saving import load_demand, load_form, save_demand, save_form
from .._estimation.explanation import components_of
from .._estimation.form import Array
from .._estimation.regressors import pick
from .._forecast.combined import CombinedForecast, alone
from .._forecast.demand import DemandPrediction, parts_of
from .._forecast.limits import no_limits
from .._forecast.window import Window
from .._formats.plain import State, from_text, to_text
from .._input.observations import Observations
from .._models.counts import CountETS
from .kept import Kept, Packed, columns_of, feed_entries, feed_in
from .protocol import (
    LOADERS,
    RESUMERS,
    SCORE_COLUMNS,
    UNUSABLE,
    Batch,
    Description,
    OneSteps,
    Parts,
    Series,
    Update,
    held,
)

TOLERANCE, STEPS = 3e-3, 60  # in log-likelihood; an average feels no more
_MORTALITY = 0.01  # the odds that an order is the last one
_KEPT = "theta", "is_whole", "centre", "usual", "moment", "df", "doubt", "converged"


def describe(form: DemandForm) -> Description:
    return Description(form.name, ", ".join(form.design.names))


def _pose(form: DemandForm, series: Series) -> Posed:
    given = pick(series.z, series.names, form.design.sources)
    posed = Posed(form, series.y, given, series.phases)
    return posed.without_last_silence().without_freak_order()


class DemandCandidate:
    """A `Candidate` with priors, which keep it sound on a handful of sales."""

    floor = -inf  # it takes a return for no demand

    def __init__(self, form: DemandForm, ic: str) -> None:
        self.form, self.ic, self.description = form, ic, describe(form)

    def pose(self, batch: Batch) -> "_DemandFits":
        form = self.form
        if (key := ("demand", form.periods, form.design)) not in batch.prepared:
            batch.prepared[key] = [_pose(form, series) for series in batch]
        return _DemandFits(self, batch.prepared[key])


class _DemandFits:
    """They are `Fits`."""

    def __init__(self, candidate: DemandCandidate, posed: list[Posed]) -> None:
        form = self._form = candidate.form
        self._ic, self._posed = candidate.ic, posed
        self._fits = tuple(
            each.problem(form, entries, TOLERANCE, STEPS)
            for each, entries in zip(posed, with_priors(form, posed), strict=True)
        )
        units = (
            None if form.is_bare else np.array([each.setting.unit for each in posed])
        )
        found = Outcomes(self._fits, units, _MORTALITY)
        courses = [(each.setting.frame, each.visible) for each in posed]
        self._thetas, codes = found.thetas, [form.code] * len(posed)
        self._filter = DemandFilter(codes, found.thetas, found.moments, courses)
        self.tasks = *self._fits, found, self._filter

    def scores(self) -> Array:
        totals, head = self._filter.totals.tolist(), _head_df(self._form)
        rows = [
            _score(self._ic, loglike, points, head + fit.shrunk_df + posed.df)
            for (loglike, points), fit, posed in zip(
                totals, self._fits, self._posed, strict=True
            )
        ]
        return as_table(rows, len(SCORE_COLUMNS))

    def one_steps(self, rows: Sequence[int]) -> OneSteps:
        means = self._filter.records[:, 0]
        if len(rows) < len(self._posed):
            is_asked = np.isin(range(len(self._posed)), rows)
            means = means[is_asked.repeat([len(each.y) for each in self._posed])]
        return OneSteps(np.ascontiguousarray(means), None)

    def reason(self, row: int) -> str:
        return "needs more observations"

    def member(self, rows: Sequence[int]) -> "DemandMember":
        form, thetas = self._form, self._thetas.take(rows, axis=0)
        posed = [self._posed[row] for row in rows]
        doubts = map(_doubt, repeat(form), posed, thetas[:, DISPERSION].tolist())

        def build(own: int) -> Demand:
            fit = self._fits[rows[own]]
            return concluded(form, posed[own], fit.theta, fit.shrunk_df, fit.least)

        return DemandMember(
            DemandBatch(
                [form] * len(rows),
                thetas,
                np.array([*doubts]),
                [each.setting.end for each in posed],
                self._filter.ends.take(rows, axis=0),
                build,
            )
        )


def concluded(
    form: DemandForm, posed: Posed, theta: Array, df: float, least: float | None = None
) -> Demand:
    """`df` is what its factors and coefficients have used."""
    doubt = _doubt(form, posed, theta.item(DISPERSION))
    demand = posed.demand(form, theta, _head_df(form) + df, least, doubt)
    demand.moment[MORTALITY] = _MORTALITY
    return demand


def _head_df(form: DemandForm) -> int:
    """What the weights, the level and the dispersion use, under their priors."""
    return 5 if form.has_sizes else 3


def _doubt(form: DemandForm, posed: Posed, dispersion: float) -> float:
    found = posed.census
    sold = found.points - found.zeros if form.has_sizes else found.mean * found.points
    return min(2 * (1 if form.has_sizes else 1 + dispersion) / (sold or 1), 1)


def _score(ic: str, loglike: float, points: float, df: float) -> tuple[float, ...]:
    # Under its priors a handful of points is enough, where AICc would say otherwise.
    criterion = penalised_loglike(ic, loglike, points, min(df, points / 3))
    is_usable = points and isfinite(criterion)
    return (1, loglike, df, criterion, 0, 0, 0, 0) if is_usable else UNUSABLE


class DemandMember:
    """A `Member`."""

    floor = -inf

    def __init__(self, demands: DemandBatch) -> None:
        self._demands, form = demands, demands.forms[0]
        self.description, self.periods = describe(form), form.periods
        self.gates = form.design.gates

    @classmethod
    def of(cls, demands: list[Demand]) -> "DemandMember":
        return cls(DemandBatch.of(demands))

    def kind(self, row: int) -> str:
        return "lumpy" if self._demands.forms[row].has_sizes else "counts"

    def predict(self, window: Window, limits: Array) -> DemandPrediction:
        return DemandPrediction(self._demands, window, limits)

    def updated(
        self, rows: Sequence[int], batch: Batch, update: Update
    ) -> "DemandMember":
        used = self._demands.forms[0].design.sources
        return DemandMember.of(
            [
                held(self._demands[row], used, new, update)
                for row, new in zip(rows, batch, strict=True)
            ]
        )

    def one_steps(self) -> Array:
        return filtered(self._demands.all()).records[:, 0]

    def parts(self, row: int) -> Parts:
        demand = self._demands[row]
        parts = parts_of(demand, demand.place, demand.given, demand.fitted)
        components = components_of(parts, self.periods)
        usual = np.exp(-demand.centre)
        return Parts(
            components,
            {
                term._replace(is_logged=False).name: components["level"]
                * coef
                * (unit if term.is_logged else 1)
                for term, coef, unit in zip(
                    demand.form.design.terms, demand.coefs, usual, strict=True
                )
            },
        )

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        """From the information in the counts, as if the level were known."""
        demand, paths = self._demands[row], self.parts(row).coefficients
        z = demand.place.regressors(demand.given, len(demand.y)) - demand.centre
        rates = demand.fitted.records[:, 2] * demand.fitted.factors
        told = (
            rates @ z**2 / (1 + demand.theta[DISPERSION] * (not demand.form.has_sizes))
        )
        ratios = 1 / np.where(
            told * demand.coefs**2 > 0, told * demand.coefs**2, np.inf
        )
        return {
            name: path**2 * ratio
            for (name, path), ratio in zip(paths.items(), ratios, strict=True)
        }

    def findings(self, row: int) -> None:
        return None

    def alone(self, row: int, window: Window) -> CombinedForecast:
        demands = DemandBatch.of([self._demands[row]])
        return alone(DemandPrediction(demands, window, no_limits()), window)

    def results(self, row: int, data: Observations, just_fitted: bool = False) -> Any:
        demand = self._demands[row]
        return CountETS._holding(data.keeping(demand.form.design.sources), demand)

    def state(self) -> State:
        return {"kind": "demand", "rows": [*map(save_demand, self._demands.all())]}

    def kept(self) -> Kept:
        rows = [
            {name: getattr(each, name) for name in _KEPT}
            | feed_entries(each.place.feed)
            for each in self._demands.all()
        ]
        return Kept.of(
            "demand", to_text(save_form(self._demands.forms[0])), columns_of(rows)
        )


@lru_cache(maxsize=256)
def _read_form(text: str, has_sizes: bool) -> DemandForm:
    """`text` is that of a member's first row. `CountETS` chooses each one's family."""
    form = load_form(from_text(text))
    if form.has_sizes == has_sizes:
        return form
    return replace(form, family="lumpy" if has_sizes else "negative_binomial")


def _resume(kept: Kept, packed: Packed) -> DemandMember:
    demands, have_sizes = [], (kept.entry("theta")[:, SIZE_WEIGHT] > 0).tolist()
    columns = [kept.entry(name) for name in _KEPT]
    entries = zip(
        *(c.copy() if c.ndim > 1 else c.tolist() for c in columns), strict=True
    )
    for row, own in enumerate(entries):
        series, form = packed[row], _read_form(kept.common, have_sizes[row])
        demands.append(
            Demand(
                form,
                place=Place(feed_in(kept, row, form.design), series.phases),
                y=series.y,
                given=pick(series.z, series.names, form.design.sources),
                **dict(zip(_KEPT, own, strict=True)),
            )
        )
    return DemandMember.of(demands)


def _load(state: State, batch: Batch) -> DemandMember:
    return DemandMember.of(
        [
            load_demand(saved, series.y, series.z, series.names, series.phases)
            for saved, series in zip(state["rows"], batch, strict=True)
        ]
    )


LOADERS["demand"], RESUMERS["demand"] = _load, _resume
