"""The events that a group of series agree on, though each has seen them once or faintly."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .baseline import Residuals
from .events import Events, EventSearch
from .grid import Grid
from .times import Adjustment, Array, NamedDays, Times

BLOCK = 366  # days
_BLOCKS = 4  # the last, that count
_FEWEST_DAYS = 28


def departures_by_day(
    y: Array, times: Times, own: Adjustment | None
) -> dict[int, Array]:
    """By the number of each block of days since 1970, three rows.

    They are the ratios to its baseline less 1, what its `own` terms leave of them, and their
    variances.
    """
    grid = Grid.of(y, None, times, False)
    if times.step >= 7 or np.count_nonzero(grid.y > 0) < _FEWEST_DAYS:
        return {}
    link, days = grid.link(False), grid.times.days
    ratios, precisions, _ = grid.baseline(link).first()
    ratios = ratios if link == "ratio" else np.expm1(ratios)
    rows = times.days - days[0]
    effects = np.bincount(rows, own.exposure) / np.bincount(rows).clip(1) if own else 0
    first, stop = days[0] // BLOCK, days[-1] // BLOCK + 1
    table = np.full((3, (stop - first) * BLOCK), np.inf)
    variances = 1 / np.where(precisions > 0, precisions, np.nan)
    table[:, days - first * BLOCK] = ratios, ratios - np.expm1(effects), variances
    blocks = np.split(table, stop - first, axis=1)
    return dict([*zip(range(first, stop), blocks, strict=True)][-_BLOCKS:])


class SharedEvents(NamedTuple):
    events: Events
    left: float  # the share of them that the series' own terms have not removed


def shared_events(
    blocks: Mapping[int, Array], holidays: NamedDays | None
) -> SharedEvents | None:
    """From the group's means of `departures_by_day`, with the variances of those."""
    if not blocks:
        return None
    first, stop = min(blocks), max(blocks) + 1
    unknown = np.array([[0], [0], [np.inf]]).repeat(BLOCK, axis=1)
    ratios, left, variances = np.hstack(
        [blocks.get(k, unknown) for k in range(first, stop)]
    )
    if np.count_nonzero(precisions := 1 / variances) < _FEWEST_DAYS:
        return None
    times = Times(np.arange(first * BLOCK, stop * BLOCK, dtype=float), 1, holidays)
    residuals, effects = Residuals(ratios, precisions), np.zeros(len(ratios))
    search = EventSearch(times, are_ratios=True, agreed=True)
    for _ in range(2):
        events, effects = search.run(residuals, effects)
    if events is None:
        return None
    weights = precisions * effects
    return SharedEvents(
        events, float(np.clip(weights @ left / (weights @ effects), 0, 1))
    )
