"""Integers that spell dates: 202001, 20200131, or a spreadsheet's day numbers."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from .._warnings import warn
from .frequency import implied_period, read_freq

_SHEET_EPOCH = np.datetime64("1899-12-30")
_SHEET_DAYS = range(20_000, 60_000)  # 1954 to 2064
_LIKELY_SHEET_DAYS = range(32_874, 51_136)  # 1990 to 2039
_PARTS = {"quarter": 4, "month": 12, "week": 53}


class Spelling(NamedTuple):
    kind: str  # "quarter", "month", "week", "day" or "sheet"
    size: int = 1  # of what follows the year

    def read(self, numbers: pd.Index) -> pd.Index:
        """Those that spell no date become null."""
        values = numbers.to_numpy(np.int64, na_value=0)
        years, parts = np.divmod(values, self.size)
        if self.kind in ("quarter", "month"):
            each_year, freq = _PARTS[self.kind], self.kind[0].upper()
            ordinals = (years - 1970) * each_year + parts - 1
            times = pd.PeriodIndex.from_ordinals(ordinals, freq=freq)
            valid = _are_years(years) & (parts >= 1) & (parts <= each_year)
        elif self.kind == "sheet":
            valid = (values > 60) & (values < 100_000)
            times = pd.DatetimeIndex((_SHEET_EPOCH + values * valid).astype("M8[us]"))
        else:
            valid = _are_years(years)
            if self.kind == "week":  # ISO 8601: the first week holds 4 January
                fourth = (np.where(valid, years, 1970) - 1970).astype("M8[Y]").astype(
                    "M8[D]"
                ) + 3
                days = fourth - (fourth.astype(np.int64) + 3) % 7 + 7 * (parts - 1)
            else:
                months = (np.where(valid, years, 1970) - 1970) * 12 + parts // 100 - 1
                days = months.astype("M8[M]").astype("M8[D]") + (parts % 100 - 1)
            times = pd.DatetimeIndex(days.astype("M8[us]"))
            valid &= self.write(times) == values
        return times.where(valid).rename(numbers.name)

    def write(self, times: pd.Index) -> pd.Index:
        if self.kind == "sheet":
            return pd.Index(
                (times.to_numpy().astype("M8[D]") - _SHEET_EPOCH).astype(np.int64)
            )
        if self.kind == "week":
            weeks = times.isocalendar().to_numpy(np.int64)
            return pd.Index(weeks[:, 0] * self.size + weeks[:, 1])
        part = (
            100 * times.month + times.day
            if self.kind == "day"
            else getattr(times, self.kind)
        )
        return (times.year.astype(np.int64) * self.size + part).astype(np.int64)

    def calendar_freq(self, freq: Any) -> Any:
        """What is left of `freq`, once it has said how to read the numbers."""
        return (
            freq
            if self.kind in ("day", "sheet")
            else "W-MON"
            if self.kind == "week"
            else None
        )


def _are_years(years: np.ndarray) -> np.ndarray:
    return np.abs(years - 2000) <= 200


def spelling_of(
    numbers: pd.Index, freq: Any, name: str, is_index: bool = False
) -> Spelling | None:
    """How integers spell dates, unless they count periods. `freq` settles any doubt.

    Codes that cannot be read are refused, unless an index can go by the order of its rows.
    """
    if numbers.dtype.kind != "i" or isinstance(freq, Integral) or numbers.isna().all():
        return None
    if numbers.min() < 18_000:
        return None
    values = np.unique(numbers.dropna().to_numpy(np.int64))
    for spelling in _possible(values, freq):
        unread = values[spelling.read(pd.Index(values)).isna()]
        if doubt := _doubt(values, unread, spelling, freq):
            if not is_index:
                raise ValueError(f"{name} {doubt}")
            warn(f"{name} {doubt}", ValueWarning)
            return None
        if not len(unread):
            return spelling
    is_likely = values[0] in _LIKELY_SHEET_DAYS and values[-1] in _LIKELY_SHEET_DAYS
    if is_likely and freq is None and not isinstance(numbers, pd.RangeIndex):
        warn(
            f"{name} may hold a spreadsheet's day numbers, from {values[0]} for "
            f"{_SHEET_EPOCH + values[0]}, but is read as counts of periods. For dates, give "
            'their freq, such as "D" or "W-MON"; for counts, give freq=1.',
            ValueWarning,
        )
    return None


def _doubt(
    values: np.ndarray, unread: np.ndarray, spelling: Spelling, freq: Any
) -> str:
    """What speaks against reading the codes of several years as months or weeks."""
    years, parts = np.divmod(values, spelling.size)
    if spelling.kind not in ("month", "week") or years[0] == years[-1]:
        return ""
    top = int(parts.max())
    if len(unread):
        return (
            f"spells a year and a week, but {unread[0]} is no ISO week. Convert it with "
            "pandas.to_datetime, and give the format."
        ) * (spelling.kind == "week" and top <= 53)
    is_short = top < (12 if spelling.kind == "month" else 52)
    if freq is None and is_short and (np.diff(years * top + parts) == 1).all():
        return (
            f"is ambiguous: its years end after {top} periods. If they are {spelling.kind}s, "
            f'give freq="{spelling.kind[0].upper()}". Otherwise number the periods '
            f"consecutively, and give seasonal_periods={top}."
        )
    return ""


def _possible(values: np.ndarray, freq: Any) -> list[Spelling]:
    first, last, gaps = int(values[0]), int(values[-1]), np.diff(values)
    if first >= 10_000_000:
        return [Spelling("day", 10_000)]
    period = None if freq is None else implied_period(read_freq(freq))
    size = 100 if first >= 100_000 else 10
    # Quarters and months look alike until a year ends after four.
    wraps = (
        len(set(values // size)) > 1 and (values % size).max() == 4 and len(values) > 4
    )
    if size == 100:
        by_period = {4: ["quarter"], 12: ["month"], 52: ["week"]}
        kinds = by_period.get(
            period or 0, [] if period else ["quarter"] * bool(wraps) + ["month", "week"]
        )
        return [Spelling(kind, size) for kind in kinds]
    quarters = [Spelling("quarter", size)] * bool(wraps or period == 4)
    # Only dates lie months apart, and never quite the same number of days.
    months = gaps / 30.4375
    is_monthly = (
        len(set(gaps)) > 1
        and np.mean((months > 0.9) & (abs(months - months.round()) < 0.085)) > 0.9
    )
    is_sheet = (
        first in _SHEET_DAYS
        and last in _SHEET_DAYS
        and (freq is not None or is_monthly)
    )
    return quarters + [Spelling("sheet")] * bool(is_sheet)


def spelled_like(numbers: pd.Index, dates: pd.Index) -> pd.Index:
    """Integers as the times that they spell, if those are of the kind of `dates`."""
    if (
        numbers.dtype.kind != "i"
        or numbers.empty
        or dates.empty
        or numbers.min() < 18_000
    ):
        return numbers
    if isinstance(dates, pd.PeriodIndex) and dates.freqstr[0] in "QM":
        kind = "quarter" if dates.freqstr[0] == "Q" else "month"
        spellings = [Spelling(kind, 100), Spelling(kind, 10)]
    else:
        is_weekly = isinstance(dates, pd.DatetimeIndex) and not any(dates.day_of_week)
        spellings = [
            Spelling("day", 10_000),
            Spelling("week" if is_weekly else "month", 100),
            Spelling("sheet"),
        ]
    for spelling in spellings:
        times = spelling.read(numbers)
        # Any five digits are some day, and may as well be row numbers.
        if not times.hasnans and (spelling.kind != "sheet" or dates.isin(times).any()):
            return times
    return numbers
