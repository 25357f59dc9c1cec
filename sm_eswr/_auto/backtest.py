"""Which series are long enough for a backtest, and their candidates' losses in it.

A likelihood tells which form has the right kind of error one step ahead, and says little
of the steps after that.
"""

from typing import cast

import numpy as np

from .._estimation.form import Array
from .._families.protocol import CRITERION, USABLE, BacktestedFits
from .._families.series import Batch, Series
from .calibration import HALF_LIFE
from .hourly import hourly_backtest
from .options import NO_BACKTEST, Backtest, DemandClass, Options, Seasons
from .readings import Fade
from .trials import Trial

_STEPS, _FEWEST_ORIGINS, _ORIGINS = 14, 5, 28
_RARE = 100  # periods for each spike
_FEWEST_DAYS = 1  # of sub-daily data, each of which is many errors
_FEWEST_POINTS, _FEWEST_CYCLES, _LONGEST_COUNTED = 100, 13, 24


def backtest_of(
    series: Series, options: Options, seasons: Seasons, demand: DemandClass, fade: Fade
) -> Backtest:
    is_judged = options.combine and options.ic == "aicc"
    # With short cycles, a single model's criterion does as well as one noisy backtest.
    is_judged |= (
        options.is_for_forecasts
        and max(seasons.smoothed, default=1) >= _LONGEST_COUNTED
    )
    if not is_judged:
        return NO_BACKTEST
    day = min(seasons.smoothed, default=1)
    if (found := hourly_backtest(series, options, seasons, demand, fade)).origins:
        found = found._replace(origins=min(found.origins, _ORIGINS))
    elif (
        not fade.reaches(series.points, _FEWEST_POINTS)
        or any(demand)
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
    fewest = _FEWEST_DAYS if found.has_analogs else _FEWEST_ORIGINS
    return found if seen >= fewest * found.steps else Backtest(found.steps)


def add_losses(batch: Batch, options: Options, trials: list[Trial]) -> None:
    """Each row's mean absolute error, recent ones most. Without one it cannot be used."""
    actuals = {n: _actual(batch[n], options) for n in trials[0].numbers}
    for trial in trials:
        losses = np.full(len(trial.numbers), np.nan)
        for row in np.flatnonzero(trial.scores[:, USABLE]).tolist():
            losses[row] = _recent_error(
                actuals[trial.numbers[row]], options, trial, row
            )
        losses[losses == np.inf] = np.nan
        trial.recent = np.c_[losses, trial.scores[:, CRITERION]]
        trial.scores[np.isnan(losses), USABLE] = 0


def _actual(series: Series, options: Options) -> Array:
    """A spike far beyond all forecasts would add alike to all losses, and blur them."""
    steps, origins = options.backtest[:2]
    y = series.while_open(options.closures).y[-steps * origins :]
    ordered = np.sort(y[y == y])
    low, high = ordered[[rare := len(ordered) // _RARE + 1, -1 - rare]]
    return y.clip(2 * low - high, 2 * high - low) if low < high else y


def _recent_error(y: Array, options: Options, trial: Trial, row: int) -> float:
    steps, origins = options.backtest[:2]
    forecasts = cast(BacktestedFits, trial.fits).backtest(row, steps, origins)
    rounding = 1e-12 * np.abs(y[y == y]).max() + 1e-300
    recency = (0.5 ** (np.arange(origins)[::-1] / HALF_LIFE)).repeat(steps)[y == y]
    return np.abs(y - forecasts)[y == y] @ recency / recency.sum() + rounding
