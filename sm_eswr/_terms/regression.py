"""Finds a series' calendar terms: each group in turn, on what the others have left."""

from typing import NamedTuple

import numpy as np

from .._core import extent
from .baseline import Baseline, Link, Residuals
from .breaks import WeekdayBreaks
from .closed import NEGLIGIBLE, ClosedTimes, OffSeason
from .events import Events, EventSearch
from .grid import Grid, logs_of
from .interactions import ShapeByYear, WeekendShape
from .profiles import YearProfile
from .terms import Group, Terms
from .times import YEAR, Adjustment, Array, Times
from .totals import DayCounts, months_in

_FEWEST_DAYS = 14  # or weeks, for events to stand out from a baseline
_ROUNDS = 2
_LIKENESS = 0.35  # the share by which a series' effects differ from its group's


class Scope(NamedTuple):
    """What is looked for."""

    adds: bool  # whether effects add to the series; if not, it is never negative
    closes: bool = True  # whether times that are always 0 count as closed
    is_named_only: bool = False  # whether only holidays count
    is_pooled: bool = False  # if so, the yearly season is left to its group's
    shared: Events | None = None  # of that group


def find_terms(y: Array, z: Array | None, times: Times, scope: Scope) -> Terms | None:
    """None if it has none. `z` are regressors, whose effects are no calendar's."""
    points, lowest, highest = extent(y)
    if not points or lowest == highest:
        return None
    groups, adds, is_whole = list[Group](), scope.adds, not scope.is_named_only

    def take(group: Group | None) -> None:
        nonlocal y
        if group is not None:
            groups.append(group)
            y = Adjustment(*group.over(times), adds).removed_from(y)

    if months_in(times):
        values, unit = (y, float(np.nanmean(np.abs(y)))) if adds else (logs_of(y), 1)
        take(DayCounts.of(values, z, times, scope.is_named_only, unit))
    elif times.step <= 7:
        sells = np.abs(y) > NEGLIGIBLE * np.nanmean(np.abs(y))
        if is_whole and scope.closes and not sells[y == y].all():
            take(ClosedTimes.of(sells, y == y, times))
            take(OffSeason.of(sells, y == y, times))
        if is_whole and scope.closes and times.step < 7:
            days, _, grid = Grid.of(y, None, times, adds)
            if np.nanmax(np.abs(days), initial=0) > 0:
                take(WeekdayBreaks.of(days, days if adds else logs_of(days), grid))
        for group in _days_that_differ(y, z, times, scope):
            take(group)
        if is_whole and times.step < 7:
            take(ShapeByYear.of(y, times, adds))
            take(WeekendShape.of(y, times, adds))
    if not groups:
        return None
    recent = round((28 if times.step <= 7 else YEAR) / times.step)
    return Terms(tuple(groups), adds, times.step, float(y[y == y][-recent:].mean()))


def _days_that_differ(
    y: Array, z: Array | None, times: Times, scope: Scope
) -> list[Group]:
    """The yearly season of counts, the events of its group, and its own."""
    grid = Grid.of(y, z, times, scope.adds)
    shared = None if scope.adds else scope.shared
    if np.count_nonzero(grid.y > (-np.inf if scope.adds else 0)) < _FEWEST_DAYS:
        return [shared] if shared else []
    link, count = grid.link(scope.adds), len(grid.y)
    baseline = grid.baseline(link)
    search = EventSearch(grid.times, link == "ratio", scope.is_named_only)
    has_year = link == "ratio" and times.step < 7
    has_year &= not (scope.is_pooled or scope.is_named_only)
    residuals, year, own = baseline.first(), None, None
    effects, others = np.zeros((2, count))
    weights = baseline.weights(residuals.values, residuals.precisions)
    for turn in range(_ROUNDS):
        if grid.z is not None or shared:
            left, others = residuals.values - effects, np.zeros(count)
            if grid.z is not None:
                others = _of_regressors(
                    grid.z, left, residuals.precisions, weights, baseline
                )
            if scope.shared and shared:
                shared = _scaled(
                    scope.shared, grid.times, left - others, residuals, link
                )
                others += _on_scale(shared, grid.times, link)
        if turn and has_year:
            year = YearProfile.of(
                grid.y, np.maximum(1 + effects + others, 0.05), grid.times
            )
            baseline.exposure = year and np.exp(year.over(grid.times)[0])
        if turn and not (year or effects.any()):
            break
        if turn or others.any():
            residuals = baseline.after(effects + others, weights)
        rest = residuals.without(others, link)
        own, effects = search.run(rest, effects)
        weights = baseline.weights(rest.values - effects, rest.precisions, effects)
    if own and times.step < 1:
        own = own._replace(shape=_shape(y, times, own, scope.adds))
    return [group for group in (year, shared, own) if group]


def _on_scale(events: Events, times: Times, link: Link) -> Array:
    logs = events.over(times)[0]
    return np.expm1(logs) if link == "ratio" else logs


def _scaled(
    shared: Events, times: Times, left: Array, residuals: Residuals, link: Link
) -> Events:
    """By as much as the series' own days bear them out."""
    ratios, precisions = _on_scale(shared, times, "ratio"), residuals.precisions
    seen, prior = left if link == "ratio" else np.expm1(left), _LIKENESS**-2
    weights = precisions / (1 + precisions * (_LIKENESS * ratios) ** 2)
    share = (weights @ (ratios * seen) + prior) / (weights @ ratios**2 + prior)
    return shared.times(max(float(share), 0))


def _of_regressors(
    z: Array, values: Array, precisions: Array, weights: Array, baseline: Baseline
) -> Array:
    """Their effect, from their departures from a baseline like that of `values`."""
    moves = z - np.transpose([sum(baseline.slow_parts(each, weights)) for each in z.T])
    roots = np.sqrt(precisions * (weights + 0.05))
    sizes = np.abs(z).max(axis=0) + 1e-300
    columns = moves * (np.abs(moves).max(axis=0) > 1e-9 * sizes) * roots[:, None]
    norms = np.linalg.norm(columns, axis=0) + 1e-300
    coefs = np.linalg.lstsq(columns / norms, roots * values, 1e-4)[0]
    return (z - np.median(z, axis=0)) @ (coefs / norms)


def _shape(y: Array, times: Times, events: Events, adds: bool) -> Array:
    """By slot, what multiplies a day's effect: on a holiday the rush hours lose most."""
    effects, ticks = events.over(times)[0], np.rint(times.moments / times.step)
    values = y if adds else logs_of(y)
    ordinary = np.append(np.where(effects == 0, values, np.nan), np.nan)
    near = []
    for weeks in -2, -1, 1, 2:
        wanted = ticks + round(7 * weeks / times.step)
        rows = ticks.searchsorted(wanted).clip(max=len(ticks) - 1)
        near.append(ordinary[np.where(ticks[rows] == wanted, rows, -1)])
    counts = np.isfinite(near).sum(axis=0)
    moves = values - np.nansum(near, axis=0) / np.where(counts, counts, np.nan)
    known, slots, count = moves == moves, times.slots, times.slots_a_day
    squares = np.bincount(slots[known], effects[known] ** 2, count)
    products = np.bincount(slots[known], (effects * moves)[known], count)
    usual = known & (effects == 0)
    noise = np.bincount(slots[usual], moves[usual] ** 2, count)
    noise = noise / np.bincount(slots[usual], None, count).clip(1)
    # A factor's prior is 1, give or take a half.
    prior = 4 * noise * max(1 / (times.step * count), 1) + 1e-300
    return (products + prior) / (squares + prior)
