"""A model for each hour of the day, with its data; see kernels/filter.pyx."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._cached import cached_property
from ..._estimation.design import Design, LagBuffer
from ..._estimation.form import Array, season_name
from ..._estimation.harmonics import Harmonics
from ..._estimation.phases import Phases, later, ticks_of
from ..._estimation.sample import require_data
from ..protocol import Description
from ..scale import Scale
from .kernels.days import whole_days
from .kernels.filter import PRESENT_TERMS, REGRESSOR_TERMS, Y_TERMS, PeriodicFilter

SPREAD, CARRY = 0, 1  # among the columns of `hours`
ONE_STEP, VOLATILITY, CLIPPED = 2, 3, 4  # and of records


class PeriodicForm(NamedTuple):
    period: int
    days: int  # of a week; 1 if there is none
    fourier: tuple[float, ...]
    # Of the scale's linear part, in the data's deviations; None for logarithms.
    width: float | None
    alpha: float
    holds_week: bool
    is_robust: bool
    design: Design

    @property
    def description(self) -> Description:
        seasons = ",".join(map(season_name, self.periods + self.fourier))
        scale = "logs" if self.width is None else f"asinh {self.width:g}"
        return Description(
            f"Periodic({seasons}) in {scale}, alpha {self.alpha:g}",
            ", ".join(self.design.names),
        )

    @property
    def periods(self) -> tuple[int, ...]:
        return (self.period, self.period * self.days)[: 1 + (self.days > 1)]

    @property
    def warmup(self) -> int:
        return self.days if self.days > 1 else 3


class Moment(NamedTuple):
    """The filter takes whole days, so it waits at the start of the one in progress."""

    states: Array
    pending: Array  # that day's y and regressors so far, as the filter takes them
    next: int  # the hour of the next period; the clock may have skipped or gone back
    tick: int  # of that day's start, in the Fourier seasons
    gap: int  # unknown hours before it
    phases: Phases | None
    lag_buffer: LagBuffer


class Grid(NamedTuple):
    """Periods after a moment, laid out by the hours of whole days."""

    data: Array
    places: np.ndarray  # of each period, and of the next
    reached: int  # the hours that have had their period
    offsets: Array  # what the Fourier seasons have taken from y


@dataclass(frozen=True, eq=False)
class Periodic:
    form: PeriodicForm
    scale: Scale
    harmonics: tuple[Harmonics, ...]
    coefs: Array  # by hour
    hours: Array
    inflation: float  # of errors beyond the sample, against those within
    usual: Array  # see `usual_values`
    effect_variances: Array  # the variance of each regressor's effect
    start: Moment
    y: Array
    given: Array | None

    @cached_property
    def filter(self) -> PeriodicFilter:
        form = self.form
        return PeriodicFilter(
            form.days, form.warmup, form.alpha, form.holds_week, self.coefs, self.hours
        )

    @property
    def effects(self) -> Array:
        """By hour and regressor: of one more unit since the day began, on its scale."""
        own = self.coefs[:, Y_TERMS:].reshape(len(self.coefs), -1, REGRESSOR_TERMS)
        return own[:, :, PRESENT_TERMS].sum(axis=2)

    def grid(self, moment: Moment, y: Array, given: Array | None) -> Grid:
        y = self.form.design.visible(y, given, moment.lag_buffer.warmup)
        rows = np.column_stack(
            [self.scale.forward(y), *_columns(moment.lag_buffer, given)]
        )
        ticks = ticks_of(moment.phases, len(y))
        places = moment.next + (np.arange(len(y) + 1) if ticks is None else ticks)
        data, reached = whole_days(moment.pending, rows, places[:-1], self.form.period)
        offsets = np.zeros(len(data))
        for harmonics in self.harmonics:
            offsets += harmonics.at(moment.tick + np.arange(len(data)))
        data[len(moment.pending) :, 0] -= offsets[len(moment.pending) :]
        return Grid(data, places, reached, offsets)

    def after(self, moment: Moment, y: Array, given: Array | None) -> Moment:
        grid, states = self.grid(moment, y, given), moment.states.copy()
        done = grid.reached // self.form.period * self.form.period
        self.filter.run(states, grid.data[:done])
        seen = np.flatnonzero(~np.isnan(grid.data[:done, 0]))
        return Moment(
            states,
            grid.data[done : grid.reached].copy(),
            int(grid.places[-1]) - done,
            moment.tick + done,
            done - 1 - int(seen[-1]) if len(seen) else moment.gap + done,
            later(moment.phases, len(y)),
            moment.lag_buffer.after(len(y), given),
        )

    @cached_property
    def origin(self) -> Moment:
        return self.after(self.start, self.y, self.given)

    def within_sample(self) -> tuple[Grid, Array, Array]:
        """With each hour's record, and its lanes' levels and factors."""
        require_data(self.y)
        grid = self.grid(self.start, self.y, self.given)
        records, parts = self.filter.run(self.start.states.copy(), grid.data, True)
        return grid, records, parts

    def appended(self, y: Array, given: Array | None) -> "Periodic":
        return replace(self, y=y, given=given)

    def extended(self, y: Array, given: Array | None) -> "Periodic":
        return replace(self, start=self.origin, y=y, given=given)

    def applied(
        self, y: Array, given: Array | None, phases: Phases | None, apart: int
    ) -> "Periodic":
        """The levels start from the new data, which begin `apart` ticks after its own."""
        hour = (self.start.next + apart) % self.form.period
        fresh = self.start._replace(
            pending=first_hours(hour, self.start.lag_buffer, given),
            next=hour,
            tick=self.start.tick + self.start.next + apart - hour,
            gap=0,
            phases=phases,
            lag_buffer=self.start.lag_buffer.restarted(given),
        )
        model = replace(self, start=fresh, y=y, given=given)
        return model.started(model.grid(fresh, y, given))

    def emptied(self, y: Array, given: Array | None) -> "Periodic":
        return replace(self, y=y, given=given).ending_at(self.origin)

    def ending_at(self, origin: Moment) -> "Periodic":
        vars(self)["origin"] = origin
        return self

    def started(self, grid: Grid) -> "Periodic":
        """With first states that suit its own grid."""
        states = self.filter.first_states(grid.data)
        return replace(self, start=self.start._replace(states=states))


def first_hours(count: int, lag_buffer: LagBuffer, given: Array | None) -> Array:
    """Those of the first day that lie before the data."""
    first = None if given is None else given[:1]
    row = [np.nan, *(column[0] for column in _columns(lag_buffer, first))]
    return np.tile(row, (count, 1))


def _columns(lag_buffer: LagBuffer, given: Array | None) -> list[Array]:
    z = lag_buffer.regressors(given)
    return [] if z is None else list(z.T)
