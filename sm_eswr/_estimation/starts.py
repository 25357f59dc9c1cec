"""Where the search for the weights starts."""

from collections.abc import Iterator

import numpy as np

from .form import ALPHA, BETA, GAMMA, PHI, RHO, Array, Form

# Rows are (alpha, beta / alpha, gamma / (1 - alpha), phi), likeliest first. The
# likelihood has several maxima, many on a bound; these few starts reach the highest on
# the M3 series most often (benchmarks/likelihood.py).
_STARTS = {
    "level": [(0.55, 0, 0, 1), (0.1, 0, 0, 1), (0, 0, 0, 1)],
    "level, season": [(0.3, 0, 0.3, 1), (0.03, 0, 0, 1)],
    "trend": [
        (0.55, 0.1, 0, 1),
        (1, 0.5, 0, 1),
        (0.12, 0.5, 0, 1),
        (0.8, 0, 0, 1),
        (0.03, 1, 0, 1),
        (0, 0, 0, 1),
    ],
    "trend, season": [
        (0.55, 0.1, 0.3, 1),
        (0.8, 0.5, 0, 1),
        (0.12, 0.5, 0, 1),
        (0.3, 0, 0.3, 1),
        (0.03, 0.1, 0.3, 1),
        (0, 0, 0, 1),
    ],
    # With the trend's weight at zero, half of those above find the same.
    "drift": [(1, 0, 0, 1), (0.12, 0, 0, 1), (0, 0, 0, 1)],
    "drift, season": [(0.3, 0, 0.3, 1), (0.12, 0, 0, 1), (0, 0, 0, 1)],
    "damped": [
        (0.3, 0.5, 0, 0.8),
        (0.8, 1, 0, 0.8),
        (0.55, 0, 0, 0.98),
        (1, 0, 0, 0.98),
        (0.03, 1, 0, 0.9),
        (0, 0, 0, 0.98),
    ],
    "damped, season": [
        (0.55, 0.5, 0, 0.8),
        (0.8, 0.5, 0.9, 0.8),
        (0.03, 0.1, 0.9, 0.98),
        (0.12, 0, 0, 0.98),
        (0, 0, 0, 0.98),
    ],
}
_MOST_ALONE = 6


def starting_weights(
    form: Form, drifts: bool = False, is_averaged: bool = False
) -> Array:
    """One row of weights for each start, in the optimiser's coordinates."""
    layout = form.layout
    kind = "damped" if form.damped else "trend" if form.trend else "level"
    kind = "drift" if drifts else kind
    seasons = len(form.smoothed)
    table = np.array(_STARTS[kind + ", season" * bool(seasons)])
    starts = np.tile(layout.blank[: layout.level], (len(table), 1))
    starts[:, ALPHA], starts[:, PHI] = table[:, 0], table[:, 3]
    starts[:, BETA] = table[:, 1] * bool(form.trend)
    starts[:, GAMMA : GAMMA + seasons] = table[:, 2:3] / (seasons or 1)
    # The starts above belong to the nested form, which this one should not fall below.
    if any(form.varying) and form.learns:
        starts = np.vstack([starts, starts[:1]])
        starts[:, layout.coef_weight] = np.multiply(form.varying, 0.03)
        starts[-1, layout.coef_weight] *= 20
    elif any(form.varying):
        starts = np.vstack([starts, *_moving(form, starts)])
    if form.autocorrelated:
        persistent = starts.copy()
        persistent[:, RHO] = 0.9
        if is_averaged and not any(form.varying):
            # Either the level follows the errors, or it is slow and they persist.
            slow = starts[:, ALPHA].argsort(kind="stable")[int(len(starts) > 2)]
            return np.array([starts[0], persistent[slow]])
        starts = np.vstack([starts, persistent])
    return starts


def _moving(form: Form, starts: Array) -> Iterator[Array]:
    """The starts with all coefficients moving, and the first with each moving alone."""
    weights, varying = form.layout.coef_weight, np.array(form.varying)
    together = starts.copy()
    together[:, weights] = 0.3 * varying
    yield together
    for column in np.flatnonzero(varying)[:_MOST_ALONE]:
        alone = starts[:1].copy()
        alone[:, weights.start + column] = 0.8
        yield alone
