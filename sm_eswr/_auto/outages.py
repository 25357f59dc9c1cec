"""Days on end in which an hourly series was out of order, and from which it has come back.

The members' robust filters judge one period at a time. These need hindsight.
"""

import numpy as np
from scipy.ndimage import median_filter

from .._estimation.form import Array
from .._estimation.initial import interpolated
from .._estimation.phases import phase_counts
from .._families.series import Series, Stretches
from .closures import closures_of
from .options import Options

_FEWEST_HOURS, _FEWEST_DAYS, _WEEKS = 14, 14, 7
_GROSS, _NORMAL = 10, 4  # robust deviations, at which an outage shows and ends
_MOST_DAYS = 14
_UNUSUAL = 1.5  # deviations


def outages_of(series: Series, options: Options) -> Stretches:
    if options.robust is False:
        return ()
    day = min(options.periods, default=1)
    is_hourly = (
        day >= _FEWEST_HOURS and not day % 1 and series.points >= _FEWEST_DAYS * day
    )
    if not is_hourly:
        return ()
    seen = series.while_open(closures_of(series, options))
    return tuple(
        sorted(_failures(seen, int(day), options.periods) if seen.points else ())
    )


def _stretches(marks: np.ndarray, y: Array) -> list[tuple[int, int]]:
    """Missing values interrupt none. One that lasts to the end has not passed."""
    seen = np.flatnonzero(y == y)
    edges = np.flatnonzero(np.diff(marks[seen], prepend=False, append=False)).reshape(
        -1, 2
    )
    return [(int(seen[a]), int(seen[b - 1]) + 1) for a, b in edges if b < len(seen)]


def _failures(
    series: Series, day: int, periods: tuple[float, ...]
) -> list[tuple[int, int]]:
    """Hours on end, far from what the same hour has in the days or weeks around."""
    y, ticks = series.y, phase_counts(series.phases, len(series.y)).clip(0)
    cycles = [int(m) for m in periods if not m % day and _WEEKS * m <= 2 * len(y)]
    cycle = max((m for m in cycles if m <= 7 * day), default=day)
    grid = np.full(-(-(ticks.max() + 1) // cycle) * cycle, np.nan)
    grid[ticks] = y
    filled = _filled(grid.reshape(-1, cycle))
    around = _WEEKS if cycle > day else 2 * _MOST_DAYS + 1
    departures = y - median_filter(filled, (around, 1), mode="mirror").ravel()[ticks]
    sizes, hours = np.abs(departures), ticks % day
    grid[ticks] = sizes
    # Each hour's own, since nights may be calm; no median, since many departures are 0.
    scales = _quantiles(grid.reshape(-1, day), 0.7)
    scale = np.maximum(scales, 0.5 * scales.mean())[hours]
    found = []
    for side in -1, 1:
        for start, stop in _stretches(side * departures > _NORMAL * scale, y):
            is_gross = sizes[start:stop] > _GROSS * scale[start:stop]
            if is_gross.sum() >= day / 2 and stop - start <= _MOST_DAYS * day:
                found.append((start, stop))
    return [each for each in found if not _has_reason(series.z, hours, slice(*each))]


def _filled(table: Array) -> Array:
    """Each column interpolated, or 0. With their ends filled, all do as one series."""
    filled, is_seen, columns = table.T.copy(), table == table, np.arange(table.shape[1])
    ends = is_seen.argmax(axis=0), -1 - is_seen[::-1].argmax(axis=0)
    filled[:, 0], filled[:, -1] = np.nan_to_num(table[ends, columns])
    return interpolated(filled.ravel()).reshape(filled.shape).T


def _quantiles(table: Array, level: float) -> Array:
    """Of each column's observed values, or 0. np.nanquantile would loop in Python."""
    rising, columns = np.nan_to_num(np.sort(table, axis=0)), np.arange(table.shape[1])
    places = level * np.maximum((table == table).sum(axis=0) - 1, 0)
    below, above = rising[np.array([np.floor(places), np.ceil(places)], int), columns]
    return below + places % 1 * (above - below)


def _has_reason(z: Array | None, hours: np.ndarray, stretch: slice) -> bool:
    """Whether a regressor is unusual then, as on a holiday or in a heat wave."""
    if z is None:
        return False
    counts = np.maximum(np.bincount(hours), 1)
    for column in z.T:
        departures = column - (np.bincount(hours, column) / counts)[hours]
        if (
            abs(departures[stretch].mean())
            > _UNUSUAL * departures.std() + 1e-9 * abs(column).max()
        ):
            return True
    return False
