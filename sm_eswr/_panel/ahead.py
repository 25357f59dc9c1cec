"""Which of a table's rows are for the future; `_input/blank_rows.py` has the rule."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from .._input.blank_rows import NO_TIME, Rows
from .frames import factorize_keys, numbers
from .history import Columns
from .times import Clock, Times

AHEAD = "_sm_eswr_ahead"  # a column that marks them, where a table comes in parts


def has_target(frame: Any, columns: Columns) -> np.ndarray:
    """Text counts, since it is to be reported as a fault."""
    values, not_numbers = numbers(frame[columns.target])
    is_seen = ~np.isnan(values)
    is_seen[not_numbers] = True
    if columns.in_stock and not is_seen.all():  # a period that was sold out has passed
        is_seen |= numbers(frame[columns.in_stock])[0] == 0
    return is_seen


def _rows(frame: Any, owners: np.ndarray, times: Times, columns: Columns) -> Rows:
    ranks = np.where(times.rows < 0, NO_TIME, times.rows)
    return Rows(owners, ranks, has_target(frame, columns))


def marked(
    frame: Any, owners: np.ndarray, clock: Clock, columns: Columns, name: str
) -> Any:
    """With the column `AHEAD`."""
    if AHEAD in frame.columns:
        return frame
    are_ahead = ~has_target(frame, columns)
    if are_ahead.any():
        are_ahead = _rows(
            frame, owners, clock.read(frame[columns.time], name), columns
        ).ahead()
    return frame.with_columns(
        nw.new_series(AHEAD, are_ahead, backend=frame.implementation)
    )


def rows_ahead(
    frame: Any,
    owners: np.ndarray,
    times: Times,
    clock: Clock,
    columns: Columns,
    future: Any,
) -> np.ndarray:
    """Of series that are read for the first time.

    One keeps its rows if it has no others, or if `future` begins only after them.
    """
    if (is_seen := has_target(frame, columns)).all():
        return ~is_seen
    if AHEAD in frame.columns:
        are_ahead = frame[AHEAD].to_numpy().astype(bool)
    else:
        are_ahead = _rows(frame, owners, times, columns).ahead()
    are_ahead &= np.isin(owners, owners[is_seen]) if are_ahead.any() else False
    if future is None or not are_ahead.any():
        return are_ahead
    codes, ids = factorize_keys(future, columns.ids)
    later = clock.read(future[columns.time], "future")
    numbers = np.append(factorize_keys(frame, columns.ids)[1].get_indexer(ids), -1)[
        codes
    ]
    ranks = np.append(times.distinct.get_indexer(later.distinct), -1)[later.rows]
    size, is_known = len(times.distinct), (numbers >= 0) & (ranks >= 0)
    cells = (numbers * size + ranks)[is_known]
    is_in_future = are_ahead & np.isin(owners * size + times.rows, cells)
    return are_ahead & np.isin(owners, owners[is_in_future])
