"""Which seasons a series can bear, and whether each is smoothed or steady."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core import WaveFit, solve
from .._estimation.design import Closure
from .._estimation.form import HOLIDAYS, whole
from .._estimation.harmonics import pose_waves
from .._estimation.phases import on_even_grid
from .._estimation.regressors import pick
from .._families.series import Batch, Series
from .options import NO_SEASONS, Options, Seasons

# With fewer cycles than these, a free factor for each phase would be mostly noise.
_YOUNG, _YOUNG_IF_LONG = 4, 8
_LONG = 24
_SOARING = 0.5  # growth from one cycle to the next
_MOST_WAVED = 366  # a longer cycle by itself is a day of minutes, with sharp edges
_MOST_DAYS = 7  # of a week, whose shape is that of its days and no few waves
_FEWEST_CYCLES = 1.4  # in which a very clear season can show
_TWO_CYCLES = 1.98  # as 104 weeks and 730 days are


class _Asked(NamedTuple):
    periods: tuple[float, ...]
    is_free: bool  # whether a season may be steady, or be dropped
    is_bound: bool  # whether the caller has bounded its parameters


def seasons_of(
    batch: Batch, options: Options, gates: list[tuple[Closure, ...]]
) -> list[Seasons]:
    """`gates` has those of each series."""
    if not options.periods or options.code[2] == "N":
        return [NO_SEASONS] * len(batch)
    asked = _Asked(
        options.periods,
        options.combine and options.code[2] == "Z",
        any("seasonal" in name for name, _, _ in options.bounds),
    )
    spans = [*map(_span, batch)]
    found = [_settled(asked, span, ()) for span in spans]
    tests = [
        (number, length, bar, _waves(batch[number], length, gates[number]))
        for number, span in enumerate(spans)
        for length, bar in _bars(asked, span)
    ]
    if not tests:
        return found
    solve([waves for *_, waves in tests])
    for number, length, bar, waves in tests:
        if waves.evidence > bar:
            own = _settled(asked, spans[number], (*found[number].steady, length))
            if own.is_young and _soars(batch[number], min(asked.periods)):
                own = own._replace(is_young=False)
            found[number] = own
    return found


def _in_doubt(asked: _Asked, span: int) -> list[float]:
    """The periods that get a steady season or none."""
    return [
        m
        for m in asked.periods
        if m % 1 or (not asked.is_bound and _is_noisy(m, asked.periods, span))
    ]


@lru_cache(maxsize=1024)
def _bars(asked: _Asked, span: int) -> tuple[tuple[float, float], ...]:
    """The periods whose waves are to be fitted, each with the evidence that they need."""
    tried = _in_doubt(asked, span) if asked.is_free else []
    return tuple(
        (m, _bar(m, asked.periods, span)) for m in tried if span >= _FEWEST_CYCLES * m
    )


@lru_cache(maxsize=1024)
def _settled(asked: _Asked, span: int, steady: tuple[float, ...]) -> Seasons:
    """`steady` are the periods that have met their bar."""
    periods = asked.periods
    unseen = tuple(m for m in periods if span < _TWO_CYCLES * m)
    if not asked.is_free:  # the forms of the shortest say what they need
        unseen = tuple(m for m in unseen if m > min(periods))
        seen = tuple(m for m in periods if m not in unseen)
        return Seasons(whole(seen), tuple(m for m in seen if m % 1), (), unseen)
    tried = _in_doubt(asked, span)
    return Seasons(
        whole(tuple(m for m in periods if m not in (*tried, *unseen))),
        steady,
        tuple(m for m in tried if m not in steady + unseen),
        tuple(m for m in unseen if m not in steady),
        bool(steady) and span < _YOUNG * min(*periods, _LONG),
    )


def _soars(series: Series, period: float) -> bool:
    """Whether it grows or shrinks too fast for the growth to be in doubt."""
    y, lag = series.y.tolist(), round(period)
    if series.points < len(y):
        y = [value for value in y if value == value]
    if (overlap := min(len(y) - lag, lag)) < 1:
        return False
    before, now = sum(y[-overlap - lag : -lag]), sum(y[-overlap:])
    return abs(now - before) > _SOARING * min(abs(now), abs(before))


def _bar(period: float, periods: tuple[float, ...], span: int) -> float:
    """The logarithm of the odds that the data must give a steady season."""
    if span < _TWO_CYCLES * period:
        return 1
    # Where they can say little, a season is likelier than none; it is shrunk anyway.
    return -1.5 if span < _YOUNG * min(periods) else 0


def _span(series: Series) -> int:
    """The periods from the first observation to the last, unless most are missing."""
    if series.points == len(series.y):
        return series.points
    (seen,) = (series.y == series.y).nonzero()
    return min(seen.item(-1) - seen.item(0) + 1, 2 * series.points) if len(seen) else 0


def _is_noisy(period: float, periods: tuple[float, ...], span: int) -> bool:
    shortest = min(periods)
    if shortest < period <= _MOST_DAYS * shortest and not period % shortest:
        return False
    if period > _LONG and span < _YOUNG_IF_LONG * period:
        return period > shortest or period <= _MOST_WAVED
    return span < _YOUNG * period


def _waves(series: Series, length: float, gates: tuple[Closure, ...]) -> WaveFit:
    seen, z = series.while_open(gates), series.z
    if HOLIDAYS in series.names:
        z = pick(z, series.names, tuple(n for n in series.names if n != HOLIDAYS))
    y, z = on_even_grid(seen.y, z, series.phases)
    return pose_waves(np.log(y) if seen.lowest > 0 else y, length, z, series.prepared)
