"""Fits whose priors are learned: for a combination's members, and for holidays."""

from dataclasses import replace

import numpy as np

from .._core import (
    KalmanRecursion,
    Problem,
    Recursion,
    ShrunkFit,
    solve,
    survey,
    unlinked,
)
from .belief import without_regressors
from .design import ON, PLACES
from .form import ALPHA, RHO, Array, Form
from .phases import Phases, ticks_of
from .prior import first_states, plausible_variances
from .space import space_of
from .specification import Specification

_TOLERANCE = 1e-3  # in log-likelihood; the coefficients are held meanwhile
_STEPS = 100


class Shrinker:
    """It poses the `ShrunkFit` of one specification."""

    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        self._plain = replace(without_regressors(spec.form), robust=spec.form.robust)
        constraints = replace(spec.space.constraints, given=spec.given - {"coef"})
        space = self._space = space_of(self._plain, constraints)
        # The two likeliest starts, and one where errors pass and the level stays.
        self._starts = space.starts[[0, min(1, len(space.starts) - 1), 0]]
        if spec.form.autocorrelated:
            self._starts[2, [ALPHA, RHO]] = 0.03, 0.7
        self._plan = None if constraints.given else space.plan_with(None, self._starts)
        self._weights = np.r_[unlinked(space.starts[0], space.links), spec.form.varying]

    def pose(
        self,
        y: Array,
        z: Array,
        theta: Array,
        terms: Array,
        ticks: np.ndarray | None,
        leader: ShrunkFit | None = None,
    ) -> ShrunkFit:
        """It fills in the weights of `theta`, which is from `first_states`."""
        form, plain, plan = self._spec.form, self._plain, self._plan
        if plan is None:
            known = plain.layout.blank.copy()
            known[plain.layout.season] = theta[form.layout.season]
            plan = self._space.plan_with(known, self._starts)
        theta[: form.layout.level], adjusted = self._weights, y.copy()
        alone = Recursion(
            plain.layout.shape, plain.periods, adjusted, None, None, ticks
        )
        return ShrunkFit(
            KalmanRecursion(form.layout.shape, form.periods, y, z, None, ticks),
            self._spec.space.open_slots,
            theta,
            terms,
            Problem(alone, plan, 0, _TOLERANCE, _STEPS),
            adjusted,
            leader,
        )


def holiday_effects(
    periods: tuple[int, ...],
    y: Array,
    others: Array,
    codes: Array,
    power: float | None,
    phases: Phases | None,
) -> tuple[Array, float]:
    """Return them as `holiday_values` takes them, and the degrees of freedom used.

    All holidays share one effect, and so do the periods before them and those after.
    Each departs from that as far as its own evidence carries it.
    """
    seen = np.unique(codes[~np.isnan(y) & (codes > 0)])
    numbers, places = np.divmod(seen.astype(np.intp), PLACES)
    effects = np.zeros((numbers.max(initial=0) + 1, PLACES))
    if not len(seen):
        return effects, 0
    shared = (codes[:, None] % PLACES == np.arange(PLACES)) & (codes[:, None] > 0)
    z = np.hstack([shared, codes[:, None] == seen, others])
    # Shared effects are each of their own kind; departures are alike by their place.
    kinds = np.r_[1 : 1 + PLACES, 1 + PLACES + places, np.zeros(others.shape[1])]
    points = np.count_nonzero(~np.isnan(y))
    periods = tuple(period for period in periods if 2 * period <= points)
    spec = Specification(
        Form(
            trend="add",
            damped=True,
            seasonal="add" if periods else None,
            periods=periods,
            regressors=tuple(map(str, range(len(kinds)))),
            update="kalman",
            varying=(False,) * len(kinds),
        )
    )
    sizes = survey(z)
    plausible = plausible_variances(spec, y, sizes, power)
    odds = np.where(kinds == 1 + ON, 4, 1)  # that the holidays themselves act
    terms = np.column_stack([kinds, odds, plausible])
    theta = first_states(spec, y, z, sizes, phases)[0]
    fit = Shrinker(spec).pose(y, z, theta, terms, ticks_of(phases, len(y)))
    solve([fit])
    coefs, chances = np.array(fit.posterior())
    effects += coefs[:PLACES]
    effects[numbers, places] += coefs[PLACES : PLACES + len(seen)]
    return effects, float(chances[: PLACES + len(seen)].sum())
