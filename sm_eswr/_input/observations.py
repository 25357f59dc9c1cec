"""A series and its regressors, aligned on one regular calendar."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._estimation import boxcox, limits
from .._estimation.form import Array
from .._estimation.regressors import pick
from .._estimation.specification import Specification
from .arguments import option
from .calendar import Calendar, check_distinct, read_calendar, span
from .formula import Formula
from .labels import as_index, comparable_labels
from .numbers import Table, describe, place, read_table


@dataclass(frozen=True, eq=False)
class Observations:
    y: Array
    z: Array | None
    index: pd.Index  # regular
    labelled: bool = False  # pandas in, pandas out
    name: Any = None
    regressors: tuple[str, ...] = ()
    labels: pd.Index | None = (
        None  # the caller's row labels, where they are no calendar
    )
    formula: Formula | None = None
    offered: tuple[str, ...] = ()  # to a search, which kept only `regressors`

    def __len__(self) -> int:
        return len(self.y)

    def place(self, row: int) -> str:
        known = self.labelled or not isinstance(self.index, pd.RangeIndex)
        return place(self.span(0, len(self)) if known else None, row)

    def span(self, start: int, stop: int) -> pd.Index:
        if self.labels is not None and stop <= len(self):
            return self.labels[start:stop]
        return span(self.index, start, stop)

    def wrap(self, values: Array, start: int = 0, names: Any = None) -> Any:
        """Label rows that begin at `start`, if the data came with labels."""
        if not self.labelled:
            return values
        index = self.span(start, start + len(values))
        if values.ndim == 1:
            return pd.Series(values, index, name=names, copy=False)
        return pd.DataFrame(values, index, names, copy=False)

    def columns(self, names: tuple[str, ...]) -> Array | None:
        return pick(self.z, self.regressors, names)

    def keeping(self, names: tuple[str, ...]) -> "Observations":
        if names == self.regressors:
            return self
        offered = self.offered or self.regressors
        return replace(self, z=self.columns(names), regressors=names, offered=offered)

    def followed_by(self, more: "Observations") -> "Observations":
        return replace(
            self,
            y=np.concatenate([self.y, more.y]),
            z=None if self.z is None or more.z is None else np.vstack([self.z, more.z]),
            index=span(self.index, 0, len(self) + len(more)),
            labels=None,
        )

    def emptied(self) -> "Observations":
        """The calendar alone, with placeholders that take no memory."""
        return replace(
            self,
            y=np.broadcast_to(np.nan, len(self)),
            z=None
            if self.z is None
            else np.broadcast_to(self.z[-1].copy(), self.z.shape),
            labels=None,
            formula=self.formula and self.formula.minimal(),
        )

    def check_against(self, spec: Specification, remedy: str = "") -> None:
        form = spec.form
        self.check_boxcox(spec.boxcox)
        if form.multiplicative:
            part = next(
                p for p in ("error", "trend", "seasonal") if getattr(form, p) == "mul"
            )
            self.require_positive(f'{part}="mul"', remedy or f'Use {part}="add".')

    def check_boxcox(self, power: float | str | None) -> None:
        if power is not None and (outside := self.y <= boxcox.floor_of(power)).any():
            remedy = "Add a constant to endog; a power such as 0.5 also takes zeros."
            self._refuse(outside, "boxcox", remedy)

    def require_positive(self, needs: str, remedy: str) -> None:
        if (self.y <= 0).any():
            self._refuse(self.y <= 0, needs, remedy)

    def _refuse(self, rows: np.ndarray, needs: str, remedy: str) -> None:
        row = int(np.argmax(rows))
        raise ValueError(
            f"{needs} needs strictly positive data, but endog is {self.y[row]:g} at "
            f"{self.place(row)}. {remedy}"
        )


def read_series(endog: Any, name: str = "endog") -> Table:
    table = read_table(endog, name)
    rows, columns = table.values.shape
    if columns != 1:
        raise ValueError(f"{name} has {columns} columns. Give one series.")
    if not rows:
        raise ValueError(f"{name} is empty. Give at least one value.")
    return table


def read_observations(
    endog: Any,
    exog: Any = None,
    dates: Any = None,
    freq: Any = None,
    missing: str = "none",
) -> Observations:
    series = read_series(endog)
    table = None if exog is None else _read_regressors(exog, series)
    given = series.index if series.index is not None or table is None else table.index
    labelled = given is not None
    if dates is not None:
        given = as_index(dates)
        if len(given) != len(series.values):
            raise ValueError(
                f"dates has {len(given)} values. Give {len(series.values)}."
            )
    if given is None and freq is None:
        calendar = _numbered(len(series.values))
    else:
        calendar = read_calendar(
            pd.RangeIndex(1) if given is None else given, "endog", freq
        )

    y = on_calendar(series.values, calendar).ravel()
    name = series.columns[0] if series.columns else None
    data = Observations(y, None, calendar.index, labelled, name, (), calendar.labels)
    absent = np.isnan(y)
    if absent.all():
        raise ValueError("endog is all missing. Give at least one value.")
    if (
        option(missing, "missing", ("none", "drop", "raise")) == "raise"
        and absent.any()
    ):
        raise ValueError(
            f"endog is missing at {data.place(int(np.argmax(absent)))}. Fill it, or use "
            'missing="none" to carry the states over it.'
        )
    if table is None:
        return data
    z = on_calendar(table.values, calendar)
    z = without_gaps(replace(table, values=z), absent, data)
    return replace(data, z=z, regressors=_regressor_names(table))


@lru_cache(maxsize=256)
def _numbered(length: int) -> Calendar:
    return Calendar(pd.RangeIndex(length))


def on_calendar(values: Array, calendar: Calendar) -> Array:
    if calendar.positions is None:
        return values
    placed = np.full((len(calendar.index), values.shape[1]), np.nan)
    placed[calendar.positions] = values
    return placed


def _read_regressors(exog: Any, series: Table) -> Table:
    """Read `exog` in the row order of `series`."""
    table = read_table(exog, "exog")
    if not table.values.shape[1]:
        raise ValueError("exog has no columns. Give a regressor, or use ETS.")
    limits.check(
        table.values.shape[1],
        limits.REGRESSORS,
        "The number of regressors",
        "Use fewer.",
    )
    if series.index is not None and table.index is not None:
        own, wanted = comparable_labels(table.index, series.index)
        unnumbered = is_default(own) and wanted.dtype.kind != "i"
        if not own.equals(wanted) and not unnumbered:
            return replace(table, values=table.values[find_rows(own, wanted, "exog")])
    if len(table.values) != len(series.values):
        raise ValueError(
            f"exog has {len(table.values)} rows, but endog has {len(series.values)}. "
            "Give one row for each period."
        )
    return table


def is_default(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def comparable(own: pd.Index, wanted: pd.Index, name: str) -> pd.Index:
    """`own` as dates if `wanted` has dates, or as periods if it has periods."""
    if isinstance(own, pd.DatetimeIndex) and isinstance(wanted, pd.PeriodIndex):
        return own.tz_localize(None).to_period(wanted.freq)
    if isinstance(own, pd.PeriodIndex) and isinstance(wanted, pd.DatetimeIndex):
        at_end = wanted[0].is_month_end and own.freqstr[0] in "MQY"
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
        raise ValueError(
            f"{name} has no row for {place(wanted, int(np.argmin(found)))}; its rows "
            f"{has}. Give all {len(wanted)} from {place(wanted, 0)} to "
            f"{place(wanted, -1)}, or an array in that order."
        )
    return found


def without_gaps(
    table: Table, excused: np.ndarray, data: Observations, before: Array | None = None
) -> Array:
    """Hold each regressor's last value through periods whose y is missing too."""
    gaps = np.isnan(table.values)
    if not gaps.any():
        return table.values
    if (needed := gaps & ~excused[:, None]).any():
        row, column = np.argwhere(needed)[0]
        raise ValueError(
            f"{describe(table, 'exog', column)} is missing (NaN) at {data.place(row)}. "
            "Fill it; in the sample, you can also set endog to NaN there."
        )
    if before is None:
        return hold_last(table.values)
    return hold_last(np.vstack([before, table.values]))[1:]


def hold_last(z: Array) -> Array:
    """Fill each gap with the value before it, or at the start with the first one."""
    present = ~np.isnan(z)
    rows = np.where(present, np.arange(len(z))[:, None], present.argmax(axis=0))
    return np.take_along_axis(z, np.maximum.accumulate(rows), axis=0)


def _regressor_names(table: Table) -> tuple[str, ...]:
    if table.columns is None:
        return tuple(f"x{i + 1}" for i in range(table.values.shape[1]))
    names = tuple(str(column) for column in table.columns)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"exog has two columns named {twice!r}. Rename or drop one.")
    return names
