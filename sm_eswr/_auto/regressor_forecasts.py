"""Forecasts of the regressors themselves, for ``exog="forecast"``."""

import numpy as np

from .._estimation.design import Closure
from .._estimation.form import Array
from .._estimation.phases import Phases
from .._families.series import Batch, Series
from .._forecast.limits import Limits
from .._forecast.window import Window
from .._input.randomness import Shocks
from .driver import choose
from .options import Options

_MOST_SCENARIOS, _FEWEST_SCENARIOS, _CELLS = 1000, 100, 2_000_000
_RECENT = 500  # periods whose errors show how the regressors move together


def forecast_regressors(
    z: Array,
    names: tuple[str, ...],
    steps: int,
    periods: tuple[float, ...],
    phases: Phases | None,
    closures: tuple[Closure, ...],
) -> tuple[Array, Array]:
    """Each column's default forecast, and scenarios of shape (many, steps, columns)."""
    count = int(
        np.clip(_CELLS // (steps * len(names)), _FEWEST_SCENARIOS, _MOST_SCENARIOS)
    )
    means, scenarios = (
        np.empty((steps, len(names))),
        np.empty((count, steps, len(names))),
    )
    recent = min(len(z), _RECENT)
    errors, rng = np.empty((len(names), recent)), np.random.default_rng(0)
    for j, column in enumerate(np.ascontiguousarray(z.T)):
        values = np.unique(column)
        limits: Limits = (values[0], values[1]) if len(values) == 2 else "auto"
        options = Options(periods=periods, combine=True, limits=limits)
        combination = choose(
            Batch([Series(column, phases=phases)]), options
        ).combination
        ahead = combination.forecast(Window(0, steps, 0, [None], ()))
        means[:, j] = ahead.points(True)
        scenarios[..., j] = ahead.paths(Shocks(None, count, rng)).T
        fitted = combination.forecast(Window(-recent, 0, 0, [None], ()))
        errors[j] = column[-recent:] - fitted.points(True)
        if any(
            closure.source == names[j] for closure in closures
        ):  # it is open or closed
            nearest = np.abs(means[:, j, None] - values).argmin(axis=1)
            means[:, j] = scenarios[..., j] = values[nearest]
    return means, _together(scenarios, errors, rng)


def _together(scenarios: Array, errors: Array, rng: np.random.Generator) -> Array:
    """Pair the columns' paths so that their sums are ranked as correlated errors are."""
    normal = rng.standard_normal((len(scenarios), errors.shape[1])) @ errors.T
    for j, ranks in enumerate(normal.argsort(axis=0).argsort(axis=0).T):
        paths = scenarios[..., j]
        scenarios[..., j] = paths[paths.sum(axis=1).argsort()[ranks]]
    return scenarios
