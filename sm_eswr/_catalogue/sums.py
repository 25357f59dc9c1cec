"""Forecasts of sums over groups of series, whose errors may move together.

Each shard gives sums of its own series, and those add up.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtri
from scipy.stats import nbinom

from .._core import Halt
from .._estimation.form import Array
from .._input.randomness import Shocks
from .._panel.request import Request
from .restored import Restored
from .shard import Shard
from .tables import each_ahead

_PAST = 120  # periods, whose errors tell the correlation
_STEPS = np.array([1, 3, 9, 27])  # at which it is estimated
_SMALL = 1000  # mean, beyond which a rounded gamma does as well
_POINT, _MEAN, _VARIANCE, _DEVIATION, _NEGATIVE, _FRACTIONAL = range(6)


class Sums(NamedTuple):
    """By group: the first is its label, and that of any of its series."""

    examples: dict[tuple, Any]
    ahead: pd.DataFrame  # by group and time
    errors: dict[tuple, Array]  # see `_error_sums`


def sums_of(
    shard: Shard,
    frame: Any = None,
    *,
    request: Request,
    places: list[int],
    end: pd.Index,
) -> Sums:
    """`places` are those of the groups' columns among the ids. All go on from `end`."""
    history, steps = shard.history, request.steps
    labels, lags = history.keys.labels.tolist(), history.spans.lags(end)
    parts = labels if history.columns.ids[1:] else [(label,) for label in labels]
    groups = [tuple(own[place] for place in places) for own in parts]
    codes, distinct = pd.factorize(pd.Series(groups, dtype=object))
    values, found = np.zeros((len(history), steps, 6)), []

    fractions = np.r_[0, np.cumsum(history.y % 1 > 0)][history.spans.edges]
    values[..., _FRACTIONAL] = np.diff(fractions)[:, None]

    def write(restored: Restored, own: Request, _: Halt) -> None:
        numbers, count = restored.block.numbers, len(restored.block)
        forecast = restored.combination.forecast(restored.window(own))
        means, variances = forecast.distribution(None, Shocks(None, 1, None)).moments()
        is_negative = (restored.combination.bounds[:, 2] < 0).repeat(own.steps)
        columns = forecast.points(own.bias_adjust), means, variances, variances**0.5
        table = np.transpose([*columns, is_negative]).reshape(count, own.steps, -1)
        values[numbers, :, :_FRACTIONAL] = table[:, -steps:]
        if request.probabilities:
            present, own_codes = np.unique(codes[numbers], return_inverse=True)
            sums = _error_sums(restored, own.steps - steps, own_codes)
            found.append((numbers[0], present.tolist(), sums))

    numbers = each_ahead(shard, frame, request, write, steps + lags, True)
    owners = numbers.repeat(steps)
    positions = (history.spans.lengths + lags)[owners] + np.tile(
        range(steps), len(numbers)
    )
    index = [pd.Index(distinct.to_numpy()[codes[owners]], tupleize_cols=False)]
    index.append(history.times(owners, positions))
    ahead = (
        pd.DataFrame(values[numbers].reshape(-1, 6)).groupby(index, sort=False).sum()
    )
    errors: dict[tuple, Array] = {}
    for _, present, sums in sorted(found, key=lambda each: each[0]):
        for code, own in zip(present, sums, strict=True):
            errors[distinct[code]] = errors.get(distinct[code], 0) + own
    return Sums({groups[n]: labels[n] for n in numbers.tolist()}, ahead, errors)


def _error_sums(restored: Restored, lag: int, groups: np.ndarray) -> Array:
    """By group, kind, one of `_STEPS` and period: sums of the errors so many steps ahead.

    The kinds are the errors, their squares, and the same of their deviations. Such an error
    is the last one-step error, and what the level has taken up of those before.
    """
    errors, moves = np.full((2, len(groups), _PAST + 1), np.nan)
    ages = np.arange(_PAST + 1)[::-1] - lag
    for rows, own in restored.leading_errors:
        is_known = (ages >= 0) & (ages < own.lengths[:, None])
        cells = np.where(is_known, (own.lengths.cumsum() - 1)[:, None] - ages, 0)
        errors[rows] = np.where(is_known, (own.actual - own.means)[cells], np.nan)
        moves[rows] = np.where(is_known, own.means[cells], np.nan)
    is_seen, errors = errors == errors, np.nan_to_num(errors)
    gains = np.nansum(np.diff(moves) * errors[:, :-1], axis=1)
    gains = (gains / np.maximum((errors**2).sum(axis=1), 1e-300)).clip(0, 1)
    before = np.c_[np.zeros(len(errors)), errors.cumsum(axis=1)]
    firsts = (np.arange(_PAST + 1) + 1 - _STEPS[:, None]).clip(0)
    taken = before[:, None, :-1] - before[:, firsts]
    errors = (errors[:, None] + gains[:, None, None] * taken) * is_seen[:, None]
    counts = np.maximum(is_seen.sum(axis=1), 1)[:, None, None]
    variances = (errors**2).sum(axis=2, keepdims=True) / counts * is_seen[:, None]
    kinds = np.stack([errors, errors**2, variances**0.5, variances], axis=1)
    order = np.argsort(groups, kind="stable")
    return np.add.reduceat(
        kinds[order], np.flatnonzero(np.diff(groups[order], prepend=-1))
    )


def _correlations(sums: Array, steps: int) -> Array:
    """The mean one between the errors of two series, for each step."""
    errors, squares, deviations, variances = sums
    shared, most = (
        (a**2 - b).sum(axis=1) for a, b in ((errors, squares), (deviations, variances))
    )
    found = (shared / np.where(most > 1e-9 * variances.sum(axis=1), most, np.inf)).clip(
        -1, 1
    )
    # Far steps have few errors that do not overlap, and a lower figure there is chance.
    found = np.maximum.accumulate(found)
    return np.interp(np.log(np.arange(1, steps + 1)), np.log(_STEPS), found)


def added_up(
    parts: list[Sums], request: Request
) -> tuple[list[Any], pd.Index, dict[str, Array]]:
    """For each row, the label of one of its group's series; the times; and the columns."""
    examples = {
        group: label for part in parts for group, label in part.examples.items()
    }
    ahead = pd.concat(
        [part.ahead for part in parts if len(part.ahead)] or [parts[0].ahead]
    )
    ahead = ahead.groupby(level=[0, 1], sort=False).sum()
    groups, times = (ahead.index.get_level_values(k) for k in (0, 1))
    # A series that is closed at times reaches further with as many periods.
    codes = pd.factorize(groups)[0]
    steps = (
        pd.Series(pd.factorize(times, sort=True)[0]).groupby(codes).rank().to_numpy(int)
        - 1
    )
    rows = np.lexsort((steps, codes))
    rows = rows[steps[rows] < request.steps]
    table, groups, steps = ahead.to_numpy()[rows], groups[rows], steps[rows]
    columns = {"mean": table[:, _POINT]}
    if request.probabilities:
        shared = {
            group: _correlations(
                np.sum([p.errors[group] for p in parts if group in p.errors], axis=0),
                request.steps,
            )
            for group in examples
        }
        own = np.array(
            [shared[group][step] for group, step in zip(groups, steps, strict=True)]
        )
        variances = own * table[:, _DEVIATION] ** 2 + (1 - own) * table[:, _VARIANCE]
        variances = np.maximum(variances, 0.1 * table[:, _VARIANCE])
        for name, level in request.columns.items():
            columns[name] = _quantiles(table, variances, level)
    return [examples[group] for group in groups], times[rows], columns


def _quantiles(table: Array, variances: Array, level: float) -> Array:
    """Of a gamma, or for counts a negative binomial; normal if a series has been negative."""
    means, is_whole = table[:, _MEAN], table[:, _FRACTIONAL] == 0
    found = means + np.sqrt(variances) * ndtri(level)
    own = (table[:, _NEGATIVE] == 0) & (means > 0) & (variances > 1e-12 * means**2)
    scales = variances[own] / means[own]
    found[own] = scales * gammaincinv(means[own] / scales, level)
    own &= is_whole & (means < _SMALL) & (variances > 0.8 * means)
    ratios = np.maximum(variances[own] / means[own], 1 + 1e-6)
    found[own] = nbinom.ppf(level, means[own] / (ratios - 1), 1 / ratios)
    return np.where(is_whole, np.rint(found), found)
