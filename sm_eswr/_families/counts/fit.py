"""Estimating a model of demand: posing its fit, and maximising its likelihood."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..._cached import cached_property
from ..._core import census, solve, survey
from ..._estimation.design import first_buffer, usual_values
from ..._estimation.form import BUILT_IN, EXPOSURE, HOLIDAYS, Array
from ..._estimation.phases import Phases
from ..._estimation.responses import ResponseSearch
from ..._estimation.shrinkage import holiday_effects
from .kernels.change import season_weight, trend_evidence
from .kernels.fit import DemandFit, least_factor
from .kernels.starts import first_entries, two_largest
from .model import (
    ALPHA,
    DISPERSION,
    FOLLOWING,
    HEAD,
    LEAST,
    LONGEST_KEPT,
    MOMENT,
    NO_DESIGN,
    POWER,
    REVERSION,
    SIZE_WEIGHT,
    Demand,
    DemandForm,
    Frame,
    Outset,
    Place,
)
from .units import counts_of

# The columns of a table of entries; see kernels/fit.pyx.
START, LOWER, UPPER, CENTRE, PRECISION, GROUP = range(6)
LOG_REACH = 15  # of a factor or of a typical move's effect, in logarithms
_FREAK, _FEWEST_ORDERS = 5, 4  # times the next largest, among so many
_NONE = np.zeros(0)
_SHIFT = 0.2  # of the mean, which keeps zeros within reach of logarithms
_STARTS = (0.1, 0.1), (0.01, 0.01), (0.4, 0.3), (0.3, 0.01)  # alpha and the reversion


class Setting:
    """The seasons and the regressors of a sample; series may share them."""

    def __init__(
        self,
        form: DemandForm,
        place: Place,
        is_whole: bool,
        length: int,
        given: Array | None,
    ) -> None:
        self._form, self._given, design = form, given, form.design
        self.seasons = place.seasons(form, length)
        self.x = place.regressors(given, length)
        centre = self.unit = self.usual = _NONE
        if design.terms and given is not None:
            self.usual = usual_values(design.terms, design.sources, given, self.x)
            self.sizes, centre = survey(self.x), self.x.mean(axis=0)
            reach = np.sqrt(np.maximum(self.sizes[3], self.x.var(axis=0)))
            self.unit = np.where([n in BUILT_IN for n in design.names], 1, reach)
            if EXPOSURE in design.names:  # so that the level is the mean
                centre[-1] = np.log(np.exp(self.x[:, -1]).mean())
            self.x = (self.x - centre) / self.unit
        self.outset = Outset(place, is_whole, centre)

    @cached_property
    def frame(self) -> Frame:
        return self.outset.frame(self._form, len(self.x), self._given)

    @cached_property
    def end(self) -> Outset:
        return self.outset.after(len(self.x), self._given)


_BARE = Place(first_buffer(NO_DESIGN, None), None)


@lru_cache(maxsize=256)
def _bare_setting(periods: tuple[int, ...], is_whole: bool, length: int) -> Setting:
    return Setting(DemandForm("poisson", periods), _BARE, is_whole, length, None)


class Posed:
    """A series, ready for the `DemandFit` of any form with these seasons and this design."""

    def __init__(
        self,
        form: DemandForm,
        y: Array,
        given: Array | None,
        phases: Phases | None,
        shapes: Array | None = None,
        unit: float = 0,
        search: ResponseSearch | None = None,
    ) -> None:
        """`shapes` are for its lag buffer, if the data are not to set them.

        With a `unit`, y is not whole and is to be taken as counts of that.
        """
        self.form, self._raw, self.given, self.df = form, y, given, 0.0
        place = _BARE
        if not form.is_bare or phases is not None or len(y) > LONGEST_KEPT:
            lag_buffer = first_buffer(form.design, given)
            lag_buffer = (
                lag_buffer if shapes is None else lag_buffer._replace(shapes=shapes)
            )
            place = Place(lag_buffer, phases)
        self.visible = place.visible(y, given)
        self.y = np.maximum(self.visible, 0.0)  # a return is no demand
        if unit:
            self.y = counts_of(self.y, unit)
        self.unit, self.census = unit, census(self.y)
        is_whole = self.census.is_whole and not unit
        if place is _BARE:
            self.setting = _bare_setting(form.periods, is_whole, len(y))
            return
        if HOLIDAYS in form.design.names and given is not None:
            place = self._with_holidays(place, given)
        if search is not None and form.design.terms:
            lag_buffer, self.df = search.run(
                place.lag_buffer, self.y, given, phases, True
            )
            place = place._replace(lag_buffer=lag_buffer)
        self.setting = Setting(form, place, is_whole, len(y), given)

    def _with_holidays(self, place: Place, given: Array) -> Place:
        logs = np.log(self.y + _SHIFT * (self.census.mean or 1))
        others = place.regressors(given, len(logs))[:, :-1]
        effects, self.df = holiday_effects(
            self.form.periods, logs, others, given[:, -1], 0, place.phases
        )
        effects *= 1 + _SHIFT  # by which it has flattened them
        return place._replace(lag_buffer=place.lag_buffer._replace(effects=effects))

    def without_freak_order(self) -> "Posed":
        """Cap an order that dwarfs all others, and has no regressor to explain it."""
        found = self.census
        is_plain = set(self.form.design.names) <= {EXPOSURE}
        if found.points - found.zeros >= _FEWEST_ORDERS and is_plain:
            second, largest = two_largest(self.y)
            if largest > _FREAK * second + _FREAK:
                self.y[self.y == largest] = 2 * second
                self.census = census(self.y)
        return self

    @property
    def _first_season(self) -> tuple[Array, np.ndarray, int, int]:
        periods = self.form.periods
        return self.y, self.setting.seasons, sum(periods), periods[0] if periods else 1

    @cached_property
    def season_weight(self) -> float:
        return season_weight(*self._first_season)

    @property
    def trend_evidence(self) -> float:
        return trend_evidence(*self._first_season)

    def entries(self, form: DemandForm) -> Array:
        """Without priors."""
        return first_entries(
            self.census, blank_entries(form), form.has_sizes, form.reverts
        )

    def problem(
        self,
        form: DemandForm,
        entries: Array,
        tolerance: float,
        steps: int,
        discount: float = 1,
    ) -> DemandFit:
        is_whole, seasons, x = (
            self.census.is_whole,
            self.setting.seasons,
            self.setting.x,
        )
        search = tolerance, steps, discount, form.has_trend
        return DemandFit(form.code, is_whole, self.y, seasons, x, entries, *search)

    def scaled(self, slot: int, value: float) -> float:
        """A parameter as `DemandFit` has it."""
        first = self.form.edges[-1]
        return value * (self.setting.unit[slot - first] if slot >= first else 1)

    def demand(
        self,
        form: DemandForm,
        theta: Array,
        df: float,
        least: float | None = None,
        inflation: float = 0,
    ) -> Demand:
        """At a theta as `DemandFit` has it, which also knows the `least` factor."""
        setting, outset = self.setting, self.setting.outset
        least = least or least_factor(
            np.exp(
                theta[HEAD + setting.seasons].sum(axis=1)
                + setting.x @ theta[form.edges[-1] :]
            )
        )
        theta, moment = theta.copy(), np.zeros(MOMENT)
        theta[form.edges[-1] :] /= setting.unit
        moment[:HEAD], moment[LEAST] = theta[:HEAD], least
        return Demand(
            form,
            theta,
            outset.is_whole,
            outset.centre,
            setting.usual,
            outset.place,
            moment,
            self._raw,
            self.given,
            df + self.df,
            inflation,
        )


@lru_cache(maxsize=256)
def blank_entries(form: DemandForm) -> Array:
    table = np.zeros((form.edges[-1] + len(form.design.terms), GROUP + 1))
    table[ALPHA, :3] = 0.1, 1e-4, 1
    table[REVERSION, :3] = np.multiply((0.1, 1e-4, 1), form.reverts)
    table[FOLLOWING, :3] = np.multiply((0.03, 1e-4, 0.5), form.follows)
    if form.has_sizes:
        table[SIZE_WEIGHT, :3], table[DISPERSION, :3] = (0.1, 1e-4, 1), (0.5, 0.01, 3)
    elif form.family == "negative_binomial":
        table[DISPERSION, :3] = 0.5, 1e-6, 1e12
        table[POWER, :3] = np.multiply((1, 0.01, 2), form.has_power)
    table[HEAD:, LOWER:CENTRE] = -LOG_REACH, LOG_REACH
    table[form.edges[:-1], LOWER:CENTRE] = 0  # the level stands in for one factor
    if set(BUILT_IN).intersection(
        form.design.names
    ):  # their effects are shrunk already
        table[-1, :3] = 1
    return table


def maximize(
    posed: Posed, fixed: Mapping[int, float], start: Array | None, steps: int
) -> Demand:
    """By the likelihood. `fixed` is by slot, and `start` has the parameters."""
    form = posed.form
    table, slots = posed.entries(form), list(form.slots.values())
    if not form.has_sizes and table[DISPERSION, UPPER]:
        moves = np.diff(posed.y[posed.y == posed.y], prepend=posed.census.mean)
        excess = moves @ moves / (2 * len(moves) * (posed.census.mean or 1)) - 1
        table[DISPERSION, START] = max(excess, 0.1)
    for slot, value in zip(slots, () if start is None else start, strict=False):
        table[slot, START] = np.clip(
            posed.scaled(slot, value), *table[slot, LOWER:CENTRE]
        )
    for slot, value in fixed.items():
        table[slot, :3] = posed.scaled(slot, value)
    is_free = table[:, LOWER] < table[:, UPPER]
    for slot, other in (ALPHA, REVERSION), (REVERSION, ALPHA):
        if is_free[slot] and not is_free[other]:
            table[slot, UPPER] = max(1 - table[other, START], table[slot, LOWER])
    problems = []
    is_open = start is None and posed.census.mean
    for weights in _STARTS if is_open else [table[:2, START]]:
        table[:2, START] = np.clip(weights, table[:2, LOWER], table[:2, UPPER])
        problems.append(posed.problem(form, table, 1e-8, steps))
    solve(problems)
    best = min(problems, key=lambda problem: problem.loss)
    return replace(
        posed.demand(form, best.theta, int(is_free.sum())), converged=best.converged
    )
