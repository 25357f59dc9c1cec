"""Long series: their members, and weights by the errors that these have lately made.

A likelihood tells which form has the right kind of error one step ahead, and says little
of the steps after that.
"""

from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from .._core import Trial
from .._estimation.phases import phase_counts
from .._families.hourly.candidates import PeriodicCandidate
from .._families.hourly.model import PeriodicForm
from .._families.protocol import CRITERION, USABLE, BacktestedFits
from .._families.series import Batch, Series
from .forms import design_for
from .options import NO_BACKTEST, Backtest, DemandClass, Options, Seasons
from .readings import Fade
from .tracking import penalty
from .trials import lower_prior, spread_of

_HALF_LIFE = 4  # origins
_STEPS, _FEWEST_ORIGINS, _ORIGINS = 14, 5, 28
_FEWEST_POINTS, _FEWEST_CYCLES, _LONGEST_COUNTED = 100, 13, 24
# For a model of each hour. Without a week, a short cycle is more likely days or months.
_FEWEST_HOURS, _FEWEST_HOURS_ALONE, _FEWEST_DAYS, _MOST_DAYS_A_WEEK = 6, 14, 14, 7
_MOST_REGRESSORS = 20
_SCATTERED = 0.12  # share of the periods whose being zero their hour does not tell
# The scale's width, the levels' weight, and whether the week counts in full.
_VARIANTS = (0.6, 0.04, False), (1.5, 0.04, True), (10, 0.2, False), (None, 0.25, True)


def backtest_of(
    series: Series, options: Options, seasons: Seasons, sales: DemandClass, fade: Fade
) -> Backtest:
    is_judged = options.combine and options.ic == "aicc"
    if not (is_judged and fade.reaches(series.points, _FEWEST_POINTS)):
        return NO_BACKTEST
    day = min(seasons.smoothed, default=1)
    if _suits_periodic(series, options, seasons.smoothed, sales, fade):
        found = Backtest(
            day, min(_ORIGINS, series.points // day - _FEWEST_DAYS // 2), True
        )
    elif (
        any(sales)
        or options.horizon
        or (
            day <= _LONGEST_COUNTED
            and not fade.reaches(series.points, _FEWEST_CYCLES * day)
        )
    ):
        return NO_BACKTEST
    else:
        steps = day * max(round(_STEPS / day), 1)
        found = Backtest(steps, min(_ORIGINS, series.points // (2 * steps)))
    seen = np.count_nonzero(
        ~np.isnan(series.y[len(series.y) - found.steps * found.origins :])
    )
    if seen >= _FEWEST_ORIGINS * found.steps:
        return found
    return found._replace(origins=0, is_periodic=False)


def _suits_periodic(
    series: Series,
    options: Options,
    periods: tuple[int, ...],
    sales: DemandClass,
    fade: Fade,
) -> bool:
    if not periods or (sales.are_small and sales.are_counts):
        return False
    day, *week = sorted(periods)
    if len(week) > 1 or any(m % day or m > _MOST_DAYS_A_WEEK * day for m in week):
        return False
    if sales.are_often_zero and _has_scattered_zeros(series, day):
        return False
    return (
        day >= (_FEWEST_HOURS if week else _FEWEST_HOURS_ALONE)
        and options._replace(autocorrelated=False).is_open
        and len(design_for(options, series.names).terms) <= _MOST_REGRESSORS
        and fade.between(series.points / day, _FEWEST_DAYS - 2, _FEWEST_DAYS)
    )


def _has_scattered_zeros(series: Series, day: int) -> bool:
    """As rain has, and unlike sunshine or a shop that closes at night."""
    seen = series.y == series.y
    hours = phase_counts(series.phases, len(series.y))[seen] % day
    zeros = np.bincount(hours, series.y[seen] <= 0)
    return (
        np.minimum(zeros, np.bincount(hours) - zeros).sum() > _SCATTERED * series.points
    )


@lru_cache(maxsize=256)
def periodic_candidates(
    options: Options, names: tuple[str, ...]
) -> list[PeriodicCandidate]:
    if not options.backtest.is_periodic:
        return []
    smoothed, steady = options.seasons[:2]
    day, days = min(smoothed), max(smoothed) // min(smoothed)
    design = design_for(options, names)
    design = replace(design, is_tamed=bool(design.terms))
    forms = (
        PeriodicForm(
            day,
            days,
            steady,
            width,
            alpha,
            holds and days > 1,
            bool(options.clip),
            design,
        )
        for width, alpha, holds in _VARIANTS
    )
    return [*map(PeriodicCandidate, forms)]


def add_recent_errors(batch: Batch, options: Options, trials: list[Trial]) -> None:
    """Each criterion gains the `penalty` for its mean absolute error, recent ones most."""
    least, errors = np.full(len(batch), np.inf), []
    spreads, together = np.array([*map(spread_of, batch)]), np.full(len(batch), -np.inf)
    for trial in trials:
        errors.append(own := np.full(len(trial.numbers), np.nan))
        for row in np.flatnonzero(trial.scores[:, USABLE]).tolist():
            own[row] = _recent_error(batch[trial.numbers[row]], options, trial, row)
        own[own == np.inf] = np.nan
        least[trial.numbers] = np.fmin(least[trial.numbers], own)
        criteria = np.where(own == own, trial.scores[:, CRITERION], np.inf)
        logs = -criteria / spreads[trial.numbers]
        together[trial.numbers] = np.logaddexp(together[trial.numbers], logs)
    for trial, own in zip(trials, errors, strict=True):
        trial.recent = np.c_[own, trial.scores[:, CRITERION]]
        if options.backtest.is_periodic:  # those have no likelihood to compare
            trial.scores[:, CRITERION] = 0
        elif trial.stays:  # a reserve's prior is a share of all the weight
            trial.scores[:, CRITERION] = -(spreads * together)[trial.numbers]
        lower_prior(batch, trial, penalty(own, least[trial.numbers]))
        trial.scores[np.isnan(own), USABLE] = 0


def _recent_error(series: Series, options: Options, trial: Trial, row: int) -> float:
    steps, origins, _ = options.backtest
    y = series.while_open(options.gates).y[-steps * origins :]
    forecasts = cast(BacktestedFits, trial.fits).backtest(row, steps, origins)
    rounding = 1e-12 * max(series.highest, -series.lowest) + 1e-300
    recency = (0.5 ** (np.arange(origins)[::-1] / _HALF_LIFE)).repeat(steps)[y == y]
    return np.abs(y - forecasts)[y == y] @ recency / recency.sum() + rounding
