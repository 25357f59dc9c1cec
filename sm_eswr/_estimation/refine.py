"""Searches that the compiled optimiser cannot do alone: SciPy steers, and the core filters.

They serve backcast starts, which depend on the weights, and the admissible region,
which is no box.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from .._core import Plan, Problem, solve, unlinked
from . import limits
from .derivatives import information
from .estimate import Estimate, Search, conclude, estimate, pose
from .form import ALPHA, PHI, RHO, Array
from .learning import learn
from .sample import Sample
from .space import Link
from .theory import is_admissible

_WORST = 1e6  # above any loss; optimisers cannot take differences of infinities


class NotAdmissibleError(ValueError):
    pass


def find(sample: Sample, search: Search, start: Array | None = None) -> Estimate:
    """Estimate, by whichever search the model needs."""
    if sample.form.learns:
        return learn(sample, search, start)
    if not (search.grid or sample.spec.is_steered):
        return estimate(sample, search, start)
    return conclude(sample, search, steer(sample, search, start))


def rough_params(sample: Sample, search: Search) -> Array:
    """The most promising of the usual starts, after a few steps from each."""
    method = learn if sample.form.learns else estimate
    return method(sample, replace(search, steps=2)).params


@np.errstate(all="ignore")  # a point that overflows just loses
def steer(sample: Sample, search: Search, start: Array | None = None) -> Problem:
    """Return the last of the problems that were solved on the way: the best."""
    profile = _Profile(sample, search)
    if search.grid:
        return profile.conclude(min(profile.grid(), key=profile.loss))
    distinct = np.unique(list(profile.starts(start)), axis=0)
    starts = sorted(distinct, key=profile.loss)
    if profile.loss(starts[0]) == _WORST and sample.spec.admissible:
        raise NotAdmissibleError(
            "No admissible weights were found. Check fixed values and start_params."
        )
    runs = [profile.descend(x) for x in starts[:4] if profile.loss(x) < _WORST]
    best, converged = min(
        runs, key=lambda run: profile.loss(run[0]), default=(starts[0], False)
    )
    problem = profile.conclude(best)
    problem.converged = converged
    return problem


class _Profile:
    """The loss as a function of the outer coordinates, with the core solving the rest."""

    def __init__(self, sample: Sample, search: Search) -> None:
        self.sample, self.search = sample, search
        space = self.space = sample.space.holding(search.fixed)
        is_outer = (space.free < space.layout.level) | bool(sample.backcast)
        self.outer, self.inner = space.free[is_outer], space.free[~is_outer]
        bounded = self.inner[
            np.isfinite(space.lower[self.inner]) | np.isfinite(space.upper[self.inner])
        ]
        self.box = space.lower[bounded], space.upper[bounded]
        self.evaluations = 0

        plain = pose(sample, replace(search, steps=min(search.steps, 60)))
        solve([plain])
        self.base = plain.point
        # Coefficients move in standard errors, so that their units do not matter.
        self.unit = np.ones(len(self.outer))
        if (states := self.outer >= space.layout.level).any():
            curvature = np.zeros(space.layout.size)
            curvature[space.slots] = np.diag(
                information(sample, plain.theta[space.slots])
            )
            sizes = curvature[self.outer[states]] / len(sample.y)
            self.unit[states] = np.where(sizes > 0, sizes, 1) ** -0.5

    def starts(self, given: Array | None) -> Iterator[Array]:
        sample, points = self.sample, []
        if given is not None:
            yield (
                self.space.point(sample.theta(given), sample.anchor)[self.outer]
                / self.unit
            )
            return
        usual = Sample(
            replace(sample.spec, admissible=False),
            sample.raw,
            sample.given,
            sample.presample,
        )
        usual_space = usual.space.holding(self.search.fixed)
        found = pose(usual, self.search)
        solve([found])
        for weights in [found.point[: self.space.layout.level], *usual_space.starts]:
            theta = self.base.copy()
            theta[: len(weights)] = unlinked(weights, usual_space.links)
            points.append(self.space.point(theta, None))
        for point in [self.base, *points]:
            yield point[self.outer] / self.unit
        if sample.spec.admissible:  # its far corners have maxima of their own
            weights = self.outer < self.space.layout.level
            low = np.maximum(self.space.lower[self.outer[weights]], -2)
            high = np.minimum(self.space.upper[self.outer[weights]], 4)
            for share in qmc.Halton(max(weights.sum(), 1), scramble=False).random(300):
                x = self.base[self.outer] / self.unit
                x[weights] = low + share[: weights.sum()] * (high - low)
                yield x

    def grid(self) -> Iterator[Array]:
        space, step, axes = self.space, self.search.grid, []
        for slot, unit in zip(self.outer, self.unit, strict=True):
            low, high = space.lower[slot], space.upper[slot]
            values = np.arange(-1 if slot == RHO else 0, 1 - step / 2, step)[1:].round(
                12
            )
            if slot == PHI:
                values = np.linspace(low, high, 10)
            elif slot == ALPHA and Link.BROWN in space.links:
                values = values * (2 - values)
            within = values[(low <= values) & (values <= high)]
            is_weight = slot < space.layout.level
            axes.append(
                (within if len(within) else [low])
                if is_weight
                else [self.base[slot] / unit]
            )
        size = np.prod([len(axis) for axis in axes], dtype=float)
        limits.check(
            int(size), limits.GRID, "The size of the grid", "Use a larger step."
        )
        return map(np.array, product(*axes))

    def _solve(self, x: Array) -> Problem | None:
        sample, space, point = self.sample, self.space, self.base.copy()
        point[self.outer] = x * self.unit
        if sample.spec.admissible and not is_admissible(
            sample, unlinked(point, space.links)
        ):
            return None
        weights = point[None, : space.layout.level]
        if sample.backcast:
            theta = sample.theta(unlinked(point, space.links)[space.slots])
            plan = Plan(
                theta, space.links * 0, self.inner, *self.box, weights[:0], False
            )
        else:
            plan = Plan(
                point, space.links, self.inner, *self.box, weights, space.anchored
            )
        problem = Problem(sample.recursion, plan, self.search.horizon)
        solve([problem])
        self.evaluations += problem.evaluations
        return problem

    def loss(self, x: Array) -> float:
        problem = self._solve(x)
        return (
            _WORST if problem is None else float(np.clip(problem.loss, -_WORST, _WORST))
        )

    def descend(self, x: Array) -> tuple[Array, bool]:
        if not len(x):
            return x, True
        bounds = (
            np.c_[self.space.lower[self.outer], self.space.upper[self.outer]]
            / self.unit[:, None]
        )
        x, first = np.clip(x, *bounds.T), self.loss(x)

        def excess(x: Array) -> float:
            return min(self.loss(x) - first, 10)

        if not self.sample.spec.admissible:
            options = {"maxiter": self.search.steps, "ftol": 1e-12, "gtol": 1e-7}
            run = minimize(
                excess,
                x,
                method="L-BFGS-B",
                jac="3-point",
                bounds=bounds,
                options=options,
            )
            return run.x, run.status != 1
        # A simplex that has flattened against a wall starts afresh.
        for size in (
            0.1,
            0.02,
        ):
            simplex = x + np.vstack([np.zeros(len(x)), size * np.eye(len(x))])
            options = {"maxiter": self.search.steps, "xatol": 1e-4, "fatol": 1e-7}
            run = minimize(
                excess,
                x,
                method="Nelder-Mead",
                bounds=bounds,
                options=options | {"initial_simplex": simplex},
            )
            x = run.x
        return x, run.success

    def conclude(self, x: Array) -> Problem:
        problem = self._solve(x)
        if problem is None:
            raise ValueError(
                "No point of the grid is admissible. Use the usual bounds."
            )
        problem.evaluations = self.evaluations
        return problem
