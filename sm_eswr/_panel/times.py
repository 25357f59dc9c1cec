"""The time columns of a panel's tables, as positions among their distinct times."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._input.dates import parse_dates
from .._input.observations import comparable
from .frames import factorize


class Times(NamedTuple):
    distinct: pd.Index  # sorted
    rows: np.ndarray  # each row's position among them; -1 if it has no time


def read_times(frame: Any, future: Any, name: str) -> tuple[Times, Times | None]:
    """The column `name` of the table, and of its future in the same terms."""
    codes, labels = factorize(frame[name], sort=False)
    unit = getattr(frame[name].dtype, "time_unit", None)
    if isinstance(labels, pd.DatetimeIndex) and unit == "ns":
        labels = labels.as_unit("ns")  # the output must fit that type again
    if future is None or labels.empty:
        return _ranked(codes, parse_dates(labels, "df", name)), None
    later_codes, later = factorize(future[name], sort=False)
    if (spelling := _spelling(labels)) and spelling == _spelling(later):
        # Either table may settle the order of day and month, or cross daylight saving.
        both = parse_dates(labels.append(later), "df", name)
        past, ahead = both[: len(labels)], both[len(labels) :]
    else:
        past, ahead = (
            parse_dates(labels, "df", name),
            parse_dates(later, "future", name),
        )
    ahead = comparable(ahead, past.dropna(), "future")
    if len(ahead) and (ahead.dtype.kind == "i") != (past.dtype.kind == "i"):
        raise ValueError(f"future and df differ in the type of {name}. Match them.")
    if getattr(ahead, "tz", None):
        ahead = ahead.tz_convert(past.tz)
    return _ranked(codes, past), _ranked(later_codes, ahead)


def _spelling(labels: pd.Index) -> str:
    """Such as "0/0/Y" for text; empty for other labels."""
    if labels.empty or labels.inferred_type != "string":
        return ""
    return re.sub(r"\d+", "0", re.sub(r"\d{4}", "Y", labels[0]))


def _ranked(codes: np.ndarray, labels: pd.Index) -> Times:
    ranks, distinct = pd.factorize(labels, sort=True)
    if distinct.dtype.kind == "i":
        distinct = distinct.astype(np.int64)
    return Times(distinct, np.append(ranks, -1)[codes])
