"""Regression tests for trend and season, and the method that they point to."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable
from statsmodels.regression.linear_model import GLSAR, OLS

from .._estimation.form import Array
from .._estimation.phases import phase_counts
from .._input.aliases import SeriesLike
from .._input.arguments import count, probability
from .._input.observations import read_observations
from .._input.periods import read_whole_periods
from .._results.markup import summary_of

_METHODS = {  # by whether there is a trend, and a season
    (False, False): ("simple exponential smoothing", "ses(y)"),
    (True, False): ("Brown's double smoothing", "brown(y)"),
    (False, True): ("seasonal smoothing", "holt_winters(y, trend=None)"),
    (True, True): ("additive Holt-Winters", "holt_winters(y)"),
}
_MOST_LAGS = 4


@dataclass(frozen=True, repr=False)
class TrendSeasonTests:
    """What `trend_season_tests` found.

    Attributes
    ----------
    table : DataFrame
        "F", "df_num", "df_denom" and "pvalue" of the tests "trend", "curvature" and
        "all", and with a season "season" and "chow".
    rmse : Series
        Of the regressions for "level" and, on positive data, "log", on the scale of y.
    ar_order : int
    alpha : float
    """

    table: pd.DataFrame
    rmse: pd.Series
    ar_order: int
    alpha: float

    def _rejects(self, test: str) -> bool:
        return bool(self.table.pvalue.get(test, 1) < self.alpha)

    @property
    def method(self) -> str:
        """The recommended method."""
        return _METHODS[self._rejects("trend"), self._rejects("season")][0]

    @property
    def refinements(self) -> list[str]:
        """Which of "damped trend", "exponential trend" and "multiplicative season" to try."""
        trend = self._rejects("trend")
        signs = {
            "damped trend": trend and self._rejects("curvature"),
            "exponential trend": trend and self.rmse.idxmin() == "log",
            "multiplicative season": self._rejects("season") and self._rejects("chow"),
        }
        return [name for name, seen in signs.items() if seen]

    def summary(self) -> Summary:
        """Summarise the tests and name the recommended method.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        cells = [
            [f"{f:.2f}", f"{a:g}, {b:g}", f"{p:.4f}"]
            for f, a, b, p in self.table.to_numpy()
        ]
        title = f"Tests under AR({self.ar_order}) Errors"
        table = SimpleTable(cells, ["F", "df", "P>F"], list(self.table.index), title)
        call = _METHODS[self._rejects("trend"), self._rejects("season")][1]
        lines = [
            "RMSE on the scale of y: "
            + ", ".join(f"{k} {v:.4g}" for k, v in self.rmse.items()),
            f"Recommended at the {100 * self.alpha:g}% level: {self.method}, {call}",
        ]
        lines += [f"Also try: {name}" for name in self.refinements]
        return summary_of([table], lines)

    def __repr__(self) -> str:
        return str(self.summary())


def trend_season_tests(
    endog: SeriesLike,
    seasonal_periods: int | None = None,
    *,
    ar_order: int | None = None,
    alpha: float = 0.05,
) -> TrendSeasonTests:
    """Test for trend and season, to choose a classical method.

    The series is regressed on 1, t, t ** 2 and seasonal dummies, with autoregressive
    errors. A random walk often passes for a trend.

    Parameters
    ----------
    endog : array_like
    seasonal_periods : int, optional
        By default, that which the index implies.
    ar_order : int, optional
        By default the order from 1 to 4 with the best BIC.
    alpha : float
        The level of the tests.

    Returns
    -------
    TrendSeasonTests

    Examples
    --------
    >>> from statsmodels.datasets import co2
    >>> from sm_eswr import trend_season_tests
    >>> trend_season_tests(co2.load().data.co2.resample("QS").mean()).method
    'additive Holt-Winters'
    """
    data, alpha = read_observations(endog), probability(alpha, "alpha")
    periods = read_whole_periods(seasonal_periods, data.timeline)
    if len(periods) > 1:
        raise ValueError("seasonal_periods holds several. Test one at a time.")
    y, period = data.y, max(periods, default=1)
    order = None if ar_order is None else count(ar_order, "ar_order", 0)
    lags = _MOST_LAGS if order is None else order
    needed = 2 * period + 2 * lags + 3
    usable = np.isfinite(_lagged(y, lags).sum(axis=1)).sum()
    if usable + lags < needed:
        raise ValueError(
            f"These tests need {needed} observations in unbroken runs, but endog has "
            f"{usable + min(lags, len(y))}. Give more, or a smaller ar_order or period."
        )

    time, phase = np.linspace(-1, 1, len(y)), phase_counts(data.phases, len(y)) % period
    if len(np.unique(phase[~np.isnan(y)])) < period:
        raise ValueError(
            "endog is always missing in one season. Fill it in some cycles."
        )
    dummies = np.eye(period)[phase, 1:] - (phase == 0)[:, None]
    design = np.column_stack([time**0, time, time**2, dummies])
    scaled = (y - np.nanmean(y)) / (np.nanstd(y) or 1)
    errors = scaled - design @ _least_squares(scaled, design)
    if np.nanmax(np.abs(errors)) < 1e-9:
        raise ValueError(
            "endog has no noise, so there is nothing to test against. Use auto_ets."
        )
    order = _choose_order(errors) if order is None else order

    fit, season = _regress(scaled, design, order), list(range(3, design.shape[1]))
    tests = {"trend": _test(fit, [1, 2]), "curvature": _test(fit, [2])}
    if season:
        tests["season"] = _test(fit, season)
    tests["all"] = _test(fit, [1, 2, *season])
    if season:
        split = _regress(
            scaled, np.hstack([design, dummies * (time > 0)[:, None]]), order
        )
        tests["chow"] = _test(split, [column + len(season) for column in season])
    table = pd.DataFrame(tests, ["F", "df_num", "df_denom", "pvalue"]).T
    return TrendSeasonTests(
        table, _compare_scales(y, np.delete(design, 2, 1), order), order, alpha
    )


def _lagged(values: Array, lags: int) -> Array:
    """Columns for lags 0 to `lags`, with NaN before the start."""
    padded = np.r_[np.full(lags, np.nan), values]
    return np.lib.stride_tricks.sliding_window_view(padded, lags + 1)[:, ::-1]


def _choose_order(errors: Array) -> int:
    table = _lagged(errors, _MOST_LAGS)
    table = table[np.isfinite(table.sum(axis=1))]
    return min(
        range(1, _MOST_LAGS + 1),
        key=lambda r: OLS(table[:, 0], table[:, 1 : r + 1]).fit().bic,
    )


def _regress(y: Array, design: Array, order: int) -> Any:
    """Iterated Cochrane-Orcutt, on the periods whose lags are all observed."""
    model = GLSAR(np.zeros(len(y)), design, np.zeros(max(order, 1)))
    filtered = y, design
    for _ in range(3 * bool(order)):
        errors = _lagged(y - design @ _least_squares(*filtered), order)
        model.rho = _least_squares(errors[:, 0], errors[:, 1:])
        # Fitting a curve takes persistence out of the errors, and the tests would reject
        # too often. This is that bias, to first order in 1 / n.
        persistence = model.rho.sum()
        model.rho[0] += min((3 + 5 * persistence) / len(y), max(0.99 - persistence, 0))
        filtered = model.whiten(y), model.whiten(design)
    return OLS(*filtered, missing="drop").fit()


def _least_squares(y: Array, x: Array) -> Array:
    usable = np.isfinite(y + x.sum(axis=1))
    return np.linalg.lstsq(x[usable], y[usable])[0]


def _test(fit: Any, columns: list[int]) -> tuple[float, float, float, float]:
    test = fit.f_test(np.eye(len(fit.params))[columns])
    return float(test.fvalue), test.df_num, test.df_denom, float(test.pvalue)


def _compare_scales(y: Array, design: Array, order: int) -> pd.Series:
    """One-step errors of a straight line through y, and of one through its logarithm."""
    errors = {"level": _regress(y, design, order).resid}
    if not (y <= 0).any():
        used = y[np.isfinite(_lagged(y, order).sum(axis=1))]
        errors["log"] = -used * np.expm1(-_regress(np.log(y), design, order).resid)
    return pd.Series({scale: np.sqrt(np.mean(e**2)) for scale, e in errors.items()})
