"""Quantities that are not whole, as counts of a unit that their noise tells.

Counts have a variance of about their mean. Sales by weight or by value have one in
proportion to it, and so are counts of some unit too. This is a quasi-Poisson model.
"""

import numpy as np

from ..._estimation.form import Array
from .kernels.filter import NEGLIGIBLE

_DISPERSION = 1  # of the counts; it leaves the fit room either way
_CLIPPED = 0.1  # the share of the largest sales, among which may be outliers


def unit_of(y: Array, season: int) -> float:
    """From the changes since the last period or the last cycle, whichever are smaller."""
    y = y[y == y].clip(0)
    if not len(sales := np.sort(y[y > 0])):
        return 1
    y = np.minimum(y, sales[-1 - int(np.ceil(_CLIPPED * (len(sales) - 1)))])
    lags = [lag for lag in {1, season} if 2 * lag <= len(y)]
    variance = min((np.mean((y[lag:] - y[:-lag]) ** 2) / 2 for lag in lags), default=0)
    # An exact season must not make the unit vanish.
    return float(max(variance / y.mean() / (1 + _DISPERSION), 1e-3 * y.mean()))


def counts_of(y: Array, unit: float) -> Array:
    counts = y / unit
    return np.where((counts > 0) & (counts < NEGLIGIBLE), 0, counts)


def may_be_negligible(lowest: float, highest: float) -> bool:
    """False only if no value is, under any `unit_of` the series."""
    return lowest < NEGLIGIBLE * highest
