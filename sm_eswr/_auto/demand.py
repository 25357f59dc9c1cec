"""Recognises counts and intermittent demand, and proposes their models."""

from dataclasses import replace
from math import log

from .._core import Census, census
from .._families.counts.candidates import DemandCandidate
from .._families.counts.exposure import with_exposure
from .._families.counts.model import DemandForm, Family
from .._families.counts.units import counts_of, may_be_negligible, unit_of
from .._families.series import Series
from .dynamic import offered
from .forms import design_for
from .options import NO_DEMAND, DemandClass, Options
from .readings import Fade

_FEWEST_POINTS = 4
_MOST_FACTORS = 60
# The prior weight of demand models fades between these means, and comes back with the zeros.
SMALL, _LARGE, _MANY_ZEROS = 20, 100, 0.1
_FADING_PRIOR = 0.1  # below which the series is also read as continuous
_LUMP = 3  # units in the mean order, beyond which sizes get a level of their own
_FEW_ONES = 0.25  # for each zero; with more, the zeros are just the smallest counts
_OFTEN = 0.15  # zeros, which are then no outliers
_SPARSE = 0.3  # zeros, from which on forms with a trend have nothing to add


def as_counts(series: Series, options: Options) -> tuple[Census, float]:
    """Its census as counts of some unit, and that unit; 0 if it is to stay as it is."""
    series = series.unadjusted
    if series.census.is_whole or not may_be_negligible(series.lowest, series.highest):
        return series.census, 0
    if (key := ("counts", options.shortest_cycle)) not in series.prepared:
        unit = unit_of(series.y, options.shortest_cycle)
        series.prepared[key] = census(counts_of(series.y, unit)), unit
    return series.prepared[key]


def demand_prior(found: Census) -> float:
    """What multiplies the weights of demand models; it has no cliff."""
    if found.points < _FEWEST_POINTS or not found.is_demand:
        return 0
    if found.is_whole and found.mean <= SMALL:
        return 1
    by_zeros = (found.zeros - found.returns) / found.points / _MANY_ZEROS
    by_size = log(_LARGE / max(found.mean, SMALL)) / log(_LARGE / SMALL)
    return min(max(by_zeros, by_size * found.is_whole), 1)


def demand_class_of(series: Series, options: Options, fade: Fade) -> DemandClass:
    if series.adjustment is not None and series.adjustment.adds:
        return NO_DEMAND
    is_adjusted, series = series.adjustment is not None, series.unadjusted
    if series.lowest >= _LARGE or not (options.is_open and series.is_demand):
        return NO_DEMAND
    (found, unit), limits = as_counts(series, options), options.limits
    if not fade.between(demand_prior(found), 0, _FADING_PRIOR):
        return NO_DEMAND
    if limits != "auto" and any(limit % 1 > 0 for limit in limits):
        return NO_DEMAND  # rounding could take a value past that limit
    zeros, orders = found.zeros / found.points, found.points - found.zeros
    are_often_zero = fade.reaches(series.census.zeros / found.points, _OFTEN)
    if unit:  # lognormal sizes would take negligible sales at their word
        is_lumpy = 2 * series.census.zeros > found.zeros
    else:
        is_lumpy = zeros >= _MANY_ZEROS and found.mean * found.points > _LUMP * orders
        # Promotions make lumps of the sales of any item.
        is_lumpy &= series.z is not None or found.ones < _FEW_ONES * found.zeros
    is_small = not fade.reaches(found.mean, SMALL)
    return DemandClass(
        are_counts=not unit,
        is_lumpy=is_lumpy,
        are_small=is_small,
        are_sparse=is_small and fade.reaches(zeros, _SPARSE),
        are_often_zero=are_often_zero,
        are_large=not (is_small or found.zeros) and series.z is None,
        are_scaled=bool(unit),
        have_exposure=is_adjusted,
    )


def demand_candidates(
    options: Options, names: tuple[str, ...]
) -> list[DemandCandidate]:
    design = offered(design_for(options, names), options, in_logs=True)[0]
    terms = design.terms
    design = replace(design, is_tamed=bool(terms))
    design = with_exposure(design) if options.demand.have_exposure else design
    sales, kinds = options.demand, list[tuple[Family, bool]]()
    if sales.are_counts or sales.are_scaled:
        kinds.append(("negative_binomial", True))
    if sales.is_lumpy:
        kinds.append(("lumpy", True))
    if sales.are_sparse:  # they leave it open whether the item is fading
        kinds.append(("negative_binomial", False))
    seasons = options.seasons  # it shrinks its own factors, if they are few
    others = (round(m) for m in seasons.fourier + seasons.absent if m <= _MOST_FACTORS)
    periods = (*seasons.smoothed, *others)
    forms = [
        DemandForm(
            kind,
            periods,
            reverts,
            reverts,
            design,
            has_power=bool(terms) and kind != "lumpy",
        )
        for kind, reverts in kinds
    ]
    if sales.are_counts or sales.are_scaled:
        forms.append(replace(forms[0], has_trend=True))
    season = options.shortest_cycle * sales.are_scaled
    return [
        DemandCandidate(
            form, options.ic, season * (not form.has_sizes), options.response_search
        )
        for form in forms
    ]
