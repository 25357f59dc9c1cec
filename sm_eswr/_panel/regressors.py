"""The one rule for which columns of a table are regressors, if the caller names none."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from .._input.text import has_no_value
from .._warnings import warn
from .categories import has_categories
from .frames import (
    eager,
    factorize,
    factorize_keys,
    is_categorical,
    is_dask,
    numbers,
    numeric_columns,
    read_frame,
)
from .request import Request

LEAVE_OUT = "or name the columns to use as regressors, which may be []"


class Chosen(NamedTuple):
    regressors: list[str]
    # Text that a lazy call takes to describe the series. Its workers check that it does.
    attributes: tuple[str, ...] = ()


def usual_regressors(
    df: Any,
    ids: tuple[str, ...],
    taken: Sequence[str],
    request: Request | None,
    future: Any,
    past_only: tuple[str, ...],
) -> Chosen:
    """All columns but those `taken`, and those that only describe their series.

    Cross-validation would have to take their future from `df`, and so uses only those that
    are `past_only`.
    """
    frame = read_frame(df, "df", [])
    others = [name for name in frame.collect_schema() if name not in taken]
    used = {*numeric_columns(frame), *past_only}.intersection(others)
    if future is not None and not isinstance(future, str):
        used.update(read_frame(future, "future", []).collect_schema().names())
    texts = [name for name in others if name not in used and _is_text(frame, name)]
    rest = [name for name in others if name not in used and name not in texts]
    attributes: tuple[str, ...] = ()
    if not is_dask(df):
        frame = eager(frame.select(*ids, *others)) if others else frame
        used.difference_update(n for n in others if frame[n].null_count() == len(frame))
        rest, texts = changing(frame, ids, rest), changing(frame, ids, texts)
        for name in texts:
            _refuse_strays(frame[name])
    elif request is None:
        texts = (
            changing(
                read_frame(distinct(df, ids, texts).compute(), "df", []), ids, texts
            )
            if texts
            else []
        )
    elif request.rolling is None and not request.foresees:
        attributes, texts = tuple(texts), []
    if rest:
        warn(
            f"The columns {rest} hold neither numbers nor text, and are left out. Convert "
            f"them, {LEAVE_OUT}.",
            ValueWarning,
        )
    regressors = [name for name in others if name in used or name in texts]
    doubtful = [name for name in regressors if name not in past_only]
    if doubtful and request is not None and request.rolling and not request.foresees:
        warn(
            f"The columns {doubtful} are left out, since they may not be known in "
            'advance. Name those that are as regressors, give future="forecast" to forecast '
            "them, or use regressors=[].",
            ValueWarning,
        )
        return Chosen([name for name in regressors if name in past_only])
    return Chosen(regressors, attributes)


def _is_text(frame: Any, name: str) -> bool:
    if (
        kind := frame.collect_schema()[name]
    ) == nw.Object and frame.implementation.is_pandas():
        cells = pd.api.types.infer_dtype(frame[name].to_native())
        return cells in ("string", "mixed", "mixed-integer", "empty")
    return kind == nw.String or is_categorical(kind)


def changing(frame: Any, ids: tuple[str, ...], names: Sequence[str]) -> list[str]:
    """Those columns that have several values in some series."""
    if not names:
        return []
    owners, found = factorize_keys(frame, ids)[0], []
    for name in names:
        try:
            codes, values = factorize(frame[name], sort=False)
        except TypeError:  # such as lists
            found.append(name)
            continue
        # Blanks are a second value only where one mark stands among them.
        rows = (owners >= 0) & ((codes >= 0) | (len(values) == 1))
        some = np.zeros(owners.max(initial=0) + 1, codes.dtype)
        some[owners[rows]] = codes[rows]
        found += [name] * bool((some[owners[rows]] != codes[rows]).any())
    return found


def distinct(df: Any, ids: tuple[str, ...], names: Sequence[str]) -> Any:
    """Enough rows of a Dask frame to tell which of those columns are `changing`."""
    part = df[[*ids, *names]]
    return part.map_partitions(_some_values, list(ids), meta=part._meta).repartition(
        npartitions=1
    )


def _some_values(rows: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    """For each series and column, a blank and two values are enough."""
    is_kept = np.zeros(len(rows), bool)
    for name in rows.columns.difference(ids):
        is_first = ~rows.duplicated([*ids, name]).to_numpy()
        ranks = rows[is_first].groupby(ids, observed=True).cumcount()
        is_kept[is_first] |= (ranks < 3).to_numpy()
    return rows[is_kept]


def _refuse_strays(column: Any) -> None:
    """A column that nobody has named, and that is neither all numbers nor mostly words."""
    if not has_categories(column):
        for row in numbers(column)[1].tolist():
            if not has_no_value(cell := column[row]):
                raise ValueError(
                    f"{column.name} holds numbers, but is {cell!r} in row {row}. Correct "
                    f"or empty that cell, {LEAVE_OUT}."
                )


def lacking_future(names: Sequence[str], has_table: bool) -> ValueError:
    lack = "future lacks them" if has_table else "future is missing"
    return ValueError(
        f"df has the regressors {list(names)}, but {lack}. Give their values for the "
        f'periods ahead or future="forecast", {LEAVE_OUT}.'
    )
