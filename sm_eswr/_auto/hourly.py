"""Which series get a model for each hour of the day, and its variants."""

from dataclasses import replace

import numpy as np

from .._estimation.phases import phase_counts
from .._families.hourly.candidates import PeriodicCandidate
from .._families.hourly.model import PeriodicForm
from .._families.series import Series
from .forms import design_for
from .options import DemandClass, Options
from .readings import Fade

# For a model of each hour. Without a week, a short cycle is more likely days or months.
_FEWEST_HOURS, _FEWEST_HOURS_ALONE, FEWEST_DAYS, _MOST_DAYS_A_WEEK = 6, 14, 14, 7
_MOST_REGRESSORS = 20
_SCATTERED = 0.12  # share of the periods whose being zero their hour does not tell
# The scale's width, the levels' weight, whether the week counts in full, and the last days
# from which regressors get their responses. Some stay straight, since shapes may not last.
_VARIANTS = (
    (0.6, 0.04, False, 120),
    (1.5, 0.04, True, 0),
    (10, 0.2, False, 365),
    (None, 0.25, True, 0),
)


def suits_hourly(
    series: Series,
    options: Options,
    periods: tuple[int, ...],
    demand: DemandClass,
    fade: Fade,
) -> bool:
    if not periods or (demand.are_small and demand.are_counts):
        return False
    day, *week = sorted(periods)
    if len(week) > 1 or any(m % day or m > _MOST_DAYS_A_WEEK * day for m in week):
        return False
    if demand.are_often_zero and _has_scattered_zeros(series, day):
        return False
    return (
        day >= (_FEWEST_HOURS if week else _FEWEST_HOURS_ALONE)
        and options._replace(autocorrelated=False).is_open
        and len(design_for(options, series.names).terms) <= _MOST_REGRESSORS
        and fade.between(series.points / day, FEWEST_DAYS - 2, FEWEST_DAYS)
    )


def _has_scattered_zeros(series: Series, day: int) -> bool:
    """As rain has, and unlike sunshine or a shop that closes at night."""
    seen = series.y == series.y
    hours = phase_counts(series.phases, len(series.y))[seen] % day
    zeros = np.bincount(hours, series.y[seen] <= 0)
    return (
        np.minimum(zeros, np.bincount(hours) - zeros).sum() > _SCATTERED * series.points
    )


def hourly_candidates(
    options: Options, names: tuple[str, ...]
) -> list[PeriodicCandidate]:
    if not options.backtest.is_periodic:
        return []
    smoothed, fourier = options.seasons[:2]
    day, days = min(smoothed), max(smoothed) // min(smoothed)
    design = design_for(options, names)
    design = replace(design, is_tamed=bool(design.terms))
    found, is_robust = [], bool(options.clip)
    for width, alpha, holds, shaped in _VARIANTS:
        holds &= days > 1
        form = PeriodicForm(day, days, fourier, width, alpha, holds, is_robust, design)
        found.append(PeriodicCandidate(form, options.response_search, shaped))
    return found
