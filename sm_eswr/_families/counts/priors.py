"""The priors that keep a combination's model of demand sound on a handful of sales."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import log

import numpy as np

from ..._estimation.form import Array
from .fit import CENTRE, GROUP, LOG_REACH, PRECISION, START, Posed, blank_entries
from .kernels.starts import evident_season, first_entries
from .model import (
    ALPHA,
    DISPERSION,
    FOLLOWING,
    HEAD,
    LEVEL,
    POWER,
    REVERSION,
    SIZE,
    SIZE_WEIGHT,
    DemandForm,
)

# The median, and the deviation of the logarithm.
_PRIORS = {
    ALPHA: (0.1, 1.0),
    REVERSION: (0.1, 1.0),
    FOLLOWING: (0.03, 1.0),
    SIZE_WEIGHT: (0.1, 1.0),
    DISPERSION: (0.5, 2.0),
}
# The median of the trend's weight, and the histories for which it lasts; see `DemandFit`.
_TREND_WEIGHT, _TREND_LASTS = 0.02, 2
_CYCLES, _SALES = (
    25,
    150,
)  # in a half-life, at least; the latter are periods with a sale
_SHORTEST = 20  # periods, which a season that changes adds to its own memory
_POWER = 1, 0.5
_SEASON_SPREAD, _EFFECT_SPREAD = 0.3, 0.5  # in logarithms; the latter of a typical move
_ELASTICITY = 3  # beyond which a regressor's effect is implausible
_AT_REST = -2  # the logarithm of a factor at which an item is out of season
_FIRMER = (
    10  # the prior on alpha then, or it would follow each season's coming and going
)


@lru_cache(maxsize=256)
def _usual_priors(form: DemandForm) -> Array:
    table = blank_entries(form).copy()
    for slot, (median, spread) in _PRIORS.items():
        table[slot, CENTRE:GROUP] = log(median), spread**-2
    if form.has_power:
        table[POWER, CENTRE:GROUP] = log(_POWER[0]), _POWER[1] ** -2
    table[LEVEL:HEAD, PRECISION] = 1
    for block, (first, stop) in enumerate(pairwise(form.edges)):
        table[first:stop] = 0, -LOG_REACH, LOG_REACH, 0, _SEASON_SPREAD**-2, block + 1
    return table


def discount_of(posed: Posed) -> float:
    """Seasons and lifts change, so old periods count less if there are enough sales."""
    cycle, found = max(posed.form.periods, default=7), posed.census
    sales = (found.points - found.zeros + 1) / len(posed.y)
    half_life = max(_CYCLES * cycle, _SALES / sales)
    if posed.form.periods and posed.season_weight:  # or the level would stand in for it
        half_life = min(
            half_life, posed.form.periods[0] / posed.season_weight + _SHORTEST
        )
    return 0.5 ** (1 / half_life)


def with_priors(form: DemandForm, batch: Sequence[Posed]) -> list[Array]:
    """The entries of each."""
    usual, has_sizes, reverts = _usual_priors(form), form.has_sizes, form.reverts
    tables = [first_entries(posed.census, usual, has_sizes, reverts) for posed in batch]
    for posed, table in zip(batch, tables, strict=True):
        if form.has_trend:
            medians = (
                _TREND_WEIGHT,
                min(1 / (_TREND_LASTS * posed.census.points + 1), 0.5),
            )
            table[REVERSION : FOLLOWING + 1, START] = medians
            table[REVERSION : FOLLOWING + 1, CENTRE] = np.log(medians)
        if posed.unit:  # counts have no sizes, so it takes their place
            table[SIZE, :CENTRE] = posed.unit
    for block, period in enumerate(form.periods):
        first = form.edges[block] - HEAD
        for posed, table in zip(batch, tables, strict=True):
            seasons = posed.setting.seasons
            logs = evident_season(posed.y, seasons, block, first, period, has_sizes)
            if logs is not None:
                _set_season(form, block, logs, table)
    if form.design.terms:
        for posed, table in zip(batch, tables, strict=True):
            _set_effects(posed, table[form.edges[-1] :])
    return tables


def _set_season(form: DemandForm, block: int, logs: Array, table: Array) -> None:
    """From a flat start under a narrow prior, a quick level would take its place."""
    season = table[form.edges[block] : form.edges[block + 1]]
    variance = max(float(logs @ logs) / len(logs), _SEASON_SPREAD**2)
    season[:, START], season[:, PRECISION] = logs, 1 / variance
    season[:, GROUP] = -block - 1
    if form.follows and logs.min() < _AT_REST:
        table[ALPHA, PRECISION] *= _FIRMER


def _set_effects(posed: Posed, coefs: Array) -> None:
    is_logged = [term.is_logged for term in posed.form.design.terms]
    unit, sizes = posed.setting.unit, posed.setting.sizes
    plausible = _ELASTICITY * unit / np.where(is_logged, 1, sizes[2] ** 0.5)
    coefs[:, PRECISION] = np.minimum(_EFFECT_SPREAD, plausible) ** -2
    coefs[:, CENTRE] = coefs[:, START]
    # Only a regressor that has moved enough may learn how wide its prior is.
    groups = len(posed.form.periods) + 1 + np.arange(len(coefs))
    coefs[:, GROUP] = np.where(plausible > 0.1, groups, -groups)
