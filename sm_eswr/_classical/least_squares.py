"""Holt-Winters' smoothing by least squares, with its weights in component form."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.optimize import OptimizeResult

from .._core import Plan, Problem, Recursion, solve
from .._estimation.form import ALPHA, BETA, GAMMA, PHI, Array, Form, Kind
from .._estimation.space import Link
from .._estimation.starts import starting_weights

# As statsmodels orders them; the seasonal factors follow.
NAMES = (
    *("smoothing_level", "smoothing_trend", "smoothing_seasonal"),
    *("initial_level", "initial_trend", "damping_trend"),
)
_DAMPING = 0.8, 0.995
_LEAST_ALPHA = 1e-8  # at 0, the trend's weight would not show
Bounds = Mapping[str, tuple[float | None, float | None]]


@lru_cache(maxsize=64)
def _structure(
    trend: Kind | None, damped: bool, seasonal: Kind | None, period: int
) -> tuple[Form, dict[str, int]]:
    form = Form("add", trend, damped, seasonal, (period,) * bool(seasonal))
    layout = form.layout
    slots = {name: slot for name, slot in layout.slots.items() if name in NAMES}
    factors = range(layout.season.start, layout.season.stop)
    return form, slots | {
        f"initial_seasonal.{i}": slot for i, slot in enumerate(factors)
    }


class Smoothing:
    """`slots` are those in theta of the parameters that it has, by statsmodels' names."""

    def __init__(
        self,
        y: Array,
        trend: Kind | None,
        damped: bool,
        seasonal: Kind | None,
        period: int,
    ) -> None:
        if not np.isfinite(y).all():
            raise ValueError(
                "endog has missing values. Fill them, or use ETS, which skips them."
            )
        self._y, (self._form, self.slots) = (
            y,
            _structure(trend, damped, seasonal, period),
        )
        self.names = (*NAMES, *(name for name in self.slots if name not in NAMES))

    def _over(self, steps: int) -> Recursion:
        y = np.append(self._y, np.full(steps, np.nan))
        return Recursion(self._form.layout.shape, self._form.periods, y)

    def run(
        self, values: Mapping[str, float | Array], steps: int
    ) -> tuple[Array, Array]:
        """The predictions, with `steps` more; and the level, trend and factor so far."""
        layout, theta = self._form.layout, self._form.layout.blank.copy()
        for name in self.slots.keys() & NAMES:
            theta[self.slots[name]] = values[name]
        theta[layout.season] = values["initial_seasons"] if self._form.seasonal else 0
        theta[BETA] *= theta[ALPHA]
        recursion = self._over(steps)
        paths = recursion.paths(theta)[: len(self._y)]
        states = np.zeros((3, len(paths)))
        states[0], states[1] = paths[:, 0], paths[:, 1] * bool(self._form.trend)
        states[2] = paths[:, 3:].sum(axis=1)
        return recursion.filter(theta)[0], states

    def fit(
        self, held: Mapping[str, float], bounds: Bounds, has_starts: bool
    ) -> tuple[dict[str, float | Array], OptimizeResult]:
        form, layout = self._form, self._form.layout
        lower, upper, links = self._box(held, bounds)
        # The level can stand in for one factor, unless either is limited.
        is_open = np.isinf(lower) & np.isinf(upper)
        is_pinned = bool(form.seasonal) and is_open[layout.level :].sum() == (
            1 + bool(form.trend) + sum(form.periods)
        )
        is_pinned &= (form.trend, form.seasonal) != ("mul", "add")
        if is_pinned:
            lower[layout.season.start] = upper[layout.season.start] = (
                form.seasonal == "mul"
            )
            is_open[layout.season.start] = False
        boxed = np.flatnonzero(~is_open & (lower < upper))
        free = np.concatenate([np.flatnonzero(is_open), boxed], dtype=np.intc)
        starts = starting_weights(form, False)[: None if has_starts else 1]
        starts = starts.clip(lower[: layout.level], upper[: layout.level])
        point = np.where(lower == upper, lower, layout.blank)
        plan = Plan(point, links, free, lower[boxed], upper[boxed], starts, False)
        solve([problem := Problem(self._over(0), plan, 0, 1e-9, 1000)])
        if problem.loss == np.inf:
            raise ValueError(
                "The recursion overflows from every start. Use additive components."
            )
        theta = self._centred(problem.theta) if is_pinned else problem.theta
        theta[BETA] = problem.point[BETA]
        values: dict[str, float | Array] = {
            n: theta.item(k) for n, k in self.slots.items() if n in NAMES
        }
        report = OptimizeResult(
            x=np.array(
                [
                    theta[self.slots[n]]
                    for n in self.names
                    if n in self.slots and n not in held
                ]
            ),
            fun=problem.sums.squares,
            success=problem.converged,
            nfev=problem.evaluations,
        )
        return values | {"initial_seasons": theta[layout.season]}, report

    def _box(
        self, held: Mapping[str, float], bounds: Bounds
    ) -> tuple[Array, Array, np.ndarray]:
        """The ends of each coordinate, and how the weights follow from theirs."""
        layout = self._form.layout
        lower, upper = layout.blank.copy(), layout.blank.copy()
        for name, slot in self.slots.items():
            usual = (
                _DAMPING
                if slot == PHI
                else (0, 1)
                if slot < layout.level
                else (None, None)
            )
            low, high = (held[name],) * 2 if name in held else bounds.get(name, usual)
            lower[slot] = -np.inf if low is None else low
            upper[slot] = np.inf if high is None else high
        links = np.zeros(layout.level, np.intc)
        links[BETA] = Link.SHARE_OF_ALPHA
        if NAMES[0] not in held:
            lower[ALPHA] = max(lower[ALPHA], _LEAST_ALPHA)
        if self._form.seasonal and (lower[GAMMA], upper[GAMMA]) == (0, 1):
            links[GAMMA] = Link.SHARE_OF_REST
        elif self._form.seasonal and NAMES[0] not in held:
            upper[ALPHA] = max(min(upper[ALPHA], 1 - lower[GAMMA]), lower[ALPHA])
        return lower, upper, links

    def _centred(self, theta: Array) -> Array:
        """With factors around 0, or around 1."""
        layout, centre = self._form.layout, theta[self._form.layout.season].mean()
        if self._form.seasonal == "add":
            theta[layout.season] -= centre
            theta[layout.level] += centre
        else:
            theta[layout.season] /= centre
            theta[layout.level : layout.level + 1 + (self._form.trend == "add")] *= (
                centre
            )
        return theta
