"""A regressor's effect at each of its values, read from the forecasts that they give."""

import re
from collections.abc import Callable, Iterable
from math import ceil, log
from typing import NamedTuple

import numpy as np

from .._estimation.design import Design
from .._estimation.form import Array
from .._input.observations import Observations
from .effect_plots import Paths

_POINTS = 41  # of a curve
_REST = 0.002  # of an effect, that is not waited for


class Probe(NamedTuple):
    """Forecasts with all regressors held, once an effect has had its time to build up."""

    forecast: Callable[[Array], Array]  # from the regressors of the periods ahead
    usual: Array  # of each regressor
    waits: int
    cycle: int

    def mean(self, column: int, value: float) -> float:
        """Over the open periods of a cycle."""
        z = np.tile(self.usual, (self.waits + self.cycle, 1))
        z[:, column] = value
        points = self.forecast(z)[self.waits :]
        return points.sum() / max(np.count_nonzero(points), 1)


class Curve(NamedTuple):
    column: int
    at: Array
    usual: float  # the value from which the effects count
    mean: float  # of the forecasts there
    effects: Array


def column_of(name: object, data: Observations) -> int:
    names = data.regressors
    name = names[0] if name is None and len(names) == 1 else str(name)
    if name not in names:
        raise ValueError(f"name is {name!r}. Use one of the regressors {list(names)}.")
    word = re.compile(rf"(?<![\w.]){re.escape(name)}(?![\w.])")
    if data.formula and len(uses := [*filter(word.search, names)]) > 1:
        raise ValueError(
            f"The formula has {name} in {uses}, which cannot vary apart. Compare forecasts "
            "for its values instead."
        )
    return names.index(name)


def usual_of(z: Array) -> Array:
    """Medians that have occurred, so that a flag is 0 or 1."""
    return np.quantile(z, 0.5, axis=0, method="lower")


def range_of(values: Array) -> Array:
    distinct = np.unique(values)
    return (
        distinct
        if len(distinct) <= _POINTS
        else np.linspace(distinct[0], distinct[-1], _POINTS)
    )


def waiting_time(design: Design | None, rates: Iterable[float]) -> int:
    """Until an effect is complete. A combination may have added a lag."""
    rate, lags = max(rates, default=0), design.longest_lag if design else 0
    return lags + 1 + (ceil(log(_REST) / log(rate)) if rate else 0)


def relative_variance(paths: Paths, name: str) -> float:
    """Of a regressor's coefficients at all its lags, over the last periods."""
    own = [
        re.sub(r"\.[LF]\d+$", "", each) == name or each == name for each in paths.names
    ]
    recent = slice(-(len(paths.means) // 20 + 1), None)
    squares = np.sum(paths.means[recent, own] ** 2)
    return float(paths.variances[recent, own].sum() / squares) if squares else 0
