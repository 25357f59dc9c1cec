"""Which seasons a series can bear, and whether each is smoothed or a sum of harmonics."""

from math import inf

import numpy as np

from .._core import HarmonicFit, solve
from .._estimation.design import Closure
from .._estimation.form import HOLIDAYS, whole
from .._estimation.harmonics import pose_harmonics
from .._estimation.phases import on_even_grid
from .._estimation.regressors import pick
from .._families.ets.candidates import FEWEST_CYCLES
from .._families.series import Batch, Series
from .demand import as_counts
from .options import NO_SEASONS, Options, Seasons
from .readings import Fade, faded_in

# With fewer cycles than these, a free factor for each phase would be mostly noise.
_FEW, _FEW_IF_LONG = 4, 8
_LONG = 24
_SOARING = 0.5  # growth from one cycle to the next
_LONGEST_FOURIER = 366  # a longer cycle by itself is a day of minutes, with sharp edges
_MOST_DAYS = 7  # of a week, whose shape is that of its days and no few harmonics
_TWO_CYCLES = 1.98  # as 104 weeks and 730 days are
_FOURIER_FADE = 1.05, 1.5  # cycles, between which a Fourier season fades in
_SMOOTHED_FADE = FEWEST_CYCLES, 2  # and one that cannot be a Fourier one

Evidence = dict[float, float]  # by period: the log odds of a Fourier season


def evidence_of(
    batch: Batch, options: Options, closures: list[tuple[Closure, ...]]
) -> list[Evidence]:
    """Of the periods that may get a Fourier season. `closures` has those of each series."""
    if not (options.periods and _is_free(options)):
        return [{}] * len(batch)
    reach = [(m, _fourier_until(m, options)) for m in options.periods]
    fits = [
        {
            m: _harmonics(series, m, own, options)
            for m, until in reach
            if _FOURIER_FADE[0] * m < span and span < faded_in(until * m)
        }
        for series, own, span in zip(batch, closures, map(_span, batch), strict=True)
    ]
    if tasks := [harmonics for own in fits for harmonics in own.values()]:
        solve(tasks)
    return [{m: harmonics.evidence for m, harmonics in own.items()} for own in fits]


def seasons_of(
    series: Series, options: Options, evidence: Evidence, fade: Fade
) -> Seasons:
    periods = options.periods
    if not periods or options.code[2] == "N":
        return NO_SEASONS
    span, shortest = _span(series), min(periods)
    unseen = tuple(m for m in periods if span < _TWO_CYCLES * m)
    if not _is_free(options):  # the forms of the shortest say what they need
        unseen = tuple(m for m in unseen if m > shortest)
        seen = tuple(m for m in periods if m not in unseen)
        return Seasons(whole(seen), tuple(m for m in seen if m % 1), (), unseen)
    smoothed, fourier = list[float](), list[float]()
    for m in periods:
        if not (until := _fourier_until(m, options)):
            ends = _SMOOTHED_FADE if m > shortest else (2, 2.25)
            smoothed += [m] * fade.between(span / m, *ends)
        elif until < inf and fade.reaches(span / m, until):
            smoothed.append(m)
        elif m in evidence and fade.between(span / m, *_FOURIER_FADE):
            fourier += [m] * fade.between(evidence[m] - _bar(m, shortest, span), -1, 1)
    lacking = [m for m in periods if m not in smoothed and m not in fourier]
    is_short = (
        bool(fourier)
        and not fade.between(span / min(shortest, _LONG), _FEW - 1, _FEW)
        and not fade.reaches(_growth(series, shortest), _SOARING)
    )
    return Seasons(
        whole(tuple(smoothed)),
        tuple(fourier),
        tuple(m for m in lacking if m not in unseen),
        tuple(m for m in lacking if m in unseen),
        is_short,
    )


def _is_free(options: Options) -> bool:
    """Whether a season may be a Fourier one, or be dropped."""
    return options.combine and options.code[2] == "Z"


def _fourier_until(period: float, options: Options) -> float:
    """The cycles from which on its season is smoothed; 0 if it always is."""
    if period % 1:
        return inf
    shortest = min(options.periods)
    is_week = shortest < period <= _MOST_DAYS * shortest and not period % shortest
    if is_week or any("seasonal" in name for name, _, _ in options.bounds):
        return 0
    if period <= _LONG or _LONGEST_FOURIER < period == shortest:
        return _FEW * (period <= _LONG)
    return _FEW_IF_LONG


def _growth(series: Series, period: float) -> float:
    """From the last cycle but one to the last, up or down."""
    y, lag = series.y.tolist(), round(period)
    if series.points < len(y):
        y = [value for value in y if value == value]
    if (overlap := min(len(y) - lag, lag)) < 1:
        return 0
    before, now = sum(y[-overlap - lag : -lag]), sum(y[-overlap:])
    return abs(now - before) / (min(abs(now), abs(before)) + 1e-300)


def _bar(period: float, shortest: float, span: int) -> float:
    """The logarithm of the odds that the data must give a Fourier season.

    Where they can say little, a season is likelier than none; it is shrunk anyway.
    """
    seen_twice = -1.5 * min(max(_FEW + 1 - span / shortest, 0), 1)
    unseen = min(max(4 * (2 - span / period), 0), 1)
    return unseen + (1 - unseen) * seen_twice


def _span(series: Series) -> int:
    """The periods from the first observation to the last, unless most are missing."""
    if series.points == len(series.y):
        return series.points
    (seen,) = (series.y == series.y).nonzero()
    return min(seen.item(-1) - seen.item(0) + 1, 2 * series.points) if len(seen) else 0


def _harmonics(
    series: Series, length: float, closures: tuple[Closure, ...], options: Options
) -> HarmonicFit:
    seen, z = series.while_open(closures), series.z
    if HOLIDAYS in series.names:
        z = pick(z, series.names, tuple(n for n in series.names if n != HOLIDAYS))
    y, z = on_even_grid(seen.y, z, series.phases)
    has_logs = seen.lowest > 0 and not as_counts(seen, options)[0].zeros
    return pose_harmonics(np.log(y) if has_logs else y, length, z, series.prepared)
