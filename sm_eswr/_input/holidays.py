"""The argument `holidays`: a country, an object of the holidays package, or dates."""

import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.holiday import AbstractHolidayCalendar

from .._calendar.holidays import Holidays
from .._calendar.labels import Dated
from .._calendar.text import parse_dates

_YEARS_BEYOND = 30  # the data, on either side, that are looked up and saved
_REMEDY = 'Give a country such as "DE" or "US-CA", a holidays object, or dates.'


def read_holidays(given: Any, times: pd.Index) -> Holidays | None:
    """`times` are those of the data."""
    if given is None or isinstance(given, Holidays):
        return given
    if not isinstance(times, Dated):
        raise ValueError(
            "holidays is given, but the data have no dates. Index them by dates."
        )
    years = max(times.min().year - _YEARS_BEYOND, 1), times.max().year + _YEARS_BEYOND
    if isinstance(given, str) and not re.search(r"^\d", given):
        return _of_country(given.strip(), years)
    if isinstance(given, Mapping) and getattr(given, "expand", False):
        return _looked_up(deepcopy(given), years)  # looking a year up adds it
    if isinstance(given, AbstractHolidayCalendar):
        named = given.holidays(f"{max(years[0], 1700)}", f"{years[1]}-12-31", True)
        return _table(named.index, named, years)
    return _table(*_dates_and_names(given))


@lru_cache(maxsize=16)
def _of_country(code: str, years: tuple[int, int]) -> Holidays:
    try:
        import holidays
    except ImportError:
        raise ImportError(
            "holidays by country need the extra sm_eswr[holidays]. Run: pip install holidays"
        ) from None
    place, _, region = code.partition("-")
    for find in holidays.country_holidays, holidays.financial_holidays:
        for spelling in place, place.upper():
            try:
                found = find(spelling, region.upper() or None, language="en_US")
            except (NotImplementedError, AttributeError, TypeError):
                continue
            return _looked_up(found, years)
    raise ValueError(
        f"holidays is {code!r}, which the holidays package lacks. {_REMEDY}"
    )


def _looked_up(calendar: Any, years: tuple[int, int]) -> Holidays:
    for year in range(years[0], years[1] + 1):
        calendar.get(f"{year:04}-01-01")
    return _table(list(calendar), list(calendar.values()), years)


def _dates_and_names(given: Any) -> tuple[Any, Any]:
    if isinstance(given, Mapping):
        return list(given), list(given.values())
    if hasattr(given, "columns"):  # as Prophet takes them
        if not {"ds", "holiday"} <= set(given.columns) or len(given.columns) > 2:
            raise ValueError(
                f'holidays has the columns {list(given.columns)}. Give "ds" and "holiday" '
                "alone; neighbouring days get their effects by themselves."
            )
        return list(given["ds"]), list(given["holiday"])
    if isinstance(given, pd.Series) and isinstance(given.index, Dated):
        if given.dtype.kind in "biuf":  # a flag for each day
            return given.index[given.fillna(0).to_numpy() != 0], None
        return given.index, given
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    return [given] if is_one else list(given), None


def _table(dates: Any, names: Any, years: tuple[int, int] | None = None) -> Holidays:
    """Without names, the dates that share a day of the year are one holiday."""
    times = (
        parse_dates(pd.Index(dates), "holidays") if len(dates) else pd.DatetimeIndex([])
    )
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans:
        raise ValueError(f"holidays holds {list(dates)[:3]}, not all dates. {_REMEDY}")
    days = times.tz_localize(None).to_numpy().astype("M8[D]")
    days, first = np.unique(days, return_index=True)
    labels = np.array(times.strftime("%m-%d") if names is None else list(names), str)
    numbers, distinct = pd.factorize(labels[first], sort=True)
    return Holidays(days, numbers + 1, tuple(distinct.tolist()), years)
