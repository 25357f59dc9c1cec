"""Times that come in parts, as the levels (year, month) that a groupby leaves."""

from calendar import month_abbr

import numpy as np
import pandas as pd

YEARS = range(1600, 2201)
_MONTHS = {name.lower(): number for number, name in enumerate(month_abbr) if name}


def years_among(levels: list[pd.Index]) -> pd.Index | None:
    """The one level that holds years, if there is one."""
    found = [
        level
        for level in map(_as_numbers, levels)
        if level is not None and level.min() in YEARS and level.max() in YEARS
    ]
    # An id may look like a year, but then it stands still.
    found = [level for level in found if level.nunique() > 1] or found
    return found[0] if len(found) == 1 else None


def from_parts(levels: list[pd.Index]) -> pd.Index | None:
    """As codes such as 202001 and 20200131; None if the levels spell no times."""
    if (years := years_among(levels)) is None:
        return None
    numbers = [*map(_as_numbers, levels)]
    others = [
        own
        for level, own in zip(levels, numbers, strict=True)
        if not years.equals(own)
        and (level.nunique() > 1 or len(levels) == 2 or _is_part(level))
    ]
    parts = [
        own for own in others if own is not None and 1 <= own.min() <= own.max() <= 53
    ]
    if len(parts) != len(others) or len(parts) not in (1, 2):
        return None
    if parts[1:]:
        month, day = sorted(
            parts, key=lambda p: (p.max() > 12, "d" in str(p.name)[:1].lower())
        )
        return (10_000 * years + 100 * month + day).rename(None)
    codes = (100 * years + parts[0]).rename(None)
    return None if _is_fiscal(years, parts[0]) else codes


def _is_part(level: pd.Index) -> bool:
    return str(level.name).lower() in ("month", "quarter", "week", "day")


def _is_fiscal(years: pd.Index, parts: pd.Index) -> bool:
    """Whether the rows go through the parts in order, but years begin within that round."""
    steps = np.diff(parts)
    for direction in 1, -1:
        is_wrap = direction * steps < -1
        if len(steps) and ((steps == direction) | is_wrap).all():
            return bool((is_wrap & (np.diff(years) == 0)).any())
    return False


def _as_numbers(level: pd.Index) -> pd.Index | None:
    """Whole numbers, also from text such as "2020", "Jan" and "Q1"."""
    if level.inferred_type in ("string", "categorical"):
        texts = level.astype(str).str.strip().str.lower()
        months = texts.str[:3].map(_MONTHS)
        level = texts.str.lstrip("qmw") if months.hasnans else months
    elif level.dtype.kind not in "iuf":
        return None
    values = pd.to_numeric(level, errors="coerce").to_numpy(float, na_value=np.nan)
    is_whole = len(values) and (values % 1 == 0).all()
    return pd.Index(values.astype(np.int64), name=level.name) if is_whole else None
