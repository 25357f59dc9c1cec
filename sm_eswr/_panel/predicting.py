"""From a batch's combination to the numbers of a table."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._auto.closures import closures_of
from .._auto.combination import Combination
from .._auto.options import Options
from .._auto.regressor_forecasts import forecast_regressors
from .._core import Aside, Halt
from .._estimation.form import BUILT_IN, Array
from .._families.series import Batch
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .._input.randomness import Shocks
from .request import Request

_REPETITIONS = 1000
NOT_POSITIVE = "A multiplicative form met a value of zero or less. Use refit=True."


def window_for(
    request: Request,
    futures: Sequence[Array | None],
    names: tuple[str, ...],
    options: Options,
    past: Callable[[], Batch],
) -> Window:
    """The periods ahead; if asked, with forecasts in place of the regressors."""
    window = Window(0, request.steps, 0, futures, names)
    unknown = tuple(name for name in names if name not in BUILT_IN)
    if not (request.foresees and unknown):
        return window
    foreseen, scenarios = [np.array(future) for future in futures], []
    for series, future in zip(past(), foreseen, strict=True):
        future[:, : len(unknown)], own = forecast_regressors(
            np.asarray(series.z)[:, : len(unknown)],
            unknown,
            window.steps,
            options.periods,
            series.phases,
            closures_of(series, options),
        )
        scenarios.append(own)
    return window._replace(futures=foreseen).with_scenarios(scenarios)


def predictions(
    combination: Combination,
    window: Window,
    options: Options,
    request: Request,
    ids: Sequence[Any],
    halt: Halt,
) -> Array:
    """The point forecast and then the quantiles, each by series and step."""
    if not (options.is_textbook and (request.probabilities or request.bias_adjust)):
        return _table(combination.forecast(window), request)
    found = np.full((1 + len(request.probabilities), len(ids), request.steps), np.nan)
    with Aside():  # simulating frees the GIL
        for row, member, own in combination.rows():
            halt.check()
            forecast = member.alone(own, window.of_series([row]))
            found[:, row] = _table(forecast, request, request.seed_for(ids[row]))[:, 0]
    return found


def _table(
    forecast: Forecast, request: Request, seed: list[int] | None = None
) -> Array:
    columns = [forecast.points(request.bias_adjust)]
    if request.probabilities:
        distribution = forecast.distribution(None, Shocks(None, _REPETITIONS, seed))
        columns += list(distribution.quantiles(request.probabilities).T)
    return np.reshape(columns, (len(columns), -1, request.steps))
