"""What the default asks of the calendar: a series' terms, and its noise by phase."""

import numpy as np

from .._estimation.design import first_buffer
from .._estimation.form import HOLIDAYS, Array
from .._families.protocol import Member
from .._families.series import Batch, Series
from .._terms.events import Events
from .._terms.noise import NoiseProfile
from .._terms.pooled import departures_by_day
from .._terms.regression import Scope, find_terms
from .._terms.terms import Terms
from .._terms.times import Times, step_of, times_at
from .closures import closures_of
from .forms import design_for
from .options import Options

_FEWEST_POINTS, _FEWEST_ERRORS = 2, 100


def times_of(series: Series) -> Times | None:
    if series.dates is None or series.points < _FEWEST_POINTS:
        return None
    moments = series.dates.moments(0, len(series.y))
    step = step_of(moments)
    return times_at(moments, step, series.dates.holidays) if step else None


def terms_of(series: Series, options: Options, shared: Events | None) -> Terms | None:
    is_wanted = options.calendar or HOLIDAYS in series.names
    if not is_wanted or (times := times_of(series)) is None:
        return None
    seen = series.while_open(closures_of(series, options))
    adds = options.adds or (seen.lowest < 0 and not seen.is_demand)
    z = series.z
    if z is not None:
        z = first_buffer(design_for(options, series.names), z).regressors(z)
    scope = Scope(adds, True, not options.calendar, options.is_pooled, shared)
    return find_terms(
        seen.y if adds or seen.lowest >= 0 else seen.y.clip(0), z, times, scope
    )


def departures_of(series: Series, options: Options) -> dict[int, Array]:
    """As `departures_by_day`, of a series that has been cleaned."""
    own, times = series.adjustment, times_of(series)
    if times is None or not options.calendar or (own and own.adds):
        return {}
    seen = series.while_open(closures_of(series, options)).unadjusted
    return departures_by_day(seen.y.clip(0), times, own) if seen.is_demand else {}


def may_vary(series: Series, options: Options) -> bool:
    """Whether its noise by phase is worth a look."""
    return (
        options.calendar
        and series.dates is not None
        and series.points >= _FEWEST_ERRORS
    )


def noise_profiles(
    member: Member, batch: Batch
) -> list[tuple[NoiseProfile | None, ...]]:
    """From its errors on each series: as they are, and relative to its predictions."""
    means, lengths = member.one_steps()
    found = []
    for series, own in zip(batch, np.split(means, lengths.cumsum()[:-1]), strict=True):
        errors, times = series.while_open(member.closures).y - own, times_of(series)
        relative = errors / np.where(own > 0, own, np.nan)
        profiles = [NoiseProfile.of(e, times) for e in (errors, relative) if times]
        found.append(tuple(profiles) if any(profiles) else ())
    return found
