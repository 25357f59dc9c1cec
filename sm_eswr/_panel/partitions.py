"""Dask frames in types that all their partitions share, and the panel's one calendar."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from .._calendar.labels import Dated
from .._calendar.matching import comparable
from .._calendar.text import parse_dates
from .._input.blank_rows import NO_TIME, Ending, Rows
from .ahead import AHEAD, has_target
from .call import EMPTY
from .categories import label_of
from .frames import factorize_keys, is_dask, is_plain_number, read_frame
from .history import Columns, History
from .job import Job
from .schedule import EXAMPLES
from .survey import Survey
from .table import read_table, survey_of


def plain_types(df: Any, columns: Columns) -> dict[str, Any]:
    """Of the columns that are used, beginning with the ids and the time."""
    kinds = df.dtypes
    types = {name: _plain_ids(kinds[name]) for name in columns.ids}
    types[columns.time] = _plain_times(kinds[columns.time], columns.time)
    values = value_types(read_frame(df, "df", []).collect_schema(), columns)
    return types | values | types


def value_types(kinds: Any, columns: Columns) -> dict[str, str]:
    """Partitions may differ in their categories, and a shuffle takes no objects but text."""
    numbers = {*columns.read}.difference(columns.categorical)
    return {
        name: "float64"
        if name in numbers and is_plain_number(kinds[name])
        else "string"
        for name in (*columns.read, *(columns.pool or ()))
        if name in kinds
    }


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


def conformed(table: Any, types: dict[str, Any], time: str, name: str) -> Any:
    """Those columns of a Dask or a narwhals frame, as a Dask frame."""
    if not is_dask(table):
        rows = _conform(table.select(*types).to_pandas(), types, time, name)
        return dd.from_pandas(rows.reset_index(drop=True), npartitions=1)
    return table[list(types)].map_partitions(
        _conform, types, time, name, meta=empty(types)
    )


def _conform(
    rows: pd.DataFrame, types: dict[str, Any], time: str, table: str
) -> pd.DataFrame:
    ids = rows.columns[: rows.columns.get_loc(time)]
    columns, wanted = {}, pd.Index([], dtype=types[time])
    for name, column in rows.items():
        if name == time and column.dtype != wanted.dtype:
            codes, labels = pd.factorize(column)
            times = parse_dates(pd.Index(labels), table, time)
            if len(times) and (times.dtype.kind == "i") != (wanted.dtype.kind == "i"):
                raise ValueError(
                    f"{table} and df differ in the type of {time}. Match them."
                )
            times = comparable(times, wanted, table) if len(times) else wanted
            column = (
                pd.Series(times.astype(wanted.dtype))
                .reindex(codes)
                .set_axis(rows.index)
            )
        elif name not in ids and types[name] == "string" and column.dtype != "string":
            column = column.astype(object).map(label_of, na_action="ignore")
        elif types[name] == "float64":
            column = pd.to_numeric(column, errors="coerce")
        columns[name] = column
    return pd.DataFrame(columns).astype(types)


def empty(types: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def with_rows_ahead(
    table: Any, columns: Columns, among: Callable[[pd.DataFrame], Any] | None = None
) -> Any:
    """With the column `AHEAD`. Each series lies in one partition, `among` its rows."""

    def read(part: pd.DataFrame) -> tuple[np.ndarray, Rows]:
        owners, _ = factorize_keys(frame := read_frame(part, "df", []), columns.ids)
        is_own = (owners >= 0) & (True if among is None else np.asarray(among(part)))
        times = pd.Index(part[columns.time])
        ranks = (
            times.asi8
            if isinstance(times, Dated)
            else times.to_numpy(np.int64, na_value=NO_TIME)
        )
        return is_own, Rows(
            owners[is_own], ranks[is_own], has_target(frame, columns)[is_own]
        )

    def mark(part: pd.DataFrame, ending: pd.DataFrame) -> pd.DataFrame:
        are_ahead, rows = read(part)
        are_ahead[are_ahead] = rows.ahead(ending.held.iloc[0])
        return part.assign(**{AHEAD: are_ahead})

    endings = table.map_partitions(
        lambda part: holding(read(part)[1].ending()), meta=HOLDER
    )
    ending = endings.repartition(npartitions=1).map_partitions(
        lambda parts: holding(Ending.of_all(parts.held)), meta=HOLDER
    )
    return table.map_partitions(mark, ending, meta=table._meta.assign(**{AHEAD: False}))


def surveyed(table: Any, job: Job) -> Any:
    """One partition that holds its `Survey`. Each series lies in one of `table`'s."""

    def survey(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows[~rows[AHEAD].to_numpy(bool)]
        return holding(survey_of(read_frame(rows, "df", []), job, None, "df"))

    parts = table.map_partitions(survey, meta=HOLDER).repartition(npartitions=1)
    return parts.map_partitions(
        lambda own: holding(Survey.of_all(own.held)), meta=HOLDER
    )


def examples_of(table: Any) -> Any:
    """The longest series, in one partition. Each lies in one of `table`'s."""
    return (
        table.map_partitions(_longest)
        .repartition(npartitions=1)
        .map_partitions(_longest)
    )


def _longest(rows: pd.DataFrame) -> pd.DataFrame:
    """Their columns are the ids and the time."""
    ids = rows.groupby(list(rows.columns[:-1])).ngroup()
    lengths = (
        ids.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    )
    return rows[ids.isin(lengths.index[:EXAMPLES])]


def blank_history(examples: pd.DataFrame, survey: Survey | None, job: Job) -> History:
    """One without series, but with the calendar that every partition is to follow."""
    columns = job.columns
    keys = examples.dropna(subset=list(columns.ids))
    if keys.empty:
        raise ValueError(EMPTY)
    bare = Columns(
        columns.ids, columns.time, columns.target, (), are_lines=columns.are_lines
    )
    plain = replace(job, columns=bare)
    frame = read_frame(keys.assign(**{columns.target: np.nan}), "df", [])
    history = read_table(frame, plain, survey=survey).history.take(np.empty(0, np.intp))
    spans = replace(history.spans, calendars=history.spans.calendars[:1])
    z, records = (
        np.empty((0, len(own))) for own in (columns.regressors, columns.unrecorded)
    )
    return replace(history, columns=columns, spans=spans, z=z, records=records)


def holding(value: Any) -> pd.DataFrame:
    """A partition that is one object."""
    cell = np.empty(1, object)
    cell[0] = value
    return pd.DataFrame({"held": cell})


HOLDER = holding(None)[:0]
