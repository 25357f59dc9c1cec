"""The time columns of a panel's tables, as positions among their distinct times."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.codes import Spelling, spelling_of
from .._calendar.matching import comparable
from .._calendar.text import parse_dates
from .frames import factorize


class Times(NamedTuple):
    distinct: pd.Index  # sorted
    rows: np.ndarray  # each row's position among them; -1 if it has no time


class TimeColumns(NamedTuple):
    past: Times
    ahead: Times | None  # in the same terms
    examples: list[pd.Index] | None
    spelling: Spelling | None  # if they were integers that spell dates
    freq: Any


def read_times(
    frame: Any, future: Any, name: str, freq: Any, examples: list[pd.Index] | None
) -> TimeColumns:
    codes, labels = factorize(frame[name], sort=False)
    unit = getattr(frame[name].dtype, "time_unit", None)
    if isinstance(labels, pd.DatetimeIndex) and unit:
        labels = labels.as_unit(unit)  # the output must fit that type again
    later_codes, later = (
        (codes[:0], labels[:0])
        if future is None
        else factorize(future[name], sort=False)
    )
    if (pattern := _pattern(labels)) and pattern == _pattern(later):
        # Either table may settle the order of day and month, or cross daylight saving.
        both = parse_dates(labels.append(later), "df", name)
        past, ahead = both[: len(labels)], both[len(labels) :]
    else:
        past = parse_dates(labels, "df", name)
        ahead = parse_dates(later, "future", name)

    # Under Dask, every partition must read the numbers alike.
    if spelling := spelling_of(
        examples[0].append([*examples[1:], past]) if examples else past, freq, name
    ):
        past, freq = spelling.read(past), spelling.calendar_freq(freq)
        ahead = spelling.read(ahead) if ahead.dtype.kind == "i" else ahead
        examples = examples and [spelling.read(example) for example in examples]
    if future is None or labels.empty:
        return TimeColumns(_ranked(codes, past), None, examples, spelling, freq)
    ahead = comparable(ahead, past.dropna(), "future")
    if len(ahead) and (ahead.dtype.kind == "i") != (past.dtype.kind == "i"):
        raise ValueError(f"future and df differ in the type of {name}. Match them.")
    if getattr(ahead, "tz", None):
        ahead = ahead.tz_convert(past.tz)
    return TimeColumns(
        _ranked(codes, past), _ranked(later_codes, ahead), examples, spelling, freq
    )


def _pattern(labels: pd.Index) -> str:
    """Such as "0/0/Y" for text; empty for other labels."""
    if labels.empty or labels.inferred_type != "string":
        return ""
    return re.sub(r"\d+", "0", re.sub(r"\d{4}", "Y", labels[0]))


def _ranked(codes: np.ndarray, labels: pd.Index) -> Times:
    ranks, distinct = pd.factorize(labels, sort=True)
    if distinct.dtype.kind == "i":
        distinct = distinct.astype(np.int64)
    return Times(distinct, np.append(ranks, -1)[codes])
