"""A panel on Dask's workers. Nothing here computes, or brings data to the client."""

from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from .._calendar.matching import comparable
from .._calendar.text import parse_dates
from .categories import label_of
from .frames import read_frame
from .local import Job, run_locally
from .schedule import EXAMPLES
from .scores import score_names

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
}


def run_lazily(df: Any, future: Any, job: Job) -> list[Any]:
    """Return the tables of `PanelResults`, which share their tasks."""
    names = job.columns
    times = _plain_times(df.dtypes[names.time], names.time)
    keys = [*names.ids, names.time, *names.regressors]
    ids = {name: _plain_ids(df.dtypes[name]) for name in names.ids}
    plain = ids | {names.time: times}
    # Partitions may differ in their categories, and a shuffle takes no objects but text.
    values = {
        name: "string"
        for name in (*names.regressors, names.target)
        if name in names.categorical or pd.api.types.is_object_dtype(df.dtypes[name])
    }
    values |= {
        name: "float64"
        for name in (*names.regressors, names.target)
        if name not in values
        and not pd.api.types.is_string_dtype(df.dtypes[name])
        and df.dtypes[name].kind in "fiub"
    }
    table = _conformed(df[[*keys, names.target]], plain | values, names.time, _PAST)
    if future is not None:
        if not isinstance(future, dd.DataFrame):
            future = dd.from_pandas(future, npartitions=1)
        table = dd.concat(
            [
                table,
                _conformed(future[keys], dict(table.dtypes[keys]), names.time, _FUTURE),
            ]
        )
    table = table.shuffle(
        on=list(names.ids), npartitions=df.npartitions, ignore_index=True
    )
    # Every partition must infer the same frequency, so all see the same examples.
    examples = _of_kind(table, _PAST, plain)
    examples = (
        examples.map_partitions(_longest)
        .repartition(npartitions=1)
        .map_partitions(_longest)
    )

    times = "int64" if times == "Int64" else times  # forecasts lack none
    forecast = ids | {names.time: times}
    if job.request.rolling is not None:
        forecast |= {"cutoff": times, names.target: "float64"}
    forecast |= dict.fromkeys(["mean", *job.request.columns], "float64")
    outputs = [forecast, ids | _REPORTED]
    if job.request.rolling is not None:
        outputs.append(ids | dict.fromkeys(score_names(job.request), "float64"))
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
        _run_partition, examples, job, stacked, future is not None, meta=_empty(stacked)
    )
    return [_of_kind(together, *each) for each in enumerate(outputs, _FIRST_OUTPUT)]


def _plain_ids(kind: Any) -> Any:
    """Each partition may have its own categories."""
    if not isinstance(kind, pd.CategoricalDtype):
        return kind
    return kind.categories.dtype if kind.categories.dtype.kind in "iu" else "string"


def _plain_times(kind: Any, name: str) -> Any:
    """The type that all partitions' times are given."""
    if kind.kind in "iu":
        return "int64" if isinstance(kind, np.dtype) else "Int64"
    if str(kind).startswith(("date32", "date64")):  # Arrow's, as Parquet brings them
        return "datetime64[us]"
    if isinstance(kind, pd.ArrowDtype) and kind.kind == "M":
        unit, zone = kind.pyarrow_dtype.unit, kind.pyarrow_dtype.tz
        return pd.DatetimeTZDtype(unit, zone) if zone else np.dtype(f"M8[{unit}]")
    if kind.kind == "M" or isinstance(kind, pd.PeriodDtype):
        return kind
    raise ValueError(
        f"{name} has the type {kind}. Give dates or integers, as from "
        "dask.dataframe.to_datetime."
    )


def _conformed(table: Any, types: dict[str, Any], time: str, kind: int) -> Any:
    """Rows of both tables travel together, so each column must have one type."""
    meta = _empty(dict(table.dtypes) | types | {_KIND: "int64"})
    return table.map_partitions(_conform, types, time, kind, meta=meta)


def _conform(
    rows: pd.DataFrame, types: dict[str, Any], time: str, kind: int
) -> pd.DataFrame:
    ids = rows.columns[: rows.columns.get_loc(time)]
    columns, wanted = {}, pd.Index([], dtype=types[time])
    for name, column in rows.items():
        if name == time and column.dtype != wanted.dtype:
            codes, labels = pd.factorize(column)
            times = parse_dates(
                pd.Index(labels), "future" if kind == _FUTURE else "df", time
            )
            if len(times) and (times.dtype.kind == "i") != (wanted.dtype.kind == "i"):
                raise ValueError(
                    f"future and df differ in the type of {time}. Match them."
                )
            times = comparable(times, wanted, "future") if len(times) else wanted
            column = (
                pd.Series(times.astype(wanted.dtype))
                .reindex(codes)
                .set_axis(rows.index)
            )
        elif isinstance(column.dtype, pd.CategoricalDtype) and name not in ids:
            column = column.astype(object).map(label_of, na_action="ignore")
        elif types.get(name) == "float64":
            column = pd.to_numeric(column, errors="coerce")
        columns[name] = column
    return pd.DataFrame(columns).astype(types).assign(**{_KIND: kind})


def _of_kind(table: Any, kind: int, types: dict[str, Any]) -> Any:
    """Partition by partition: Dask's own filter would align, and so shuffle, by index."""
    return table.map_partitions(_select, kind, types, meta=_empty(types))


def _select(rows: pd.DataFrame, kind: int, types: dict[str, Any]) -> pd.DataFrame:
    return rows.loc[rows[_KIND] == kind, list(types)].astype(types)


def _empty(types: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def _longest(rows: pd.DataFrame) -> pd.DataFrame:
    """Their columns are the ids and the time."""
    ids = rows.groupby(list(rows.columns[:-1])).ngroup()
    lengths = (
        ids.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    )
    return rows[ids.isin(lengths.index[:EXAMPLES])]


def _run_partition(
    table: pd.DataFrame,
    examples: pd.DataFrame,
    job: Job,
    types: dict[str, Any],
    has_future: bool,
) -> pd.DataFrame:
    past, future = (
        read_frame(table[table[_KIND] == kind], "df", []) for kind in (_PAST, _FUTURE)
    )
    by_series = examples.dropna().groupby(list(job.columns.ids))[job.columns.time]
    times = sorted(
        (parse_dates(pd.Index(t).unique(), "df").sort_values() for _, t in by_series),
        key=len,
        reverse=True,
    )
    found = run_locally(past, future if has_future else None, job, times)
    parts = found[0] if found else [pd.DataFrame()]
    return pd.concat(
        [
            part.assign(**{_KIND: kind}).reindex(columns=list(types)).astype(types)
            for kind, part in enumerate(parts, _FIRST_OUTPUT)
        ],
        ignore_index=True,
    )
