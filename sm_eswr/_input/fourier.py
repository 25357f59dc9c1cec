"""Sines and cosines, for seasons that are too long or fractional for factors."""

from collections.abc import Sized
from numbers import Integral, Real

import numpy as np
import pandas as pd

from .._calendar.counts import epoch_counts
from .._calendar.reading import read_labels
from .._estimation import limits
from .arguments import count


def fourier(
    index: int | np.integer | Sized,
    period: float,
    order: int,
    *,
    steps: int | None = None,
) -> pd.DataFrame:
    """Return Fourier terms to use as regressors.

    Their phase follows from the dates or integer labels themselves, so the terms for
    any later stretch continue those of the sample.

    Parameters
    ----------
    index : Index, Series, DataFrame, array_like or int
        The periods: an index, data that have one, or just their number.
    period : float
        The length of the season in periods, such as 52.18 or 365.25. Days and hours that
        a working week or opening hours leave out count too.
    order : int
        How many harmonics, at most half the period.
    steps : int, optional
        Return the terms for this many periods after `index` instead.

    Returns
    -------
    DataFrame
        With columns such as "sin1_52.18" and "cos1_52.18".

    Examples
    --------
    >>> from sm_eswr import fourier
    >>> fourier(6, 4, 1, steps=2).round(1) + 0
       sin1_4  cos1_4
    6     0.0    -1.0
    7    -1.0     0.0
    """
    if not (isinstance(period, Real) and 2 <= float(period) < np.inf):
        raise ValueError(f"period is {period!r}. Use a number, 2 or more.")
    most = min(int(float(period) // 2), limits.REGRESSORS // 2)
    limits.check(count(order, "order"), most, "order", "Use fewer harmonics.")
    if isinstance(index, pd.Series | pd.DataFrame):
        index = index.index
    elif not isinstance(index, pd.Index):
        index = pd.RangeIndex(
            count(index if isinstance(index, Integral) else len(index), "index")
        )
    if len(index) == 1 and isinstance(index, pd.DatetimeIndex) and index.freq is None:
        raise ValueError(
            "index is one date without a frequency. Give it a freq, or use steps."
        )
    timeline, given, *_ = read_labels(index, "the data")
    length = len(timeline)
    if steps is None:
        labels, positions = index, np.arange(length) if given is None else given
    else:
        limits.check(count(steps, "steps"), limits.STEPS, "steps", "Use fewer.")
        labels = timeline.span(length, length + steps)
        positions = length + np.arange(steps)

    turns = epoch_counts(timeline, positions) % period / period
    terms = {}
    for k in range(1, int(order) + 1):
        if 2 * k != period:  # that sine is zero in every period
            terms[f"sin{k}_{period:g}"] = np.sin(2 * np.pi * k * turns)
        terms[f"cos{k}_{period:g}"] = np.cos(2 * np.pi * k * turns)
    return pd.DataFrame(terms, labels)
