"""The arguments of a panel call, checked and turned into a job."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from statsmodels.tools.sm_exceptions import ValueWarning

from .._estimation import limits
from .._evaluation.origins import Rolling
from .._input.arguments import count, flag, option, percentages, probabilities
from .._input.continuation import wants_outlook
from .._warnings import warn
from .frames import (
    is_categorical,
    is_dask,
    is_plain_number,
    numeric_columns,
    read_frame,
)
from .local import Job, usable_cores
from .models import Models
from .request import Request
from .scores import score_names
from .table import Columns

_OUTPUT = {"mean", "cutoff", "nobs", "missing", "form", "criterion", "members", "error"}


@dataclass(frozen=True)
class Call:
    """As `forecast_panel` takes them, and what `cross_validate_panel` adds."""

    df: Any
    h: int
    id_col: Any
    time_col: str
    target_col: str
    future: Any
    regressors: Any
    freq: Any
    model: Any
    combine: bool
    seasonal_periods: Any
    ic: str
    horizon: int | None
    level: Any
    quantiles: Any
    bias_adjust: bool
    seed: int
    errors: str
    n_jobs: int
    progress: bool | None
    options: dict[str, Any]
    rolling: Rolling | None = None
    windows: int = 1


def read_call(call: Call) -> tuple[Job, Any, Any]:
    """Return the job, the table and the future."""
    ids = call.id_col if isinstance(call.id_col, list | tuple) else [call.id_col]
    if not ids:
        raise ValueError(
            "id_col is empty. Name the columns that tell the series apart."
        )
    request, names = _read_request(call), (*ids, call.time_col, call.target_col)
    if not all(isinstance(name, str) for name in names):
        raise ValueError(f"The columns {names} must be named by strings. Rename them.")
    future = None if request.foresees else call.future
    frame, ahead = read_frame(call.df, "df", list(names)), None
    columns = _read_columns(frame, future, names, call.regressors, request)
    read_frame(call.df, "df", list(columns.regressors))
    if future is not None:
        ahead = read_frame(future, "future", [*names[:-1], *columns.regressors])
    models = Models(
        model=call.model,
        combine=call.combine,
        seasonal_periods=call.seasonal_periods,
        ic=call.ic,
        horizon=call.horizon,
        others={
            name: value for name, value in call.options.items() if name != "holidays"
        },
        holidays=call.options.get("holidays"),
    )
    is_lazy = is_dask(call.df)
    threads = _read_threads(call.n_jobs, is_lazy)
    progress = False if is_lazy else call.progress
    return Job(columns, call.freq, models, request, threads, progress), frame, ahead


def _read_threads(n_jobs: Any, is_lazy: bool) -> int:
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs is {n_jobs!r}. Use a number of threads, or -1 for all cores."
        )
    threads = int(n_jobs)
    return max(threads if threads > 0 or is_lazy else usable_cores() + 1 + threads, 1)


def _read_request(call: Call) -> Request:
    steps = count(call.h, "h")
    limits.check(steps, limits.QUADRATIC_STEPS, "h", "Forecast fewer steps.")
    return Request(
        steps=steps,
        levels=() if call.level is None else tuple(percentages(call.level, "level")),
        quantiles=()
        if call.quantiles is None
        else tuple(probabilities(call.quantiles, "quantiles")),
        bias_adjust=flag(call.bias_adjust, "bias_adjust"),
        seed=count(call.seed, "seed", 0),
        raises=option(call.errors, "errors", ("report", "raise")) == "raise",
        rolling=call.rolling,
        windows=call.windows,
        foresees=wants_outlook(call.future, "future"),
    )


def _read_columns(
    frame: Any,
    future: Any,
    names: tuple[str, ...],
    regressors: Any,
    request: Request,
) -> Columns:
    *ids, time, target = names
    taken = _OUTPUT if request.rolling is None else _OUTPUT.union(score_names(request))
    if len(set(names)) < len(names) or taken.intersection(
        names[:-1] if request.rolling is None else names
    ):
        raise ValueError(
            f"The columns {names} clash with each other or with the output's, "
            f"{sorted(taken)}. Rename them."
        )
    lacks_future = future is None and request.rolling is None and not request.foresees
    if regressors is None:
        offered = (
            []
            if future is None
            else read_frame(future, "future", []).collect_schema().names()
        )
        numeric = numeric_columns(frame)
        # Only plain numbers are then an error.
        if lacks_future:
            kinds = frame.collect_schema()
            if unused := [
                c for c in numeric if c not in names and not is_plain_number(kinds[c])
            ]:
                warn(
                    f"df has the numbers {unused}, which are left out since future is "
                    "missing. Give their values for the periods ahead, or use regressors=[].",
                    ValueWarning,
                )
            numeric = [c for c in numeric if c not in unused]
        regressors = [
            c
            for c in frame.collect_schema()
            if c not in names and c in numeric + offered
        ]
        if regressors and request.rolling is not None and not request.foresees:
            warn(
                f"The columns {regressors} are taken as regressors that are known in "
                "advance. One that is not, such as revenue, leaks the answer. Say which "
                "with regressors=, or use regressors=[].",
                ValueWarning,
            )
    chosen = (regressors,) if isinstance(regressors, str) else tuple(regressors)
    if clash := [name for name in chosen if name in (*ids, target)]:
        raise ValueError(f"regressors holds {clash}, the id or the target. Drop that.")
    limits.check(
        len(chosen), limits.REGRESSORS, "The number of regressors", "Use fewer."
    )
    if chosen and lacks_future:
        raise ValueError(
            f"df has the regressors {list(chosen)}, but future is missing. Give their "
            'values for the periods ahead or future="forecast", or use regressors=[] to '
            "leave them out."
        )
    if (future is not None or request.foresees) and not chosen:
        raise ValueError(
            "future is given, but df has no regressors. Add them to df, or drop future."
        )
    kinds = frame.collect_schema()
    return Columns(
        tuple(ids),
        time,
        target,
        chosen,
        tuple(c for c in chosen if c in kinds and is_categorical(kinds[c])),
    )
