"""Recognises counts and intermittent demand, and proposes their models."""

from dataclasses import replace
from functools import lru_cache
from math import log

from .._core import Census, Trial
from .._families.counts.candidates import DemandCandidate
from .._families.counts.model import DemandForm, Family
from .._families.series import Series
from .forms import design_for
from .options import NO_DEMAND, DemandClass, Options

_FEWEST_POINTS = 4
_MOST_FACTORS = 60
_LAUNCH_CHANCE = 0.01  # that the first zeros are a quiet spell
# The say of demand models fades between these means, and comes back with the zeros.
SMALL, _LARGE, _MANY_ZEROS = 20, 100, 0.1
_LUMP = 3  # units in the mean order, beyond which sizes get a level of their own
_OFTEN = 0.15  # zeros, which are then no outliers
_SPARSE = 0.3  # zeros, from which on forms with a trend have nothing to add


def launch_of(series: Series) -> int:
    """How many first periods are no history, since the item was not yet on sale."""
    if series.lowest > 0 or not (found := series.census).leading or found.first < 0:
        return 0
    later = found.points - found.leading
    is_new = found.is_demand and found.has_long_silence(_LAUNCH_CHANCE)
    # A sale or two at the very end may as well be a slow mover's rare ones.
    sales = found.points - found.zeros
    return found.first if is_new and (sales > 2 or sales == later == 2) else 0


def demand_prior(found: Census) -> float:
    """What multiplies the weights of demand models; it has no cliff."""
    if found.points < _FEWEST_POINTS or not found.is_demand:
        return 0
    if found.is_whole and found.mean <= SMALL:
        return 1
    by_zeros = (found.zeros - found.returns) / found.points / _MANY_ZEROS
    by_size = log(_LARGE / max(found.mean, SMALL)) / log(_LARGE / SMALL)
    return min(max(by_zeros, by_size * found.is_whole), 1)


def demand_class_of(series: Series, options: Options) -> DemandClass:
    if series.lowest >= _LARGE or not (options.is_open and demand_prior(series.census)):
        return NO_DEMAND
    found, limits = series.census, options.limits
    if limits != "auto" and any(limit % 1 > 0 for limit in limits):
        return NO_DEMAND  # rounding could take a value past that limit
    zeros, orders = found.zeros / found.points, found.points - found.zeros
    if not found.is_whole:
        return DemandClass(is_lumpy=True, are_often_zero=zeros > _OFTEN)
    is_small = found.mean < SMALL
    return DemandClass(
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


def keep_whole(trials: list[Trial], options: Options) -> None:
    """Small counts keep a model of theirs, however poor, so that all values are rounded."""
    first = next(t for t in trials if t.candidate.is_discrete)
    first.stays = options.sales.are_small
