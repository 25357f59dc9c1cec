"""Models of counts and of intermittent demand, as candidates and as members."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf, isfinite
from typing import Any

import numpy as np

from .._cached import cached_property
from .._core import penalised_loglike
from .._estimation.demand import DISPERSION, MORTALITY, Demand, DemandForm, Place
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
from .._input.observations import Observations
from .._models.counts import CountETS
from .._plain import State, from_text, to_text
from .kept import Kept, Packed, columns_of, feed_entries, feed_in
from .protocol import (
    LOADERS,
    RESUMERS,
    UNUSABLE,
    Batch,
    Description,
    OneStep,
    Parts,
    Series,
    Update,
    held,
)

TOLERANCE, STEPS = 3e-3, 60  # in log-likelihood; an average feels no more
_MORTALITY = 0.01  # the odds that an order is the last one
_HEAD_DF = 3  # what the weights, the level and the dispersion use, under their priors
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
        return _DemandFits(self, [each.of_family(form) for each in batch.prepared[key]])


class _DemandFits:
    """They are `Fits`."""

    def __init__(self, candidate: DemandCandidate, posed: list[Posed]) -> None:
        self._candidate, self._posed = candidate, posed
        self.tasks = [
            each.problem(with_priors(each), TOLERANCE, STEPS) for each in posed
        ]

    @cached_property
    def _demands(self) -> list[Demand]:
        return [
            concluded(posed, fit.theta, fit.shrunk_df, fit.least)
            for posed, fit in zip(self._posed, self.tasks, strict=True)
        ]

    def scores(self) -> Array:
        Demand.filter_all(self._demands)
        return np.array(
            [_score(each, self._candidate.ic) for each in self._demands], float
        )

    def one_step(self, row: int) -> OneStep:
        return OneStep(self._demands[row].fitted.records[:, 0], None)

    def reason(self, row: int) -> str:
        return "needs more observations"

    def member(self, rows: Sequence[int]) -> "DemandMember":
        return DemandMember([self._demands[row] for row in rows])


def concluded(
    posed: Posed, theta: Array, df: float, least: float | None = None
) -> Demand:
    """`df` is what its factors and coefficients have used."""
    found, has_sizes = posed.census, posed.form.has_sizes
    spread = 1 if has_sizes else 1 + theta.item(DISPERSION)
    sold = found.points - found.zeros if has_sizes else found.mean * found.points
    doubt = min(2 * spread / (sold or 1), 1)
    demand = posed.demand(theta, _HEAD_DF + 2 * has_sizes + df, least, doubt)
    demand.moment[MORTALITY] = _MORTALITY
    return demand


def _score(demand: Demand, ic: str) -> tuple[float, ...]:
    loglike, points = demand.totals
    # Under its priors a handful of points is enough, where AICc would say otherwise.
    criterion = penalised_loglike(ic, loglike, points, min(demand.df, points / 3))
    is_usable = points and isfinite(criterion)
    return (1, loglike, demand.df, criterion, 0, 0, 0, 0) if is_usable else UNUSABLE


class DemandMember:
    """A `Member`."""

    floor = -inf

    def __init__(self, demands: list[Demand]) -> None:
        self._demands, form = demands, demands[0].form
        self.description, self.periods = describe(form), form.periods
        self.gates = form.design.gates

    def kind(self, row: int) -> str:
        return "lumpy" if self._demands[row].form.has_sizes else "counts"

    def predict(self, window: Window, limits: Array) -> DemandPrediction:
        return DemandPrediction(self._demands, window, limits)

    def updated(
        self, rows: Sequence[int], batch: Batch, update: Update
    ) -> "DemandMember":
        used = self._demands[0].form.design.sources
        return DemandMember(
            [
                held(self._demands[row], used, new, update)
                for row, new in zip(rows, batch, strict=True)
            ]
        )

    def one_steps(self) -> Array:
        Demand.filter_all(self._demands)
        return np.concatenate([each.fitted.records[:, 0] for each in self._demands])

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
        return alone(
            DemandPrediction([self._demands[row]], window, no_limits()), window
        )

    def results(self, row: int, data: Observations, just_fitted: bool = False) -> Any:
        demand = self._demands[row]
        return CountETS._holding(data.keeping(demand.form.design.sources), demand)

    def state(self) -> State:
        return {"kind": "demand", "rows": [*map(save_demand, self._demands)]}

    def kept(self) -> Kept:
        rows = [
            {name: getattr(each, name) for name in _KEPT}
            | feed_entries(each.place.feed)
            for each in self._demands
        ]
        return Kept.of(
            "demand", to_text(save_form(self._demands[0].form)), columns_of(rows)
        )


@lru_cache(maxsize=256)
def _read_form(text: str) -> DemandForm:
    return load_form(from_text(text))


def _resume(kept: Kept, packed: Packed) -> DemandMember:
    form, demands = _read_form(kept.common), []
    columns = [kept.entry(name) for name in _KEPT]
    entries = zip(
        *(c.copy() if c.ndim > 1 else c.tolist() for c in columns), strict=True
    )
    for row, own in enumerate(entries):
        series = packed[row]
        demands.append(
            Demand(
                form,
                place=Place(feed_in(kept, row, form.design), series.phases),
                y=series.y,
                given=pick(series.z, series.names, form.design.sources),
                **dict(zip(_KEPT, own, strict=True)),
            )
        )
    return DemandMember(demands)


def _load(state: State, batch: Batch) -> DemandMember:
    return DemandMember(
        [
            load_demand(saved, series.y, series.z, series.names, series.phases)
            for saved, series in zip(state["rows"], batch, strict=True)
        ]
    )


LOADERS["demand"], RESUMERS["demand"] = _load, _resume
