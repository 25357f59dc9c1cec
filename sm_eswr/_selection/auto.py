"""Automatic choice of a model."""

from typing import TYPE_CHECKING, Literal, overload

from .._input.aliases import (
    AutoOptions,
    BoundsLike,
    BoxCox,
    Criterion,
    Frequency,
    HolidaysLike,
    LagsLike,
    LimitsLike,
    Names,
    SeasonalPeriods,
    SeriesLike,
    TableLike,
)
from .._input.arguments import flag
from .._input.gaps import Gaps
from .._input.observations import read_observations
from .._results.results import SmoothingResults
from .arguments import Arguments, read_options
from .combined import CombinedResults, choose_for
from .presenting import results_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def auto_ets(
    endog: SeriesLike,
    exog: TableLike | None = ...,
    *,
    combine: Literal[False] = ...,
    **options: "Unpack[AutoOptions]",
) -> SmoothingResults: ...
@overload
def auto_ets(
    endog: SeriesLike,
    exog: TableLike | None = ...,
    *,
    combine: Literal[True],
    **options: "Unpack[AutoOptions]",
) -> CombinedResults: ...
@overload
def auto_ets(
    endog: SeriesLike,
    exog: TableLike | None = ...,
    *,
    combine: bool,
    **options: "Unpack[AutoOptions]",
) -> SmoothingResults | CombinedResults: ...
def auto_ets(
    endog: SeriesLike,
    exog: TableLike | None = None,
    *,
    model: str = "ZZZ",
    damped: bool | None = None,
    seasonal_periods: SeasonalPeriods | None = None,
    ic: Criterion | None = None,
    combine: bool = False,
    allow_multiplicative_trend: bool = False,
    restrict: bool = True,
    boxcox: BoxCox | None = None,
    ar_errors: bool = False,
    robust: bool | None = None,
    horizon: int | None = None,
    bounds: BoundsLike | None = None,
    limits: LimitsLike = "auto",
    freq: Frequency | None = None,
    lags: LagsLike | None = None,
    holidays: HolidaysLike | None = None,
    open_when: str | None = None,
    calendar: bool | None = None,
    past_only: Names | None = None,
) -> SmoothingResults | CombinedResults:
    """Fit the forms that suit the data, and return the best or their average.

    Parameters
    ----------
    endog : array_like
        The series. Blank rows at the end of a pandas one are taken for the future.
    exog : array_like, optional
        Regressors. A combination shrinks the idle ones away, and tries logarithms, a lag,
        AR errors and clipped updates by itself. For one model, a stepwise search leaves
        each out, fixes its coefficient or lets it move by the normalized rule. The
        results take all of them again, used or not.
    model : str
        A letter each for error, trend and season: N (none), A (additive), M
        (multiplicative) or Z (choose). Without Z it is one form, such as "AAdN".
    damped : bool, optional
        Try only damped trends, or only undamped ones; by default both.
    seasonal_periods : float or tuple of float, optional
        The length of each season; by default, that which the index implies. A combination
        adds the week to hours, and the year to days.
    ic : {"aicc", "aic", "bic"}, optional
        The criterion. Given one, a single model is the textbook's: the best by it. By default
        it is chosen to forecast well: its trend is damped or a drift, and hours get their
        week. With a cycle of 24 or more it has AR errors, and its recent forecasts count too.
    combine : bool
        Average the candidates, which forecasts better than the best alone.
    allow_multiplicative_trend : bool
        Let Z stand for a multiplicative trend too.
    restrict : bool
        Leave out the numerically unsafe forms, unless `model` allows no other.
    boxcox : float, "log" or "auto", optional
        As for `ETS`; Z then stands for additive components only.
    ar_errors : bool
        As for `ETS`, in every candidate.
    robust : bool, optional
        As for `ETS`. By default a combination guards against gross outliers, and one
        model does not. Use False if the spikes are part of what is to be forecast.
    horizon : int, optional
        As for `ETS.fit`. The criterion then rests on that loss too.
    bounds : dict or "admissible", optional
        As for `ETS`, in every candidate that has the parameter.
    limits : "auto" or (lower, upper)
        The range that forecasts, bounds and paths stay within; None is no limit. With
        "auto", a combination of data that were never negative has a floor of 0.
    freq : str, optional
        The frequency of the dates; by default it is inferred.
    lags, holidays, open_when, past_only
        As for `ETSX`. A combination finds a flag that closes the shop by itself.
    calendar : bool, optional
        As for `ETSX`. By default a combination looks for calendar terms if the data have
        dates, and one model does not. With False, only `holidays` count.

    Returns
    -------
    SmoothingResults or CombinedResults
        With the table ``candidates``.

    Examples
    --------
    >>> from statsmodels.datasets import co2
    >>> from sm_eswr import auto_ets
    >>> results = auto_ets(co2.load().data.co2.resample("QS").mean())
    >>> results.seasonal_periods, len(results.candidates)
    (4, 15)
    """
    data = read_observations(
        endog,
        exog,
        freq=freq,
        holidays=holidays,
        gaps=Gaps("bridge", seasonal_periods),
        may_close=flag(combine, "combine"),
    ).without_rows_ahead()
    data = data.with_timing(lags, past_only, open_when)
    dated = data.with_calendar(calendar)
    # A combination removes the terms, and takes no column for them.
    data = data if combine else dated
    arguments = Arguments(
        model=model,
        damped=damped,
        seasonal_periods=seasonal_periods,
        ic=ic,
        combine=combine,
        allow_multiplicative_trend=allow_multiplicative_trend,
        restrict=restrict,
        boxcox=boxcox,
        ar_errors=ar_errors,
        robust=robust,
        horizon=horizon,
        bounds=bounds,
        limits=limits,
        lags=lags,
        open_when=open_when,
        calendar=calendar,
    )
    options = read_options(arguments, data.timeline, data.sources)
    return results_of(data, *choose_for(data, options), options)
