"""New rows at times of the week that a series' calendar has closed."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.calendar import OFF, Calendar
from .._calendar.exceptions import ExtraRows, describe_exception, usual_calendar
from .._calendar.inference import is_off
from .._estimation.form import Array
from .._panel.entries import read_cells
from .._panel.history import History
from .._panel.spans import enter


class Openings(NamedTuple):
    history: History
    is_extra: np.ndarray  # for each new row, whether the history has it as an exception
    reopened: list[int]  # the series that have another calendar now
    findings: dict[int, str]


def find_openings(history: History, frame: Any, owners: np.ndarray) -> Openings:
    """Each such series' calendar is read again from all of its rows."""
    columns, spans, labels = history.columns, history.spans, dict(history.labels)
    found = Openings(history, np.zeros(len(owners), bool), [], {})
    if spans.calendars[0].grain is None or history.is_settled:
        return found
    times = history.clock.read(frame[columns.time], "new_rows")
    is_closed = (spans.positions(owners, times) == OFF) & (times.rows >= 0)
    if not is_closed.any():
        return found
    cells = [read_cells(frame, name, columns, labels) for name in columns.values]
    values = np.column_stack([each.values for each in cells])
    is_faulty = np.any([times.rows < 0, *(each.unfit for each in cells)], axis=0)
    extras, laid = history.extras.copy(), dict[int, tuple[Calendar, pd.DataFrame]]()
    known: dict[bytes, tuple[Calendar, np.ndarray]] = {}  # many have the same times
    rows_of = pd.Series(owners).groupby(owners).indices
    for number in np.setdiff1d(owners[is_closed], owners[is_faulty]).tolist():
        rows, old, past = (
            rows_of[number],
            spans.calendar(number),
            _rows(history, number),
        )
        new = pd.DataFrame(values[rows], times.distinct[times.rows[rows]])
        whole = pd.concat([new, past])
        whole = whole[~whole.index.duplicated()].sort_index()
        if (key := whole.index.asi8.tobytes()) not in known:
            known[key] = usual_calendar(whole.index, spans.holidays)
        calendar, is_extra = known[key]
        usual = whole.index[~is_extra]
        if (
            calendar.grain != old.grain
            or is_off(calendar.places(usual), calendar).any()
        ):
            continue  # a fault, as `merge` will find
        extras[number] = ExtraRows.of(whole.index[is_extra], whole.to_numpy()[is_extra])
        found.is_extra[rows] = is_new = ~new.index.isin(usual)
        if is_new.any():
            found.findings[number] = describe_exception(new.index[is_new], -1, True)
        if not np.array_equal(old.places(whole.index) == OFF, is_extra):
            laid[number] = calendar, past[past.index.isin(usual)].sort_index()
    history = replace(history, extras=extras, labels=labels)
    return found._replace(history=_laid_out(history, laid), reopened=list(laid))


def _rows(history: History, number: int) -> pd.DataFrame:
    """A series' values by time, with its exceptions."""
    rows, times = history.rows_of(number), history.spans.timeline(number, "").index
    own = pd.DataFrame(np.c_[history.y[rows], history.z[rows]], times)
    if (extras := history.extras[number]) is None:
        return own
    return pd.concat([own, pd.DataFrame(extras.values, extras.times(times))])


def _laid_out(
    history: History, laid: dict[int, tuple[Calendar, pd.DataFrame]]
) -> History:
    """With those series' rows on other calendars."""
    if not laid:
        return history
    spans = history.spans
    calendars, calendar_of = list(spans.calendars), spans.calendar_of.copy()
    first, lengths = spans.first.copy(), spans.lengths.copy()
    parts: list[Array] = np.split(
        np.c_[history.y, history.z, history.records], spans.edges[1:-1]
    )
    for number, (calendar, rows) in laid.items():
        calendar_of[number] = own = enter(calendar, rows.index, calendars)
        places = calendars[own].places(rows.index)
        positions = (places - places[0]) // calendars[own].stride
        first[number], lengths[number] = places[0], positions[-1] + 1
        values = np.full((lengths[number], rows.shape[1]), np.nan)
        values[positions] = rows
        records = np.tile(history.columns.unrecorded, (len(values), 1))
        records[:, :1] = values[:, :1]  # its demand now stands for its sales
        parts[number] = np.c_[values, records]
    spans = replace(
        spans,
        calendars=calendars,
        calendar_of=calendar_of,
        first=first,
        lengths=lengths,
    )
    values = np.concatenate(parts)
    y, z, records = np.split(values, [1, len(history.columns.values)], axis=1)
    return replace(
        history, spans=spans, y=y[:, 0].copy(), z=z.copy(), records=records.copy()
    )
