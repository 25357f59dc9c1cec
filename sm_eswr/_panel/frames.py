"""Columns in and out of pandas, polars and other frames, through narwhals."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._calendar.labels import is_blank
from .._estimation.form import Array
from .._input.numbers import holds_numbers

_PIECE = 500_000  # rows; Ctrl-C waits for the end of a call into pandas


def is_dask(native: Any) -> bool:
    return hasattr(native, "__dask_graph__") and hasattr(native, "columns")


def read_frame(native: Any, name: str, required: list[str]) -> Any:
    """Of a Dask frame, this gives only the columns and their types."""
    if is_dask(native):
        native = pd.DataFrame(
            {c: pd.Series(dtype=kind) for c, kind in native.dtypes.items()}
        )
    try:
        frame = nw.from_native(native)
    except TypeError:
        raise TypeError(
            f"{name} is a {type(native).__name__}. Give a pandas, polars or Dask DataFrame."
        ) from None
    present = frame.collect_schema().names()
    if absent := [column for column in required if column not in present]:
        raise ValueError(
            f"{name} lacks the columns {absent}; it has {present}. Add them, or give "
            "their names as id_col, time_col, target_col, regressors, in_stock or pool."
        )
    return frame


def eager(frame: Any) -> Any:
    return frame.collect() if isinstance(frame, nw.LazyFrame) else frame


def is_plain_number(kind: Any) -> bool:
    return kind.is_numeric() or kind == nw.Boolean


def is_categorical(kind: Any) -> bool:
    return kind in (nw.Categorical, nw.Enum)


def numeric_columns(frame: Any) -> list[str]:
    """With pandas' sparse columns, and those of objects such as Decimal."""
    native = frame.to_native() if frame.implementation.is_pandas() else None
    return [
        name
        for name, kind in frame.collect_schema().items()
        if is_plain_number(kind) or (native is not None and holds_numbers(native[name]))
    ]


def without_empty_rows(frame: Any, columns: Any) -> Any:
    """Those with no id, time or target among `columns`, as a spreadsheet leaves them."""
    column = frame[columns.target]
    if (
        frame.implementation.is_pandas()
        and column.dtype.is_numeric()
        and not column.null_count()
    ):
        return frame
    rows = np.flatnonzero(np.isnan(numbers(column)[0]))
    if not len(rows):
        return frame
    is_empty = np.ones(len(rows), bool)
    for name in (*columns.ids, columns.time, columns.target):
        codes, labels = factorize(frame[name][rows], sort=False)
        is_empty &= np.append(is_blank(labels), True)[codes]
    return (
        frame[np.delete(np.arange(len(frame)), rows[is_empty])]
        if is_empty.any()
        else frame
    )


def factorize(column: Any, sort: bool = True) -> tuple[np.ndarray, pd.Index]:
    """Each row's position among the distinct values (-1 if null), and those values."""
    if column.implementation.is_pandas():
        codes, distinct = _factorize_in_pieces(column.to_native(), sort)
        return codes, pd.Index(
            distinct.tolist()
        ) if distinct.dtype == "category" else distinct
    if is_categorical(column.dtype):
        column = column.cast(nw.String)
    ranks = column.rank("dense").fill_null(0).to_numpy().astype(np.int64)
    return ranks - 1, pd.Index(column.drop_nulls().unique().sort().to_list())


def factorize_keys(frame: Any, names: tuple[str, ...]) -> tuple[np.ndarray, pd.Index]:
    """As `factorize`. The values of several columns are tuples, and null if any part is."""
    codes, labels = zip(*(factorize(frame[name]) for name in names), strict=True)
    if len(names) == 1:
        return codes[0], labels[0]
    is_whole, ranks = np.min(codes, axis=0) >= 0, np.zeros(len(frame), np.int64)
    for own, distinct in zip(
        codes, labels, strict=True
    ):  # ranking each time cannot overflow
        ranks = pd.factorize(
            np.where(is_whole, ranks * len(distinct) + own, -1), sort=True
        )[0]
    ranks = ranks - (not is_whole.all())
    rows = np.zeros(ranks.max(initial=-1) + 1, np.intp)
    rows[ranks[is_whole]] = np.flatnonzero(is_whole)
    parts = (
        distinct[own[rows]].tolist()
        for own, distinct in zip(codes, labels, strict=True)
    )
    return ranks, pd.Index(list(zip(*parts, strict=True)), object, tupleize_cols=False)


def _factorize_in_pieces(column: pd.Series, sort: bool) -> tuple[np.ndarray, pd.Index]:
    starts = range(0, max(len(column), 1), _PIECE)
    pieces = [pd.factorize(column.iloc[start : start + _PIECE]) for start in starts]
    first, *later = (values for _, values in pieces)
    merged, distinct = pd.factorize(first.append(later) if later else first, sort=sort)
    codes = np.empty(len(column), np.intp)
    for start, (own, values) in zip(starts, pieces, strict=True):
        places, merged = np.append(merged[: len(values)], -1), merged[len(values) :]
        places.take(own, out=codes[start : start + _PIECE], mode="wrap")
    return codes, distinct


def renumbered(codes: np.ndarray, new: np.ndarray) -> np.ndarray:
    """With the `new` number for each; -1 stays."""
    is_same = (new == np.arange(len(new))).all()
    return codes if is_same else np.append(new, -1)[codes]


def numbers(column: Any) -> tuple[Array, np.ndarray]:
    """The column as floats, and the rows that hold something else than a number."""
    if is_plain_number(column.dtype):
        values = column.cast(nw.Float64).to_numpy()
        return np.asarray(values, float), np.empty(0, int)
    cells = pd.Series(column.to_list(), dtype=object)
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    return values, np.flatnonzero(np.isnan(values) & ~is_blank(pd.Index(cells, object)))
