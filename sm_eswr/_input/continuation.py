"""Data that follow a sample: future regressors, and new observations."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.calendar import OFF
from .._calendar.codes import spelled_like
from .._calendar.counts import ticks_apart
from .._calendar.exceptions import usual_calendar
from .._calendar.inference import is_off
from .._calendar.labels import Dated, check_distinct, is_default, place
from .._calendar.matching import comparable, find_rows, in_order_of, times_in
from .._calendar.reading import Rows, warn_of_absent
from .._estimation.design import is_of
from .._estimation.form import Array
from .gaps import count_bridged, hold_last
from .numbers import Table, read_table, with_named_columns
from .observations import (
    Observations,
    on_timeline,
    read_observations,
    read_series,
    refuse_gaps,
)


def by_name(exog: Any, regressors: tuple[str, ...]) -> Any:
    """The model's columns of `exog`, in the model's order, where both have names."""
    if isinstance(exog, pd.Series) and set(regressors) <= set(map(str, exog.index)):
        exog = exog.to_dict()
    elif isinstance(exog, pd.Series) and isinstance(exog.name, str):
        exog = exog.to_frame()
    if isinstance(exog, Mapping):
        exog = pd.DataFrame({k: v if np.ndim(v) else [v] for k, v in exog.items()})
    if not hasattr(exog, "columns"):
        return exog
    columns = {str(column): column for column in exog.columns}
    absent = [name for name in regressors if name not in columns]
    if not absent:
        return exog[[columns[name] for name in regressors]]
    unnamed = regressors == tuple(f"x{i + 1}" for i in range(len(regressors)))
    if unnamed or list(exog.columns) == list(range(len(columns))):
        return exog
    raise ValueError(
        f"exog lacks the columns {absent}; it has {list(columns)}. Add or rename them."
    )


def as_regressors(exog: Any, data: Observations) -> Any:
    exog = with_named_columns(exog)
    unnamed = isinstance(exog, np.ndarray | list | tuple | Real)
    if data.formula and (data.formula.transforms(data.regressors) or not unnamed):
        exog = data.formula.exog(exog)
    exog = by_name(exog, data.regressors)
    if data.offered and np.shape(exog)[-1:] == (len(data.offered),):
        kept = [data.offered.index(name) for name in data.regressors]
        return (
            exog.iloc[:, kept]
            if isinstance(exog, pd.DataFrame)
            else np.asarray(exog)[..., kept]
        )
    return exog


def split_frame(endog: Any, exog: Any, data: Observations) -> tuple[Any, Any]:
    """A model from a formula takes new data as it took the first: in one DataFrame."""
    endog = with_named_columns(endog)
    if data.formula and hasattr(endog, "columns"):
        exog = endog if exog is None and data.regressors else exog
        return data.formula.endog(endog, "endog"), exog
    if data.formula and data.formula.transforms((data.name,)):
        raise ValueError(
            f"The formula models {data.name}, and endog does not say whether it is on "
            "that scale. Give a DataFrame of the untransformed data."
        )
    return endog, exog


def read_other(
    endog: Any, exog: Any, data: Observations, may_close: bool = False
) -> Observations:
    """Other observations of the variables in `data`."""
    endog, exog = split_frame(endog, exog, data)
    if not data.regressors:
        refuse_exog(exog, data)
        exog = None
    elif exog is None:
        raise ValueError(
            f"exog is missing. Give {list(data.regressors)} for each period."
        )
    other = read_observations(
        endog,
        None if exog is None else as_regressors(exog, data),
        holidays=data.holidays,
        gaps=data.gaps,
        may_close=may_close,
    ).with_calendar(data.calendar)
    if len(other.regressors) != len(data.regressors):
        raise ValueError(
            f"exog has {len(other.regressors)} columns. Give {list(data.regressors)}."
        )
    return replace(
        other,
        regressors=data.regressors,
        formula=data.formula,
        offered=data.offered,
        timing=data.timing,
    )


def ticks_after(other: Observations, data: Observations) -> int:
    """How much later `other` begins than `data`; 0 unless the labels of both tell."""
    own, index = data.index, other.index
    if isinstance(own, Dated) and isinstance(index, Dated):
        return ticks_apart(data.timeline, other.timeline)
    are_counted = isinstance(own, pd.RangeIndex) and isinstance(index, pd.RangeIndex)
    if are_counted and _has_calendar(data) and not is_default(index):
        return (index.start - own.start) // own.step
    return 0


def _table_for(
    exog: Any, data: Observations, wanted: pd.Index, like: pd.Index | None
) -> Table:
    """The rows of `exog` for the periods `wanted`. `like` are the labels of endog."""
    names = data.regressors
    if exog is None:
        raise ValueError(
            f"exog is missing. Give {list(names)} for the {len(wanted)} periods from "
            f"{place(wanted, 0)}."
        )
    table = read_table(as_regressors(exog, data), "exog")
    values = table.values
    if table.index is not None and _has_calendar(data):
        own = times_in(table.index, "exog")
        if _claims_periods(own, wanted):
            values = values[find_rows(own, wanted, "exog")]
    elif isinstance(table.index, pd.MultiIndex) and isinstance(like, pd.MultiIndex):
        values = values[
            _rows_by_levels(in_order_of(table.index, like), like, len(wanted))
        ]
    if len(wanted) == 1 and values.shape == (len(names), 1):
        values = values.T.copy()
    if values.shape != (len(wanted), len(names)):
        raise ValueError(
            f"exog has shape {values.shape}. Give {len(wanted)} rows, one for each "
            f"period from {place(wanted, 0)}, of the columns {list(names)}."
        )
    return Table(values, list(names), None)


def _rows_by_levels(own: pd.MultiIndex, like: pd.MultiIndex, count: int) -> np.ndarray:
    """Labels that are no calendar still have an order, if those of endog are sorted."""
    if len(like) == count and like.isin(own).all():
        return find_rows(own, like, "exog")
    return own.argsort() if like.is_monotonic_increasing else np.arange(len(own))


def _has_calendar(data: Observations) -> bool:
    return isinstance(data.index, Dated) or (data.labelled and data.labels is None)


def _claims_periods(own: pd.Index, wanted: pd.Index) -> bool:
    """Whether labels say which periods their rows are for; row numbers do not."""
    if isinstance(wanted, Dated):
        return isinstance(spelled_like(own, wanted), Dated)
    return own.dtype.kind == "i" and not (is_default(own) and len(own) <= len(wanted))


def wants_forecasts(exog: Any, name: str = "exog") -> bool:
    """Whether the regressors are to be forecast."""
    if isinstance(exog, str) and exog != "forecast":
        raise ValueError(
            f'{name} is {exog!r}. Give the regressors\' values, or "forecast".'
        )
    return isinstance(exog, str)


def refuse_exog(exog: Any, data: Observations) -> None:
    if exog is not None and not data.offered:
        raise ValueError(
            "exog is given, but the model has no regressors. Drop it, or fit ETSX or ESWR."
        )


def read_rows(exog: Any, data: Observations, start: int, stop: int) -> Array | None:
    """The regressors for the positions `start` to `stop` - 1 on the calendar of `data`."""
    if not data.regressors:
        refuse_exog(exog, data)
        return None
    wanted = data.timeline.span(start, stop)
    table = _table_for(exog, data, wanted, data.labels)
    return refuse_gaps(table, lambda row: data.place(start + row))


def read_ahead(exog: Any, data: Observations, steps: int) -> Array:
    """With the further rows that leads need. What need not be given may be NaN."""
    names, timing, end = data.regressors, data.timing, len(data)
    wanted, needs = (
        data.timeline.span(end, end + steps + timing.lead),
        timing.needs(names, steps),
    )
    z, is_given = np.full(needs.shape, np.nan), np.zeros(len(wanted), bool)
    if exog is not None or needs.any():
        exog = _with_blank_columns(exog, data)
        is_given = _given_rows(exog, data, wanted)
        lacking = np.flatnonzero(needs.any(axis=1) & ~is_given)
        if len(lacking) and timing.lead:
            raise ValueError(
                f"exog needs {len(lacking)} more row{'s' * (len(lacking) > 1)}, up to "
                f"{place(wanted, lacking[-1])}, since lags has a lead of {timing.lead}. Give "
                f"{len(wanted)} rows, or forecast fewer steps."
            )
        is_given[lacking] = True  # which gets the usual error
        z[is_given] = _table_for(exog, data, wanted[is_given], data.labels).values
    blanks = Table(np.where(needs, z, 0), list(names), None)
    refuse_gaps(blanks, lambda row: data.place(end + row))
    return z


def _with_blank_columns(exog: Any, data: Observations) -> Any:
    """For those of past_only that a table with names lacks."""
    exog = with_named_columns(exog)
    if isinstance(exog, pd.Series) and exog.name in data.regressors:
        exog = exog.to_frame()
    if not isinstance(exog, pd.DataFrame):
        return exog
    names, own = data.offered or data.regressors, set(map(str, exog.columns))
    blank = set(compress(names, data.timing.may_be_unknown(names))) - own
    # A category's own column does not stand for its indicators, which must then be given.
    blank = {name for name in blank if not any(is_of(name, key) for key in own)}
    is_named = own.intersection(names) or (len(blank) == len(names) != len(own))
    return exog.assign(**dict.fromkeys(blank, np.nan)) if is_named else exog


def _given_rows(exog: Any, data: Observations, wanted: pd.Index) -> np.ndarray:
    if exog is None:
        return np.ones(len(wanted), bool)
    table = read_table(as_regressors(exog, data), "exog")
    own = None if table.index is None else times_in(table.index, "exog")
    if own is not None and _has_calendar(data) and _claims_periods(own, wanted):
        own = comparable(own, wanted, "exog")
        if not (is_given := wanted.isin(own)).any() and (own > wanted[0]).any():
            return ~is_given  # it is for other periods, as the usual error will say
        return is_given
    return np.arange(len(wanted)) < len(table.values)


def read_scenario(
    exog: Any, data: Observations, start: int, cut: int, stop: int
) -> Array | None:
    """The regressors from `cut` on, if `exog` has any to stand in for the sample's own.

    A dated table gives those periods that it has. Any other must have a row for each
    period from `cut`, or from `start`.
    """
    if exog is None or data.z is None or cut >= min(stop, len(data)):
        return None
    table = read_table(as_regressors(exog, data), "exog")
    known = data.timeline.span(cut, min(stop, len(data)))
    ahead = max(stop - len(data), 0)
    own = None if table.index is None else times_in(table.index, "exog")
    if (
        own is not None
        and _has_calendar(data)
        and _claims_periods(own, data.timeline.span(min(start, cut), stop))
    ):
        rows = np.flatnonzero(known.isin(comparable(own, known, "exog")))
        if not len(rows):
            return None
        z = np.empty((stop - cut, len(data.regressors)))
        z[: len(known)] = data.z[cut:stop]
        given = _table_for(exog, data, known[rows], None)
        z[rows] = refuse_gaps(given, lambda row: data.place(cut + rows[row]))
        z[len(known) :] = read_rows(exog, data, len(data), stop) if ahead else 0
        return z
    if (first := stop - len(table.values)) not in (start, cut) or first > cut:
        return None
    given_rows = read_rows(exog, data, first, stop)
    if given_rows is None or not np.array_equal(
        given_rows[: cut - first], data.z[first:cut]
    ):
        return None
    return given_rows[cut - first :]


def read_more(endog: Any, exog: Any, data: Observations) -> Observations:
    """Observations that follow `data`, on its calendar."""
    endog, exog = split_frame(endog, exog, data)
    series = read_series(endog)
    rows = Rows(data.timeline.between(len(data), len(data) + len(series.values)))
    if series.index is not None and _has_calendar(data):
        following = rows.timeline.index
        own = comparable(times_in(series.index, "endog"), following, "endog")
        if _claims_periods(own, following) and not own.equals(following):
            rows = _rows_through(own, data)
    y = on_timeline(series.values, rows).ravel()
    more = replace(
        data, y=y, z=None, timeline=rows.timeline, labels=None, bridged=0, extras=None
    )
    if data.z is None:
        refuse_exog(exog, data)
        return more
    given = more.index if rows.positions is None else more.index[rows.positions]
    table = _table_for(exog, data, given, series.index)
    z = on_timeline(table.values, rows)
    if data.gaps.rule == "drop":
        y = np.where(np.isnan(z).any(axis=1), np.nan, y)
    held = hold_last(np.vstack([data.z[-1], z]))[1:]
    bridged, earlier = count_bridged(y, z), data.last_regressors()
    return replace(more, y=y, z=held, bridged=bridged, earlier=earlier)


def reread(endog: Any, exog: Any, data: Observations) -> Observations | None:
    """All rows so far and the new ones, if some of those are at times that were closed."""
    series, known = read_series(endog), data.index
    if series.index is None or not isinstance(known, pd.DatetimeIndex):
        return None
    new, calendar = (
        comparable(times_in(series.index, "endog"), known, "endog"),
        data.timeline.calendar,
    )
    if not (
        isinstance(new, pd.DatetimeIndex) and calendar.week and new.min() > known[-1]
    ):
        return None
    new = new.tz_convert(known.tz) if known.tz else new
    if not (calendar.places(new) == OFF).any():
        return None
    if data.z is None:
        refuse_exog(exog, data)
        parts = [(known, data.y[:, None]), (new, series.values)]
    else:
        z = _table_for(exog, data, new, series.index).values
        parts = [(known, np.c_[data.y, data.z]), (new, np.c_[series.values, z])]
    parts += [(data.extras.times(known), data.extras.values)] if data.extras else []
    whole = pd.concat(pd.DataFrame(values, times) for times, values in parts)
    check_distinct(whole.index, "endog")
    whole = whole.rename_axis(known.name).sort_index()
    own, is_extra = usual_calendar(whole.index, data.holidays)
    if (
        own.grain != calendar.grain
        or is_off(own.places(whole.index[~is_extra]), own).any()
    ):
        return None
    found = read_observations(
        whole[0],
        None if data.z is None else whole.iloc[:, 1:],
        holidays=data.holidays,
        gaps=data.gaps,
        may_close=True,
    )
    found.name, found.regressors, found.labelled = (
        data.name,
        data.regressors,
        data.labelled,
    )
    return replace(found, bridged=found.bridged + data.bridged, timing=data.timing)


def reach_of(own: pd.Index, data: Observations) -> int:
    """How many periods of the calendar of `data` hold those labels, and one beyond it."""
    index, stop = data.index, len(data) + 1
    if isinstance(index, pd.RangeIndex):
        return max(stop, (own.max() - index.start) // index.step + 1)
    with suppress(KeyError):  # the caller will find it off the calendar, and say more
        stop = max(stop, data.timeline.position(own.max(), "endog") + 1)
    return stop


def _rows_through(own: pd.Index, data: Observations) -> Rows:
    check_distinct(own, "endog")
    timeline = data.timeline.between(len(data), reach_of(own, data))
    positions = timeline.index.get_indexer(own)
    if (positions < 0).any():
        raise ValueError(
            f"endog has a row for {place(own, int(np.argmin(positions)))}, which does not "
            f"continue the data, whose calendar is {timeline.calendar.name}. Give new "
            f"periods from {place(timeline.index, 0)} on, or use apply() for other data."
        )
    if len(timeline) > len(own):
        warn_of_absent(timeline.index, positions, "endog")
    return Rows(timeline, positions)
