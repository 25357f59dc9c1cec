"""The forecast of a model of demand, alone or as a part of a combination's."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import expm1

import numpy as np

from .._core import Paths, Stretch, solve
from .._estimation.demand import (
    DISPERSION,
    DOUBTS,
    HEAD,
    LEVEL,
    SIZE_DOUBT,
    Demand,
    Place,
)
from .._estimation.explanation import (
    COLUMN_RANK,
    SEASON_RANK,
    Explanation,
    Part,
    reconciled,
    untransformed,
)
from .._estimation.explanation import LEVEL as LEVEL_PART
from .._estimation.form import Array
from .._estimation.regressors import pick
from .._estimation.sample import has_data, require_data
from .._input.randomness import Shocks
from .window import Window

_BLOCK_CELLS = 1_000_000
_MEAN, _SPREAD = 2, 3  # a count's columns in a table of marginals


class _Run:
    """One series over a window. Its stretch begins `lead` periods before that."""

    def __init__(
        self, demand: Demand, window: Window, row: int, limits: list[float]
    ) -> None:
        self.demand, self.steps = demand, window.steps
        names = demand.form.design.sources
        future = self.given = pick(window.futures[row], window.names, names)
        if window.start >= window.cut == 0:
            self.place, moment, self.known = demand.origin[0], _in_doubt(demand), 0
            y = _unseen(window.stop)
        else:
            require_data(demand.y)
            self.place, moment, end = demand.place, demand.moment, len(demand.y)
            y = np.full(end + window.stop, np.nan)
            self.known = min(end + window.cut, len(y))
            y[: self.known] = demand.y[: self.known]
            if demand.given is not None:
                ahead = demand.given[:0] if future is None else future
                self.given = np.vstack([demand.given[: len(y) - len(ahead)], ahead])
        self.moment, self.y, self.lead = moment, y, len(y) - window.steps
        bounds = max(limits[0], 0), max(limits[1], 0)
        self.stretch = demand.stretch(self.place, moment, y, self.given, bounds)
        self.scenarios = None
        if window.scenarios is not None and demand.form.design.terms:
            self.scenarios = pick(window.scenarios[row], window.names, names)

    def departures(self) -> Array:
        """By period and scenario, what multiplies the factor; on average 1."""
        effects = self.place.regressors(self.scenarios, self.steps) @ self.demand.coefs
        ratios = np.exp((effects - effects.mean(axis=0)).clip(-5, 5)).T[self.lead :]
        return ratios / ratios.mean(axis=1, keepdims=True)

    def marginals(self) -> Array:
        table = self.stretch.marginals[self.lead :]
        if self.scenarios is not None and not self.demand.form.has_sizes:
            table = table.copy()  # an order's chance is the same on average
            table[:, _SPREAD] += table[:, _MEAN] * self.departures().var(axis=1)
        return table

    def paths(self, repetitions: int, rng: np.random.Generator) -> Iterator[Array]:
        demand, factors = self.demand, self.stretch.factors[:, None]

        def from_(moment: Array) -> Paths:
            seed = int.from_bytes(rng.bytes(8), "little")
            return Paths(demand.form.code, demand.is_whole, moment, repetitions, seed)

        moment = self.moment.copy()
        for t in range(self.lead, self.known):  # each of these is one step ahead
            moment[LEVEL:HEAD] = self.stretch.records[t, 2:]
            yield from_(moment).draw(factors[t : t + 1])
        if self.known:
            given = None if self.given is None else self.given[: self.known]
            moment = (
                demand.stretch(self.place, self.moment, self.y[: self.known], given)
                .now()
                .end
            )
        paths, size = from_(moment), max(_BLOCK_CELLS // repetitions, 1)
        if self.scenarios is not None:
            departures = self.departures()
            factors = factors * np.pad(
                departures, ((self.lead, 0), (0, 0)), constant_values=1
            )
        for first in range(self.known, len(factors), size):
            block = paths.draw(factors[first : first + size])
            if len(block := block[max(self.lead - first, 0) :]):
                yield block


@lru_cache(maxsize=1)
def _unseen(periods: int) -> Array:
    return np.full(periods, np.nan)


def _in_doubt(demand: Demand) -> Array:
    """The last moment, with what estimation has left unknown of its states."""
    moment = demand.origin[1].copy()
    moment[DOUBTS] += demand.doubt * moment.item(LEVEL) * moment.item(LEVEL)
    if demand.form.has_sizes:
        moment[SIZE_DOUBT] += demand.doubt * expm1(min(moment.item(DISPERSION), 1) ** 2)
    return moment


class DemandPrediction:
    """A `Prediction`. `limits` has a row for each of `demands`; see `limits_for`."""

    is_linear = has_medians = False

    def __init__(
        self, demands: Sequence[Demand], window: Window, limits: Array
    ) -> None:
        Demand.filter_all(each for each in demands if has_data(each.y))
        bounds = limits.tolist()
        self._runs = [
            _Run(each, window, row, bounds[row]) for row, each in enumerate(demands)
        ]
        solve(run.stretch for run in self._runs)
        self._limits, self.is_whole = limits, demands[0].is_whole

    def points(self, bias_adjust: bool) -> Array:
        means = np.array([run.stretch.records[run.lead :, 0] for run in self._runs])
        return means.clip(self._limits[:, :1], self._limits[:, 1:2])

    def marginals(self) -> Array:
        return np.array([run.marginals() for run in self._runs])

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        """Counts have no errors to replace, so these follow their own distribution."""
        for block in self._runs[0].paths(shocks.repetitions, shocks.rng()):
            yield block.clip(*self._limits[0, :2])

    def total(self) -> None:
        return None

    def explain(self) -> Explanation:
        run = self._runs[0]
        parts = parts_of(run.demand, run.place, run.given, run.stretch)
        parts = {name: part[run.lead :] for name, part in parts.items()}
        given = None if run.given is None else run.given[run.lead :]
        return reconciled(
            parts, self.points(False)[0], False, run.demand.form.design.closures(given)
        )


def parts_of(
    demand: Demand, place: Place, given: Array | None, stretch: Stretch
) -> Explanation:
    """The level is the mean in an average season, with all regressors as usual."""
    form, length = demand.form, len(stretch.factors)
    logs: Explanation = {}
    usual, slots = 0.0, place.seasons(form, length)
    for i, period in enumerate(form.periods):
        average = np.log(np.exp(demand.theta[form.edges[i] : form.edges[i + 1]]).mean())
        name = f"season_{period}" if len(form.periods) > 1 else "season"
        logs[Part(SEASON_RANK, name)] = demand.theta[HEAD + slots[:, i]] - average
        usual += average
    if form.design.terms:
        effects = (place.regressors(given, length) - demand.usual) * demand.coefs
        usual += float((demand.usual - demand.centre) @ demand.coefs)
        for term, effect in zip(form.design.terms, effects.T, strict=True):
            part = Part(COLUMN_RANK, term.source)
            logs[part] = logs.get(part, 0) + effect
    means, _, level, _, size = stretch.records.T
    whole = np.exp(sum(logs.values(), np.zeros(length)))
    closed = level * np.exp(usual) * (size if form.has_sizes else 1)
    base = np.where(stretch.factors > 0, means / whole, closed)
    shares = untransformed([np.zeros(length), *logs.values()], 0)
    return {
        name: base * share
        for name, share in zip([LEVEL_PART, *logs], shares, strict=True)
    }
