"""A model for statsforecast, and so for darts. It needs the extra ``statsforecast``."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy.signal import correlate, detrend

from ._adapters import brought_up_to, needing
from ._estimation.form import Array
from ._estimation.initial import interpolated
from ._input.aliases import AdapterOptions, Numbers, SeasonalPeriods
from ._input.arguments import percentages
from ._input.continuation import read_other
from ._results.results import SmoothingResults
from ._selection.arguments import Arguments
from ._selection.auto import auto_ets
from ._selection.combined import CombinedResults
from ._statsmodels import unwrap

if TYPE_CHECKING:
    from statsforecast.utils import ConformalIntervals
    from typing_extensions import Unpack

with needing("statsforecast"):
    from statsforecast.models import _TS

__all__ = ["AutoESWR"]

_OPTIONS = [name for name in Arguments._fields if name != "seasonal_periods"]


class AutoESWR(_TS):
    """`auto_ets`, combining by default, as a model for ``StatsForecast(models=[...])``.

    statsforecast hands its models no dates and no column names. So give the seasons,
    give holidays as regressors, and call the regressors "x1", "x2" and so on in options.

    Parameters
    ----------
    season_length : float or tuple of float
        As `seasonal_periods` for `auto_ets`; 1 is no season.
    alias : str
        The name of the model's columns.
    prediction_intervals : statsforecast.utils.ConformalIntervals, optional
        Conformal intervals, in place of the model's own.
    **options
        For `auto_ets`, such as ``combine=False``.

    Attributes
    ----------
    model_ : CombinedResults or SmoothingResults
        After `fit`.
    """

    uses_exog = True

    def __init__(
        self,
        season_length: SeasonalPeriods = 1,
        *,
        alias: str = "AutoESWR",
        prediction_intervals: "ConformalIntervals | None" = None,
        **options: "Unpack[AdapterOptions]",
    ) -> None:
        if unknown := [name for name in options if name not in _OPTIONS]:
            raise TypeError(
                f"AutoESWR has no option {unknown[0]!r}. Use season_length, or any of "
                f"{_OPTIONS}. For options that need dates, use forecast_panel."
            )
        self.season_length, self.alias = season_length, alias
        self.prediction_intervals = prediction_intervals
        self.options: dict[str, Any] = {"combine": True, **options}

    def fit(self, y: Array, X: Array | None = None) -> "AutoESWR":
        """Fit one series.

        Parameters
        ----------
        y : ndarray
        X : ndarray, optional
            The regressors, a column each.
        """
        self.model_, self._sample = self._fitted(y, X), _side_by_side(y, X)
        self._store_cs(y=y, X=X)
        return self

    def predict(
        self, h: int, X: Array | None = None, level: Numbers | None = None
    ) -> dict[str, Array]:
        """Return "mean", and bounds such as "lo-95" and "hi-95".

        Parameters
        ----------
        h : int
            How many periods.
        X : ndarray, optional
            The regressors in those periods.
        level : list of float, optional
            The coverage of intervals, in per cent.
        """
        columns = self._ahead(self._results, h, X, level)
        return self._add_predict_conformal_intervals(columns, _ascending(level))

    def predict_in_sample(self, level: Numbers | None = None) -> dict[str, Array]:
        """Return the one-step predictions, "fitted", and bounds such as "fitted-lo-95".

        Parameters
        ----------
        level
            As for `predict`.
        """
        return _in_sample(self._results, 0, level)

    def forecast(
        self,
        y: Array,
        h: int,
        X: Array | None = None,
        X_future: Array | None = None,
        level: Numbers | None = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Fit and predict, and keep nothing.

        Parameters
        ----------
        y, X
            As for `fit`.
        h, X_future, level
            As for `predict`.
        fitted : bool
            Add the columns of `predict_in_sample`.
        """
        return self._columns(self._fitted(y, X), y, h, X, X_future, level, fitted)

    def forward(
        self,
        y: Array,
        h: int,
        X: Array | None = None,
        X_future: Array | None = None,
        level: Numbers | None = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Forecast other data, holding the parameters.

        Data that begin with a good part of the fitted ones go on from its states. Any others
        get initial states of their own, in the season in which they fit best.

        Parameters
        ----------
        y, h, X, X_future, level, fitted
            As for `forecast`.
        """
        results, rows = self._results, _side_by_side(y, X)
        if (start := _start_within(self._sample, rows)) is None:
            results = _on_other_data(unwrap(results), rows)
        else:
            now = _apart(np.vstack([self._sample[:start], rows]))
            results = brought_up_to(results, _apart(self._sample), now, refit=False)
        return self._columns(results, y, h, X, X_future, level, fitted)

    def simulate(
        self,
        h: int,
        n_paths: int,
        y: Array | None = None,
        X: Array | None = None,
        X_future: Array | None = None,
        seed: int | None = None,
        error_distribution: Literal["normal"] | None = "normal",
        error_params: None = None,
    ) -> Array:
        """Return paths from the model's own distribution, a row each.

        Parameters
        ----------
        h, X_future
            As for `forecast`.
        n_paths : int
        y, X : ndarray, optional
            Data to fit first; by default those of `fit`.
        seed : int, optional
        error_distribution, error_params
            Only statsforecast's defaults are taken.
        """
        if error_distribution not in (None, "normal") or error_params:
            raise ValueError(
                "AutoESWR draws from its own distribution. Drop error_distribution and "
                "error_params, or use model_.simulate(random_errors=...)."
            )
        results = self._results if y is None else self._fitted(y, X)
        paths = results.simulate(h, "end", n_paths, rng=seed, exog=X_future)
        return paths.reshape(h, n_paths).T

    @property
    def _results(self) -> Any:
        if not hasattr(self, "model_"):
            raise ValueError("AutoESWR has not been fitted. Call fit first.")
        return self.model_

    def _fitted(self, y: Array, X: Array | None) -> SmoothingResults | CombinedResults:
        data = _apart(_side_by_side(y, X))
        return auto_ets(*data, seasonal_periods=self.season_length, **self.options)

    def _ahead(self, results: Any, h: int, X: Any, level: Any) -> dict[str, Array]:
        if not (levels := _ascending(level)) or self.prediction_intervals is not None:
            return {"mean": results.forecast(h, X)}
        forecast = results.get_forecast(h, X)
        return {"mean": forecast.predicted_mean} | _bounds(forecast, levels, "")

    def _columns(
        self,
        results: Any,
        y: Array,
        h: int,
        X: Any,
        X_future: Any,
        level: Any,
        fitted: bool,
    ) -> dict[str, Array]:
        columns = self._ahead(results, h, X_future, level)
        columns = self._add_conformal_intervals(columns, y, X, _ascending(level))
        if fitted:
            columns |= _in_sample(results, int(results.nobs) - len(y), level)
        return columns


def _ascending(level: Any) -> list[Any] | None:
    """Each keeps its type, which its column's name shows."""
    if level is None or not percentages(level, "level"):
        return None
    return sorted(level) if np.ndim(level) else [level]


def _bounds(prediction: Any, levels: list[Any], prefix: str) -> dict[str, Array]:
    tails = {f"{prefix}lo-{level}": 0.5 - level / 200 for level in reversed(levels)}
    tails |= {f"{prefix}hi-{level}": 0.5 + level / 200 for level in levels}
    return dict(zip(tails, prediction.quantile(list(tails.values())).T, strict=True))


def _in_sample(results: Any, start: int, level: Any) -> dict[str, Array]:
    columns = {"fitted": results.predict(start)}
    if levels := _ascending(level):
        columns |= _bounds(results.get_prediction(start), levels, "fitted-")
    return columns


def _side_by_side(y: Array, X: Array | None) -> Array:
    if X is not None and len(X) != len(y):
        raise ValueError(
            f"X has {len(X)} rows. Give one for each of the {len(y)} of y."
        )
    return np.column_stack([y] if X is None else [y, X])


def _apart(rows: Array) -> tuple[Array, Array | None]:
    return rows[:, 0], rows[:, 1:] if rows.shape[1] > 1 else None


def _start_within(sample: Array, rows: Array) -> int | None:
    """Where `rows` begin in `sample`, if they share half of the shorter one."""
    for start in range(len(sample) - min(len(sample), len(rows)) // 2):
        shared = min(len(sample) - start, len(rows))
        if np.array_equal(
            sample[start : start + shared], rows[:shared], equal_nan=True
        ):
            return start
    return None


def _on_other_data(results: CombinedResults | SmoothingResults, rows: Array) -> Any:
    data = read_other(*_apart(rows), results._observations)
    seasons = results.explain().filter(regex="^season").sum(axis=1).to_numpy()
    ticks = _likeliest_start(seasons, data.y, int(max(results._periods, default=1)))
    return results._restarted(data, ticks)


def _likeliest_start(seasons: Array, y: Array, period: int) -> int:
    """Where within their first `period` the fitted seasons follow the start of y best."""
    y = detrend(interpolated(y)[: max(len(seasons) - period + 1, 1)])
    stretch, ones = seasons[: len(y) + period - 1], np.ones(len(y))
    products, sums, squares = (
        correlate(a, b, "valid")
        for a, b in ((stretch, y), (stretch, ones), (stretch**2, ones))
    )
    spreads = np.sqrt(np.maximum(squares - sums**2 / len(y), 0))
    return int(np.argmax(products / np.where(spreads > 0, spreads, np.inf)))
