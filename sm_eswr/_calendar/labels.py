"""Row labels: their kinds, their faults, and how to name one."""

import numpy as np
import pandas as pd

HOLIDAY_REMEDY = " If it is a holiday, list it in freq, a CustomBusinessDay."
Dated = pd.DatetimeIndex | pd.PeriodIndex


def place(index: pd.Index | None, row: int) -> str:
    """A row, as its owner would look it up."""
    if index is None:
        return f"position {row}"
    label = index[row]
    if isinstance(label, pd.Timestamp) and not (
        label.hour or label.minute or label.second
    ):
        return f"{label.year:04}-{label.month:02}-{label.day:02}"
    return f"index {label}" if isinstance(label, int | np.integer) else str(label)


def is_default(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def is_blank(labels: pd.Index) -> np.ndarray:
    """Null, or text of nothing but spaces."""
    if isinstance(labels, pd.MultiIndex):
        return np.all(
            [is_blank(labels.get_level_values(i)) for i in range(labels.nlevels)], 0
        )
    if labels.dtype.kind not in "OUT":
        return np.asarray(labels.isna())
    return labels.isna() | np.array(
        [isinstance(v, str) and not v.strip() for v in labels], bool
    )


def check_distinct(index: pd.Index, name: str) -> None:
    if not isinstance(index, pd.MultiIndex) and index.hasnans:
        raise ValueError(
            f"The index of {name} has no date at position {np.argmax(index.isna())}. "
            "Correct or drop that row."
        )
    if index.has_duplicates:
        twice = int(np.argmax(index.duplicated()))
        raise ValueError(
            f"The index of {name} has duplicate dates, first {place(index, twice)}. "
            + remedy_for_duplicate(index[twice])
        )


def remedy_for_duplicate(time: object) -> str:
    is_night = (
        isinstance(time, pd.Timestamp) and time.tz is None and 1 <= time.hour <= 3
    )
    return (
        "Sum or drop them"
        + ", or give a time zone if the clock went back then" * is_night
        + "."
    )
