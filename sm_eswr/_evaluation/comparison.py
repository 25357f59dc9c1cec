"""Whether one series of forecasts has been better than another."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from .._input.aliases import SeriesLike
from .._input.arguments import count, option
from .._input.observations import read_series
from .accuracy import line_up


class ForecastComparison(NamedTuple):
    """The result of `diebold_mariano`.

    Attributes
    ----------
    statistic : float
        Negative if the first forecasts have had the smaller loss.
    pvalue : float
        Two-sided.
    """

    statistic: float
    pvalue: float


def diebold_mariano(
    actual: SeriesLike,
    first: SeriesLike,
    second: SeriesLike,
    h: int = 1,
    *,
    loss: Literal["squared", "absolute"] = "squared",
) -> ForecastComparison:
    """Test that two series of forecasts are equally accurate.

    It has the small-sample correction of Harvey, Leybourne and Newbold (1997).

    Parameters
    ----------
    actual : array_like
        Periods that lack it or a forecast are skipped. With dates, it may be longer.
    first, second : array_like
        Forecasts of the same periods, each made `h` periods before.
    h : int
        The differences of the losses may be correlated up to lag ``h - 1``. Should that make
        their variance negative, Bartlett's weights are used.
    loss : {"squared", "absolute"}

    Returns
    -------
    ForecastComparison

    Examples
    --------
    >>> from sm_eswr import diebold_mariano
    >>> actual = [3, 5, 4, 6, 5, 7]
    >>> diebold_mariano(actual, [3, 5, 4, 5, 5, 7], [5, 3, 6, 4, 7, 4]).pvalue < 0.01
    True
    """
    steps, power = (
        count(h, "h"),
        1 + (option(loss, "loss", ("squared", "absolute")) == "squared"),
    )
    values, one = read_series(actual, "actual"), read_series(first, "first")
    if len(one.values) != len((other := read_series(second, "second")).values):
        raise ValueError(
            "first and second differ in length. Give forecasts of the same periods."
        )
    (observed, order), (rivals, _) = line_up(values, one), line_up(other, one)
    differences = np.abs(observed - one.values[order, 0]) ** power
    differences -= np.abs(observed - rivals) ** power
    if (n := np.count_nonzero(differences == differences)) <= steps + 1:
        raise ValueError(
            f"Only {n} periods have all three values. Give over h + 1, with like dates."
        )
    mean = float(np.nanmean(differences))
    centred, lags = np.nan_to_num(differences - mean), np.arange(steps)
    products = np.array([centred[k:] @ centred[: len(centred) - k] for k in lags]) * (
        1 + (lags > 0)
    )
    total = products.sum() if products.sum() > 0 else products @ (1 - lags / steps)
    if not total > 0:  # the losses differ by the same in every period
        return ForecastComparison(
            float(np.sign(mean) and np.sign(mean) * np.inf), float(mean == 0)
        )
    statistic = mean * np.sqrt(
        (n + 1 - 2 * steps + steps * (steps - 1) / n) * n / total
    )
    return ForecastComparison(
        float(statistic), float(2 * stats.t.sf(abs(statistic), n - 1))
    )
