"""The arguments of a panel call, checked and turned into a job."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .._estimation import limits
from .._input.arguments import option
from .._input.holidays import read_calendar
from .._input.timing import listed, read_timing
from .frames import (
    eager,
    is_categorical,
    is_dask,
    read_frame,
)
from .history import Columns
from .job import Job
from .models import Models
from .regressors import lacking_future, usual_regressors
from .request import Request
from .scores import score_names

EMPTY = "df is empty. Give at least one row."
_OUTPUT = {"mean", "cutoff", "nobs", "missing", "form", "criterion", "members", "error"}
_OUTPUT |= {"absent"}


@dataclass(frozen=True)
class Call:
    """As `fit_panel` takes them."""

    df: Any
    id_col: Any
    time_col: str
    target_col: str
    regressors: Any
    freq: Any
    absent: str
    aggregate: str | None
    in_stock: str | None
    model: Any
    combine: bool
    seasonal_periods: Any
    ic: str | None
    horizon: int | None
    pool: Any
    errors: str
    n_jobs: int
    progress: bool | None
    options: dict[str, Any]


def read_call(call: Call, request: Request | None = None, future: Any = None) -> Job:
    """Without a `request`, the future is yet to come."""
    ids = call.id_col if isinstance(call.id_col, list | tuple) else [call.id_col]
    if not ids:
        raise ValueError(
            "id_col is empty. Name the columns that tell the series apart."
        )
    names = *ids, call.time_col, call.target_col
    if not all(isinstance(name, str) for name in names):
        raise ValueError(f"The columns {names} must be named by strings. Rename them.")
    _check_clashes(names, request)
    stock = _read_in_stock(call.in_stock, names)
    read_frame(call.df, "df", [*names, *stock])
    are_lines = call.aggregate is not None and bool(
        option(call.aggregate, "aggregate", ["sum"])
    )
    pool, regressors, attributes = (
        _read_pool(call.pool, names),
        call.regressors,
        tuple[str, ...](),
    )
    options, taken = call.options, (*names, *(pool or ()), *stock)
    late = listed(options.get("past_only"))
    if regressors is None and are_lines:  # their other columns describe orders
        regressors = ()
    if regressors is None:
        regressors, attributes = usual_regressors(
            call.df, tuple(ids), taken, request, future, late
        )
    chosen = (regressors,) if isinstance(regressors, str) else tuple(regressors)
    present = read_frame(call.df, "df", []).collect_schema().names() if late else ()
    chosen += tuple(name for name in present if name in late and name not in chosen)
    if clash := [name for name in chosen if name in (*ids, call.target_col, *stock)]:
        raise ValueError(
            f"regressors holds {clash}, the id or the target or in_stock. Drop that."
        )
    limits.check(
        len(chosen), limits.REGRESSORS, "The number of regressors", "Use fewer."
    )
    kinds = read_frame(call.df, "df", [*chosen, *(pool or ())]).collect_schema()
    categorical = tuple(name for name in chosen if is_categorical(kinds[name]))
    if not isinstance(call.n_jobs, Integral) or call.n_jobs == 0:
        raise ValueError(
            f"n_jobs is {call.n_jobs!r}. Use a number of threads, or -1 for all cores."
        )
    models = Models(
        model=call.model,
        combine=call.combine,
        seasonal_periods=call.seasonal_periods,
        ic=call.ic,
        horizon=call.horizon,
        others={
            name: value
            for name, value in options.items()
            if name not in ("holidays", "past_only")
        },
        holidays=call.options.get("holidays"),
    )
    return Job(
        Columns(
            tuple(ids),
            call.time_col,
            call.target_col,
            chosen,
            categorical,
            pool,
            attributes,
            bool(read_calendar(call.options.get("calendar"))) and not models.may_close,
            read_timing(
                options.get("lags"),
                options.get("past_only"),
                options.get("open_when"),
                chosen,
            ),
            call.in_stock,
            are_lines,
        ),
        call.freq,
        models,
        raises=option(call.errors, "errors", ("report", "raise")) == "raise",
        n_jobs=int(call.n_jobs),
        progress=call.progress,
        is_distributed=is_dask(call.df),
        absent=option(call.absent, "absent", ("auto", "zero", "missing")),
    )


def _read_in_stock(name: Any, names: tuple[str, ...]) -> tuple[str, ...]:
    if name is not None and (not isinstance(name, str) or name in names):
        raise ValueError(
            f"in_stock is {name!r:.80}. Name a column of its own, with each period's "
            "share on sale."
        )
    return () if name is None else (name,)


def future_frame(future: Any, job: Job, request: Request) -> Any:
    """Checked against the regressors; None if there is none to read."""
    columns = job.columns
    regressors = list(columns.regressors)
    needed = [name for name in regressors if name not in columns.timing.past_only]
    if needed and future is None and request.rolling is None:
        raise lacking_future(needed, has_table=False)
    if future is not None and not regressors:
        raise ValueError(
            "future is given, but df has no regressors. Add them to df, or drop future."
        )
    if future is None or request.foresees:
        return None
    present = read_frame(future, "future", []).collect_schema().names()
    if lacking := [name for name in needed if name not in present]:
        raise lacking_future(lacking, has_table=True)
    if is_dask(future):  # its parts must all have the same columns
        future = future.assign(**dict.fromkeys(set(regressors) - set(present), np.nan))
    return frame_for(job, future, "future", [*columns.ids, columns.time, *needed])


def frame_for(job: Job, table: Any, name: str, required: list[str]) -> Any:
    """One that goes with df; Dask's stay as they are."""
    frame = read_frame(table, name, required)
    if not is_dask(table):
        return eager(frame)
    if not job.is_distributed:
        raise ValueError(
            f"{name} is a Dask frame, and df is not. Compute {name} first."
        )
    return table


def _read_pool(pool: Any, names: tuple[str, ...]) -> tuple[str, ...] | None:
    if pool is None or isinstance(pool, bool | np.bool_):
        return () if pool else None
    columns = tuple(pool) if isinstance(pool, list | tuple) else (pool,)
    if not columns or not all(
        isinstance(c, str) and c not in names[-2:] for c in columns
    ):
        raise ValueError(
            f"pool is {pool!r}. Name the column that tells each series' group, or use True "
            "for the whole panel."
        )
    return columns


def _check_clashes(names: tuple[str, ...], request: Request | None) -> None:
    if request is None:
        taken, written = _OUTPUT | {"needs_refit", "alert"}, names
    elif request.rolling is None:
        taken, written = _OUTPUT, names[:-1]
    else:
        taken, written = _OUTPUT.union(score_names(request)), names
    if len(set(names)) < len(names) or taken.intersection(written):
        raise ValueError(
            f"The columns {names} clash with each other or with the output's, "
            f"{sorted(taken)}. Rename them."
        )
