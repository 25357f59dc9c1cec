"""Which series get a model for each hour of the day or of similar days, and which ones."""

from dataclasses import replace

import numpy as np

from .._estimation.design import Design
from .._estimation.phases import phase_counts
from .._families.analog.candidates import AnalogCandidate
from .._families.analog.model import AnalogForm
from .._families.hourly.candidates import PeriodicCandidate
from .._families.hourly.model import PeriodicForm
from .._families.series import Series
from .forms import design_for
from .options import NO_BACKTEST, Backtest, DemandClass, Options, Seasons
from .readings import Fade

# For a model of each hour. Without a week, a short cycle is more likely days or months.
_FEWEST_HOURS, _FEWEST_HOURS_ALONE, _MOST_DAYS_A_WEEK = 6, 14, 7
_ANALOGS_FADE, _PERIODIC_FADE = (4, 5), (12, 14)  # days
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


def hourly_backtest(
    series: Series, options: Options, seasons: Seasons, demand: DemandClass, fade: Fade
) -> Backtest:
    """From all the origins that there are; none if these models do not suit it."""
    day = min(seasons.smoothed, default=options.shortest_cycle)
    # A week around it shows that the cycle is a day, however few there have been.
    has_week = _is_week(options.periods, day)
    if not (
        options._replace(autocorrelated=False).is_open
        and day >= (_FEWEST_HOURS if has_week else _FEWEST_HOURS_ALONE)
        and (_is_week(seasons.smoothed, day) or seasons.smoothed in ((day,), ()))
        and (has_week or seasons.smoothed)
        and not (demand.are_small and demand.are_counts)
        and not (demand.are_often_zero and _has_scattered_zeros(series, day))
    ):
        return NO_BACKTEST
    # Periods that the calendar has closed are missing, and a day is no shorter for that.
    seen = np.flatnonzero(series.y == series.y)
    days = len(seen) / np.count_nonzero(np.bincount(seen % day))
    is_long = bool(seasons.smoothed) and fade.between(days, *_PERIODIC_FADE)
    if not (is_long or (has_week and fade.between(days, *_ANALOGS_FADE))):
        return NO_BACKTEST
    is_periodic = (
        is_long and len(design_for(options, series.names).terms) <= _MOST_REGRESSORS
    )
    return Backtest(
        day, int(days) - (_PERIODIC_FADE[1] // 2 if is_long else 2), is_periodic, True
    )


def _is_week(periods: tuple[float, ...], day: int) -> bool:
    """Whether they are that day and a week of it."""
    days = [m / day for m in sorted(periods)]
    return len(days) == 2 and days[0] == 1 and days[1] in range(_MOST_DAYS_A_WEEK + 1)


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


def analog_candidates(options: Options) -> list[AnalogCandidate]:
    """Of days, and of hours, for data in which the time of day tells little."""
    if not options.backtest.has_analogs:
        return []
    day = options.backtest.steps
    week = max(options.seasons.smoothed, default=day)
    sources = tuple(dict.fromkeys(closure.source for closure in options.closures))
    design, hour = Design(sources, (), options.closures), 1 if day % 24 else day // 24
    return [
        AnalogCandidate(AnalogForm(day, week // day, day, design)),
        AnalogCandidate(AnalogForm(day, 1, hour, design)),
    ]
