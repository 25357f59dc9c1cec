"""Which series' errors since their fit say that they need another."""

import numpy as np

from .._core import copy_runs
from .._estimation.form import Array
from .restored import Restored

# By their code; of several, the last counts.
ALERTS = np.array(
    [
        None,
        "its history has doubled since the fit",
        "its errors have grown",
        "its forecasts have been too high",
        "its forecasts have been too low",
        "an error has dwarfed all earlier ones",
        "a value of zero or less has ruled out its main members",
    ]
)
GROWN, NOISY, HIGH, LOW, GROSS, RULED_OUT = range(1, 7)
_JUDGED = 52  # last new periods
# In deviations of the fit's errors: where one stops counting, and where it is gross.
_CLIP, _GROSS = 3, 5
_LONE = 1.5  # times the largest before
_FEWEST_BIASED, _BIASED = 3, 4  # errors, and deviations of their sum
_FEWEST_NOISY, _NOISY = 6, 2
_OPTIMISM = 20  # points; errors within a short sample understate those after it


def alerts_of(restored: Restored, fitted: np.ndarray) -> np.ndarray:
    """A code for each series, from the one-step errors of its heaviest member."""
    block, packed = restored.block, restored.packed
    errors = np.full(len(packed.y), np.nan)
    for rows, (_, own, lengths, _) in restored.leading_errors:
        copy_runs(own, lengths.cumsum() - lengths, lengths, errors, packed.starts[rows])
    codes = _judge(errors, restored.lengths, fitted)
    lost = np.bincount(block.owners, block.track.priors * ~restored.takes_all)
    return np.where(lost > 0.5, RULED_OUT, codes)


@np.errstate(all="ignore")
def _judge(errors: Array, lengths: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    starts, is_seen = lengths.cumsum() - lengths, errors == errors
    sizes = np.where(is_seen, np.abs(errors), 0)
    # By series: within the fit, and since.
    edges = np.c_[starts, starts + fitted].ravel()

    def in_halves(reduce: np.ufunc, values: np.ndarray) -> Array:
        halves = reduce.reduceat(np.append(values, 0.0), edges).reshape(-1, 2).T
        return halves * [np.ones(len(lengths)), lengths > fitted]

    points, new_points = in_halves(np.add, is_seen)
    largest, new_largest = in_halves(np.maximum, sizes)
    scales = np.sqrt(in_halves(np.add, sizes**2)[0] / points) * (1 + _OPTIMISM / points)
    ages = np.arange(min(_JUDGED, max((lengths - fitted).max(), 1)))
    is_new = ages < (lengths - fitted)[:, None]
    cells = np.where(is_new, (starts + lengths - 1)[:, None] - ages, 0)
    latest = np.where(is_new, errors[cells] / scales[:, None], np.nan).clip(
        -_CLIP, _CLIP
    )
    counts = (latest == latest).cumsum(axis=1)
    bias = np.nancumsum(latest, axis=1) / np.sqrt(counts) * (counts >= _FEWEST_BIASED)
    noise = np.nancumsum(latest**2, axis=1) / counts * (counts >= _FEWEST_NOISY)
    findings = {
        GROSS: new_largest > np.maximum(_GROSS * scales, _LONE * largest),
        LOW: (bias > _BIASED).any(axis=1),
        HIGH: (bias < -_BIASED).any(axis=1),
        NOISY: (noise > _NOISY**2).any(axis=1),
        GROWN: new_points >= np.maximum(points, 1),
    }
    return np.select(list(findings.values()), list(findings))
