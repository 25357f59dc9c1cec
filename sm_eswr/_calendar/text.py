"""Dates as text or as objects, however they are spelled."""

import datetime
import re
from collections import Counter
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .codes import Spelling
from .zones import zone_behind

_DATE = datetime.date | np.datetime64
_DAY_AND_MONTH = re.compile(r"\d{1,2}([./-])\d{1,2}\1(\d{4}|\d{2})\b")
_OFFSET = re.compile(r"(:\d\d(?:\.\d+)?) ?([+-]\d\d:?\d\d)$")
# A year and a numbered part of it, in either order: 2020M01, Q1 2020, 1Q2020, 2020-W05.
_PARTS = {
    kind: [
        re.compile(f"^{pattern}$", re.IGNORECASE)
        for pattern in (
            rf"(?P<year>\d{{4}})[ ./_-]*{mark} ?(?P<part>\d\d?)",
            rf"{mark} ?(?P<part>\d\d?)[ ,./_-]*(?P<year>\d{{4}})",
            rf"(?P<part>\d\d?) ?{mark}[ ./_-]*(?P<year>\d{{4}})",
        )
    ]
    for kind, mark in {
        "quarter": "(?:Q|Qtr|Quarter)",
        "month": "M",
        "week": "(?:W|Wk|CW|KW|Week)",
    }.items()
}
_WEEKDAY = re.compile(r"^(\d{4})-?W(\d\d)-?([1-7])$")
_NO_END = 9999  # the year by which databases say that there is no date


def parse_dates(index: pd.Index, name: str, column: str | None = None) -> pd.Index:
    """Turn text and date objects into dates, and leave other labels as they are.

    If `index` holds a panel's `column`, a stray label among the times becomes null.
    """
    if column is None:
        return _parse(index, f"The index of {name}", True)
    dates = _parse(index, f"{column} in {name}", False)
    if isinstance(dates, pd.DatetimeIndex):
        return dates.where(dates.year != _NO_END)
    return dates


def _parse(index: pd.Index, source: str, strict: bool) -> pd.Index:
    if isinstance(
        index, pd.DatetimeIndex | pd.PeriodIndex | pd.RangeIndex | pd.MultiIndex
    ):
        return index
    if index.dtype.kind == "M":  # Arrow's
        return pd.DatetimeIndex(index.tolist(), name=index.name)
    if index.dtype.kind in "iuf":
        values = index.to_numpy(float, na_value=np.nan)
        whole = np.isfinite(values).all() and (values % 1 == 0).all()
        return index.astype(np.int64) if whole else index
    labels = index.astype(object)
    first = _typical(labels.dropna(), strict)
    if isinstance(first, _DATE):
        return _complete(_from_objects(labels, first), labels, source, strict)
    if isinstance(first, Integral) and not strict:
        whole = [label if isinstance(label, Integral) else None for label in labels]
        return pd.Index(whole, "Int64")
    if isinstance(first, pd.Period):
        return pd.PeriodIndex(labels)
    if isinstance(first, str):
        text = pd.Index(labels.str.strip(), name=index.name)
        return _parse_text(text, source, strict)
    return index


def _typical(labels: pd.Index, strict: bool) -> object:
    """The label to go by: the first, or else the middle one of the commonest type."""
    if strict or labels.empty:
        return next(iter(labels), None)
    commonest = Counter(map(type, labels)).most_common(1)[0][0]
    alike = [label for label in labels if type(label) is commonest]
    return sorted(alike, key=str)[len(alike) // 2]


def _from_objects(labels: pd.Index, typical: object) -> pd.DatetimeIndex:
    # A number would be read as nanoseconds since 1970.
    readable = labels.where([isinstance(label, _DATE | str) for label in labels], None)
    zone = getattr(typical, "tzinfo", None)
    dates = pd.to_datetime(
        readable, format="ISO8601", utc=zone is not None, errors="coerce"
    )
    dates = pd.DatetimeIndex(dates)
    offsets = {
        label.tzinfo for label in labels if zone and getattr(label, "tzinfo", None)
    }
    if len(offsets) > 1 and all(
        offset.utcoffset(None) is not None for offset in offsets
    ):
        wall = [
            label.replace(tzinfo=None) if getattr(label, "tzinfo", None) else None
            for label in labels
        ]
        zone = zone_behind(dates, pd.DatetimeIndex(wall))
    return dates.tz_convert(zone) if zone else dates


def _complete(dates: pd.Index, labels: pd.Index, source: str, strict: bool) -> pd.Index:
    if strict and (unread := dates.isna() & labels.notna()).any():
        raise ValueError(
            f"{source} holds {labels[np.argmax(unread)]!r} among its dates. Correct or "
            "drop that row."
        )
    return dates


def _parse_text(text: pd.Index, source: str, strict: bool) -> pd.Index:
    first = str(_typical(text.dropna(), strict))
    if first.isdigit() and len(first) < 8 and text.str.isdigit().all():
        return text.astype(np.int64)
    for kind, patterns in _PARTS.items():
        if pattern := next((each for each in patterns if each.match(first)), None):
            fields = text.str.extract(pattern).astype(float)
            return _complete(
                _spelled(kind, fields.year, fields.part, text.name),
                text,
                source,
                strict,
            )
    if _WEEKDAY.match(first):
        year, week, day = (
            column for _, column in text.str.extract(_WEEKDAY).astype(float).items()
        )
        days = _spelled("week", year, week, text.name) + pd.to_timedelta(
            day.to_numpy() - 1, "D"
        )
        return _complete(days, text, source, strict)
    if _DAY_AND_MONTH.match(first):
        dates = _by_day_and_month(text, source)
    elif not re.search(r"\d{4}|[A-Za-z]{3}\W\d\d", first):
        return text
    else:
        dates = _read(text, "ISO8601")
        if dates.hasnans:
            dates = _read(
                text, "%b-%y" if re.fullmatch(r"\w{3}-\d\d", first) else "mixed"
            )
        if dates.isna().all():
            return text
    return _complete(dates, text, source, strict)


def _spelled(kind: str, years: pd.Series, parts: pd.Series, name: Any) -> pd.Index:
    codes = (100 * years + parts).fillna(0).astype(np.int64)
    return Spelling(kind, 100).read(pd.Index(codes, name=name))


def _by_day_and_month(text: pd.Index, source: str) -> pd.DatetimeIndex:
    """Use the one order of day and month that reads every date."""
    fields = text.str.extract(r"(\d+)\D(\d+)").astype(float).to_numpy().T
    day_first, month_first = (fields > 12).any(axis=1)
    unequal = fields[0] != fields[1]
    if day_first == month_first and unequal.any():
        raise ValueError(
            f"{source} holds {text[np.argmax(unequal)]!r}, whose day and month are "
            "ambiguous. Convert it with pandas.to_datetime, and give the format."
        )
    return _read(text, "mixed", bool(day_first))


def _read(text: pd.Index, form: str, day_first: bool = False) -> pd.DatetimeIndex:
    def read(text: pd.Index, utc: bool) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(
            pd.to_datetime(
                text, format=form, dayfirst=day_first, errors="coerce", utc=utc
            )
        )

    if text.str.extract(_OFFSET)[1].nunique() <= 1:
        return read(text, False)
    # Offsets from UTC change with daylight saving. Days need only the local clock.
    local = read(text.str.replace(_OFFSET, r"\1", regex=True), False)
    if (local - local.normalize()).nunique() == 1:
        return local
    instants = read(text, True)
    return instants.tz_convert(zone_behind(instants, local))
