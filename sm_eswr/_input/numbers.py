"""Columns of any container and type, as floats."""

import sys
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._calendar.labels import place
from .._core import extent
from .._estimation import limits
from .._estimation.form import Array
from .text import has_no_value, refuse_codes


class Table(NamedTuple):
    values: Array  # (rows, columns), the caller's no longer
    columns: list[Any] | None
    index: pd.Index | None  # type: ignore[assignment]


def read_table(data: Any, name: str, may_hold_codes: bool = False) -> Table:
    table = _read_cells(data, name)
    if may_hold_codes:
        _refuse_codes(data, table, name)
    if table.values.dtype.kind in "fiub":
        values = table.values.astype(float, order="C")
    else:
        values = _convert(table, name)
    table = Table(values, table.columns, table.index)
    _check_magnitude(table, name)
    return table


def with_named_columns(data: Any) -> Any:
    """An Arrow table's `columns` are its arrays, and not their names."""
    if not hasattr(data, "column_names"):
        return data
    # A single batch becomes a table.
    if hasattr(data, "to_struct_array") and not hasattr(data, "to_batches"):
        data = sys.modules["pyarrow"].table(data)
    return nw.from_native(data, pass_through=True)


def _read_cells(data: Any, name: str) -> Table:
    if type(data) is np.ndarray and data.ndim == 1:
        return Table(data[:, None], None, None)
    data = with_named_columns(data)
    if isinstance(data, pd.Series):
        named = data.name is not None and data.name != ""
        return Table(
            data.to_numpy()[:, None], [data.name] if named else None, data.index
        )
    if isinstance(data, Mapping):
        data = pd.DataFrame({k: v if np.ndim(v) else [v] for k, v in data.items()})
    index = data.index if isinstance(data, pd.DataFrame) else None
    columns = list(data.columns) if hasattr(data, "columns") else None
    label = getattr(data, "name", None)
    if columns is None and label is not None and label != "":
        columns = [label]

    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        cells = np.asarray(data.to_numpy() if hasattr(data, "to_numpy") else data)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths. Give a table."
        ) from None
    if cells.ndim > 2 or (cells.ndim == 0 and cells.dtype.kind not in "fiub"):
        kind = f"a {type(data).__name__} of {cells.ndim} dimensions"
        raise ValueError(f"{name} is {kind}. Give one row of numbers for each period.")
    if cells.ndim < 2:
        cells = cells.reshape(-1, 1)
    return Table(cells, columns, index)


def holds_numbers(column: pd.Series) -> bool:
    """Whether a column of objects, or a sparse one, holds numbers and nothing else."""
    if isinstance(column.dtype, pd.SparseDtype):
        return column.dtype.subtype.kind in "fiub"
    if column.dtype != object or isinstance(next(iter(column), None), str):
        return False
    if not len(cells := column.dropna()):
        return False
    is_number = Real | Decimal | np.bool_
    return isinstance(cells.iloc[0], is_number) and all(
        issubclass(kind, is_number) for kind in set(map(type, cells))
    )


def describe(table: Table, name: str, column: int) -> str:
    if table.columns and (name != "endog" or len(table.columns) > 1):
        return f"{name} column {table.columns[column]!r}"
    return f"{name} column {column}" if table.values.shape[1] > 1 else name


def _refuse_codes(data: Any, table: Table, name: str) -> None:
    remedy = "give them through from_formula, or pandas.get_dummies(drop_first=True)"
    kinds = (
        pd.DataFrame(data).dtypes if isinstance(data, pd.Series | pd.DataFrame) else ()
    )
    for column, kind in enumerate(kinds):
        if isinstance(kind, pd.CategoricalDtype) and not set(kind.categories) <= {0, 1}:
            raise ValueError(
                f"{describe(table, name, column)} has categories. To use them, {remedy}."
            )
    for column, cells in enumerate(
        table.values.T if table.values.dtype.kind in "OU" else ()
    ):
        refuse_codes(
            cells[~pd.isna(cells)].tolist(), describe(table, name, column), remedy
        )


def _convert(table: Table, name: str) -> Array:
    cells = table.values
    values = np.full(cells.shape, np.nan)
    for row, column in np.argwhere(~pd.isna(cells)):
        cell = cells[row, column]
        if name == "exog" and has_no_value(cell):
            continue
        try:
            if isinstance(
                cell, complex | np.complexfloating | np.datetime64 | np.timedelta64
            ):
                raise TypeError
            values[row, column] = float(cell)
        except (TypeError, ValueError):
            shown = repr(str(cell)) if isinstance(cell, str) else str(cell)
            raise ValueError(
                f"{describe(table, name, column)} is {shown} at "
                f"{place(table.index, row)}, which is not a number. Convert text first "
                "(pandas.read_csv takes thousands= and decimal=), put dates in the "
                "index, and give categories through from_formula."
            ) from None
    return values


def _check_magnitude(table: Table, name: str) -> None:
    for column in range(table.values.shape[1]):
        _, lowest, highest = extent(table.values[:, column])
        largest = max(highest, -lowest)
        if largest > limits.MAGNITUDE or 0 < largest < 1 / limits.MAGNITUDE:
            row = int(np.nanargmax(np.abs(table.values[:, column])))
            remedy = (
                "Replace it, by NaN if it is missing."
                if largest == np.inf
                else f"Rescale it to within {1 / limits.MAGNITUDE} to {limits.MAGNITUDE}."
            )
            raise ValueError(
                f"{describe(table, name, column)} is {table.values[row, column]} at "
                f"{place(table.index, row)}. {remedy}"
            )
