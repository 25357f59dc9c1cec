"""Row labels of any container or shape, as an index that can be matched with another."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .codes import spelled_like
from .labels import HOLIDAY_REMEDY, Dated, check_distinct, place
from .parts import from_parts
from .regular import DAY
from .text import parse_dates


def as_index(labels: Any) -> pd.Index:
    """Through NumPy, the dates of polars or Arrow would lose their time zone."""
    if type(labels).__module__.startswith("pyarrow"):
        return pd.Index(labels.to_pandas())
    column = nw.from_native(labels, series_only=True, pass_through=True)
    if not isinstance(column, nw.Series) or column.implementation.is_pandas():
        return pd.Index(labels)
    index, zone = pd.Index(column.to_numpy()), getattr(column.dtype, "time_zone", None)
    if zone is None:
        return index
    instants = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
    return pd.DatetimeIndex(instants).tz_localize("UTC").tz_convert(zone)


def times_in(index: pd.Index, name: str) -> pd.Index:
    """The labels as times. Of a MultiIndex, the levels that can be them, if any."""
    if not isinstance(index, pd.MultiIndex):
        return parse_dates(index, name)
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if (spelled := from_parts(levels)) is not None:
        return parse_dates(spelled, name)
    varying = [level for level in levels if level.nunique() > 1]
    if len(varying) > 1:
        return index
    found = [parse_dates(level, name) for level in varying or levels]
    dated = [f for f in found if isinstance(f, Dated)]
    return dated[0] if dated else found[0] if varying else index


def in_order_of(index: pd.MultiIndex, other: pd.MultiIndex) -> pd.MultiIndex:
    """With its levels as `other` has them, where their names tell."""
    names = list(other.names)
    is_named = len(set(names) - {None}) == len(names)
    return (
        index.reorder_levels(names)
        if is_named and set(index.names) == set(names)
        else index
    )


def comparable_labels(own: pd.Index, wanted: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Those of exog and of endog, in the same terms."""
    if isinstance(own, pd.MultiIndex) and isinstance(wanted, pd.MultiIndex):
        return in_order_of(own, wanted), wanted
    return times_in(own, "exog"), times_in(wanted, "endog")


def comparable(own: pd.Index, wanted: pd.Index, name: str) -> pd.Index:
    """`own` as dates if `wanted` has dates, or as periods if it has periods."""
    if isinstance(wanted, Dated):
        own = spelled_like(own, wanted)
    if isinstance(own, pd.DatetimeIndex) and isinstance(wanted, pd.PeriodIndex):
        return own.tz_localize(None).to_period(wanted.freq)
    if isinstance(own, pd.PeriodIndex) and isinstance(wanted, pd.DatetimeIndex):
        at_end = len(wanted) and wanted[0].is_month_end and own.freqstr[0] in "MQY"
        return own.to_timestamp(how="end").normalize() if at_end else own.to_timestamp()
    if (
        hasattr(own, "tz")
        and hasattr(wanted, "tz")
        and (own.tz is None) != (wanted.tz is None)
    ):
        raise ValueError(
            f"The dates of {name} have the time zone {own.tz}, and the others have "
            f"{wanted.tz}. Use tz_localize to make them agree."
        )
    return own


def find_rows(own: pd.Index, wanted: pd.Index, name: str) -> np.ndarray:
    own = comparable(own, wanted, name)
    check_distinct(own, name)
    found = own.get_indexer(wanted)
    if (found < 0).any():
        has = (
            f"run from {place(own, 0)} to {place(own, -1)}" if len(own) else "are none"
        )
        is_daily = (
            isinstance(wanted, pd.DatetimeIndex) and DAY in wanted[1:] - wanted[:-1]
        )
        raise ValueError(
            f"{name} has no row for {place(wanted, int(np.argmin(found)))}; its rows "
            f"{has}. Give all {len(wanted)} from {place(wanted, 0)} to "
            f"{place(wanted, -1)}, or an array in that order."
            + HOLIDAY_REMEDY
            * is_daily
        )
    return found
