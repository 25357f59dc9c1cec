"""Which seasons a series can bear, and whether each is smoothed or steady."""

import numpy as np

from .._estimation.design import Gate
from .._estimation.form import HOLIDAYS, whole
from .._estimation.harmonics import fit_waves
from .._estimation.phases import on_even_grid
from .._estimation.regressors import pick
from .._members.protocol import Series
from .options import NO_SEASONS, Options, Seasons

# With fewer cycles than these, a free factor for each phase would be mostly noise.
_YOUNG, _YOUNG_IF_LONG = 4, 8
_LONG = 24
_SOARING = 0.5  # growth from one cycle to the next
_MOST_WAVED = 366  # a longer cycle by itself is a day of minutes, with sharp edges
_MOST_DAYS = 7  # of a week, whose shape is that of its days and no few waves
_FEWEST_CYCLES = 1.4  # in which a very clear season can show
_TWO_CYCLES = 1.98  # as 104 weeks and 730 days are


def seasons_of(series: Series, options: Options, gates: tuple[Gate, ...]) -> Seasons:
    periods = options.periods
    if not periods or options.code[2] == "N":
        return NO_SEASONS
    is_free = options.combine and options.code[2] == "Z"
    first = periods[0]
    cycles = _YOUNG if first <= _LONG else _YOUNG_IF_LONG
    if len(periods) == 1 and not first % 1 and series.points >= cycles * first:
        return Seasons((int(first),))  # as below, but quickly
    span = _span(series)
    unseen = tuple(m for m in periods if span < _TWO_CYCLES * m)
    if not is_free:  # the forms of the shortest say what they need
        unseen = tuple(m for m in unseen if m > min(periods))
        seen = tuple(m for m in periods if m not in unseen)
        return Seasons(whole(seen), tuple(m for m in seen if m % 1), (), unseen)
    is_bound = any("seasonal" in name for name, _, _ in options.bounds)
    tried = [
        m for m in periods if m % 1 or (not is_bound and _is_noisy(m, periods, span))
    ]
    steady = tuple(
        m
        for m in tried
        if span >= _FEWEST_CYCLES * m
        and _evidence(series, m, gates) > _bar(m, periods, span)
    )
    return Seasons(
        whole(tuple(m for m in periods if m not in (*tried, *unseen))),
        steady,
        tuple(m for m in tried if m not in steady + unseen),
        tuple(m for m in unseen if m not in steady),
        bool(steady)
        and span < _YOUNG * min(*periods, _LONG)
        and not _soars(series, min(periods)),
    )


def _soars(series: Series, period: float) -> bool:
    """Whether it grows or shrinks too fast for the growth to be in doubt."""
    y = series.y[series.y == series.y]
    overlap = min(len(y) - round(period), round(period))
    if overlap < 1:
        return False
    before, now = (
        y[-overlap - round(period) : -round(period)].mean(),
        y[-overlap:].mean(),
    )
    return bool(abs(now - before) > _SOARING * min(abs(now), abs(before)))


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
    seen = np.flatnonzero(series.y == series.y)
    return min(int(np.ptp(seen)) + 1, 2 * series.points) if len(seen) else 0


def _is_noisy(period: float, periods: tuple[float, ...], span: int) -> bool:
    shortest = min(periods)
    if shortest < period <= _MOST_DAYS * shortest and not period % shortest:
        return False
    if period > _LONG and span < _YOUNG_IF_LONG * period:
        return period > shortest or period <= _MOST_WAVED
    return span < _YOUNG * period


def _evidence(series: Series, length: float, gates: tuple[Gate, ...]) -> float:
    seen = series.while_open(gates)
    names = tuple(name for name in series.names if name != HOLIDAYS)
    y, z = on_even_grid(seen.y, pick(series.z, series.names, names), series.phases)
    y = np.log(y) if seen.lowest > 0 else y
    return fit_waves(y, length, z, series.prepared).evidence
