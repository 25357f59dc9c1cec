"""What the weights of a linear form imply: its ARIMA polynomials, and its stability."""

from dataclasses import replace
from math import lcm

import numpy as np

from .._core import Recursion
from . import limits
from .belief import without_regressors
from .form import ALPHA, BETA, GAMMA, PHI, RHO, Array, Form
from .matrices import state_slots
from .origin import Origin, rows
from .regressors import drive
from .sample import Sample

_CHUNK = 256  # periods over which a product of matrices neither overflows nor vanishes
_LONGEST_CHECKED = 200  # cycle, whose roots a summary can afford


def linearized(form: Form) -> Form:
    """The additive form with the same components, which governs small disturbances."""
    trend, seasonal = form.trend and "add", form.seasonal and "add"
    return replace(form, error="add", trend=trend, seasonal=seasonal, winters=False)


def without_regression(form: Form, theta: Array) -> tuple[Form, Array]:
    """The time-invariant part of a linearized form, with its weights and no states."""
    plain = without_regressors(linearized(form))
    weights = np.zeros(plain.layout.size)
    weights[: plain.layout.level] = theta[: plain.layout.level]
    return plain, weights


def polynomials(form: Form, theta: Array, reduced: bool = False) -> tuple[Array, Array]:
    """Coefficients in the lag operator B of ar(B) y = ma(B) eps, regressors aside.

    `reduced` cancels the factors of components whose weights are zero.
    """
    form, theta = without_regression(form, theta)
    gammas = theta[GAMMA : GAMMA + len(form.periods)]
    periods = [
        m for m, gamma in zip(form.periods, gammas, strict=True) if gamma or not reduced
    ]
    has_trend = form.trend and (theta[BETA] or not reduced)
    cycle = lcm(*periods)
    limits.check(
        cycle, limits.STATES, "The seasons' common cycle", "Use shorter periods."
    )
    if reduced and not (periods or has_trend or theta[ALPHA]):
        ar = np.ones(1)
    else:
        ar = np.r_[1, np.zeros(cycle - 1), -1]
    if has_trend:
        ar = np.convolve(ar, [1, -theta[PHI]])
    order = len(ar)
    if form.autocorrelated:
        ar = np.convolve(ar, [1, -theta[RHO]])
    responses = Origin(form, theta).error_response(order, None)
    return ar, np.convolve(ar, responses)[:order].astype(float)


def largest_root(form: Form, theta: Array) -> float:
    """Below 1, the weights on past observations die away."""
    ma = polynomials(form, theta, reduced=True)[1]
    return float(np.abs(np.roots(ma)).max(initial=0))


def moving_slots(form: Form, theta: Array, seasons: bool = True) -> list[int]:
    """The states that errors correct: all but coefficients that stay as they are."""
    layout = form.layout
    still = np.flatnonzero(theta[layout.coef_weight] == 0)
    left_out = {*(layout.coef.start + still), *(layout.held.start + still)}
    end = layout.size if seasons else layout.season.start
    return [slot for slot in state_slots(form) if slot not in left_out and slot < end]


def growth_rate(sample: Sample, theta: Array, seasons: bool = True) -> float:
    """The factor per period by which the product of the matrices D_t grows at most."""
    form = linearized(sample.form)
    slots = moving_slots(form, theta, seasons)
    limits.check(
        len(slots), limits.STATES, "The number of states", "Use shorter periods."
    )
    x, gains, _ = drive(form, sample.z, sample.presample.memory)
    # Where y is 0, each step multiplies the state by D; where it is missing, by F.
    y, weights = sample.y * 0, theta.copy()
    weights[form.layout.states] = 0
    if not seasons:
        weights[GAMMA : form.layout.coef_weight.start] = 0
    product, log_size = np.eye(len(slots)), 0.0
    for start in range(0, len(y), _CHUNK):
        stop = start + _CHUNK
        parts = y[start:stop], rows(x, start, stop), rows(gains, start, stop)
        stretch = Recursion(form.layout.shape, form.periods, *parts)
        for column in product.T:
            weights[slots] = column
            column[:] = stretch.filter(weights)[1][slots]
        size = np.abs(product).max()
        if not 0 < size < np.inf:
            return 0.0 if size == 0 else np.inf
        product, log_size = product / size, log_size + np.log(size)
    radius = np.abs(np.linalg.eigvals(product)).max()
    return float(np.exp(log_size / len(y)) * radius ** (1 / len(y)))


def is_admissible(sample: Sample, theta: Array) -> bool:
    """Whether the weights are forecastable."""
    if not largest_root(sample.form, theta) < 1:
        return False
    moves = theta[sample.form.layout.coef_weight].any()
    return not moves or growth_rate(sample, theta) <= 1 + 1e-9


def runaway_growth(sample: Sample, theta: Array) -> float | None:
    """By what factor a period errors in the states grow, if they double over the sample."""
    form = sample.form
    if form.is_differenced and theta[form.layout.coef_weight].any():
        # Long seasons would make this cost more than the fit, and are not what upsets it.
        growth = growth_rate(sample, theta, seasons=sum(form.periods) <= 24)
    elif lcm(*form.periods) <= _LONGEST_CHECKED:
        growth = largest_root(form, theta)
    else:
        return None
    return growth if growth > 2 ** (1 / len(sample.y)) else None
