"""The parameters of a form under constraints, as coordinates for the optimiser."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

import numpy as np

from .._core import Plan, linked, unlinked
from .form import ALPHA, BETA, GAMMA, PHI, RHO, Array, Form
from .starts import starting_weights

MARGIN = 1e-4  # ETSModel's and R's distance from the open bounds 0 and 1
DAMPING_BOUNDS = (0.8, 0.98)
MOST_DRIFT = 100


class Link(IntEnum):
    """How a weight follows from its coordinate (see _core/optimizer/objective.pxd)."""

    DIRECT = 0
    SHARE_OF_ALPHA = 1
    SHARE_OF_REST = 2
    ALPHA_SQUARED = 3
    BROWN = 4


@dataclass(frozen=True)
class Constraints:
    """What narrows a form's parameters, beyond the usual bounds."""

    # Of "line" (level and trend), "season" and "coef": states that are no parameters.
    given: frozenset[str] = frozenset()
    # A given level that is to be read with the regressors' first effect included.
    level_follows_coef: bool = False
    admissible: bool = False  # a wide box, within which refine.py keeps to the region
    bounds: tuple[tuple[str, float, float], ...] = ()  # equal ends fix a parameter
    ties: tuple[tuple[str, Link, float], ...] = ()  # weights that follow alpha
    drifts: bool = False  # whether to start as a constant drift needs
    is_averaged: bool = False  # with other forms, so that a near optimum will do


class Space:
    """Names the parameters, and maps them to the core's vector and back."""

    def __init__(self, form: Form, constraints: Constraints) -> None:
        self.form, self.constraints = form, constraints
        layout = self.layout = form.layout
        given = np.zeros(layout.size, bool)
        given[[layout.level, layout.trend]] = "line" in constraints.given
        given[layout.season] = "season" in constraints.given
        given[layout.coef] = "coef" in constraints.given
        given[layout.fourier] = given[layout.belief] = True
        named = {name: slot for name, slot in layout.slots.items() if not given[slot]}
        self.names = tuple(named)
        self.slots = np.array(list(named.values()), np.intp)
        self._given = given

        self.links = np.zeros(layout.level, np.intc)
        self.lower = np.full(layout.size, -np.inf)
        self.upper = np.full(layout.size, np.inf)
        self._set_usual_bounds()
        if constraints.admissible:
            self._widen()
        self._pin_seasons()
        self._apply_constraints(named)

        low, high = self.lower[self.slots], self.upper[self.slots]
        unbounded = np.isinf(low) & np.isinf(high)
        boxed = self.slots[~unbounded & (low < high)]
        self.open_slots: list[int] = self.slots[unbounded].tolist()
        self.free = np.concatenate([self.slots[unbounded], boxed], dtype=np.intc)
        self.n_free = len(self.free)
        self.blank = np.where(self.lower == self.upper, self.lower, layout.blank)
        # Measuring ETSX's level with the first effect in it keeps a regressor far from
        # zero from being all but collinear with the level.
        self.anchored = constraints.level_follows_coef or (
            form.family == "ETSX" and layout.level in self.slots[unbounded]
        )
        self._box = self.lower[boxed], self.upper[boxed]
        self.starts = self._starts()
        self._usual_plans: dict[bool, Plan] = {}

    def _set_usual_bounds(self) -> None:
        weights = self.slots[self.slots < self.layout.level]
        self.lower[weights], self.upper[weights] = MARGIN, 1 - MARGIN
        for slot in weights:
            if slot == PHI:
                self.lower[slot], self.upper[slot] = DAMPING_BOUNDS
            elif slot == RHO:
                self.lower[slot] = MARGIN - 1
            elif slot == BETA:
                self.links[slot] = Link.SHARE_OF_ALPHA
            elif slot >= self.layout.coef_weight.start and self.form.learns:
                self.lower[slot], self.upper[slot] = 0, MOST_DRIFT
            elif slot >= self.layout.coef_weight.start:
                self.links[slot] = Link.SHARE_OF_ALPHA
                self.lower[slot], self.upper[slot] = 0, 1
            elif slot >= GAMMA:
                self.links[slot] = Link.SHARE_OF_REST

    def _widen(self) -> None:
        self.links[:] = Link.DIRECT
        for slot in self.slots[(self.slots < self.layout.level) & (self.slots != RHO)]:
            is_coef = slot >= self.layout.coef_weight.start
            self.lower[slot], self.upper[slot] = (
                (MARGIN, 1) if slot == PHI else (0 if is_coef else -4, 4)
            )

    def _pin_seasons(self) -> None:
        """The level can stand in for one factor of each season: pin it, as ETSModel."""
        self.pinned = [b.start for b in self.layout.blocks if not self._given[b.start]]
        neutral = self.layout.blank[self.pinned]
        self.lower[self.pinned] = self.upper[self.pinned] = neutral

    def _apply_constraints(self, named: dict[str, int]) -> None:
        low, high = MARGIN, 1 - MARGIN
        for name, lower, upper in self.constraints.bounds:
            slot = named[name]
            self.lower[slot], self.upper[slot] = lower, upper
            if slot in self.pinned:
                self.pinned.remove(slot)
            if slot < self.layout.level:
                if self.links[slot] == Link.SHARE_OF_ALPHA:
                    low = max(low, lower)
                elif self.links[slot] == Link.SHARE_OF_REST:
                    high = min(high, 1 - lower)
                self.links[slot] = Link.DIRECT
        bounded = {name for name, _, _ in self.constraints.bounds}
        if (
            not ("smoothing_level" in bounded or self.constraints.admissible)
            and low < high
        ):
            # Keep beta <= alpha <= 1 - gamma around weights that the caller has set.
            self.lower[ALPHA], self.upper[ALPHA] = low, high
        for name, link, share in self.constraints.ties:
            if link == Link.BROWN:  # alpha = a * (2 - a) is never above 1
                self.upper[ALPHA] = min(
                    self.upper[ALPHA], max(self.lower[ALPHA], 1 - MARGIN)
                )
            if name not in bounded:
                slot = named[name]
                self.links[slot], self.lower[slot], self.upper[slot] = (
                    link,
                    share,
                    share,
                )

    def _starts(self) -> Array:
        weights = slice(self.layout.level)
        own = self.constraints
        starts = starting_weights(self.form, own.drifts, own.is_averaged)
        if self.constraints.admissible:
            usual = space_of(self.form, Constraints())
            starts = np.array([unlinked(row, usual.links) for row in usual.starts])
        starts = np.clip(starts, self.lower[weights], self.upper[weights])
        return np.array(list(dict.fromkeys(map(tuple, starts.tolist()))))

    def holding(self, fixed: dict[str, float]) -> "Space":
        """This space with some parameters fixed."""
        if not fixed:
            return self
        kept = tuple(
            bound for bound in self.constraints.bounds if bound[0] not in fixed
        )
        held = tuple((name, value, value) for name, value in fixed.items())
        return space_of(self.form, replace(self.constraints, bounds=kept + held))

    def _plan(self, point: Array, starts: Array) -> Plan:
        return Plan(point, self.links, self.free, *self._box, starts, self.anchored)

    def plan(self, known: Array | None, erratic: bool) -> Plan:
        """Search from the usual starts. `known` is a theta with the given states.

        On erratic data, predictions near zero wall a multiplicative form's likelihood
        into pockets that those starts may not leave, so nested forms supply more.
        """
        if (plan := self._usual_plans.get(erratic)) is None:
            nestings = self._nestings() if erratic and self.form.multiplicative else []
            given = np.flatnonzero(self._given).tolist()
            if self.form.learns:  # solving from near the data keeps its digits
                given += self.open_slots
            plan = self._usual_plans[erratic] = Plan(
                self.blank,
                self.links,
                self.free,
                *self._box,
                self.starts,
                self.anchored,
                tuple(self.holding(fixed).plan(None, erratic) for fixed in nestings),
                given,
            )
        return plan if known is None else plan.knowing(known)

    def plan_with(self, known: Array | None, starts: Array) -> Plan:
        """Search from the weights in `starts`."""
        point = (
            self.blank if known is None else np.where(self._given, known, self.blank)
        )
        return self._plan(point, starts)

    def plan_from(self, point: Array) -> Plan:
        """Search from `point` alone."""
        held = self.lower == self.upper
        return self._plan(np.where(held, self.lower, point), self.starts[:0])

    def theta(self, params: Array, known: Array | None, anchor: Array | None) -> Array:
        """Complete `params` with the given states."""
        theta = self.layout.blank.copy() if known is None else known.copy()
        theta[self.slots] = params
        if self.constraints.level_follows_coef and anchor is not None:
            theta[self.layout.level] -= theta[self.layout.coef] @ anchor
        return theta

    def point(self, theta: Array, anchor: Array | None) -> Array:
        """The coordinates of `theta`."""
        point = linked(theta, self.links)
        if self.anchored and anchor is not None:
            point[self.layout.level] += theta[self.layout.coef] @ anchor
        return point

    def _nestings(self) -> list[dict[str, float]]:
        """Values of free parameters that switch the trend off, and the season."""
        layout = self.layout
        trend = {BETA, layout.trend}
        season = {
            *range(GAMMA, layout.coef_weight.start),
            *range(layout.season.start, layout.size),
        }
        moving = set(self.free.tolist())
        free = {name: slot for name, slot in layout.slots.items() if slot in moving}
        parts = [
            {name: layout.blank[slot] for name, slot in free.items() if slot in part}
            for part in (trend, season)
        ]
        return [part for part in parts if part]

    def between_bounds(self) -> np.ndarray:
        """Which parameters are free, and bounded on both sides."""
        low, high = self.lower[self.slots], self.upper[self.slots]
        return np.isfinite(low) & np.isfinite(high) & (low < high)

    def constrain(self, values: Array) -> Array:
        """Parameters within the bounds, from any real numbers."""
        low = self.lower[self.slots]
        high = self.upper[self.slots]
        boxed = self.between_bounds()
        values = values.copy()
        values[boxed] = (
            low[boxed] + (high[boxed] - low[boxed]) * np.sin(values[boxed]) ** 2
        )
        point = self.layout.blank.copy()
        point[self.slots] = np.clip(values, low, high)
        return unlinked(point, self.links)[self.slots]

    def unconstrain(self, params: Array) -> Array:
        low = self.lower[self.slots]
        high = self.upper[self.slots]
        boxed = self.between_bounds()
        values = self.point(self.theta(params, None, None), None)[self.slots]
        share = (values[boxed] - low[boxed]) / (high[boxed] - low[boxed])
        values[boxed] = np.arcsin(np.sqrt(np.clip(share, 0, 1)))
        return values

    def at_bound(self, point: Array) -> Array:
        """The free coordinates of `point` that lie on a bound, or beyond."""
        values = point[self.free]
        low = self.lower[self.free]
        high = self.upper[self.free]
        slack = np.where(self.free < self.layout.level, 1e-7, 1e-9 * np.abs(values))
        return self.free[(values <= low + slack) | (values >= high - slack)]


space_of = lru_cache(maxsize=1024)(Space)
