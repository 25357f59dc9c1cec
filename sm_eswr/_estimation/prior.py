"""Where the Kalman rule starts: the regressors' lanes, and the coefficients' priors."""

from dataclasses import replace
from math import isnan

import numpy as np

from .._core import survey
from .belief import Belief, lane_slots, without_regressors
from .form import BUILT_IN, Array
from .harmonics import Memo
from .initial import fourier_factors, initial_states
from .phases import Phases, on_even_grid, phase_counts
from .specification import Specification

# The default prior lets a regressor's usual move change y by this many of its own.
_MOVES = 2.5
# But a regressor that doubles will seldom change y by more than so many times its size.
_ELASTICITY = 3
_OVERWHELMING = 4  # a t value that overrules this


def first_states(
    spec: Specification,
    y: Array,
    z: Array,
    sizes: Array,
    phases: Phases | None,
    memo: Memo | None = None,
) -> tuple[Array, float]:
    """A theta whose lanes start by the model's rule, and what that rule costs in df.

    `sizes` is the `survey` of z. States that are left to estimation start flat, from the
    first observed period.
    """
    form, layout = spec.form, spec.form.layout
    theta = layout.blank.copy()
    belief, first = Belief.of(form, theta), np.argmax(y == y) if isnan(y[0]) else 0
    theta[layout.level], belief.lanes[:, 0] = y[first], z[first]
    belief.unit[:] = 1 / sizes[3]
    are_effects = [name in BUILT_IN for name in form.regressors]
    theta[layout.coef][are_effects] = 1
    df = 0.0
    if form.fourier:  # they are y's own, apart from what the regressors do
        _, df = fourier_factors(form, *on_even_grid(y, z, phases), theta, memo)
        ticks = phase_counts(phases, len(y))
        for block in layout.blocks[len(form.smoothed) :]:
            y = y - theta[block].take(ticks, mode="wrap")
        theta[layout.level] = y[first]
    if spec.given <= {"coef", "fourier"}:
        return theta, df
    plain = replace(spec, form=without_regressors(form).without_fourier, design=None)
    ruled = ruled_states(spec)
    slots = lane_slots(plain.form)[ruled]
    states, used = initial_states(plain, *on_even_grid(y, None, phases))
    df += used
    theta[lane_slots(form)[ruled]] = states[slots]
    # As under the other rules, a known level includes the first effect.
    if spec.initialization == "known":
        belief.lanes[:, 0] = z[0] if spec.initial_exog is None else spec.initial_exog
        return theta, df
    for lane, column in zip(belief.lanes, z.T, strict=True):
        seen = on_even_grid(np.where(np.isnan(y), np.nan, column), None, phases)
        lane[ruled] = initial_states(plain, *seen)[0][slots]
    return theta, df


def ruled_states(spec: Specification) -> slice:
    """Those of a lane that are not estimated."""
    factors = sum(spec.form.smoothed) * ("season" in spec.given)
    return slice(0 if "line" in spec.given else 3, 3 + factors)


def plausible_variances(
    spec: Specification, y: Array, sizes: Array, power: float | None
) -> Array:
    """Those of coefficients that no more than a large elasticity would give."""
    # The slope of the transformed y by log(y) is 1 + power * y.
    reach = y[y == y] if power is None else 1 + power * y[y == y]
    widest = _ELASTICITY**2 * (reach @ reach / len(reach) or 1)
    variances = widest / sizes[2]
    if spec.design is not None:
        variances[spec.design.logged] = widest
    variances[[name in BUILT_IN for name in spec.form.regressors]] = 0
    return variances


def set_priors(
    spec: Specification, y: Array, z: Array, power: float | None, theta: Array
) -> None:
    """The caller's, and wide ones around zero for the rest; in the units of the data."""
    form, seen = spec.form, ~np.isnan(y)
    variances = _default_variances(
        y[seen], z[seen], plausible_variances(spec, y, survey(z), power)
    )
    belief, means = Belief.of(form, theta), theta[form.layout.coef]
    if noise := np.diff(y[seen]).var() if seen.sum() > 2 else 0:
        # A regressor that has barely moved must not let its coefficient drift by leaps.
        np.minimum(belief.unit, variances / noise, out=belief.unit, where=variances > 0)
    if "coef" in spec.initial:
        means[:], variances[:] = spec.initial["coef"], 0
    for name, mean, spread in spec.prior:
        column = form.regressors.index(name)
        means[column], variances[column] = mean, spread**2
    np.fill_diagonal(belief.cov, variances)


@np.errstate(divide="ignore", invalid="ignore")
def _default_variances(y: Array, z: Array, plausible: Array) -> Array:
    if len(y) < 3:
        return plausible
    dy, dz = np.diff(y), np.diff(z, axis=0)
    wide = _MOVES**2 * np.fmax(y.var() / z.var(axis=0), dy.var() / dz.var(axis=0))
    alike = ((dy - dy.mean()) @ dz) ** 2 / (len(dy) ** 2 * dy.var() * dz.var(axis=0))
    is_evident = (len(dy) - 2) * alike > _OVERWHELMING**2 * (1 - alike)
    is_evident &= (plausible > 0) & np.isfinite(wide)
    return np.where(is_evident, wide, np.fmin(wide, plausible))
