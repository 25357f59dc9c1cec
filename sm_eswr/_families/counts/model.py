"""A model of counts or of intermittent demand, with its parameters, on one series."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from ..._cached import cached_property
from ..._estimation.design import Design, LagBuffer
from ..._estimation.form import Array
from ..._estimation.phases import Phases, later, ticks_in, ticks_of
from .kernels.filter import DemandFilter

Family = Literal["poisson", "negative_binomial", "lumpy", "croston", "sba"]
# The head of theta. The factors' logarithms and the coefficients follow.
ALPHA, REVERSION, FOLLOWING, DISPERSION, SIZE_WEIGHT, LEVEL, MEAN, SIZE, HEAD = range(9)
POWER = SIZE_WEIGHT  # counts have no sizes
# A moment begins with that head; see kernels/step.pxd.
VARIANCES = slice(HEAD, HEAD + 3)  # of the level and the long-run mean
SIZE_VARIANCE, MORTALITY, SILENCE, LEAST, MOMENT = range(HEAD + 3, HEAD + 8)
_CODES = {"poisson": 0, "negative_binomial": 0, "lumpy": 1, "croston": 2, "sba": 3}
LONGEST_KEPT = 5000  # periods, for which what series share is remembered
_UNLIMITED = np.array([[-np.inf, np.inf]])
NO_DESIGN = Design((), ())


@dataclass(frozen=True)
class DemandForm:
    family: Family
    periods: tuple[int, ...] = ()
    reverts: bool = True  # the level, to a long-run mean
    follows: bool = False  # that mean, the level
    design: Design = NO_DESIGN
    title: str = ""  # of a classical method
    has_power: bool = False  # whether a count's dispersion grows with its factor
    has_trend: bool = False  # through a negative reversion

    @cached_property
    def code(self) -> int:
        return _CODES[self.family]

    @cached_property
    def has_sizes(self) -> bool:
        return self.code > 0

    @cached_property
    def is_bare(self) -> bool:
        """Whether it takes no columns."""
        return self.design == NO_DESIGN

    @cached_property
    def name(self) -> str:
        parts = [self.family.replace("_", " ")] + ["trend"] * self.has_trend
        parts += ["seasonal"] * bool(self.periods)
        return (
            self.title
            or f"CountETS({', '.join(parts + ['simple'] * (not self.reverts))})"
        )

    @cached_property
    def edges(self) -> list[int]:
        """Where in theta each season begins, and the last ends."""
        return list(accumulate(self.periods, initial=HEAD))

    @cached_property
    def slots(self) -> dict[str, int]:
        """Each parameter's place in theta."""
        slots = {"smoothing_level": ALPHA}
        slots |= {"reversion": REVERSION} if self.reverts else {}
        slots |= {"smoothing_mean": FOLLOWING} if self.follows else {}
        slots |= {"initial_level": LEVEL} | (
            {"long_run_mean": MEAN} if self.reverts else {}
        )
        if self.has_sizes:
            slots |= {"smoothing_size": SIZE_WEIGHT, "initial_size": SIZE}
            slots |= {"size_spread": DISPERSION}
        elif self.family == "negative_binomial":
            slots |= {"dispersion": DISPERSION}
            slots |= {"dispersion_power": POWER} if self.has_power else {}
        for period, first in zip(self.periods, self.edges, strict=False):
            tag = f".{period}" * (len(self.periods) > 1)
            slots |= {f"log_seasonal{tag}.{i}": first + i for i in range(period)}
        if clash := set(slots).intersection(self.design.names):
            raise ValueError(
                f"exog has a column {clash.pop()!r}, as a parameter. Rename it."
            )
        return slots | {
            name: self.edges[-1] + j for j, name in enumerate(self.design.names)
        }


class Place(NamedTuple):
    """Where a stretch of time begins."""

    lag_buffer: LagBuffer
    phases: Phases | None
    tick: int = 0

    def seasons(self, form: DemandForm, length: int) -> np.ndarray:
        """For each period and season, the factor in use, as counted from the first."""
        if (ticks := ticks_of(self.phases, length)) is not None:
            return _slots(form.periods, self.tick + ticks[:-1])
        count = _even_slots if length <= LONGEST_KEPT else _even_slots.__wrapped__
        return count(form.periods, self.tick, length)

    def regressors(self, given: Array | None, length: int) -> Array:
        z = self.lag_buffer.regressors(given)
        return np.empty((length, 0)) if z is None else z

    def visible(self, y: Array, given: Array | None) -> Array:
        design, _, _, warmup, *_ = self.lag_buffer
        return np.ascontiguousarray(design.visible(y, given, warmup))

    def after(self, length: int, given: Array | None) -> "Place":
        tick = self.tick + ticks_in(self.phases, length)
        return Place(
            self.lag_buffer.after(length, given), later(self.phases, length), tick
        )


def _slots(periods: tuple[int, ...], ticks: np.ndarray) -> np.ndarray:
    lengths = np.array(periods, np.intp)
    return ticks[:, None] % lengths + (lengths.cumsum() - lengths)


@lru_cache(maxsize=256)
def _even_slots(periods: tuple[int, ...], first: int, length: int) -> np.ndarray:
    """Kept, since the series of a panel share them."""
    return _slots(periods, np.arange(first, first + length))


# As `DemandFilter` takes them.
Frame = tuple[bool, np.ndarray, Array | None, Array | None]
Course = tuple[Frame, Array]


@dataclass(eq=False)  # series may share one, and are then told by it
class Outset:
    """All but the parameters and states that it takes to go through a stretch of time."""

    place: Place
    is_whole: bool
    centre: Array

    def frame(self, form: DemandForm, length: int, given: Array | None) -> Frame:
        """For any form with these seasons and this design."""
        z = offsets = None
        if given is not None:
            if form.design.terms:
                z = self.place.regressors(given, length) - self.centre
            if (closed := form.design.closed(given)) is not None:
                offsets = np.where(closed, -np.inf, 0)
        return self.is_whole, self.place.seasons(form, length), z, offsets

    def course(self, form: DemandForm, y: Array, given: Array | None) -> Course:
        return self.frame(form, len(y), given), self.place.visible(y, given)

    def after(self, length: int, given: Array | None) -> "Outset":
        return Outset(self.place.after(length, given), self.is_whole, self.centre)


@dataclass(frozen=True, eq=False)
class Demand:
    form: DemandForm
    theta: Array
    is_whole: bool
    centre: Array  # of the regressors, where their factor is 1
    usual: Array  # where they count as having no effect; see `usual_values`
    place: Place
    moment: Array
    y: Array
    given: Array | None
    df: float
    inflation: float = 0  # the relative variance of its estimated level
    is_whole_past: bool = True  # unless an extension has left earlier data behind
    converged: bool = True

    @property
    def coefs(self) -> Array:
        return self.theta[self.form.edges[-1] :]

    @property
    def unit(self) -> float:
        """Of which its data are counts, if they are not whole; else 0."""
        return 0 if self.is_whole or self.form.has_sizes else self.theta.item(SIZE)

    @property
    def outset(self) -> Outset:
        return Outset(self.place, self.is_whole, self.centre)

    def filtered(self, y: Array, given: Array | None) -> DemandFilter:
        """From its first period."""
        course = self.outset.course(self.form, y, given)
        return DemandFilter(
            [self.form.code], self.theta[None], self.moment[None], [course], _UNLIMITED
        ).now()

    @cached_property
    def fitted(self) -> DemandFilter:
        """The columns of its records: the mean, the log-likelihood, the states before."""
        return self.filtered(self.y, self.given)

    @cached_property
    def totals(self) -> tuple[float, int]:
        """The log-likelihood, and the observations that it rests on."""
        loglike, points = self.fitted.totals[0].tolist()
        return loglike, int(points)

    @cached_property
    def origin(self) -> tuple[Place, Array]:
        return self.place.after(len(self.y), self.given), self.fitted.ends[0]

    def with_params(self, params: Array) -> "Demand":
        theta, moment = self.theta.copy(), self.moment.copy()
        theta[list(self.form.slots.values())] = params
        kept = slice(HEAD if self.is_whole_past else LEVEL)
        moment[kept] = theta[kept]
        return replace(self, theta=theta, moment=moment)

    def appended(self, y: Array, given: Array | None) -> "Demand":
        return replace(self, y=y, given=given)

    def extended(self, y: Array, given: Array | None) -> "Demand":
        place, moment = self.origin
        return replace(
            self, y=y, given=given, place=place, moment=moment, is_whole_past=False
        )

    def applied(
        self, y: Array, given: Array | None, phases: Phases | None, apart: int
    ) -> "Demand":
        """On data that begin `apart` ticks after its own."""
        moment = self.moment.copy()
        moment[:MORTALITY], moment[SILENCE] = np.r_[self.theta[:HEAD], np.zeros(4)], 0
        moment[MOMENT + 1 :] = 1  # see `DemandFilter`
        place = Place(
            self.place.lag_buffer.restarted(given), phases, self.place.tick + apart
        )
        return replace(
            self, y=y, given=given, place=place, moment=moment, is_whole_past=True
        )

    def emptied(self, y: Array, given: Array | None) -> "Demand":
        """With placeholders for its data; it still forecasts."""
        empty = replace(self, y=y, given=given)
        vars(empty).update(origin=self.origin, totals=self.totals)
        return empty
