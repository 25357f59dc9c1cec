"""A model of similar days, with its data; see scenarios.pyx."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import stdtrit

from ..._cached import cached_property
from ..._estimation.design import Design
from ..._estimation.form import Array, season_name
from ..._estimation.phases import Phases, later, ticks_of
from ..._estimation.sample import require_data
from ..protocol import Description
from ..scale import Scale
from .scenarios import Scenarios

DAYS = 84  # that it looks back over
_HALF_LIFE = 16  # days
_HOURS, _HALF_LIFE_OF_HOURS = 72, 12
_UNLIKE = 0.03  # the weight that is left to another kind of day
_UNSEEN = 4  # typical departures
DOF = 6
_LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
_QUANTILES = stdtrit(DOF, _LEVELS)


class AnalogForm(NamedTuple):
    period: int
    days: int  # of a week; 1 if there is none
    stride: int  # between the origins that it compares; under a day, it has no season
    design: Design  # of its closures

    @property
    def description(self) -> Description:
        seasons = ",".join(map(season_name, self.periods))
        return Description(f"Similar days({seasons})" if seasons else "Similar hours")

    @property
    def periods(self) -> tuple[int, ...]:
        both = self.period, self.period * self.days
        return both[: (self.stride == self.period) + (self.days > 1)]

    @property
    def memory(self) -> tuple[int, float]:
        """How many origins it compares, and the half-life of their weights."""
        return (DAYS, _HALF_LIFE) if self.periods else (_HOURS, _HALF_LIFE_OF_HOURS)


class Past(NamedTuple):
    """Values on the model's scale, with a place for each tick, up to the last one seen."""

    values: Array
    phase: int  # in the week, of the first place
    next: int  # the place of the next period
    phases: Phases | None  # from that period on


class Periods(NamedTuple):
    """Some that follow a `Past`."""

    past: Past  # with them
    places: np.ndarray
    origins: np.ndarray  # for each, the place after the last value before it

    def last(self, count: int) -> "Periods":
        return Periods(self.past, self.places[-count:], self.origins[-count:])


def following(past: Past, values: Array) -> Periods:
    """An hour that the clock repeats counts the first time."""
    ticks, length = ticks_of(past.phases, len(values)), len(past.values)
    places = past.next + (np.arange(len(values) + 1) if ticks is None else ticks)
    ends = np.where(values == values, places[:-1] + 1, 0)
    origins = np.maximum.accumulate(np.r_[length, ends])
    grid, is_new = np.full(origins[-1], np.nan), np.diff(origins) > 0
    grid[:length], grid[places[:-1][is_new]] = past.values, values[is_new]
    after = Past(grid, past.phase, int(places[-1]), later(past.phases, len(values)))
    return Periods(after, places[:-1], origins[:-1])


def forward_filled(values: Array) -> Array:
    """Each missing one is the last before it, or else the first."""
    if not (seen := values == values).any():
        return np.zeros(len(values))
    return values[
        np.maximum.accumulate(np.where(seen, np.arange(len(seen)), seen.argmax()))
    ]


def jumps_of(values: Array) -> Array:
    """Of each from the median of itself and the two before, which a shift passes."""
    older, old = (
        np.r_[values[:1].repeat(lag), values][: len(values)] for lag in (2, 1)
    )
    return values - values.clip(np.minimum(older, old), np.maximum(older, old))


def without_spikes(values: Array, reach: float) -> Array:
    jumps = jumps_of(values)
    return values - jumps * (np.abs(jumps) > reach)


def states_of(departures: Array, period: int) -> Array:
    """After each period: its departure, and the mean of the last quarter day and day."""
    sums = np.r_[0, departures.cumsum()]
    stops = np.arange(1, len(sums))[:, None]
    lengths = np.minimum([1, max(period // 4, 2), period], stops)
    return (sums[stops] - sums[stops - lengths]) / lengths


def likeness_of(profile: Array, period: int, tolerance: float) -> Array:
    """By lag in days and by phase: how like the profile is around both times, up to 1."""
    others = [np.roll(profile, lag) for lag in range(0, len(profile), period)]
    apart = uniform_filter1d(np.abs(profile - others), period | 1, axis=1, mode="wrap")
    return np.exp(-((apart / tolerance) ** 2))


@dataclass(frozen=True, eq=False)
class Analogs:
    form: AnalogForm
    scale: Scale
    profile: Array  # the usual week, on that scale
    noise: float  # the mean size of the departures from it
    reach: float  # the largest jump in them that is no spike
    wander: tuple[float, float]  # the level's drift and variance in a period, far ahead
    tolerance: float  # see `likeness_of`
    coefs: Array  # see `Scenarios`
    # Of a forecast's errors: the share that is common to a day, and the rest's AR(1) term.
    correlations: tuple[float, float]
    start: Past
    y: Array
    given: Array | None
    end: Past | None = None  # kept in place of data that are removed

    def periods(self, past: Past, y: Array, given: Array | None) -> Periods:
        return following(past, self.scale.forward(self.form.design.visible(y, given)))

    def within_sample(self) -> Periods:
        require_data(self.y)
        return self.periods(self.start, self.y, self.given)

    @cached_property
    def origin(self) -> Past:
        """All that a forecast needs."""
        if self.end is not None:
            return self.end
        past, form = self.periods(self.start, self.y, self.given).past, self.form
        needed = (form.memory[0] + 1) * form.stride + len(self.coefs) + form.period + 2
        cut = max(len(past.values) - needed, 0)
        return Past(
            past.values[cut:].copy(), past.phase + cut, past.next - cut, past.phases
        )

    def phases_at(self, past: Past, places: np.ndarray) -> np.ndarray:
        return (past.phase + places) % len(self.profile)

    def departures(self, past: Past) -> Array:
        places = np.arange(len(past.values))
        found = forward_filled(past.values - self.profile[self.phases_at(past, places)])
        return without_spikes(found, self.reach)

    def _quantiles(self, periods: Periods, levels: Array) -> tuple[Array, Array, Array]:
        """By period: its departure's, their effective count, and its origin's state."""
        (past, places, origins), form = periods, self.form
        departures = self.departures(past)
        states = states_of(departures, form.period)
        scenarios = Scenarios(
            departures,
            past.values == past.values,
            states,
            self.coefs,
            likeness_of(self.profile, form.period, self.tolerance) + _UNLIKE,
            form.period,
            form.stride,
            *form.memory,
        )
        table = scenarios.quantiles(
            origins, places, self.phases_at(past, places), levels
        )
        return table[:, :-1], table[:, -1:], np.vstack([np.zeros(3), states])[origins]

    def _usual(self, periods: Periods) -> Array:
        return self.profile[self.phases_at(periods.past, periods.places), None]

    def medians(self, periods: Periods) -> Array:
        """On its scale."""
        return (self._quantiles(periods, _LEVELS[2:3])[0] + self._usual(periods))[:, 0]

    def pieces(self, periods: Periods) -> Array:
        """For each: its median, and the scales of Student's t below and above that."""
        quantiles, counts, states = self._quantiles(periods, _LEVELS)
        centres = quantiles[:, 2:3]
        # One scenario has no spread, and none follows the level beyond the longest lead.
        beyond = (periods.places - periods.origins - len(self.coefs)).clip(0)[:, None]
        variances = ((2 - counts).clip(0, 1) * self.noise) ** 2
        variances += (self.wander[0] * beyond) ** 2 + self.wander[1] * beyond
        moves = np.sign(_QUANTILES) * np.hypot(
            quantiles - centres, _QUANTILES * variances**0.5
        )
        # The past cannot tell whether a departure far beyond its own will pass.
        lost = np.median(states, axis=1, keepdims=True) - centres
        lost -= lost.clip(-_UNSEEN * self.noise, _UNSEEN * self.noise)
        moves += lost * (lost * _QUANTILES > 0)
        values = self.scale.back(self._usual(periods) + centres + moves)
        sizes = np.abs(values - values[:, 2:3]) / _QUANTILES[3:].sum()
        return np.column_stack([values[:, 2], sizes[:, :2].sum(1), sizes[:, 3:].sum(1)])

    def appended(self, y: Array, given: Array | None) -> "Analogs":
        return replace(self, y=y, given=given, end=None)

    def extended(self, y: Array, given: Array | None) -> "Analogs":
        return replace(self, start=self.origin, y=y, given=given, end=None)

    def applied(
        self, y: Array, given: Array | None, phases: Phases | None, apart: int
    ) -> "Analogs":
        """To data that begin `apart` ticks after its own, and have no days before them."""
        start = Past(np.zeros(0), self.start.phase + self.start.next + apart, 0, phases)
        return replace(self, start=start, y=y, given=given, end=None)

    def emptied(self, y: Array, given: Array | None) -> "Analogs":
        start = self.start._replace(values=np.zeros(0))
        return replace(self, start=start, y=y, given=given, end=self.origin)
