"""Recognises counts and intermittent demand, and lets their models compete fairly."""

from dataclasses import replace
from functools import lru_cache
from math import log
from typing import cast

import numpy as np

from .._core import Census, cell_loglike, census, squared_errors
from .._estimation.demand import DemandForm, Family
from .._estimation.demand_fit import is_long_silence
from .._estimation.form import Array
from .._members.demand import DemandCandidate
from .._members.protocol import (
    CRITERION,
    DF,
    LOGLIKE,
    USABLE,
    Batch,
    ComparableFits,
    Series,
)
from .forms import design_for
from .options import Options, Sales
from .trials import Trial, spread_of

_FEWEST_POINTS = 4
_MOST_FACTORS = 60
_MOST_RETURNS = 0.1  # as a share of the sales, beside one
# The say of demand models fades between these means, and comes back with the zeros.
SMALL, _LARGE, _MANY_ZEROS = 20, 100, 0.1
_LUMP = 3  # units in the mean order, beyond which sizes get a level of their own
_OFTEN = 0.15  # zeros, which are then no outliers
_SPARSE = 0.3  # zeros, from which on forms with a trend have nothing to add


def launch_of(series: Series) -> int:
    """How many first periods are no history, since the item was not yet on sale."""
    if series.lowest > 0 or not (found := census(series.y)).leading or found.first < 0:
        return 0
    later = found.points - found.leading
    is_new = is_demand(found) and is_long_silence(found)
    # A sale or two at the very end may as well be a slow mover's rare ones.
    sales = found.points - found.zeros
    return found.first if is_new and (sales > 2 or sales == later == 2) else 0


def is_demand(found: Census) -> bool:
    return (
        found.returns <= 1 + _MOST_RETURNS * (found.points - found.zeros)
        and found.returns < found.points / 4
    )


def say_of(found: Census) -> float:
    """What multiplies the weights of demand models; it has no cliff."""
    if found.points < _FEWEST_POINTS or not is_demand(found):
        return 0
    by_zeros = (found.zeros - found.returns) / found.points / _MANY_ZEROS
    by_size = log(_LARGE / max(found.mean, SMALL)) / log(_LARGE / SMALL)
    return min(max(by_zeros, by_size * found.is_whole), 1)


def sales_of(series: Series, options: Options) -> Sales:
    if series.lowest >= _LARGE or not options.is_open:
        return Sales()
    found, limits = census(series.y), () if options.limits == "auto" else options.limits
    # Rounding could take a value past a limit that is not whole.
    if not say_of(found) or any(limit % 1 > 0 for limit in limits):
        return Sales()
    zeros, orders = found.zeros / found.points, found.points - found.zeros
    if not found.is_whole:
        return Sales(is_lumpy=True, are_often_zero=zeros > _OFTEN)
    is_small = found.mean < SMALL
    return Sales(
        are_counts=True,
        is_lumpy=zeros >= _MANY_ZEROS and found.mean * found.points > _LUMP * orders,
        are_small=is_small,
        are_sparse=is_small and zeros >= _SPARSE,
        are_often_zero=zeros > _OFTEN,
        are_steady=not (is_small or found.zeros) and series.z is None,
    )


@lru_cache(maxsize=256)
def demand_candidates(
    options: Options, names: tuple[str, ...]
) -> list[DemandCandidate]:
    design = design_for(options, names)
    terms = [
        term._replace(is_logged=term.source in options.positive)
        for term in design.terms
    ]
    design = replace(design, terms=tuple(terms), is_tamed=bool(terms))
    sales, kinds = options.sales, list[tuple[Family, bool]]()
    if sales.are_counts:
        kinds.append(("negative_binomial", True))
    if sales.is_lumpy:
        kinds.append(("lumpy", True))
    elif sales.are_sparse:  # they leave it open whether the item is fading
        kinds.append(("negative_binomial", False))
    seasons = options.seasons  # it shrinks its own factors, if they are few
    others = (round(m) for m in seasons.steady + seasons.absent if m <= _MOST_FACTORS)
    periods = (*seasons.smoothed, *others)
    forms = [
        DemandForm(kind, periods, reverts, reverts, design) for kind, reverts in kinds
    ]
    return [DemandCandidate(form, options.ic) for form in forms]


def make_comparable(batch: Batch, options: Options, trials: list[Trial]) -> None:
    """Put the normal members on the terms of the models of demand.

    The best of them is scored by the probabilities of what was seen, and the others keep
    their distance from it. A model of demand has no trend, and its sizes no season. So
    where it predicts the mean worse than that one, it answers for this too.
    """
    numbers = np.array(trials[0].numbers)
    places = [numbers.searchsorted(trial.numbers) for trial in trials]
    criteria = np.full((len(trials), len(numbers)), np.inf)
    rows = np.zeros(criteria.shape, np.intp)
    for k, (trial, own) in enumerate(zip(trials, places, strict=True)):
        is_usable = trial.scores[:, USABLE] > 0
        criteria[k, own[is_usable]] = trial.scores[is_usable, CRITERION]
        rows[k, own] = range(len(own))
    are_demand = np.array([isinstance(t.candidate, DemandCandidate) for t in trials])
    demands, others = np.flatnonzero(are_demand).tolist(), np.flatnonzero(~are_demand)
    if not len(others):
        return
    are_usable, shifts = criteria < np.inf, np.zeros(criteria.shape)
    has_both = are_usable[demands].any(axis=0) & are_usable[others].any(axis=0)
    leaders = others[criteria[others].argmin(axis=0)]
    gains = np.zeros(len(numbers))
    for place in np.flatnonzero(has_both).tolist():
        leader, rivals = (
            leaders.item(place),
            [k for k in demands if are_usable[k, place]],
        )
        gains[place], shifts[rivals, place] = _against_normal(
            batch[numbers.item(place)],
            options,
            [(trials[k], rows.item(k, place)) for k in (leader, *rivals)],
        )
    shifts[others] = np.where(are_usable[others], -2 * gains, 0)
    for trial, own, shift in zip(trials, places, shifts, strict=True):
        trial.scores[:, CRITERION] += shift[own]


def _against_normal(
    series: Series, options: Options, fits: list[tuple[Trial, int]]
) -> tuple[float, list[float]]:
    """The first fit's gain from being scored by probabilities, and the others' handicaps."""
    found = census(y := series.while_open(options.gates).y)
    steps = [cast(ComparableFits, trial.fits).one_step(row) for trial, row in fits]
    least, *misses = (
        _miss(y, step.means, trial.scores.item(row, DF), found)
        for step, (trial, row) in zip(steps, fits, strict=True)
    )
    (best, row), normal = fits[0], steps[0].normal
    assert normal is not None
    gain = cell_loglike(*normal, found.is_whole) - best.scores.item(row, LOGLIKE)
    handicap = -spread_of(series) * log(say_of(found) or 1e-9)
    return gain, [max(miss - least, 0) + handicap for miss in misses]


def keeping_whole(trials: list[Trial], options: Options) -> list[Trial]:
    """Small counts keep a model of theirs, however poor, so that all values are rounded."""
    first = next(t for t in trials if isinstance(t.candidate, DemandCandidate))
    stays = options.sales.are_small
    return [
        trial._replace(stays=stays) if trial is first else trial for trial in trials
    ]


def _miss(y: Array, means: Array, df: float, found: Census) -> float:
    """Akaike's criterion of the squared errors."""
    squares = squared_errors(y, means)
    return found.points * log(squares + 1e-9 * found.mean**2 + 1e-300) + 2 * df
