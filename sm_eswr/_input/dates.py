"""Dates, however they are spelled."""

import datetime
import re

import numpy as np
import pandas as pd

_DAY_AND_MONTH = re.compile(r"\d{1,2}([./-])\d{1,2}\1(\d{4}|\d{2})\b")
_QUARTER = re.compile(r"(\d{4})[ -]?Q([1-4])$", re.IGNORECASE)


def parse_dates(index: pd.Index, name: str, strict: bool = True) -> pd.Index:
    """Turn text and date objects into dates, and leave other labels as they are.

    Unless `strict`, a text that is no date among dates becomes NaT.
    """
    if isinstance(
        index, pd.DatetimeIndex | pd.PeriodIndex | pd.RangeIndex | pd.MultiIndex
    ):
        return index
    if index.dtype.kind in "iuf":
        values = index.to_numpy(float, na_value=np.nan)
        whole = np.isfinite(values).all() and (values % 1 == 0).all()
        return index.astype(np.int64) if whole else index
    labels = index.astype(object)
    first = next(iter(labels.dropna()), None)
    if isinstance(first, datetime.date | np.datetime64):
        zone = getattr(first, "tzinfo", None)
        dates = pd.DatetimeIndex(pd.to_datetime(labels, utc=zone is not None))
        return dates.tz_convert(zone) if zone else dates
    if isinstance(first, pd.Period):
        return pd.PeriodIndex(labels)
    if isinstance(first, str):
        return _parse_text(pd.Index(labels.str.strip(), name=index.name), name, strict)
    return index


def _parse_text(text: pd.Index, name: str, strict: bool) -> pd.Index:
    first = text.dropna()[0]
    if not strict:  # go by a typical one
        first = text[len(text) // 2]
    if first.isdigit() and len(first) < 8 and text.str.isdigit().all():
        return text.astype(np.int64)
    if _QUARTER.match(first):
        return pd.PeriodIndex(
            text.str.replace(_QUARTER, r"\1Q\2", regex=True), freq="Q"
        )
    if _DAY_AND_MONTH.match(first):
        dates = _by_day_and_month(text, name)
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
    if strict and dates.hasnans:
        raise ValueError(
            f"The index of {name} holds {text[np.argmax(dates.isna())]!r} among its "
            "dates. Correct or drop that row."
        )
    return dates


def _by_day_and_month(text: pd.Index, name: str) -> pd.DatetimeIndex:
    """Use the one order of day and month that reads every date."""
    fields = text.str.extract(r"(\d+)\D(\d+)").astype(float).to_numpy().T
    day_first, month_first = (fields > 12).any(axis=1)
    unequal = fields[0] != fields[1]
    if day_first == month_first and unequal.any():
        raise ValueError(
            f"The index of {name} holds {text[np.argmax(unequal)]!r}, whose day and month "
            "are ambiguous. Convert it with pandas.to_datetime(index, format=...)."
        )
    return _read(text, "mixed", bool(day_first))


def _read(text: pd.Index, form: str, day_first: bool = False) -> pd.DatetimeIndex:
    # Offsets from UTC change with daylight saving; only UTC can hold them all.
    offsets = text.str.extract(r":\d\d(?:\.\d+)? ?([+-]\d\d:?\d\d)$", expand=False)
    mixed = offsets.nunique() > 1
    dates = pd.to_datetime(
        text, format=form, dayfirst=day_first, errors="coerce", utc=mixed
    )
    return pd.DatetimeIndex(dates)
