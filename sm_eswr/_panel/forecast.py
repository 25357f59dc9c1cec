"""Forecasts and cross-validation for a whole catalogue in one call."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias, overload

import narwhals.stable.v2 as nw
import pandas as pd

from .._evaluation.origins import read_rolling
from .._input.aliases import (
    Absent,
    Criterion,
    DaskFrame,
    FrameT,
    FrameT_co,
    Frequency,
    FutureFrame,
    ModelOptions,
    Numbers,
    SeasonalPeriods,
)
from .._input.arguments import count, flag, option
from .._models.base import SmoothingModel
from .._models.counts import CountETS
from .call import EMPTY, Call, frame_for, future_frame, read_call
from .cautions import lookalikes, warn_of, warn_of_failures
from .frames import is_dask, read_frame
from .local import pool_of, read_tables, run_locally
from .request import Request, read_request
from .scores import by_horizon

if TYPE_CHECKING:
    from typing_extensions import Unpack

#: A code as for `auto_ets`, or the class of one model.
PanelModel: TypeAlias = str | type[SmoothingModel] | type[CountETS]


class PanelOptions(ModelOptions, total=False):
    """Of `forecast_panel`, as cross-validation takes them."""

    id_col: str | Sequence[str]
    time_col: str
    target_col: str
    future: Literal["forecast"]
    regressors: str | Iterable[str] | None
    freq: Frequency | None
    absent: Absent
    aggregate: Literal["sum"] | None
    in_stock: str | None
    model: PanelModel
    combine: bool
    seasonal_periods: SeasonalPeriods | None
    ic: Criterion
    horizon: int | None
    pool: bool | str | Sequence[str] | None
    level: Numbers | None
    quantiles: Numbers | None
    bias_adjust: bool
    seed: int
    errors: Literal["report", "raise"]
    n_jobs: int
    progress: bool | None


@dataclass(frozen=True)
class PanelResults(Generic[FrameT_co]):
    """What `forecast_panel` or `cross_validate_panel` found, in frames like the input.

    Attributes
    ----------
    forecasts : DataFrame
        The id, the time, "mean", bounds such as "lo-95" and "hi-95", and quantiles such
        as "q-50". A series that failed has no rows.
    report : DataFrame
        For each series: its id, "nobs", "missing", the best "form" with its "criterion",
        how many "members" were averaged, any "error", and its "treatment": as
        continuous, counts, lumpy or all zeros, and from which launch; and whether
        "absent" rows were read as "zero" or as "missing".
    """

    forecasts: FrameT_co
    report: FrameT_co
    _scores: Any = field(default=None, repr=False, compare=False)
    _steps: Any = field(default=None, repr=False, compare=False)

    def scores(
        self, overall: bool = False, *, by: Literal["horizon"] | None = None
    ) -> FrameT_co:
        """Return how well cross-validation has forecast, beside the seasonal naive forecast.

        Each measure is a mean over the windows. The scale is the mean absolute difference
        between periods one shortest season apart, in the data that a window was fitted on;
        where that is 0, the scaled measures are undefined and left out.

        Parameters
        ----------
        overall : bool
            Return one row of means over the series, in place of a row for each.
        by : {"horizon"}, optional
            Return a row of such means for each step ahead. It also has "wape": the absolute
            errors of all series, as a fraction of their actual values.

        Returns
        -------
        DataFrame
            The id, "MASE", "SQL" (twice the scaled pinball loss of all quantiles and bounds,
            if there are any), "bias" (the forecast less the actual value), "scaled_bias",
            and a share such as "cover-80" for each `level`. Each comes again as "naive_MASE"
            and so on. A series that failed has no row.
        """
        if self._scores is None:
            raise ValueError(
                "Only forecasts of the past have scores. Use cross_validate_panel."
            )
        if by is not None and option(by, "by", ["horizon"]):
            if flag(overall, "overall"):
                raise ValueError("by and overall are both given. Use one.")
            return by_horizon(self._steps)
        if not flag(overall, "overall"):
            return self._scores
        names = read_frame(self._scores, "scores", []).collect_schema().names()
        measures = names[names.index("MASE") :]
        if is_dask(self._scores):
            together = self._scores[measures].assign(all=0).groupby("all")
            return together.mean().reset_index(drop=True)
        means = nw.col(measures).fill_nan(None).mean()
        return nw.from_native(self._scores).select(means).to_native()

    @overload
    def compute(self: "PanelResults[DaskFrame]") -> "PanelResults[pd.DataFrame]": ...
    @overload
    def compute(self) -> "PanelResults[FrameT_co]": ...
    def compute(self) -> "PanelResults[pd.DataFrame | FrameT_co]":
        """Return Dask's results as pandas frames, fitting once for all."""
        if not hasattr(self.forecasts, "dask"):
            return self
        import dask

        parts = dask.compute(self.forecasts, self.report, self._scores, self._steps)
        done = PanelResults(*(p.reset_index(drop=True) for p in parts if p is not None))
        report = done.report.set_index(list(done.report.loc[:, :"nobs"])[:-1])
        warn_of({"lookalikes": lookalikes(report.index)})
        warn_of_failures(report.error.dropna().to_dict(), len(report))
        return done


def forecast_panel(
    df: FrameT,
    h: int,
    *,
    id_col: str | Sequence[str] = "unique_id",
    time_col: str = "ds",
    target_col: str = "y",
    future: FutureFrame | None = None,
    regressors: str | Iterable[str] | None = None,
    freq: Frequency | None = None,
    absent: Absent = "auto",
    aggregate: Literal["sum"] | None = None,
    in_stock: str | None = None,
    model: PanelModel = "ZZZ",
    combine: bool = True,
    seasonal_periods: SeasonalPeriods | None = None,
    ic: Criterion | None = None,
    horizon: int | None = None,
    pool: bool | str | Sequence[str] | None = None,
    level: Numbers | None = None,
    quantiles: Numbers | None = None,
    bias_adjust: bool = False,
    seed: int = 0,
    errors: Literal["report", "raise"] = "report",
    n_jobs: int = -1,
    progress: bool | None = None,
    **options: "Unpack[ModelOptions]",
) -> PanelResults[FrameT]:
    """Fit and forecast every series of a long table.

    The numbers are those of ``fit_panel(df).forecast(h)``, but no model is kept.

    Parameters
    ----------
    df : pandas, polars or Dask DataFrame
        A row for each series and time, in any order. A Dask frame gives lazy results.
    h : int
        How many periods to forecast after each series' last. Rows that end the table with
        a blank target are taken for the future.
    id_col : str or list of str
        The columns that tell the series apart, such as ``["store", "item"]``.
    time_col, target_col : str
        Times are dates, codes such as 202001, or integers that count periods.
    future : DataFrame or "forecast", optional
        The id, time and regressors for those periods. With "forecast" the regressors are
        forecast too, which widens intervals.
    regressors : list of str, optional
        By default all other columns of `df`, but for text that never changes within a
        series. One of text or categories gives each series an indicator for each but its
        commonest.
    freq : str or int, optional
        The one frequency of all series; by default it is inferred from the longest, and
        times of the week that a series never has count as closed.
    absent : {"auto", "zero", "missing"}
        What a period without a row means. With "zero", all series run from the table's first
        period to its last. "auto" takes that where the values show that the table lists
        sales only, and "missing" where they show gaps; else it raises a ValueError.
    aggregate : {"sum"}, optional
        Sum order lines, with any timestamps, to periods of `freq`; by default to days. An
        incomplete first or last period counts for its share. Of other columns, only those
        named as `regressors` are used.
    in_stock : str, optional
        A column with each period's share on sale: 0 if sold out throughout, 1 or blank if
        never. The forecast is then of demand, and `future` does not need the column.
    model : str, or ETS, ETSX, ESWR or CountETS
        A code as for `auto_ets`, such as "ZZZ" or "AAdN", or the class of one model.
    combine, seasonal_periods, ic, horizon
        As for `auto_ets`, but combining by default.
    pool : str, list of str or True, optional
        The column that tells each series' group, or True for one group of all. A series
        then borrows its group's season, growth and coefficients, as far as it knows little.
    level : float or sequence of float, optional
        The coverage of intervals, in per cent.
    quantiles : float or sequence of float, optional
        Between 0 and 1; 0.025 gives the column "q-2.5".
    bias_adjust : bool
        Under Box-Cox, return means instead of medians.
    seed : int
        Where a single model's intervals are simulated, they use
        ``numpy.random.default_rng([seed, *str(id).encode()])``.
    errors : {"report", "raise"}
        Whether a series that fails is listed in the report, or stops the run.
    n_jobs : int
        Threads; -1 for all cores, -2 for all but one. Under Dask a negative number
        means one for each task.
    progress : bool, optional
        Show a progress bar; by default on long runs in a terminal or notebook.
    **options
        For `auto_ets`, or for the class given as `model`; `limits`, `lags` and `holidays`
        for either.

    Returns
    -------
    PanelResults

    Examples
    --------
    >>> import pandas as pd
    >>> from sm_eswr import forecast_panel
    >>> df = pd.DataFrame({"unique_id": list("aaabbb"), "ds": [1, 2, 3] * 2})
    >>> forecast_panel(df.assign(y=[5, 5, 5, 8, 8, 8]), h=1).forecasts
      unique_id  ds  mean
    0         a   4   5.0
    1         b   4   8.0
    """
    call = Call(
        df=df,
        id_col=id_col,
        time_col=time_col,
        target_col=target_col,
        regressors=regressors,
        freq=freq,
        absent=absent,
        aggregate=aggregate,
        in_stock=in_stock,
        model=model,
        combine=combine,
        seasonal_periods=seasonal_periods,
        ic=ic,
        horizon=horizon,
        pool=pool,
        errors=errors,
        n_jobs=n_jobs,
        progress=progress,
        options=dict(options),
    )
    return _run(
        call, read_request(h, future, level, quantiles, bias_adjust, seed), future
    )


def cross_validate_panel(
    df: FrameT,
    h: int,
    *,
    n_windows: int = 1,
    step: int | None = None,
    window: int | None = None,
    refit: bool | int = True,
    **options: "Unpack[PanelOptions]",
) -> PanelResults[FrameT]:
    """Forecast the last periods of every series from rolling origins.

    Parameters
    ----------
    df, h
        As for `forecast_panel`. Forecasts get the true values of the columns that you
        name as `regressors`, and of no others.
    n_windows : int
        How many origins; the last lies `h` periods before each series' end. A young
        series keeps those that it has.
    step : int, optional
        The periods between origins; by default `h`.
    window, refit
        As for `cross_validate`.
    **options
        As for `forecast_panel`. `future` can only be "forecast", to see how it does when
        the regressors are not known in advance.

    Returns
    -------
    PanelResults
        Its forecasts also have the "cutoff" (the last period known) and the actual
        value. Its report describes each series' last fit, and ``scores()`` measures them.
    """
    if not isinstance(options.get("future", ""), str):
        raise TypeError("Cross-validation takes its regressors from df. Drop future.")
    rolling = read_rolling(count(h, "h") if step is None else step, window, refit)
    arguments = signature(forecast_panel).bind(df, h, **options)
    arguments.apply_defaults()
    given = dict(arguments.arguments)
    asked = {name: given.pop(name) for name in signature(read_request).parameters}
    request = replace(
        read_request(**asked), rolling=rolling, windows=count(n_windows, "n_windows")
    )
    return _run(Call(**given), request, asked["future"])


def _run(call: Call, request: Request, future: Any) -> PanelResults:
    job = read_call(call, request, future)
    ahead = future_frame(future, job, request)
    if job.is_distributed:
        from .distributed import run_lazily

        job.check()  # now, and not on a worker
        return PanelResults(*run_lazily(call.df, ahead, job, request))
    if (
        read := read_tables(frame_for(job, call.df, "df", []), ahead, job, request)
    ) is None:
        raise ValueError(EMPTY)
    tables, failures = run_locally(read, job, request, pool_of(read, job, request))
    warn_of_failures(failures, len(tables[1]))
    return PanelResults(*tables)
