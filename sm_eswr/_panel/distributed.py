"""A panel on Dask's workers. Nothing here computes, or brings data to the client."""

from typing import Any

import dask.dataframe as dd
import pandas as pd

from .frames import read_frame
from .local import Job, run_locally

_KIND = "_sm_eswr_kind"
_PAST, _FUTURE, _FORECAST, _REPORT = range(4)
_REPORTED = {
    "nobs": "int64",
    "missing": "int64",
    "form": "string",
    "criterion": "float64",
    "members": "int64",
    "error": "string",
}


def run_lazily(df: Any, future: Any, job: Job) -> tuple[Any, Any]:
    """Return lazy forecasts and a lazy report, which share their tasks."""
    names, times = job.columns, df.dtypes[job.columns.time]
    if times.kind not in "iM" and not isinstance(times, pd.PeriodDtype):
        raise ValueError(
            f"{names.time} has the type {times}. Give dates or integers, as from "
            "dask.dataframe.to_datetime."
        )
    times = "int64" if times.kind == "i" else times
    keys = [names.id, names.time, *names.regressors]
    table = df[[*keys, names.target]].assign(**{_KIND: _PAST})
    if future is not None:
        if not isinstance(future, dd.DataFrame):
            future = dd.from_pandas(future, npartitions=1)
        table = dd.concat([table, future[keys].assign(**{_KIND: _FUTURE})])
    table = table.shuffle(on=names.id, npartitions=df.npartitions, ignore_index=True)

    forecast = {names.id: table.dtypes[names.id], names.time: times}
    if job.request.rolling is not None:
        forecast |= {"cutoff": times, names.target: "float64"}
    forecast |= dict.fromkeys(["mean", *job.interval_columns], "float64")
    report = {names.id: forecast[names.id]} | _REPORTED
    # One task gives both, so they travel as one table, in types that allow gaps.
    stacked = {
        name: "Int64"
        if name != names.id and pd.api.types.is_integer_dtype(kind)
        else kind
        for name, kind in (forecast | report).items()
    }
    meta = pd.DataFrame(
        {k: pd.Series(dtype=v) for k, v in (stacked | {_KIND: "int64"}).items()}
    )
    both = table.map_partitions(
        _run_partition, job, meta.dtypes.to_dict(), future is not None, meta=meta
    )
    return tuple(
        both[both[_KIND] == kind][list(types)].astype(types)
        for kind, types in ((_FORECAST, forecast), (_REPORT, report))
    )


def _run_partition(
    table: pd.DataFrame, job: Job, types: dict[str, Any], has_future: bool
) -> pd.DataFrame:
    past, future = (
        read_frame(table[table[_KIND] == kind], "df", []) for kind in (_PAST, _FUTURE)
    )
    parts = (
        run_locally(past, future if has_future else None, job)[:2]
        if len(past)
        else (pd.DataFrame(),) * 2
    )
    return pd.concat(
        [
            part.assign(**{_KIND: kind}).reindex(columns=list(types)).astype(types)
            for part, kind in zip(parts, (_FORECAST, _REPORT), strict=True)
        ],
        ignore_index=True,
    )
