"""A forecaster for sktime. It needs the extra ``sktime``."""

from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ._adapters import brought_up_to, needing
from ._calendar.matching import comparable
from ._evaluation.origins import fitted_to_the_end
from ._input.aliases import (
    BoundsLike,
    BoxCox,
    Criterion,
    HolidaysLike,
    LagsLike,
    LimitsLike,
    Names,
    SeasonalPeriods,
)
from ._input.continuation import reach_of
from ._selection.auto import auto_ets
from ._statsmodels import unwrap

with needing("sktime"):
    from sktime.forecasting.base import BaseForecaster

__all__ = ["ESWRForecaster"]

_GRID = (np.arange(500) + 0.5) / 500  # quantiles that stand for a whole distribution


class ESWRForecaster(BaseForecaster):
    """`auto_ets`, combining by default, as a forecaster for sktime.

    ``update`` appends the new periods; with ``update_params=True``, sktime's default, it
    also chooses and fits anew. Values for periods that it has seen correct the old ones, and
    the later periods stay. If they are the same as before, the cutoff goes back to their end.

    Parameters
    ----------
    sp : float or tuple of float, optional
        As `seasonal_periods` for `auto_ets`; by default the index implies the seasons.
    model, damped, ic, combine, allow_multiplicative_trend, restrict, boxcox
        As for `auto_ets`.
    ar_errors, robust, horizon, bounds, limits, lags, holidays, open_when, calendar, past_only
        Likewise.

    Attributes
    ----------
    results_ : CombinedResults or SmoothingResults
        After ``fit``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sm_eswr.sktime import ESWRForecaster
    >>> forecaster = ESWRForecaster().fit(load_airline())
    >>> forecaster.predict_quantiles(fh=[1, 2, 3], alpha=[0.1, 0.9]).shape
    (3, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sm_eswr developers",
        "maintainers": "sm_eswr developers",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:non_contiguous_X": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:update": True,
    }
    _config: ClassVar[dict[str, bool]] = {"remember_data": False}  # it keeps its own

    def __init__(
        self,
        sp: SeasonalPeriods | None = None,
        model: str = "ZZZ",
        damped: bool | None = None,
        ic: Criterion | None = None,
        combine: bool = True,
        allow_multiplicative_trend: bool = False,
        restrict: bool = True,
        boxcox: BoxCox | None = None,
        ar_errors: bool = False,
        robust: bool | None = None,
        horizon: int | None = None,
        bounds: BoundsLike | None = None,
        limits: LimitsLike = "auto",
        lags: LagsLike | None = None,
        holidays: HolidaysLike | None = None,
        open_when: str | None = None,
        calendar: bool | None = None,
        past_only: Names | None = None,
    ) -> None:
        self.sp, self.model, self.damped, self.ic = sp, model, damped, ic
        self.combine, self.restrict, self.boxcox = combine, restrict, boxcox
        self.allow_multiplicative_trend = allow_multiplicative_trend
        self.ar_errors, self.robust, self.horizon = ar_errors, robust, horizon
        self.bounds, self.limits, self.lags = bounds, limits, lags
        self.holidays, self.open_when = holidays, open_when
        self.calendar, self.past_only = calendar, past_only
        super().__init__()

    def _fit(self, y: pd.Series, X: Any, fh: Any) -> "ESWRForecaster":
        options = self.get_params(deep=False)
        data = y.copy(), None if X is None else X.reindex(y.index)
        fit = partial(auto_ets, *data, seasonal_periods=options.pop("sp"), **options)
        self.results_ = fitted_to_the_end(fit, *data)
        self._seen = self._known = data  # all data, and those up to the cutoff
        self._present = self.cutoff
        return self

    def _update(
        self, y: pd.Series, X: Any = None, update_params: bool = True
    ) -> "ESWRForecaster":
        seen_y, seen_X = self._seen
        y, end = _revised(seen_y, y), y.index[-1]
        if seen_X is not None:
            if X is None and len(y) > len(seen_y):
                raise ValueError(
                    f"X, with {list(seen_X)}, is missing. Give it for the new periods."
                )
            X = _revised(seen_X, seen_X if X is None else X).reindex(y.index)
        # sktime has put the cutoff at the end of the given periods. That suits a replay of
        # the past, as in a backtest. After a correction, the present is where it was.
        pairs = zip((y, X), self._seen, strict=True)
        if end == y.index[-1]:
            self._present = self.cutoff
        elif not all(
            old is None or np.array_equal(new, old, equal_nan=True)
            for new, old in pairs
        ):
            self._set_cutoff(self._present)
            end = y.index[-1]
        now = y.loc[:end], None if X is None else X.loc[:end]
        self.results_ = brought_up_to(self.results_, self._known, now, update_params)
        self._seen, self._known = (y, X), now
        return self

    def _predict(self, fh: Any, X: Any = None) -> pd.Series:
        span, rows = self._span(fh, X)
        values = np.asarray(self.results_.predict(**span))[rows]
        return pd.Series(values, self._labels(fh), name=self._seen[0].name)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        span, rows = self._span(fh, X)
        values = np.asarray(self.results_.get_prediction(**span).quantile(alpha))[rows]
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(values, self._labels(fh), columns)

    def _predict_var(self, fh: Any, X: Any = None, cov: bool = False) -> pd.DataFrame:
        if cov:
            raise NotImplementedError(
                "ESWRForecaster gives no covariances. Use results_.simulate for paths."
            )
        span, rows = self._span(fh, X)
        values = np.asarray(self.results_.get_prediction(**span).var_pred_mean)[rows]
        columns = self._get_columns(method="predict_var")
        return pd.DataFrame(values, self._labels(fh), columns)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        """sktime's own would be normal, even for counts. It reports a lack of skpro."""
        from skpro.distributions import Empirical

        table = self._predict_quantiles(fh, X, _GRID.tolist())
        columns = self._get_columns(method="predict")
        rows = pd.MultiIndex.from_product([range(len(_GRID)), table.index])
        values = pd.DataFrame(table.to_numpy().T.ravel(), rows, columns)
        return Empirical(values, index=table.index, columns=columns)

    def _labels(self, fh: Any) -> pd.Index:
        return fh.to_absolute_index(self.cutoff)

    def _span(self, fh: Any, X: Any) -> tuple[dict[str, Any], np.ndarray]:
        """The range to predict, and which of its rows `fh` asks for.

        They go by label, since sktime's steps leave out changes of clock.
        """
        data = unwrap(self.results_)._observations
        labels = comparable(self._labels(fh), data.index, "fh")
        periods = data.timeline.span(0, reach_of(labels, data))
        positions = periods.get_indexer(labels)
        if data.labels is not None:
            raise ValueError(
                "The index of y is no calendar. Number its periods evenly."
            )
        if positions.min() < 0:
            raise ValueError(
                f"fh asks for {labels[positions.argmin()]}, but the periods begin with "
                f"{', '.join(map(str, periods[:2]))}. Ask for such periods, by their labels."
            )
        start, end = min(int(positions.min()), len(data)), int(positions.max())
        exog = None
        if X is not None and end >= len(data):
            exog = X.set_axis(comparable(X.index, data.index, "X"))
            exog = exog.reindex(periods[len(data) : end + 1]).reset_index(drop=True)
        return {"start": start, "end": end, "exog": exog}, positions - start

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's ``check_estimator`` tries.

        Parameters
        ----------
        parameter_set : str
            All sets are the same.
        """
        return [{}, {"sp": 4, "model": "AZZ", "combine": False}]


def _revised(old: Any, new: Any) -> Any:
    kept = old[~old.index.isin(new.index)]
    return pd.concat([kept, new]).sort_index() if len(kept) else new.copy()
