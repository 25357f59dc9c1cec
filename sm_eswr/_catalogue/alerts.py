"""What has changed in each series: one test, for its alert and for the exceptions."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._estimation.form import Array
from .._terms.times import YEAR
from .changes import findings
from .restored import Restored

# By their code: the alert, and the reason in the list of exceptions.
ALERTS, REASONS = np.array(
    [
        (None, None),
        ("its errors have grown", "grown errors"),
        ("its forecasts have been too high", "forecasts too high"),
        ("its forecasts have been too low", "forecasts too low"),
        ("a fall has dwarfed its earlier errors", "collapse"),
        ("a rise has dwarfed its earlier errors", "surge"),
        ("it has stopped selling, and is probably out of stock", "probable stock-out"),
        (
            "it has stopped selling, and is probably discontinued",
            "probably discontinued",
        ),
        ("a value of zero or less has ruled out its main members", None),
        ("its history has doubled since the fit", None),
    ]
).T
OUT, ENDED, RULED_OUT, GROWN = range(6, 10)
_FALSE_ALARMS = 0.01  # a year, in a series that has not changed
_TESTS = 5  # in each period, in effect: two sides, over several lengths
_UNAVAILABLE = 0.98  # the chance from which a run of zeros is reported


class Changes(NamedTuple):
    codes: np.ndarray
    sizes: Array  # the units at stake


def changes_in(restored: Restored, judged: np.ndarray) -> Changes:
    """In each series' last `judged` periods, by the errors of its heaviest member."""
    table = np.zeros((len(judged), 3))
    for rows, errors in restored.leading_errors:
        stops = errors.lengths.cumsum()
        table[rows] = findings(errors.actual, errors.means, stops, judged[rows])
    is_clear = table[:, 1] > -ndtri(
        _FALSE_ALARMS * min(restored.step / YEAR, 1) / _TESTS
    )
    changes = Changes(table[:, 0].astype(int) * is_clear, np.abs(table[:, 2]))
    for row, cleaning in enumerate(restored.cleanings):
        if (own := cleaning.availability) and (
            code := silence_code(own.out, own.ended)
        ):
            changes.codes[row], changes.sizes[row] = code, own.rate * own.silence
    return changes


def silence_code(out: float, ended: float) -> int:
    return (OUT if out > ended else ENDED) * (out + ended > _UNAVAILABLE)


def alerts_of(restored: Restored, fitted: np.ndarray) -> np.ndarray:
    """A code for each series, which was `fitted` on so many periods."""
    block, packed = restored.block, restored.packed
    codes = changes_in(restored, restored.lengths - fitted).codes
    if (2 * fitted <= restored.lengths).any() or np.isnan(packed.y).any():
        seen = np.r_[0, (packed.y == packed.y).cumsum()]
        old, whole = (
            seen[e] - seen[packed.starts]
            for e in (packed.starts + fitted, packed.stops)
        )
        codes[(codes == 0) & (whole >= np.maximum(2 * old, 1))] = GROWN
    lost = np.bincount(block.owners, block.track.priors * ~restored.takes_all)
    return np.where((lost > 0.5) & (codes != OUT) & (codes != ENDED), RULED_OUT, codes)
