"""The time columns of a panel's tables, as positions among their distinct times."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.codes import Spelling, spelling_of
from .._calendar.labels import Dated
from .._calendar.matching import comparable
from .._calendar.text import parse_dates
from .frames import factorize, renumbered


class Times(NamedTuple):
    distinct: pd.Index  # sorted
    rows: np.ndarray  # each row's position among them; -1 if it has no time


class Clock(NamedTuple):
    """How the first table's times were read, so that later tables are read alike."""

    like: pd.Index  # the first of them
    # If they were text. One new row cannot tell the order of day and month.
    texts: pd.Index
    spelling: Spelling | None  # if they were integers that spell dates

    def read(self, column: Any, table: str) -> Times:
        codes, labels = factorize(column, sort=False)
        like, name = self.like, column.name
        if labels.empty:
            return Times(like[:0], codes)
        times = _parsed(labels, self.texts, table, name)
        if self.spelling and times.dtype.kind == "i":
            times = self.spelling.read(times)
        times = comparable(times, like, table)
        are_dates = isinstance(like, pd.DatetimeIndex)
        if isinstance(like, Dated):
            fits = type(times) is type(like) and (are_dates or times.freq == like.freq)
        else:
            fits = times.dtype.kind == "i"
        if not fits:
            raise ValueError(
                f"{table} and df differ in the type of {name}. Match them."
            )
        return _ranked(
            codes, times.tz_convert(like.tz) if are_dates and like.tz else times
        )

    def write(self, times: pd.Index) -> pd.Index:
        return self.spelling.write(times) if self.spelling else times


def read_clock(column: Any, future: Any, freq: Any) -> tuple[Clock, Times]:
    """`future` is that table's column, which may settle the order of day and month."""
    codes, labels = factorize(column, sort=False)
    unit, name = getattr(column.dtype, "time_unit", None), column.name
    if isinstance(labels, pd.DatetimeIndex) and unit:
        labels = labels.as_unit(unit)  # the output must fit that type again
    texts = labels if _pattern(labels) else pd.Index([], object)
    later = (
        factorize(future, sort=False)[1]
        if len(texts) and future is not None
        else texts[:0]
    )
    times = _parsed(labels, later, "df", name)
    if spelling := spelling_of(times, freq, name):
        times = spelling.read(times)
    found = _ranked(codes, times)
    return Clock(found.distinct[:1], texts, spelling), found


def _parsed(labels: pd.Index, others: pd.Index, table: str, name: str) -> pd.Index:
    """Text of one pattern is read together, also as it may cross daylight saving."""
    if (pattern := _pattern(labels)) and pattern == _pattern(others):
        return parse_dates(others.append(labels), table, name)[len(others) :]
    return parse_dates(labels, table, name)


def _pattern(labels: pd.Index) -> str:
    """Such as "0/0/Y" for text; empty for other labels."""
    if labels.empty or labels.inferred_type != "string":
        return ""
    return re.sub(r"\d+", "0", re.sub(r"\d{4}", "Y", labels[0]))


def _ranked(codes: np.ndarray, labels: pd.Index) -> Times:
    ranks, distinct = pd.factorize(labels, sort=True)
    if distinct.dtype.kind == "i":
        distinct = distinct.astype(np.int64)
    return Times(distinct, renumbered(codes, ranks))
