"""The forecast of a model of demand, alone or as a part of a combination's."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..._core import solve
from ..._estimation.explanation import (
    CALENDAR_PART,
    COLUMN_RANK,
    SEASON_RANK,
    Explanation,
    Part,
    reconciled,
    untransformed,
)
from ..._estimation.explanation import LEVEL as LEVEL_PART
from ..._estimation.form import EXPOSURE, Array
from ..._estimation.origin import rows
from ..._estimation.regressors import pick
from ..._estimation.sample import require_data
from ..._forecast.window import Window
from ..._input.randomness import Shocks
from .batch import DemandBatch
from .kernels.filter import DemandFilter, Paths
from .model import (
    DISPERSION,
    HEAD,
    LEVEL,
    MOMENT,
    SIZE_VARIANCE,
    VARIANCES,
    Course,
    Demand,
    DemandForm,
    Outset,
    Place,
)
from .totals import count_totals, order_totals

_LARGEST = 1e6  # count, beyond which its probabilities take longer than paths do
_BLOCK_CELLS = 1_000_000
_MEAN, _SPREAD, _UPPER = 2, 3, 6  # a count's columns in a table of marginals


class _Run(NamedTuple):
    """The periods of one series that lead up to the end of a window."""

    outset: Outset
    y: Array
    given: Array | None
    known: int  # first periods, whose y may have been seen
    course: Course


def _run(
    form: DemandForm, outset: Outset, y: Array, given: Array | None, known: int = 0
) -> _Run:
    return _Run(outset, y, given, known, outset.course(form, y, given))


def _futures(form: DemandForm, window: Window) -> list[Array | None]:
    return [pick(z, window.names, form.design.sources) for z in window.futures]


def _from_the_ends(demands: DemandBatch, window: Window) -> list[_Run]:
    form, outsets, unseen = (
        demands.forms[0],
        demands.outsets,
        np.full(window.stop, np.nan),
    )
    if form.design.sources:
        futures = zip(outsets, _futures(form, window), strict=True)
        runs = [_run(form, outset, unseen, future) for outset, future in futures]
        for run, own in zip(runs, window.scenarios or (), strict=False):
            (_, _, z, _), _ = run.course
            if z is not None and run.given is not None:
                scenarios = np.asarray(pick(own, window.names, form.design.sources))
                z += run.outset.place.lag_buffer.curvature(run.given, scenarios)
        return runs
    shared = {outset: _run(form, outset, unseen, None) for outset in set(outsets)}
    return [shared[outset] for outset in outsets]


def _from_the_start(demand: Demand, window: Window, future: Array | None) -> _Run:
    require_data(demand.y)
    y, given = np.full(len(demand.y) + window.stop, np.nan), future
    known = min(len(demand.y) + window.cut, len(y))
    y[:known] = demand.y[:known]
    if demand.given is not None:
        ahead = demand.given[:0] if future is None else future
        given = np.vstack([demand.given[: len(y) - len(ahead)], ahead])
    return _run(demand.form, demand.outset, y, given, known)


def _inflated(demands: DemandBatch) -> Array:
    """The last moments, with what estimation has left unknown of their states."""
    moments, inflations = demands.ends.copy(), demands.inflations
    moments[:, VARIANCES] += (inflations * moments[:, LEVEL] * moments[:, LEVEL])[
        :, None
    ]
    if any(have_sizes := [form.has_sizes for form in demands.forms]):
        spreads = np.minimum(moments[:, DISPERSION], 1)
        moments[:, SIZE_VARIANCE] += inflations * np.expm1(spreads**2) * have_sizes
    return moments


def _widen(moments: Array, spreads: Array) -> None:
    """No count is surer than a Poisson one."""
    widened = np.maximum(spreads**2 * (1 + moments[:, DISPERSION]) - 1, 1e-6)
    moments[:, DISPERSION] = np.where(spreads == 1, moments[:, DISPERSION], widened)


class DemandPrediction:
    """A `Prediction`. `limits` has a row for each of `demands`; see `limits_for`."""

    is_linear, has_medians, is_demand = False, False, True

    def __init__(self, demands: DemandBatch, window: Window, limits: Array) -> None:
        self._demands, self._window, self._limits = demands, window, limits
        form, self.is_whole = demands.forms[0], demands.outsets[0].is_whole
        if window.is_beyond_sample:
            runs, self._moments = _from_the_ends(demands, window), _inflated(demands)
            if window.spreads is not None:
                _widen(self._moments, window.spreads[:, -1])
        else:
            futures = _futures(form, window)
            self._moments = np.array([each.moment for each in demands.all()])
            runs = [*map(_from_the_start, demands.all(), repeat(window), futures)]
        self._runs, self._filter = (
            runs,
            DemandFilter(
                [each.code for each in demands.forms],
                demands.thetas,
                self._moments,
                [run.course for run in runs],
                np.maximum(limits, 0),
            ),
        )
        solve([self._filter])
        # By series and step, the filter's rows that lie within the window.
        stops = np.cumsum([len(run.y) for run in runs])
        self._within = stops[:, None] + np.arange(-window.steps, 0)
        self._has_scenarios = window.scenarios is not None and bool(form.design.terms)

    def _departures(self, row: int) -> Array:
        """By period and scenario, what multiplies the factor; on average 1."""
        window, demand, run = self._window, self._demands[row], self._runs[row]
        assert window.scenarios is not None
        given = pick(window.scenarios[row], window.names, demand.form.design.sources)
        effects = run.outset.place.regressors(given, window.steps) @ demand.coefs
        ratios = np.exp((effects - effects.mean(axis=0)).clip(-5, 5)).T
        ratios = ratios[len(run.y) - window.steps :]
        return ratios / ratios.mean(axis=1, keepdims=True)

    def points(self, bias_adjust: bool) -> Array:
        means = self._filter.records[self._within, 0]
        return means.clip(self._limits[:, :1], self._limits[:, 1:2])

    def marginals(self) -> Array:
        tables = self._filter.marginals[self._within]
        for row, table in enumerate(tables if self._has_scenarios else ()):
            # An order's chance is the same on average.
            if not self._demands.forms[row].has_sizes:
                table[:, _SPREAD] += table[:, _MEAN] * self._departures(row).var(axis=1)
        for table, own in zip(tables, self._window.adjustments or (), strict=False):
            if own is not None and not self._demands.forms[0].has_sizes:
                table[:, _SPREAD] += table[:, _MEAN] * own.variances[-len(table) :]
        return tables

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        """Counts have no errors to replace, so these follow their own distribution."""
        unit, rng = self._demands[0].unit, shocks.rng()
        for block in self._draws(shocks.repetitions, rng):
            if unit:
                block = unit * (
                    block + (block > 0) * rng.uniform(-0.5, 0.5, block.shape)
                )
            yield block.clip(*self._limits[0, :2])

    def _draws(self, repetitions: int, rng: np.random.Generator) -> Iterator[Array]:
        demand, (_, y, given, known, _) = self._demands[0], self._runs[0]
        lead, factors = (
            len(y) - self._window.steps,
            self._filter.factors[: len(y), None],
        )

        def from_(moment: Array) -> Paths:
            seed = int.from_bytes(rng.bytes(8), "little")
            return Paths(demand.form.code, demand.is_whole, moment, repetitions, seed)

        moment = self._moments[0].copy()
        for t in range(lead, known):  # each of these is one step ahead
            moment[LEVEL:HEAD] = self._filter.records[t, 2:]
            yield from_(moment).draw(factors[t : t + 1])
        if known:
            moment = demand.filtered(y[:known], rows(given, 0, known)).ends[0]
        paths, size = from_(moment), max(_BLOCK_CELLS // repetitions, 1)
        if self._has_scenarios:
            padding = (lead, 0), (0, 0)
            factors = factors * np.pad(self._departures(0), padding, constant_values=1)
        for first in range(known, len(factors), size):
            block = paths.draw(factors[first : first + size])
            if len(block := block[max(lead - first, 0) :]):
                yield block

    def matched_totals(self, table: Array) -> Array | None:
        codes = {form.code for form in self._demands.forms}
        is_limited = (self._limits[:, 0] > 0) | (self._limits[:, 1] < np.inf)
        if codes not in ({0}, {1}) or is_limited.any() or not self._window.is_forecast:
            return None
        factors = self._filter.factors[self._within] * (table[..., _UPPER] > 0)
        match = order_totals if codes == {1} else count_totals
        totals = match(table, self._moments, factors)
        return totals if totals[..., _MEAN : _SPREAD + 1].max() < _LARGEST else None

    def total(self) -> None:
        return None

    def explain(self) -> Explanation:
        demand, (outset, y, given, *_) = self._demands[0], self._runs[0]
        lead = len(y) - self._window.steps
        parts = parts_of(demand, outset.place, given, self._filter)
        return reconciled(
            {name: part[lead:] for name, part in parts.items()},
            self.points(False)[0],
            False,
            demand.form.design.closed_by(rows(given, lead, len(y))),
        )


def parts_of(
    demand: Demand, place: Place, given: Array | None, filtered: DemandFilter
) -> Explanation:
    """The level is the mean in an average season, with all regressors as usual."""
    form, length = demand.form, len(filtered.factors)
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
            part = (
                CALENDAR_PART
                if term.source == EXPOSURE
                else Part(COLUMN_RANK, term.source)
            )
            logs[part] = logs.get(part, 0) + effect
    if (
        len(demand.moment) > MOMENT
    ):  # what the factors have beyond these is the season's change
        fixed = sum(logs.values()) + usual
        changes = (
            np.log(np.where(filtered.factors, filtered.factors, np.exp(fixed))) - fixed
        )
        logs[next(iter(logs))] += changes
    means, _, level, _, size = filtered.records.T
    whole = np.exp(sum(logs.values(), np.zeros(length)))
    closed = level * np.exp(usual) * (size if form.has_sizes else 1)
    base = np.where(filtered.factors > 0, means / whole, closed)
    shares = untransformed([np.zeros(length), *logs.values()], 0)
    return {
        name: base * share
        for name, share in zip([LEVEL_PART, *logs], shares, strict=True)
    }
