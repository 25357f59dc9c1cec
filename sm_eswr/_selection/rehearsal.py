"""Long series: their members, and weights by the errors that these have lately made.

On so many points a criterion is all but certain which form is best one step ahead, and
says little of the steps after that.
"""

from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from .._estimation.periodic import PeriodicForm
from .._members.periodic import PeriodicCandidate
from .._members.protocol import CRITERION, USABLE, Batch, RehearsingFits, Series
from .forms import design_for
from .options import Options, Rehearsal, Sales, Seasons
from .trials import Trial

_FEWEST_HOURS, _FEWEST_DAYS, _MOST_DAYS_A_WEEK = 6, 14, 7
_MOST_REGRESSORS = 20
_ORIGINS = 28
POWER = 10  # weights are the mean absolute errors to the minus this
# The scale's width, the levels' weight, and whether the week counts in full.
_VARIANTS = (0.6, 0.04, False), (1.5, 0.04, True), (10, 0.2, False), (None, 0.25, True)


def rehearsal_of(series: Series, options: Options, seasons: Seasons, sales: Sales) -> Rehearsal:
    if not options.combine or options.ic != "aicc" or sales.are_small or not seasons.smoothed:
        return Rehearsal()
    day = min(seasons.smoothed)
    days = series.points // day
    if day in (7, 12) or day < _FEWEST_HOURS or days < _FEWEST_DAYS:
        return Rehearsal()
    return Rehearsal(day, min(_ORIGINS, days - 9), True)


@lru_cache(maxsize=256)
def periodic_candidates(options: Options, names: tuple[str, ...]) -> list[PeriodicCandidate]:
    day, *week = sorted(options.seasons.smoothed)
    days = week[0] // day if week else 1
    design = replace(design_for(options, names), is_tamed=True)
    return [
        PeriodicCandidate(
            PeriodicForm(day, days, options.seasons.steady, width, alpha, holds and days > 1, design)
        )
        for width, alpha, holds in _VARIANTS
    ]


def score_by_recent_errors(batch: Batch, options: Options, trials: list[Trial]) -> None:
    """Each criterion becomes the logarithm of the mean absolute error."""
    steps, origins, _ = options.rehearsal
    for trial in trials:
        for row in np.flatnonzero(trial.scores[:, USABLE]).tolist():
            series = batch[trial.numbers[row]]
            y = series.while_open(options.gates).y[-steps * origins :]
            forecasts = cast(RehearsingFits, trial.fits).rehearse(row, steps, origins)
            errors = np.abs(y - forecasts)[y == y]
            rounding = 1e-12 * max(series.highest, -series.lowest) + 1e-300
            loss = np.log(errors.sum() / max(len(errors), 1) + rounding)
            trial.scores[row, [USABLE, CRITERION]] = (1, loss) if loss < np.inf else (0, np.inf)
