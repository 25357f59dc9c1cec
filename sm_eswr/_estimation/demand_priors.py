"""The priors that keep a combination's model of demand sound on a handful of sales."""

from itertools import pairwise
from math import log

import numpy as np

from .demand import (
    ALPHA,
    DISPERSION,
    FOLLOWING,
    HEAD,
    LEVEL,
    MEAN,
    REVERSION,
    SIZE,
    SIZE_WEIGHT,
)
from .demand_fit import CENTRE, GROUP, LOG_REACH, PRECISION, START, Posed
from .form import Array

# The median, and the deviation of the logarithm.
_PRIORS = {
    ALPHA: (0.1, 1.0),
    REVERSION: (0.1, 1.0),
    FOLLOWING: (0.03, 1.0),
    SIZE_WEIGHT: (0.1, 1.0),
    DISPERSION: (0.5, 2.0),
}
_SEASON_SPREAD, _EFFECT_SPREAD = 0.3, 0.5  # in logarithms; the latter of a typical move
_ELASTICITY = 3  # beyond which a regressor's effect is implausible
_EVIDENT = 4  # the F ratio of a season that needs no caution
_AT_REST = -2  # the logarithm of a factor at which an item is out of season
_FIRMER = (
    10  # the prior on alpha then, or it would follow each season's coming and going
)


def with_priors(posed: Posed) -> Array:
    """Its entries."""
    table, form = posed.entries(), posed.form
    for slot, (median, spread) in _PRIORS.items():
        table[slot, CENTRE:GROUP] = log(median), spread**-2
    for slot in LEVEL, MEAN, SIZE:
        table[slot, CENTRE:GROUP] = log(table[slot, START] or 1), 1
    for block, (first, stop) in enumerate(pairwise(form.edges)):
        season = table[first:stop]
        season[:] = 0, -LOG_REACH, LOG_REACH, 0, _SEASON_SPREAD**-2, block + 1
        if (logs := _evident_season(posed, block)) is not None:
            variance = max(float(logs @ logs) / len(logs), _SEASON_SPREAD**2)
            season[:, START], season[:, PRECISION] = logs, 1 / variance
            season[:, GROUP] *= -1
            if form.follows and logs.min() < _AT_REST:
                table[ALPHA, PRECISION] *= _FIRMER
    if form.design.terms:
        _set_effects(posed, table[form.edges[-1] :])
    return table


def _set_effects(posed: Posed, coefs: Array) -> None:
    is_logged = [term.is_logged for term in posed.form.design.terms]
    plausible = _ELASTICITY * posed.unit / np.where(is_logged, 1, posed.sizes[2] ** 0.5)
    coefs[:, PRECISION] = np.minimum(_EFFECT_SPREAD, plausible) ** -2
    coefs[:, CENTRE] = coefs[:, START]
    # Only a regressor that has moved enough may learn how wide its prior is.
    groups = len(posed.form.periods) + 1 + np.arange(len(coefs))
    coefs[:, GROUP] = np.where(plausible > 0.1, groups, -groups)


def _evident_season(posed: Posed, block: int) -> Array | None:
    """The logarithms of the phases' shares, if they differ far beyond their noise.

    From a flat start under a narrow prior, a quick level would take their place.
    """
    form, seen = posed.form, posed.y == posed.y
    values = 1.0 * (posed.y[seen] > 0) if form.has_sizes else posed.y[seen]
    points, period = len(values), form.periods[block]
    if points < 2 * period or not (mean := values.sum() / points):
        return None
    phases = posed.seasons[seen, block] - (form.edges[block] - HEAD)
    sums = np.bincount(phases, values, period)
    counts = np.bincount(phases, None, period)
    explained = sums @ (sums / np.maximum(counts, 1))
    between = (explained - points * mean**2) / (period - 1)
    within = max(values @ values - explained, 1e-9 * explained) / (points - period)
    if between <= _EVIDENT * within:
        return None
    return np.log((sums + 0.1 * mean) / (counts * mean + 0.1 * mean))
