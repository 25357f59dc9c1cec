"""A series and its regressors, aligned on one calendar."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from .._cached import cached_property
from .._calendar.exceptions import ExtraRows
from .._calendar.holidays import Holidays
from .._calendar.labels import is_blank, is_default, place
from .._calendar.matching import as_index, comparable_labels, find_rows
from .._calendar.moments import Dates, moments_of
from .._calendar.reading import Rows, read_labels
from .._calendar.timeline import Timeline
from .._core import extent
from .._estimation import boxcox, limits
from .._estimation.design import Closure, closed_periods
from .._estimation.form import BUILT_IN, CALENDAR, HOLIDAYS, Array
from .._estimation.phases import Phases
from .._estimation.regressors import pick
from .._estimation.sample import has_data, require_data
from .._estimation.specification import Specification
from .._warnings import warn
from . import blank_rows
from .arguments import option
from .formula import Formula
from .gaps import NAMED, Gaps, count_bridged
from .holidays import read_calendar, read_holidays, require_dates
from .numbers import Table, describe, read_table
from .timing import NO_TIMING, Timing, read_timing

# A last value or two may just be missing. In a panel, the other series tell.
_STRAY_BLANKS = 2
_EARLIER = 1500  # periods


@dataclass(eq=False)  # never changed, but a frozen one is slow to build
class Observations:
    y: Array
    z: Array | None
    timeline: Timeline
    labelled: bool = False  # pandas in, pandas out
    name: Any = None
    regressors: tuple[str, ...] = ()
    labels: pd.Index | None = None  # the caller's, where they are no calendar
    formula: Formula | None = None
    offered: tuple[str, ...] = ()  # to a search, which kept only `regressors`
    holidays: Holidays | None = None
    gaps: Gaps = Gaps()  # noqa: RUF009 (it is immutable)
    bridged: int = 0  # periods in which a regressor's value is a guess
    extras: ExtraRows | None = None
    calendar: bool = False  # whether a named model is to have calendar terms
    timing: Timing = NO_TIMING
    next_rows: Array | None = None  # of z, which the leads of its last periods need
    # The last rows of z that an extension has left behind; empty if they had been removed.
    earlier: Array | None = None

    def __len__(self) -> int:
        return len(self.y)

    @property
    def index(self) -> pd.Index:
        return self.timeline.index

    @property
    def phases(self) -> Phases | None:
        return self.timeline.phases

    @property
    def dates(self) -> Dates | None:
        if not (timeline := self.timeline).is_dated:
            return None
        return Dates(
            lambda start, stop: moments_of(timeline.span(start, stop)), self.holidays
        )

    @property
    def sources(self) -> tuple[str, ...]:
        """The names of `given`."""
        built_in = (CALENDAR,) * self.calendar + (HOLIDAYS,) * (
            self.holidays is not None
        )
        return self.regressors + built_in

    @cached_property
    def given(self) -> Array | None:
        """The regressors, the periods' moments and the holidays' codes."""
        z = self.z
        if z is not None and self.timing.leads:
            z = z if self.next_rows is None else np.vstack([z, self.next_rows])
            z = self.timing.led(z, self.regressors)[: len(self)]
        return self.with_built_in(z, 0, len(self))

    def with_built_in(self, z: Array | None, start: int, stop: int) -> Array | None:
        """`z` has the regressors for the last of those periods."""
        is_plain = self.holidays is None and not self.calendar
        if is_plain or (z is None and (self.regressors or start >= stop)):
            return z
        start, timeline = start if z is None else stop - len(z), self.timeline
        columns = [] if z is None else [z]
        if self.calendar:
            columns.append(moments_of(timeline.span(start, stop)))
        if self.holidays is not None:
            first = timeline.first_place + start * timeline.calendar.stride
            columns.append(self.holidays.codes(timeline.calendar, first, stop - start))
        return np.column_stack(columns)

    def place(self, row: int) -> str:
        known = self.labelled or not isinstance(self.index, pd.RangeIndex)
        return place(self.span(row, row + 1), 0) if known else place(None, row)

    def span(self, start: int, stop: int) -> pd.Index:
        if self.labels is not None and stop <= len(self):
            return self.labels[start:stop]
        return self.timeline.span(start, stop)

    def wrap(self, values: Array, start: int = 0, names: Any = None) -> Any:
        """Label rows that begin at `start`, if the data came with labels."""
        if not self.labelled:
            return values
        index = self.span(start, start + len(values))
        if values.ndim == 1:
            return pd.Series(values, index, name=names, copy=False)
        return pd.DataFrame(values, index, names, copy=False)

    def keeping(self, sources: tuple[str, ...]) -> "Observations":
        if sources == self.sources:
            return self
        names = tuple(name for name in sources if name not in BUILT_IN)
        return replace(
            self,
            z=pick(self.z, self.regressors, names),
            regressors=names,
            next_rows=None,
            earlier=pick(self.earlier, self.regressors, names),
            offered=self.offered or self.regressors,
            holidays=self.holidays if HOLIDAYS in sources else None,
            calendar=CALENDAR in sources,
        )

    def while_open(self, closures: tuple[Closure, ...]) -> "Observations":
        """With the closed periods missing. In those, y must be 0."""
        if (closed := closed_periods(closures, self.given, self.sources)) is None:
            return self
        if (sold := closed & (np.abs(self.y) > 0)).any():
            row = int(np.argmax(sold))
            flags = " or ".join(dict.fromkeys(closure.source for closure in closures))
            warn(
                f"endog is {self.y[row]:g} at {self.place(row)}, when {flags} says that it "
                "is closed, and counts as 0. Correct one of them, or fit anew.",
                ValueWarning,
            )
        return replace(self, y=np.where(closed, np.nan, self.y))

    def followed_by(self, more: "Observations") -> "Observations":
        return replace(
            self,
            y=np.concatenate([self.y, more.y]),
            z=None if self.z is None or more.z is None else np.vstack([self.z, more.z]),
            timeline=self.timeline.between(0, len(self) + len(more)),
            labels=None,
            bridged=self.bridged + more.bridged,
        )

    @property
    def regressors_so_far(self) -> Array:
        """Enough of them to tell their usual values, and to forecast them."""
        require_data(self.y)
        if self.earlier is None:
            return np.asarray(self.z)
        if not len(self.earlier):
            raise ValueError(
                "This needs the regressors' past, which remove_data() discarded before "
                "extend(). Give all their future values, or use apply() on all the data."
            )
        return np.vstack([self.earlier, np.asarray(self.z)])

    def last_regressors(self) -> Array | None:
        """What an extension is to have as `earlier`."""
        if self.z is None:
            return None
        if not has_data(self.y) or (self.earlier is not None and not len(self.earlier)):
            return np.empty((0, len(self.regressors)))
        return self.regressors_so_far[-_EARLIER:].copy()

    def with_calendar(self, calendar: object) -> "Observations":
        if not read_calendar(calendar):
            return self
        require_dates(self.timeline.is_dated)
        return replace(self, calendar=True)

    def with_timing(
        self, lags: object, past_only: object, open_when: object
    ) -> "Observations":
        if lags is None and past_only is None:
            return self
        return replace(
            self, timing=read_timing(lags, past_only, open_when, self.sources)
        )

    def without_rows_ahead(self) -> "Observations":
        """Only labelled results would show where their forecasts begin."""
        if not (self.labelled and np.isnan(self.y[-1])):
            return self
        rows = blank_rows.Rows(
            np.zeros(len(self), int), np.arange(len(self)), self.y == self.y
        )
        if (blanks := int(rows.ahead().sum())) <= _STRAY_BLANKS:
            return self
        stop = len(self) - blanks
        warn(
            f"The last {blanks} rows of endog are blank, so forecasts begin with them, at "
            f"{self.place(stop)}. Drop them; if they are missing observations, append them.",
            blank_rows.RowsAheadWarning,
        )
        return self.until(stop)

    def until(self, stop: int) -> "Observations":
        return replace(
            self,
            y=self.y[:stop],
            z=None if self.z is None else self.z[:stop],
            timeline=self.timeline.between(0, stop),
            labels=None if self.labels is None else self.labels[:stop],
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
            extras=None,
            earlier=None,
            formula=self.formula and self.formula.minimal(),
        )

    def check_against(self, spec: Specification, remedy: str = "") -> None:
        form, data = (
            spec.form,
            self.while_open(spec.design.closures) if spec.design else self,
        )
        data.check_boxcox(spec.boxcox)
        if form.multiplicative:
            part = next(
                p for p in ("error", "trend", "seasonal") if getattr(form, p) == "mul"
            )
            data.require_positive(f'{part}="mul"', remedy or f'Use {part}="add".')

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
    holidays: Any = None,
    seasonal_periods: object = None,
    gaps: Gaps | None = None,
    may_close: bool = False,
) -> Observations:
    """Without `gaps`, they are treated as `missing` tells a named model.

    `may_close` is as for `read_labels`.
    """
    series = read_series(endog)
    table = None if exog is None else read_table(exog, "exog", may_hold_codes=True)
    if dates is None and (series.index is not None or table is not None):
        series, table = _without_empty_rows(series, table)
    table = table and _in_order_of(series, table)
    given = series.index if series.index is not None or table is None else table.index
    labelled = given is not None
    if dates is not None:
        given = as_index(dates)
        if len(given) != len(series.values):
            raise ValueError(
                f"dates has {len(given)} values. Give {len(series.values)}."
            )
    if given is None and freq is None:
        rows = _numbered(len(series.values))
    else:
        labels = pd.Index([""]) if given is None else given
        listed = partial(read_holidays, holidays)
        rows = read_labels(labels, "endog", freq, listed, may_close)

    y = on_timeline(series.values, rows).ravel()
    name = series.columns[0] if series.columns else None
    data = Observations(y, None, rows.timeline, labelled, name, (), rows.labels)
    if rows.extras is not None and rows.positions is not None:
        values = np.hstack([part.values for part in (series, table) if part])
        data.extras = ExtraRows.of(rows.extras, values[rows.positions < 0])
    if holidays is not None:
        data = replace(data, holidays=read_holidays(holidays, data.index))
    points = extent(y)[0]
    missing = option(missing, "missing", ("none", "drop", "raise"))
    if not points:
        raise ValueError("endog is all missing. Give at least one value.")
    if missing == "raise" and points < len(y):
        raise ValueError(
            f"endog is missing at {data.place(int(np.argmax(np.isnan(y))))}. Fill it, or use "
            'missing="none" to carry the states over it.'
        )
    if table is None:
        return data
    table = table._replace(values=on_timeline(table.values, rows))
    if missing == "raise":
        refuse_gaps(table, data.place, np.isnan(y))
    if gaps is None:
        gaps = Gaps("drop" if missing == "drop" else NAMED, seasonal_periods)
    data = replace(
        data, z=table.values, regressors=_regressor_names(table), gaps=deepcopy(gaps)
    )
    if not np.isnan(table.values).any():
        return data
    y = np.where(gaps.skipped(y, table.values, len(y)), np.nan, y)
    if np.isnan(y).all():
        raise ValueError("No period has both endog and all of exog. Fill exog's gaps.")
    names = tuple(describe(table, "exog", j) for j in range(len(data.regressors)))
    z = gaps.filled(y, table.values, names, len(y), data.timeline, data.phases)
    return replace(data, y=y, z=z, bridged=count_bridged(y, table.values))


def _without_empty_rows(
    series: Table, table: Table | None
) -> tuple[Table, Table | None]:
    """Those with neither a label nor a value, as a spreadsheet leaves them."""

    def filled(part: Table) -> np.ndarray | None:
        if part.index is None or not (lacks := np.isnan(part.values).all(axis=1)).any():
            return None
        return kept if (kept := ~(lacks & is_blank(part.index))).any() else None

    def keep(part: Table, rows: np.ndarray | None) -> Table:
        if rows is None or rows.all() or len(rows) != len(part.values):
            return part
        return Table(
            part.values[rows],
            part.columns,
            None if part.index is None else part.index[rows],
        )

    rows = filled(series)
    if table is not None:
        is_labelled = table.index is not None and not is_default(table.index)
        table = keep(table, filled(table) if is_labelled else rows)
    return keep(series, rows), table


@lru_cache(maxsize=256)
def _numbered(length: int) -> Rows:
    return Rows(Timeline(pd.RangeIndex(length)))


def on_timeline(values: Array, rows: Rows) -> Array:
    if rows.positions is None:
        return values
    placed = np.full((len(rows.timeline), values.shape[1]), np.nan)
    placed[rows.positions[rows.positions >= 0]] = values[rows.positions >= 0]
    return placed


def _in_order_of(series: Table, table: Table) -> Table:
    """The regressors in the row order of `series`."""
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
            return table._replace(values=table.values[find_rows(own, wanted, "exog")])
    if len(table.values) != len(series.values):
        raise ValueError(
            f"exog has {len(table.values)} rows, but endog has {len(series.values)}. "
            "Give one row for each period."
        )
    return table


def refuse_gaps(
    table: Table, place_of: Callable[[int], str], excused: np.ndarray | bool = False
) -> Array:
    """Return the regressors. Rows may be `excused`."""
    if (needed := np.isnan(table.values) & ~np.reshape(excused, (-1, 1))).any():
        row, column = np.argwhere(needed)[0]
        raise ValueError(
            f"{describe(table, 'exog', column)} is missing (NaN) at {place_of(row)}. Fill it."
        )
    return table.values


def _regressor_names(table: Table) -> tuple[str, ...]:
    if table.columns is None:
        return tuple(f"x{i + 1}" for i in range(table.values.shape[1]))
    names = tuple(str(column) for column in table.columns)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"exog has two columns named {twice!r}. Rename or drop one.")
    return names
