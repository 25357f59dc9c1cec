"""The arguments `calendar` and `holidays`: a country, an object of that package, or dates."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.tseries.holiday import AbstractHolidayCalendar

from .._calendar.holidays import Holidays
from .._calendar.labels import Dated
from .._calendar.text import parse_dates

if TYPE_CHECKING:
    from holidays import HolidayBase

_YEARS_BEYOND = 30  # the data, on either side, that are looked up and saved
_REMEDY = 'Give a country such as "DE" or "US-CA", a holidays object, or dates.'
# How the holidays package marks a day in lieu, and a date that is not yet certain. Its
# calendars have such labels of their own too, in their language.
_LABELS = "%s (observed, estimated)", "%s (observed)", "%s (estimated)"


def read_calendar(given: object) -> bool | None:
    if given is None or (isinstance(given, bool | np.bool_ | int) and given in (0, 1)):
        return None if given is None else bool(given)
    raise ValueError(
        f"calendar is {given!r}. Use True, False or None. A country goes in holidays."
    )


def require_dates(is_dated: bool) -> None:
    if not is_dated:
        raise ValueError(
            "calendar is True, but the data have no dates. Index them by dates."
        )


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
    if hasattr(given, "expand") and (given.expand or given.years):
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
    place, _, region = (part.strip() for part in code.partition("-"))
    for find in holidays.country_holidays, holidays.financial_holidays:
        for spelling in place, place.upper():
            try:
                whole = find(spelling)
            except (NotImplementedError, AttributeError, TypeError):
                continue
            regions = [*whole.subdivisions, *whole.subdivisions_aliases]
            own = next((r for r in regions if r.casefold() == region.casefold()), None)
            if region and not own:
                raise ValueError(
                    f"holidays is {code!r}, but {place} has no such region. Use {place} "
                    f"alone, or with one of {list(whole.subdivisions)}."
                )
            return _looked_up(find(spelling, own, language="en_US"), years)
    raise ValueError(
        f"holidays is {code!r}, which the holidays package lacks. {_REMEDY}"
    )


def _looked_up(calendar: "HolidayBase", years: tuple[int, int]) -> Holidays:
    """For as many of those years as the package knows."""
    parts = getattr(calendar, "holidays", [calendar])  # a sum of calendars has its own
    first = max(years[0], *(part.start_year for part in parts))
    last = min(years[1], *(part.end_year for part in parts))
    known = [year for year in range(first, last + 1) if _knows(calendar, year)]
    if not known:
        raise ValueError(
            f"The holidays package knows none of the years {years[0]} to {years[1]} for "
            "this calendar. Give the holidays' dates."
        )
    names = list(calendar.values())
    for part in parts:
        # A day off in exchange for a weekend's work is named by that weekend's date.
        if label := getattr(part, "substituted_label", ""):
            pattern = _pattern(part.tr(label))
            names = [re.sub(pattern, "Substituted day off", name) for name in names]
    labels = [
        part.tr(getattr(part, f"{kind}_label", "%s"))
        for part in parts
        for kind in ("observed_estimated", "observed", "estimated")
    ]
    return _table(list(calendar), names, (known[0], known[-1]), labels)


def _knows(calendar: "HolidayBase", year: int) -> bool:
    """It adds the year, unless the calendar is fixed. It warns if it lacks some feasts."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        calendar.get(f"{year:04}-01-01")
    is_partial = any(each.category is UserWarning for each in caught)
    return year in calendar.years and not is_partial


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


def _table(
    dates: Any,
    names: Any,
    years: tuple[int, int] | None = None,
    labels: Sequence[str] = (),
) -> Holidays:
    """Without names, the dates that share a day of the year are one holiday."""
    times = (
        parse_dates(pd.Index(dates), "holidays") if len(dates) else pd.DatetimeIndex([])
    )
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans:
        raise ValueError(f"holidays holds {list(dates)[:3]}, not all dates. {_REMEDY}")
    days = times.tz_localize(None).to_numpy().astype("M8[D]")
    names = times.strftime("%m-%d") if names is None else map(str, names)
    named = _one_name_each(zip(days.tolist(), names, strict=True), [*labels, *_LABELS])
    days = np.array(sorted(named), "M8[D]")
    numbers, distinct = pd.factorize(
        np.array([*map(named.get, days.tolist())], str), True
    )
    return Holidays(days, numbers + 1, tuple(distinct.tolist()), years)


def _one_name_each(
    holidays: Iterable[tuple[date, str]], labels: list[str]
) -> dict[date, str]:
    """Without `labels`. Of several, a day takes the commonest that truly falls on it."""
    patterns, found = [*map(_pattern, dict.fromkeys(labels))], defaultdict(list)
    for day, joined in holidays:
        for name in joined.split("; "):
            matches = (re.fullmatch(each, name, re.IGNORECASE) for each in patterns)
            bare = min((m[1] for m in matches if m), key=len, default=name)
            found[day].append((bare != name, bare))
    counts = Counter(name for own in found.values() for _, name in own)
    return {
        day: min(own, key=lambda each: (each[0], -counts[each[1]], each[1]))[1]
        for day, own in found.items()
    }


def _pattern(label: str) -> str:
    """It captures what stands for the label's %s."""
    return "([^;]+)".join(map(re.escape, label.split("%s")))
