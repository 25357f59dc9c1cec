"""Forecasts of the regressors themselves, for ``exog="forecast"`` and `past_only`."""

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
    future: Array,
    names: tuple[str, ...],
    periods: tuple[float, ...],
    phases: Phases | None,
    closures: tuple[Closure, ...],
) -> tuple[Array, Array]:
    """`future` with the default's forecasts for its NaN, and a stack of scenarios of it."""
    unknown, means = np.isnan(future), future.copy()
    count = int(np.clip(_CELLS // future.size, _FEWEST_SCENARIOS, _MOST_SCENARIOS))
    scenarios, recent = np.tile(future, (count, 1, 1)), min(len(z), _RECENT)
    errors, rng = np.zeros((len(names), recent)), np.random.default_rng(0)
    for j in np.flatnonzero(unknown.any(axis=0)).tolist():
        first = int(unknown[:, j].argmax())
        column, rows = np.r_[z[:, j], future[:first, j]], unknown[first:, j]
        values = np.unique(column)
        limits: Limits = (values[0], values[1]) if len(values) == 2 else "auto"
        options = Options(periods=periods, combine=True, limits=limits)
        combination = choose(
            Batch([Series(column, phases=phases)]), options
        ).combination
        ahead = combination.forecast(Window(0, len(rows), 0, [None], ()))
        points, paths = ahead.points(True), ahead.paths(Shocks(None, count, rng)).T
        fitted = combination.forecast(Window(-recent, 0, 0, [None], ()))
        errors[j] = column[-recent:] - fitted.points(True)
        if any(
            closure.source == names[j] for closure in closures
        ):  # it is open or closed
            points = paths[:] = values[np.abs(points[:, None] - values).argmin(axis=1)]
        means[unknown[:, j], j] = points[rows]
        scenarios[:, unknown[:, j], j] = paths[:, rows]
    return means, _together(scenarios, errors, rng)


def _together(scenarios: Array, errors: Array, rng: np.random.Generator) -> Array:
    """Pair the columns' paths so that their sums are ranked as correlated errors are."""
    normal = rng.standard_normal((len(scenarios), errors.shape[1])) @ errors.T
    for j, ranks in enumerate(normal.argsort(axis=0).argsort(axis=0).T):
        paths = scenarios[..., j]
        scenarios[..., j] = paths[paths.sum(axis=1).argsort()[ranks]]
    return scenarios
