"""The covariance of estimates, some of which lie on a bound."""

from typing import NamedTuple

import numpy as np

from . import derivatives
from .averaging import averaged_variances
from .belief import uncertainty
from .estimate import Estimate
from .form import ALPHA, Array, Form
from .space import Link
from .theory import largest_root

_EDGE = 1e-5  # of the admissible region

COVARIANCE_TYPES = {
    "approx": "the Hessian, by differences of the exact score",
    "averaged": "the Hessian, with the coefficients' variances averaged over the weights",
    "opg": "the outer product of the exact gradients",
    "oim": "the Gauss-Newton information matrix",
    "robust": "the sandwich of the Hessian and the outer product of gradients",
    "HAC": "the sandwich of the Hessian and Newey and West's sum of the gradients' products",
}


class Covariance(NamedTuple):
    matrix: Array  # NaN for a parameter without a standard error
    description: str
    widenings: Array | None = (
        None  # of the Kalman rule's standard errors, by a sandwich
    )


def usual_type(form: Form) -> str:
    if form.learns:  # its score has too few digits for a Hessian to be worth the time
        return "oim"
    return "averaged" if form.regressors and not any(form.varying) else "approx"


def marks(estimate: Estimate) -> list[str]:
    """For each parameter, why it has no standard error of its own, or ""."""
    space = estimate.space
    theta = space.theta(estimate.params, None, None)
    at_bound = space.at_bound(space.point(theta, None))

    if estimate.sample.spec.admissible and largest_root(space.form, theta) > 1 - _EDGE:
        at_bound = np.union1d(
            at_bound, space.free[space.free < space.layout.coef_weight.start]
        )

    def mark(slot: int) -> str:
        if slot in space.pinned:
            return "pinned"
        if slot in space.free:
            return "at bound" if slot in at_bound else ""
        return "tied" if slot < len(space.links) and space.links[slot] else "fixed"

    return [mark(slot) for slot in space.slots]


def directions(estimate: Estimate, marked: list[str]) -> Array:
    """Columns along which the parameters can move while the marked stay on their bounds.

    A weight on a bound such as beta = alpha moves with alpha.
    """
    space, alpha = estimate.space, estimate.params[ALPHA]
    moves = np.eye(len(marked))
    for i, slot in enumerate(space.slots):
        link = space.links[slot] if slot < len(space.links) else Link.DIRECT
        if marked[i] and link and not marked[ALPHA]:
            value = estimate.params[i]
            if link == Link.SHARE_OF_ALPHA:
                moves[i, ALPHA] = value / alpha
            elif link == Link.SHARE_OF_REST:
                moves[i, ALPHA] = -value / (1 - alpha)
            elif link == Link.ALPHA_SQUARED:
                moves[i, ALPHA] = 2 * alpha
            else:
                moves[i, ALPHA] = 1 / np.sqrt(1 - alpha) - 1
    return moves[:, [not mark for mark in marked]]


def invert(matrix: Array) -> tuple[Array, np.ndarray, bool]:
    """A pseudo-inverse in any units, which rows it identifies, and whether definite."""
    size = np.sqrt(np.abs(np.diag(matrix)))
    size[size == 0] = 1
    values, vectors = np.linalg.eigh(matrix / np.outer(size, size))
    kept = values > 1e-10
    identified = (vectors[:, ~kept] ** 2).sum(axis=1) < 1e-8
    scaled = vectors[:, kept] / size[:, None]
    return scaled / values[kept] @ scaled.T, identified, bool(kept.all())


def _lags(estimate: Estimate) -> int:
    given = estimate.search.maxlags
    return int(4 * (estimate.sums.points / 100) ** (2 / 9)) if given is None else given


def _long_run(scores: Array, lags: int) -> Array:
    """The sum of their products up to so many periods apart, by Bartlett's weights."""
    padded = np.pad(scores, ((lags + 1, lags), (0, 0))).cumsum(axis=0)
    windows = padded[lags + 1 :] - padded[: -lags - 1]
    return windows.T @ windows / (lags + 1)


def _widenings(estimate: Estimate, lags: int) -> Array:
    """The root of each coefficient's sum of score products over its information."""
    variances, loadings, _ = uncertainty(estimate.sample.recursion, estimate.theta)
    is_seen = ~np.isnan(estimate.sample.y)
    loadings = loadings * (is_seen / np.sqrt(variances))[:, None]
    scores = loadings * np.nan_to_num(estimate.innovations)[:, None]
    told = estimate.sigma2 * (loadings**2).sum(axis=0)
    return np.where(told > 0, np.sqrt(np.diag(_long_run(scores, lags)) / told), 1)


@np.errstate(all="ignore")
def covariance(estimate: Estimate, kind: str) -> Covariance:
    params = estimate.params
    missing = np.full((len(params), len(params)), np.nan)
    marked = marks(estimate)
    if kind == "none" or all(marked):
        return Covariance(missing, "No covariance matrix was calculated.")
    if estimate.search.horizon:
        reason = "the parameters do not maximise the likelihood"
        return Covariance(missing, f"There are no standard errors: {reason}.")
    if not estimate.sigma2:
        return Covariance(missing, "There are no standard errors: the fit is exact.")

    estimate = estimate.cleaned
    sample, moves = estimate.sample, directions(estimate, marked)
    scores = derivatives.score_obs(sample, params) @ moves
    information = moves.T @ derivatives.information(sample, params) @ moves
    if not np.isfinite(information + scores.T @ scores).all():
        return Covariance(
            missing, "There are no standard errors: derivatives overflow."
        )
    description = f"Covariance matrix calculated from {COVARIANCE_TYPES[kind]}."
    inverse, identified, regular = invert(information)
    if kind == "opg":
        inverse, identified, _ = invert(scores.T @ scores)
    elif kind != "oim":
        hessian = moves.T @ derivatives.hessian(sample, params) @ moves
        definite = regular and np.isfinite(hessian).all() and invert(-hessian)[2]
        if definite:
            inverse = invert(-hessian)[0]
        else:
            description += " It is not definite, so Gauss-Newton's stands in."
    lags, widenings, plain = (
        _lags(estimate) if kind == "HAC" else 0,
        None,
        np.diag(inverse),
    )
    if kind in ("robust", "HAC"):
        middle = _long_run(scores, lags)
        if kind == "HAC":
            middle *= estimate.sums.points / max(estimate.sums.points - len(middle), 1)
            description += f" It has {lags} lags."
        if sample.form.learns and any(sample.form.varying):
            description += " The bands of moving coefficients still assume even noise."
        inverse = inverse @ middle @ inverse
        widenings = _widenings(estimate, lags) if sample.form.constants else None

    interior = np.flatnonzero([not mark for mark in marked])
    known = np.ix_(interior[identified], interior[identified])
    missing[known] = inverse[np.ix_(identified, identified)]
    # No sum of products shows the doubt in the weights, which a step's coefficient feels.
    if kind == "averaged" or (kind == "HAC" and usual_type(sample.form) == "averaged"):
        widened, ratios = averaged_variances(estimate), np.ones(len(params))
        ratios[interior] = [
            widened.get(slot, 0) for slot in sample.space.slots[interior]
        ] / plain
        missing *= np.outer(*[np.sqrt(np.fmax(ratios, 1))] * 2)
    if not identified.all():
        names = ", ".join(sample.space.names[i] for i in interior[~identified])
        description += f" The data cannot tell these apart: {names}."
    return Covariance(missing, description, widenings)
