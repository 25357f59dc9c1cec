"""How a series' forecasts have done in cross-validation, and how the seasonal naive ones."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from .._estimation.form import Array
from .._evaluation.measures import naive_scales
from .request import Request

_NAIVE = "naive_"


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


def scores_of(
    y: Array,
    spans: Sequence[tuple[int, int]],
    forecasts: Array,
    lag: int,
    request: Request,
) -> Array:
    """In the order of `score_names`, as means over the windows in which they are defined.

    `forecasts` are by window, step and column: the mean, and then the quantiles.
    """
    rows = []
    for (first, origin), own in zip(spans, forecasts, strict=True):
        past, actual = y[first:origin], y[origin : origin + request.steps]
        step = lag if np.isfinite(naive_scales(past, lag)[0]) else 1
        scale, square = naive_scales(past, step)
        naive = _naive(past, step, square, request)
        rows.append(
            [_measures(actual, each, scale or np.nan, request) for each in (own, naive)]
        )
    table = np.reshape(rows, (len(rows), -1))
    counts = np.count_nonzero(table == table, axis=0)
    return np.nansum(table, axis=0) / np.where(counts, counts, np.nan)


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


def _measures(
    actual: Array, forecasts: Array, scale: float, request: Request
) -> list[float]:
    is_seen = actual == actual
    if not is_seen.any():
        return [np.nan] * (len(score_names(request)) // 2)
    errors = forecasts[is_seen] - actual[is_seen, None]
    points, others = errors[:, 0], errors[:, 1:]
    found = [np.abs(points).mean() / scale]
    if request.probabilities:
        found.append(
            2 * (others * ((others >= 0) - request.probabilities)).mean() / scale
        )
    bounds = others[:, : 2 * len(request.levels)]
    covers = np.where(
        np.isnan(bounds[0, ::2]),
        np.nan,
        ((bounds[:, ::2] <= 0) & (bounds[:, 1::2] >= 0)).mean(axis=0),
    )
    return [*found, points.mean(), points.mean() / scale, *covers]
