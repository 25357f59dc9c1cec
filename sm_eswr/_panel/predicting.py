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
from .._input.timing import Timing
from .request import Request

_REPETITIONS = 1000
NOT_POSITIVE = "A multiplicative form met a value of zero or less. Use refit=True."


def window_for(
    request: Request,
    futures: Sequence[Array | None],
    names: tuple[str, ...],
    options: Options,
    timing: Timing,
    past: Callable[[], Batch],
) -> Window:
    """The periods ahead, with forecasts for the regressors that are not known.

    `futures` have the further rows that leads need, and neither they nor `past` are led.
    """
    steps, count = request.steps, sum(name not in BUILT_IN for name in names)
    window = Window(0, steps, 0, futures, names)
    if not (count and (request.foresees or any(timing))):
        return window
    filled, scenarios = [np.array(future) for future in futures], []
    for future in filled if request.foresees else ():
        future[:, :count] = np.nan
    if any(np.isnan(future).any() for future in filled):
        for series, future in zip(past(), filled, strict=True):
            future[:, :count], own = forecast_regressors(
                np.asarray(series.z)[:, :count],
                future[:, :count],
                names[:count],
                options.periods,
                series.phases,
                closures_of(series, options),
            )
            scenarios.append(timing.led(own, names[:count])[:, :steps])
    window = window._replace(futures=[timing.led(z, names)[:steps] for z in filled])
    return window.with_scenarios(scenarios) if scenarios else window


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
