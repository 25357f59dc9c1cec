"""Exponential smoothing with regressors whose coefficients are fixed."""

from dataclasses import replace

from .._input.aliases import (
    BoundsLike,
    BoxCox,
    Component,
    Frequency,
    HolidaysLike,
    Initialization,
    Labels,
    LagsLike,
    MatrixLike,
    Missing,
    NamedNumbers,
    Names,
    SeasonalPeriods,
    SeasonalUpdate,
    SeriesLike,
    TableLike,
)
from .._input.observations import read_observations
from .base import SmoothingModel
from .options import read_boxcox, read_coef, read_form, require_exog, with_regressors


class ETSX(SmoothingModel):
    """Exponential smoothing with fixed regression coefficients.

    Parameters
    ----------
    endog : array_like
        The series. NaN marks a missing value, over which the states carry.
    exog : array_like, optional
        One column for each regressor. Include no constant: the level is one.
    error, trend, damped_trend, seasonal, seasonal_periods
        The form, as for `ETS`.
    initialization_method, initial_level, initial_trend, initial_seasonal
        As for `ETS`.
    bounds, dates, freq, missing, seasonal_update, boxcox, ar_errors, robust
        As for `ETS`.
    initial_coef : array_like or dict, optional
        Known coefficients, which are then no parameters. By default they are estimated.
    lags : dict, list of int or int, optional
        Which past values of a regressor act, such as ``{"price": [0, 1]}``; a number n
        stands for 0 to n. The first periods, whose past is unknown, count as missing.
        A negative lag is a lead, for which a forecast needs as many more rows of `exog`.
    holidays : str, holidays object or dates, optional
        Such as "DE", "US-CA" or "NYSE", which need the extra ``holidays``. Each holiday
        and the periods next to it get effects that are shrunk toward each other.
    open_when : str, optional
        The regressor that is 0 while the shop is closed. Those periods are predicted as
        0, and leave the states alone.
    calendar : bool
        Find the days of the year and of the month that stand out, as the default does, and
        hold their effects; see ``calendar_effects``. The data must have dates.
    past_only : list of str, optional
        Regressors that may be unknown ahead. Their future values are used where they are
        given, and forecast where they are absent or NaN, which widens intervals.

    See Also
    --------
    ESWR : With coefficients that move over time.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from sm_eswr import ETSX
    >>> data = macrodata.load().data
    >>> ETSX(data.realcons, data[["realdpi"]]).param_names
    ['smoothing_level', 'initial_level', 'realdpi']
    """

    def __init__(
        self,
        endog: SeriesLike,
        exog: TableLike | None = None,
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
        initial_coef: NamedNumbers | None = None,
        lags: LagsLike | None = None,
        holidays: HolidaysLike | None = None,
        open_when: str | None = None,
        calendar: bool = False,
        past_only: Names | None = None,
    ) -> None:
        data = read_observations(
            endog,
            require_exog(exog, holidays, calendar),
            dates,
            freq,
            missing,
            holidays,
            seasonal_periods if seasonal else None,
        ).with_calendar(calendar)
        data = data.with_timing(lags, past_only, open_when)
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
        spec = with_regressors(form, data, lags, open_when)
        spec = replace(
            spec, initial=read_coef(initial_coef, spec.form), boxcox=read_boxcox(boxcox)
        )
        start = initialization_method, initial_level, initial_trend, initial_seasonal
        self._specify(data, spec, start, bounds)
