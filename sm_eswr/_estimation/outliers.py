"""With hindsight, which of the periods that a robust form has suspected were outliers."""

from typing import NamedTuple

import numpy as np

from .form import Array

# The columns of a table of verdicts; see _core/filter/guard.pxd.
INNOVATION, USED, JUMP, COUNTED, EXCESS, SIZE, SHIFT = range(7)
NAMED_CLIP, DEFAULT_CLIP = 3.0, 5.0  # in scales
_LISTED = 4  # scales; chance goes beyond three in every few hundred periods


class Findings(NamedTuple):
    outliers: np.ndarray  # for each period, whether it is one
    shifts: np.ndarray  # and whether a shift that has lasted began in it


def findings(verdicts: Array, y: Array) -> Findings:
    """All periods of a shift that has passed are outliers."""
    seen = np.flatnonzero(~np.isnan(y))
    sizes, jumps, shifts = verdicts[seen][:, [SIZE, JUMP, SHIFT]].T
    outliers, begins = (
        (np.abs(sizes) > _LISTED) & (jumps == 0),
        np.zeros(len(seen), bool),
    )
    edges = np.flatnonzero(np.diff(shifts != 0, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        first = start
        while first and sizes[first - 1] * sizes[start] > 0 and not jumps[first - 1]:
            first -= 1
        has_passed = stop < len(seen) and jumps[stop] != 0
        outliers[first : stop if has_passed else start] = has_passed
        begins[first] = not has_passed and jumps[start] != 0  # or it began before y
    found = Findings(np.zeros(len(y), bool), np.zeros(len(y), bool))
    found.outliers[seen], found.shifts[seen] = outliers, begins
    return found
