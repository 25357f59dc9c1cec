"""Tests for autocorrelation in residuals with gaps."""

import numpy as np
from scipy import stats

from .._estimation.form import Array


def portmanteau(errors: Array, lags: np.ndarray, box_pierce: bool, spent: int) -> Array:
    """The statistics up to each of `lags` and their p-values, less `spent` degrees.

    Closing the gaps up would pair periods at the wrong distance. So each lag counts the
    pairs that it has; without gaps those are ``n - lag``.
    """
    present = ~np.isnan(errors)
    centred, count = np.nan_to_num(errors - np.nanmean(errors)), present.sum()
    each = np.arange(1, lags.max() + 1)
    correlations = np.array([centred[k:] @ centred[:-k] for k in each]) / (
        centred @ centred
    )
    pairs = np.array([np.count_nonzero(present[k:] & present[:-k]) for k in each])
    sizes = count * (count - each if box_pierce else count + 2) / np.maximum(pairs, 1)
    statistics = np.cumsum(sizes * correlations**2)[lags - 1]
    degrees = np.cumsum(pairs > 0)[lags - 1] - spent
    return np.array([statistics, stats.chi2.sf(statistics, degrees)])
