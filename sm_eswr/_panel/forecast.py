"""Forecasts and cross-validation for a whole catalogue in one call."""

from dataclasses import dataclass
from inspect import signature
from numbers import Integral
from types import SimpleNamespace
from typing import Any

from statsmodels.tools.sm_exceptions import EstimationWarning

from .._estimation import limits
from .._evaluation.origins import Rolling, read_rolling
from .._input.arguments import count, flag, option, percentages
from .._warnings import warn
from .frames import eager, is_dask, numeric_columns, read_frame
from .local import Job, run_locally, usable_cores
from .recipes import Recipe
from .request import Request
from .table import Columns

_OUTPUT = {"mean", "cutoff", "nobs", "missing", "form", "criterion", "members", "error"}


@dataclass(frozen=True)
class PanelResults:
    """What `forecast_panel` or `cross_validate_panel` found, in frames like the input.

    Attributes
    ----------
    forecasts : DataFrame
        The id, the time, "mean", and bounds such as "lo-95" and "hi-95". A series that
        failed has no rows.
    report : DataFrame
        For each series: its id, "nobs", "missing", the best "form" with its "criterion",
        how many "members" were averaged, and any "error".
    """

    forecasts: Any
    report: Any

    def compute(self) -> "PanelResults":
        """Return Dask's results as pandas frames, fitting once for both."""
        if not hasattr(self.forecasts, "dask"):
            return self
        import dask

        done = PanelResults(
            *(
                part.reset_index(drop=True)
                for part in dask.compute(self.forecasts, self.report)
            )
        )
        failed = done.report.dropna(subset="error")
        _warn_of_failures(
            dict(zip(failed.iloc[:, 0], failed.error, strict=True)), len(done.report)
        )
        return done


def forecast_panel(
    df: Any,
    h: int,
    *,
    id_col: str = "unique_id",
    time_col: str = "ds",
    target_col: str = "y",
    future: Any = None,
    regressors: Any = None,
    freq: Any = None,
    model: Any = "ZZZ",
    combine: bool = True,
    seasonal_periods: Any = None,
    ic: str = "aicc",
    horizon: int | None = None,
    level: Any = None,
    bias_adjust: bool = False,
    seed: int = 0,
    errors: str = "report",
    n_jobs: int = -1,
    progress: bool | None = None,
    **options: Any,
) -> PanelResults:
    """Fit and forecast every series of a long table.

    Parameters
    ----------
    df : pandas, polars or Dask DataFrame
        A row for each series and time, in any order. Absent periods are missing values.
        A Dask frame gives lazy results.
    h : int
        How many periods to forecast after each series' last.
    id_col, time_col, target_col : str
        Times are dates or integers.
    future : DataFrame, optional
        The id, time and regressors for those periods.
    regressors : list of str, optional
        By default all other columns of `df` that are numeric or in `future` too.
    freq : str or int, optional
        The one frequency of all series; by default it is inferred from the longest.
    model : str, or ETS, ETSX or ESWR
        A code as for `auto_ets`, such as "ZZZ" or "AAdN", or the class of one model.
    combine, seasonal_periods, ic, horizon
        As for `auto_ets`, but combining by default.
    level : float or sequence of float, optional
        The coverage of intervals, in per cent.
    bias_adjust : bool
        Under Box-Cox, return means instead of medians.
    seed : int
        Simulated intervals use ``numpy.random.default_rng([seed, *str(id).encode()])``.
    errors : {"report", "raise"}
        Whether a series that fails is listed in the report, or stops the run.
    n_jobs : int
        Threads; -1 for all cores, -2 for all but one. Under Dask a negative number
        means one for each task.
    progress : bool, optional
        Show a progress bar; by default on long runs in a terminal or notebook.
    **options
        For `auto_ets`, or for the class given as `model`.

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
    return _run(SimpleNamespace(**locals()))


def cross_validate_panel(
    df: Any,
    h: int,
    *,
    n_windows: int = 1,
    step: int | None = None,
    window: int | None = None,
    refit: bool | int = True,
    **options: Any,
) -> PanelResults:
    """Forecast the last periods of every series from rolling origins.

    Parameters
    ----------
    df, h
        As for `forecast_panel`. Forecasts get the regressors' true values, so name
        `regressors` if a numeric column, such as revenue, is not known ahead.
    n_windows : int
        How many origins; the last lies `h` periods before each series' end.
    step : int, optional
        The periods between origins; by default `h`.
    window, refit
        As for `cross_validate`.
    **options
        As for `forecast_panel`, but for `future`.

    Returns
    -------
    PanelResults
        Its forecasts also have the "cutoff" (the last period known) and the actual
        value. Its report describes each series' last fit.
    """
    if "future" in options:
        raise TypeError("Cross-validation takes its regressors from df. Drop future.")
    rolling = read_rolling(count(h, "h") if step is None else step, window, refit)
    arguments = signature(forecast_panel).bind(df, h, **options)
    arguments.apply_defaults()
    return _run(
        SimpleNamespace(**arguments.arguments), rolling, count(n_windows, "n_windows")
    )


def _read_request(
    given: SimpleNamespace, rolling: Rolling | None, windows: int
) -> Request:
    steps = count(given.h, "h")
    limits.check(steps, limits.QUADRATIC_STEPS, "h", "Forecast fewer steps.")
    return Request(
        steps,
        ()
        if given.level is None
        else tuple(dict.fromkeys(percentages(given.level, "level"))),
        flag(given.bias_adjust, "bias_adjust"),
        count(given.seed, "seed", 0),
        option(given.errors, "errors", ("report", "raise")) == "raise",
        rolling,
        windows,
    )


def _read_columns(
    frame: Any,
    future: Any,
    names: tuple[str, str, str],
    regressors: Any,
    request: Request,
) -> Columns:
    if not all(isinstance(name, str) for name in names):
        raise ValueError(f"The columns {names} must be named by strings. Rename them.")
    if len(set(names)) < 3 or _OUTPUT.intersection(
        names[: 2 if request.rolling is None else 3]
    ):
        raise ValueError(
            f"The columns {names} clash with each other or with the output's, "
            f"{sorted(_OUTPUT)}. Rename them."
        )
    if regressors is None:
        offered = (
            []
            if future is None
            else read_frame(future, "future", []).collect_schema().names()
        )
        numeric = numeric_columns(frame)
        regressors = [
            c
            for c in frame.collect_schema()
            if c not in names and c in numeric + offered
        ]
    chosen = (regressors,) if isinstance(regressors, str) else tuple(regressors)
    if clash := [name for name in chosen if name in (names[0], names[2])]:
        raise ValueError(f"regressors holds {clash}, the id or the target. Drop that.")
    limits.check(
        len(chosen), limits.REGRESSORS, "The number of regressors", "Use fewer."
    )
    if chosen and future is None and request.rolling is None:
        raise ValueError(
            f"df has the regressors {list(chosen)}, but future is missing. Give their "
            "values for the periods ahead, or use regressors=[] to leave them out."
        )
    if future is not None and not chosen:
        raise ValueError(
            "future is given, but df has no regressors. Add them to df, or drop future."
        )
    return Columns(*names, chosen)


def _run(
    given: SimpleNamespace, rolling: Rolling | None = None, windows: int = 1
) -> PanelResults:
    """`given` holds the arguments of `forecast_panel`."""
    df, future, n_jobs = given.df, given.future, given.n_jobs
    names, request = (
        (given.id_col, given.time_col, given.target_col),
        _read_request(given, rolling, windows),
    )
    recipe = Recipe(
        given.model,
        given.combine,
        given.seasonal_periods,
        given.ic,
        given.horizon,
        given.options,
    )
    frame = read_frame(df, "df", list(names))
    columns = _read_columns(frame, future, names, given.regressors, request)
    read_frame(df, "df", list(columns.regressors))
    ahead = (
        None
        if future is None
        else read_frame(future, "future", [*names[:2], *columns.regressors])
    )
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs is {n_jobs!r}. Use a number of threads, or -1 for all cores."
        )
    n_jobs = int(n_jobs)

    if is_dask(df):
        from .distributed import run_lazily

        recipe.prepared(
            2, columns.regressors
        )  # bad options fail now, and not on a worker
        job = Job(columns, given.freq, recipe, request, max(n_jobs, 1), False)
        return PanelResults(*run_lazily(df, future, job))
    if is_dask(future):
        raise ValueError("future is a Dask frame, and df is not. Compute future first.")
    frame, ahead = eager(frame), eager(ahead)
    if not len(frame):
        raise ValueError("df is empty. Give at least one row.")
    threads = n_jobs if n_jobs > 0 else max(usable_cores() + 1 + n_jobs, 1)
    forecasts, report, failures = run_locally(
        frame, ahead, Job(columns, given.freq, recipe, request, threads, given.progress)
    )
    _warn_of_failures(failures, len(report))
    return PanelResults(forecasts, report)


def _warn_of_failures(errors: dict[Any, str], total: int) -> None:
    if errors:
        shown = "".join(
            f"\n  {name}: {error}" for name, error in list(errors.items())[:3]
        )
        warn(
            f"{len(errors)} of {total} series have no forecast; .report says why for each."
            + shown,
            EstimationWarning,
        )
