"""The variances of fixed coefficients, averaged over the weights that the data allow.

In a short sample the likelihood often puts a weight at zero. A regressor that wanders
then looks as precise as in a spurious regression.
"""

import numpy as np

from .._core import Plan, Problem, solve
from .derivatives import information
from .estimate import Estimate
from .form import ALPHA, BETA, RHO, Array

LONGEST = 10_000  # sample; beyond it the weights are well known, and this is slow
_NODES = 12
_REFINEMENTS = 3


def averaged_variances(estimate: Estimate) -> dict[int, float]:
    """By slot, for the coefficients that are estimated without bounds."""
    space, layout = estimate.space, estimate.space.layout
    slots = [s for s in space.open_slots if layout.coef.start <= s < layout.coef.stop]
    if not slots or estimate.sample.backcast or estimate.sums.points > LONGEST:
        return {}
    given = _Given(estimate, slots)
    total = known = given.at(ALPHA, given.point[ALPHA])[2]
    for weight in {ALPHA, BETA, RHO}.intersection(space.free.tolist()):
        total = total + np.maximum(_average(given, weight) - known, 0)
    return dict(zip(slots, total.tolist(), strict=True))


class _Given:
    """The regression at given weights."""

    def __init__(self, estimate: Estimate, slots: list[int]) -> None:
        self.estimate, self.space, self._slots = estimate, estimate.space, slots
        self.point = self.space.point(estimate.theta, estimate.sample.anchor)
        self._open = np.isin(self.space.slots, self.space.open_slots)

    def at(self, weight: int, value: float) -> tuple[float, Array, Array]:
        """The log-likelihood with the states integrated out, shifts and variances."""
        sample, space, point = self.estimate.sample, self.space, self.point.copy()
        point[weight], none = value, np.empty(0)
        free = np.array(space.open_slots, np.intc)
        plan = Plan(
            point, space.links, free, none, none, space.starts[:0], space.anchored
        )
        problem = Problem(sample.recursion, plan, 0, 1e-4)
        solve([problem])
        matrix = information(sample, problem.theta[space.slots])[self._open][
            :, self._open
        ]
        sizes = np.sqrt(np.diag(matrix))
        if not (np.isfinite(matrix).all() and sizes.all()):
            return -np.inf, np.zeros(len(self._slots)), np.zeros(len(self._slots))
        values, vectors = np.linalg.eigh(matrix / np.outer(sizes, sizes))
        values = values.clip(1e-10)
        variances = (vectors**2 / values).sum(axis=1) / sizes**2
        points = problem.sums.points
        return (
            problem.sums.loglike() - np.log(sizes).sum() - np.log(values).sum() / 2,
            (problem.theta - self.estimate.theta)[self._slots],
            variances[np.isin(space.slots[self._open], self._slots)]
            * (points / max(points - len(values) - 2, 1)),
        )


def _average(given: _Given, weight: int) -> Array:
    """Under the arcsine prior, on a grid that closes in on where the likelihood is."""
    lower, upper = given.space.lower[weight], given.space.upper[weight]
    first, last = 0.0, np.pi / 2
    for _ in range(_REFINEMENTS):
        step = (last - first) / _NODES
        angles = first + step * (np.arange(_NODES) + 0.5)
        found = [
            given.at(weight, lower + (upper - lower) * np.sin(a) ** 2) for a in angles
        ]
        loglikes, shifts, variances = map(np.array, zip(*found, strict=True))
        shares = np.nan_to_num(np.exp(loglikes - loglikes.max()))
        if shares.sum() > 2:
            break
        likely = angles[shares > 1e-4] if shares.any() else angles
        first, last = max(likely[0] - step, 0), min(likely[-1] + step, np.pi / 2)
    return shares @ (variances + shifts**2) / (shares.sum() or 1)
