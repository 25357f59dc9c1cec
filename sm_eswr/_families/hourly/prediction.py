"""The part that a model for each hour of the day has in a combination's forecast."""

from collections.abc import Iterator

import numpy as np

from ..._cached import cached_property
from ..._core import marginals, to_values
from ..._estimation.explanation import Explanation
from ..._estimation.form import Array
from ..._estimation.regressors import pick
from ..._forecast.model import in_turn
from ..._forecast.window import Window
from ..._input.randomness import Shocks
from ..rowwise import BLOCK_CELLS, RowwisePrediction, closing, t_widths
from .components import periodic_parts
from .model import CARRY, ONE_STEP, SPREAD, VOLATILITY, Periodic

_DOF, _MEAN_ABSOLUTE_T = 6, 0.9186
_WIDEST = 0.8  # on the model's scale; a wider error would carry the mean far off
_MOST_OVERSHOOT = 3  # ranges of the data beyond the data
_MOST_SHOCKS = 96  # hours of a day whose errors are followed; they stand for the others


class _Run:
    """One series over a window. `places` are its periods' hours in the grid."""

    def __init__(
        self, model: Periodic, window: Window, row: int, limits: Array
    ) -> None:
        self.model, self.limits, self.design = model, limits, model.form.design
        design = self.design
        future = pick(window.futures[row], window.names, design.sources)
        y, given = window.as_known(model.y, model.given, future)
        self.moment = model.origin if window.is_beyond_sample else model.start
        self.grid = model.grid(self.moment, y, given)
        self.places = self.grid.places[-1 - window.steps : -1].clip(0)
        self.given = None if given is None else given[-window.steps :]
        self.departures = None
        self.spreads = 1 if window.spreads is None else window.spreads[row]
        if window.scenarios is not None and design.terms:
            scenarios = pick(window.scenarios[row], window.names, design.sources)
            z = np.asarray(self.moment.lag_buffer.regressors(scenarios))[
                :, -window.steps :
            ]
            bends = self.moment.lag_buffer.curvature(
                np.asarray(given), np.asarray(scenarios)
            )
            self.grid.data[self.places, 1:] += bends[-window.steps :]
            effects = (z * model.effects[self.places % model.form.period]).sum(axis=2).T
            self.departures = effects - effects.mean(axis=1, keepdims=True)
        self.records = model.filter.run(self.moment.states.copy(), self.grid.data)[0]

    @cached_property
    def centres(self) -> Array:
        lowest, highest = self.limits[2:]
        beyond = _MOST_OVERSHOOT * (highest - lowest)
        ends = self.model.scale.forward(np.array([lowest - beyond, highest + beyond]))
        return (self.records[:, ONE_STEP] + self.grid.offsets)[self.places].clip(*ends)

    @cached_property
    def firsts(self) -> np.ndarray:
        """For each period, the first hour since the last observation before it."""
        hours = np.arange(len(self.records))
        after = np.where(np.isnan(self.grid.data[:, 0]), -self.moment.gap, hours + 1)
        return np.maximum.accumulate(np.r_[-self.moment.gap, after])[self.places]

    @cached_property
    def deviations(self) -> Array:
        """In the units of the hours' spreads."""
        return np.sqrt(_variances(self.model, self.firsts, self.places))

    @cached_property
    def own_scales(self) -> Array:
        size = self.records[self.places, VOLATILITY] * self.model.inflation
        scales = size * self.spreads * self.deviations / _MEAN_ABSOLUTE_T
        return np.where(scales > 1e-11, scales, 0)

    def marginals(self) -> Array:
        scales = self.own_scales
        if self.departures is not None:
            scales = np.hypot(scales, self.departures.std(axis=1))
        centre, width = self.model.scale
        scales, limits = np.fmin(scales, _WIDEST), self.limits[None]
        table = marginals("arcsinh", _DOF, self.centres, scales, limits, width, centre)
        return closing(table[0], self.design, self.given)

    @property
    def medians(self) -> Array:
        return self.model.scale.back(self.centres)

    def parts(self) -> Explanation:
        return periodic_parts(
            self.model, self.moment, self.grid, self.places, self.centres
        )

    def errors(self, shocks: Shocks) -> Iterator[Array]:
        """By period and path, some periods at a time, each with a variance of 1."""
        count, period = shocks.repetitions, self.model.form.period
        draw = shocks.standardized(self._innovations)
        # Periods that know the one before are one step ahead, and on their own.
        known = int(np.count_nonzero(self.firsts < self.firsts[-1]))
        if known:
            yield draw(known)
        first, places = int(self.firsts[-1]), self.places[known:]
        deviations, sizes = self.deviations[known:], _innovation_sizes(self.model)
        states = self.model.filter.at_rest(count)
        length = period * max(BLOCK_CELLS // (count * period), 1)
        done, stop = 0, int(places.max()) // period * period + period
        for start in range(first // period * period, stop, length):
            hours = np.arange(start, min(start + length, stop))
            paths = (
                draw(len(hours)).T * sizes[hours % period] * (hours >= first)
            ).copy("C")
            self.model.filter.respond(states, paths)
            due = int(np.maximum.accumulate(places).searchsorted(hours[-1], "right"))
            if due > done:
                rows = (places[done:due] - start).clip(0)
                yield paths.T[rows] / deviations[done:due, None]
            done = due

    def _innovations(self) -> Array:
        grid, records, _ = self.model.within_sample()
        sizes = np.resize(_innovation_sizes(self.model), len(records))
        return (grid.data[:, 0] - records[:, ONE_STEP]) / sizes


def _innovation_sizes(model: Periodic) -> Array:
    spread, carry = model.hours[:, SPREAD], model.hours[:, CARRY]
    return np.sqrt(spread**2 - (carry * np.roll(spread, 1)) ** 2)


def _variances(model: Periodic, firsts: np.ndarray, places: np.ndarray) -> Array:
    """At each of `places`, of the errors from its entry in `firsts` on."""
    period, spread = model.form.period, model.hours[:, SPREAD]
    days, hours, begun = (
        places // period - firsts // period,
        places % period,
        firsts % period,
    )
    # Within a day, the share of the variance that the last observation has told.
    alike = (model.hours[:, CARRY] * np.roll(spread, 1) / spread) ** 2
    logs = np.r_[0, np.log(alike + 1e-30).cumsum()]
    told = np.exp(np.minimum(logs[hours + 1] - logs[begun], 0)) * (days == 0)
    variances = spread[hours] ** 2 * (1 - told)
    if not (last := int(days.max())):
        return variances
    stride = -(-period // _MOST_SHOCKS)
    shocked = np.arange(period - 1, -1, -stride)
    respond, states = model.filter.respond, model.filter.at_rest(len(shocked))
    paths = np.zeros((len(shocked), period))
    paths[np.arange(len(shocked)), shocked] = _innovation_sizes(model)[shocked]
    respond(states, paths)
    shares = (period - 1 - begun) // stride  # the shocks that lie within the first day
    whole_days, block = np.zeros((1, period)), max(BLOCK_CELLS // paths.size, 1)
    for start in range(1, last + 1, block):
        paths = np.zeros((len(shocked), min(block, last + 1 - start) * period))
        respond(states, paths)
        added = (stride * paths**2).reshape(len(shocked), -1, period).cumsum(axis=0)
        whole_days = np.vstack([whole_days[-1:], added[-1]]).cumsum(axis=0)
        own = np.flatnonzero((days >= start) & (days < start + block))
        lag, hour = days[own] - start, hours[own]
        variances[own] += added[shares[own], lag, hour] + whole_days[lag, hour]
    return variances


class PeriodicPrediction(RowwisePrediction[_Run]):
    _run = _Run

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        run, first, widths = self._runs[0], 0, t_widths(shocks, _DOF)
        for errors in run.errors(shocks):
            rows = slice(first, first := first + len(errors))
            if run.departures is not None:
                own, outside = run.own_scales[rows, None], run.departures[rows]
                whole = np.hypot(own, outside.std(axis=1, keepdims=True))
                errors = errors * own + in_turn(outside, shocks.repetitions)
                errors /= np.where(whole > 0, whole, 1)
            draws = np.multiply(errors, widths, order="C")
            to_values(self._table[:, rows], draws)
            yield draws
