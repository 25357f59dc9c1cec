"""With hindsight, which of the periods that a robust form has suspected were outliers."""

from typing import NamedTuple

import numpy as np

from .form import Array

# The columns of a table of verdicts; see _core/filter/guard.pxd.
INNOVATION, USED, JUMP, COUNTED, EXCESS, SIZE, SHIFT = range(7)
NAMED_CLIP, DEFAULT_CLIP = 3.0, 5.0  # in scales
_RUN, _MEMORY, _LONGEST_MEMORY = 5, 8, 36  # of a guard
_OF_SURPRISE, _OF_FORECAST = 0.3, 0.07  # shares of the surprise, and of the forecast
_LISTED = 4  # scales; chance goes beyond three in every few hundred periods


class Outliers(NamedTuple):
    outliers: np.ndarray  # for each period, whether it is one
    shifts: np.ndarray  # and whether a shift that has lasted began in it


def findings(verdicts: Array, y: Array) -> Outliers:
    """All periods of a shift that has passed are outliers."""
    seen = np.flatnonzero(~np.isnan(y))
    sizes, jumps, shifts = verdicts[seen][:, [SIZE, JUMP, SHIFT]].T
    outliers, begins = (
        (np.abs(sizes) > _LISTED) & (jumps == 0),
        np.zeros(len(seen), bool),
    )
    edges = np.flatnonzero(np.diff(shifts != 0, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        if stop < len(seen) and jumps[stop]:
            outliers[_first_of_run(sizes, jumps, start) : stop] = True
            continue
        for jump in (start + np.flatnonzero(jumps[start:stop])).tolist():
            first = _first_of_run(sizes, jumps, jump)
            outliers[first:jump], begins[first] = (
                False,
                not (first and jumps[first - 1]),
            )
    found = Outliers(np.zeros(len(y), bool), np.zeros(len(y), bool))
    found.outliers[seen], found.shifts[seen] = outliers, begins
    return found


def _first_of_run(sizes: Array, jumps: Array, last: int) -> int:
    first = last
    while first and sizes[first - 1] * sizes[last] > 0 and not jumps[first - 1]:
        first -= 1
    return first


def shift_deviations(
    guards: Array, means: Array, is_relative: bool, sizes: Array | float
) -> Array | None:
    """The deviations that a fresh shift adds to forecasts, or outliers that may be one.

    There is a row for each series, and `sizes` are those of its values.
    """
    if not np.count_nonzero(guards[:, _RUN : _MEMORY + 1 : _MEMORY - _RUN]):
        return None
    runs, sums, shifts, memories = guards[:, _RUN:, None].swapaxes(0, 1)
    pending = (
        np.abs(sums)
        / np.where(runs, np.abs(runs), np.inf)
        * (means if is_relative else 1)
    )
    # After a shift, relative errors have changed their size with the level.
    moved = np.abs(shifts) * (memories / _LONGEST_MEMORY) ** 4 * (not is_relative)
    return np.minimum(
        _OF_SURPRISE * (np.abs(pending) + moved), _OF_FORECAST * np.abs(sizes)
    )
