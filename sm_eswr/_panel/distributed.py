"""`forecast_panel` on Dask's workers. Nothing here computes, or brings data to the client."""

from functools import partial
from typing import Any

import dask.dataframe as dd
import pandas as pd

from .ahead import AHEAD
from .frames import read_frame
from .job import Job
from .local import Read, pool_of, read_tables, run_locally
from .partitions import (
    HOLDER,
    blank_history,
    conformed,
    empty,
    examples_of,
    holding,
    plain_types,
    surveyed,
    with_rows_ahead,
)
from .pooling import Pool
from .regressors import changing, distinct, lacking_future
from .request import Request
from .scores import STEP, score_names, sum_names

_KIND = "_sm_eswr_kind"
_PAST, _FUTURE, _FIRST_OUTPUT = range(3)
_REPORTED = {
    "nobs": "int64",
    "missing": "int64",
    "form": "string",
    "criterion": "float64",
    "members": "int64",
    "error": "string",
    "treatment": "string",
    "absent": "string",
}


def run_lazily(df: Any, future: Any, job: Job, request: Request) -> list[Any]:
    """Return the tables of `PanelResults`, which share their tasks."""
    names, types = job.columns, plain_types(df, job.columns)
    ids = {name: types[name] for name in names.ids}
    keys = ids | {names.time: types[names.time]}
    table = conformed(df, types, names.time, "df").assign(**{_KIND: _PAST})
    if future is not None:  # rows of both tables travel together
        known = keys | {name: types[name] for name in names.regressors}
        ahead = conformed(future, known, names.time, "future")
        table = dd.concat([table, ahead.assign(**{_KIND: _FUTURE})])
    table = table.shuffle(on=list(ids), npartitions=df.npartitions, ignore_index=True)
    table = with_rows_ahead(table, names, lambda rows: rows[_KIND] == _PAST)
    # Every partition must infer the same frequency, so all see the same examples.
    shared = [examples_of(_of_kind(table, _PAST, keys))]
    if attributes := names.attributes:
        check = partial(_checked, names.ids, attributes, future is not None)
        values = distinct(df, names.ids, attributes)
        shared[0] = shared[0].map_partitions(
            check, values, meta=empty(keys), align_dataframes=False
        )
    shared.append(surveyed(_of_kind(table, _PAST, types | {AHEAD: "bool"}), job))
    read = partial(_read, job, request, future is not None)
    if names.pool is not None:
        lent = table.map_partitions(
            partial(_sums_of, read, job, request), *shared, meta=HOLDER
        )
        shared.append(lent.repartition(npartitions=1).map_partitions(_add, meta=HOLDER))

    times = types[names.time]
    times = "int64" if times == "Int64" else times  # forecasts lack none
    forecast = ids | {names.time: times}
    if request.rolling is not None:
        forecast |= {"cutoff": times, names.target: "float64"}
    forecast |= dict.fromkeys(["mean", *request.columns], "float64")
    outputs = [forecast, ids | _REPORTED]
    if request.rolling is not None:
        outputs.append(ids | dict.fromkeys(score_names(request), "float64"))
        outputs.append({STEP: "int64"} | dict.fromkeys(sum_names(request), "float64"))
    # One task gives all, so they travel as one table, in types that allow gaps.
    stacked = {
        name: "Int64"
        if name not in ids and pd.api.types.is_integer_dtype(kind)
        else kind
        for output in outputs
        for name, kind in output.items()
    }
    stacked[_KIND] = "int64"
    together = table.map_partitions(
        partial(_run, read, job, request, stacked), *shared, meta=empty(stacked)
    )
    return [_of_kind(together, *each) for each in enumerate(outputs, _FIRST_OUTPUT)]


def _checked(
    ids: tuple[str, ...],
    attributes: tuple[str, ...],
    has_future: bool,
    examples: pd.DataFrame,
    values: pd.DataFrame,
) -> pd.DataFrame:
    """Every task needs the `examples`, and so waits for this."""
    if regressors := changing(read_frame(values, "df", []), ids, attributes):
        raise lacking_future(regressors, has_future)
    return examples


def _of_kind(table: Any, kind: int, types: dict[str, Any]) -> Any:
    """Partition by partition: Dask's own filter would align, and so shuffle, by index."""
    return table.map_partitions(_select, kind, types, meta=empty(types))


def _select(rows: pd.DataFrame, kind: int, types: dict[str, Any]) -> pd.DataFrame:
    return rows.loc[rows[_KIND] == kind, list(types)].astype(types)


def _read(
    job: Job,
    request: Request,
    has_future: bool,
    rows: pd.DataFrame,
    examples: pd.DataFrame,
    survey: pd.DataFrame,
) -> Read | None:
    if examples.empty:
        return None
    past, future = (
        read_frame(rows[rows[_KIND] == kind], "df", []) for kind in (_PAST, _FUTURE)
    )
    like = blank_history(examples, survey.held.iloc[0], job)
    return read_tables(past, future if has_future else None, job, request, like)


def _sums_of(
    read: Any, job: Job, request: Request, *tables: pd.DataFrame
) -> pd.DataFrame:
    found = read(*tables)
    return holding(found and pool_of(found, job, request))


def _add(pools: pd.DataFrame) -> pd.DataFrame:
    return holding(Pool.of_all(pools.held))


def _run(
    read: Any,
    job: Job,
    request: Request,
    types: dict[str, Any],
    rows: pd.DataFrame,
    examples: pd.DataFrame,
    survey: pd.DataFrame,
    pools: pd.DataFrame | None = None,
) -> pd.DataFrame:
    found, pool = (
        read(rows, examples, survey),
        None if pools is None else pools.held.iloc[0],
    )
    parts = run_locally(found, job, request, pool)[0] if found else [pd.DataFrame()]
    return pd.concat(
        [
            part.assign(**{_KIND: kind}).reindex(columns=list(types)).astype(types)
            for kind, part in enumerate(parts, _FIRST_OUTPUT)
        ],
        ignore_index=True,
    )
