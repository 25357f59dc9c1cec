"""Exponential smoothing without regressors."""

from typing import Any

from .._estimation.specification import Specification
from .._input.aliases import (
    BoundsLike,
    BoxCox,
    Component,
    Frequency,
    Initialization,
    Labels,
    MatrixLike,
    Missing,
    SeasonalPeriods,
    SeasonalUpdate,
    SeriesLike,
)
from .._input.observations import read_observations
from .base import SmoothingModel
from .options import read_boxcox, read_form


class ETS(SmoothingModel):
    """Exponential smoothing in state-space form; swaps in for statsmodels' ETSModel.

    Parameters
    ----------
    endog : array_like
        The series. NaN marks a missing value, over which the states carry.
    error : {"add", "mul"}
    trend : {"add", "mul"}, optional
    damped_trend : bool
    seasonal : {"add", "mul"}, optional
    seasonal_periods : float or tuple of float, optional
        The length of each season; by default the one that the index implies. The initial
        factors of several seasons, or of one over 200 long, are no parameters: they
        come from a smoothed decomposition of the first cycles. A season whose length is
        not whole is a sum of shrunk harmonics, and the same in every cycle.
    initialization_method : {"estimated", "heuristic", "known", "backcast", "first"}
        How the initial states are found: with the weights, from the first cycles, as
        given, by smoothing backwards, or so that the first forecast is the first value.
    initial_level, initial_trend : float, optional
        For "known".
    initial_seasonal : array_like, optional
        For "known": the first cycle's factors in order of use, for each season.
    bounds : dict or "admissible", optional
        In place of the usual bounds: ``(lower, upper)`` by parameter name, or all
        weights under which the model is forecastable.
    dates : array_like, optional
        The dates of `endog`, in place of its index.
    freq : str, optional
        The frequency of the dates; by default it is inferred.
    missing : {"none", "drop", "raise"}
        "raise" refuses missing values. The others both skip them in the likelihood and
        keep their place in the calendar. "none" bridges a gap in a regressor, and "drop"
        skips that period too.
    seasonal_update : {"innovations", "winters"}
        Whether a multiplicative factor's correction is divided by the predicted level,
        as in R, or by the updated one, as in ETSModel.
    boxcox : float, "log" or "auto", optional
        Model a Box-Cox transform of the series; "auto" takes the likeliest power from 0
        to 1. States and residuals are on that scale, and all else on the series' own.
    ar_errors : bool
        Let errors follow an AR(1) process (Taylor, 2003), with the parameter "ar.L1".
    robust : bool
        Clip errors at three robust scales, in the updates and in the likelihood. The level
        jumps after three in a row on one side. The results list the ``outliers``.

    See Also
    --------
    ETSX, ESWR : With regressors.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sm_eswr import ETS
    >>> results = ETS(nile.load().data.volume).fit()
    >>> print(f"{results.smoothing_level:.2f}")
    0.25
    """

    def __init__(
        self,
        endog: SeriesLike,
        error: Component = "add",
        trend: Component | None = None,
        damped_trend: bool = False,
        seasonal: Component | None = None,
        seasonal_periods: SeasonalPeriods | None = None,
        initialization_method: Initialization = "estimated",
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: MatrixLike | None = None,
        bounds: BoundsLike | None = None,
        dates: Labels | None = None,
        freq: Frequency | None = None,
        missing: Missing = "none",
        *,
        seasonal_update: SeasonalUpdate = "innovations",
        boxcox: BoxCox | None = None,
        ar_errors: bool = False,
        robust: bool = False,
    ) -> None:
        data = read_observations(endog, None, dates, freq, missing)
        form = read_form(
            data,
            error,
            trend,
            damped_trend,
            seasonal,
            seasonal_periods,
            seasonal_update,
            ar_errors,
            robust,
        )
        start = initialization_method, initial_level, initial_trend, initial_seasonal
        self._specify(
            data, Specification(form, boxcox=read_boxcox(boxcox)), start, bounds
        )

    @classmethod
    def _from_columns(cls, endog: Any, exog: Any, *args: Any, **kwargs: Any) -> Any:
        if len(exog.columns):
            raise ValueError('formula has regressors. Use ETSX or ESWR, or "y ~ 1".')
        return cls(endog, *args, **kwargs)
