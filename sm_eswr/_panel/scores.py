"""How a series' forecasts have done in cross-validation, and how the seasonal naive ones."""

from collections.abc import Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy.special import ndtri

from .._estimation.form import Array
from .._evaluation.measures import naive_scales
from .frames import is_dask
from .request import Request

_NAIVE, _SUM, _COUNT, STEP = (
    "naive_",
    "_sm_eswr_sum_",
    "_sm_eswr_count_",
    "_sm_eswr_step",
)


def score_names(request: Request) -> list[str]:
    covers = [f"cover-{level:g}" for level in request.levels]
    names = [
        "MASE",
        *["SQL"] * bool(request.probabilities),
        "bias",
        "scaled_bias",
        *covers,
    ]
    return names + [_NAIVE + name for name in names]


def sum_names(request: Request) -> list[str]:
    """Of the table that `by_horizon` takes: each score's numerator, then its denominator."""
    names = score_names(request)
    half = len(names) // 2
    names = ["wape", *names[:half], _NAIVE + "wape", *names[half:]]
    return [kind + name for kind in (_SUM, _COUNT) for name in names]


def by_horizon(sums: Any) -> Any:
    """`sums` may have several rows for a step."""
    if is_dask(sums):
        return sums.repartition(npartitions=1).map_partitions(by_horizon)
    frame = nw.from_native(sums)
    _, *columns = frame.collect_schema().names()
    names = [name.removeprefix(_SUM) for name in columns if name.startswith(_SUM)]
    frame = frame.group_by(STEP).agg(nw.col(columns).sum()).sort(STEP)
    ratios = {name: nw.col(_SUM + name) / nw.col(_COUNT + name) for name in names}
    frame = frame.select(nw.col(STEP).alias("horizon"), **ratios)
    return nw.maybe_reset_index(frame).to_native()


def scores_of(
    y: Array,
    spans: Sequence[tuple[int, int]],
    forecasts: Array,
    lag: int,
    request: Request,
) -> tuple[Array, Array]:
    """In the order of `score_names`, as means over the windows in which they are defined.

    Then its part of `sum_names`, by step. `forecasts` are by window, step and column: the
    mean, and then the quantiles.
    """
    cells, sizes = [], np.zeros(request.steps)
    for (first, origin), own in zip(spans, forecasts, strict=True):
        past, actual = y[first:origin], y[origin : origin + request.steps]
        step = lag if np.isfinite(naive_scales(past, lag)[0]) else 1
        scale, square = naive_scales(past, step)
        naive = _naive(past, step, square, request)
        cells.append(
            [_measures(actual, each, scale or np.nan, request) for each in (own, naive)]
        )
        sizes += np.nan_to_num(np.abs(actual))
    table = np.array(cells)  # by window, forecaster, measure and step
    sums = _mean(table, 0)
    counts = (sums == sums).astype(float)
    sums[:, 0], counts[:, 0] = np.nansum(table[:, :, 0], axis=0), sizes
    by_step = np.nan_to_num([sums, counts]).reshape(-1, request.steps)
    return _mean(_mean(table[:, :, 1:], 3), 0).ravel(), by_step


def _mean(values: Array, axis: int) -> Array:
    counts = np.count_nonzero(values == values, axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def _naive(past: Array, lag: int, square: float, request: Request) -> Array:
    """The last value seen in each phase, with the spread of a seasonal random walk."""
    seen = np.flatnonzero(past == past)
    latest = np.full(lag, -1)
    np.maximum.at(latest, seen % lag, seen)
    times = len(past) + np.arange(request.steps)
    sources = np.where(latest >= 0, latest, latest.max())[times % lag]
    deviations = np.sqrt(square * np.ceil((times - sources) / lag))
    means = past[sources][:, None] if len(seen) else np.full((request.steps, 1), np.nan)
    return np.c_[means, means + deviations[:, None] * ndtri(request.probabilities)]


def _measures(actual: Array, forecasts: Array, scale: float, request: Request) -> Array:
    """By measure and step, beginning with the absolute error."""
    points, *_ = errors = forecasts.T - actual
    found, others = [np.abs(points), np.abs(points) / scale], errors[1:]
    if request.probabilities:
        levels = np.array(request.probabilities)[:, None]
        found.append(2 * (others * ((others >= 0) - levels)).mean(axis=0) / scale)
    lower, upper = (others[k : 2 * len(request.levels) : 2] for k in (0, 1))
    covers = np.where(np.isnan(lower), np.nan, (lower <= 0) & (upper >= 0))
    return np.array([*found, points, points / scale, *covers])
