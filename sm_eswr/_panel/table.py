"""From a long table to a `History`, with each series' faults found for all at once."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._calendar.exceptions import ExtraRows, describe_exception
from .._calendar.labels import Dated, is_blank
from .._estimation import limits
from .._estimation.form import Array
from .._input.holidays import require_dates
from .ahead import rows_ahead
from .categories import has_categories, label_of
from .cautions import Cautions, first_of, lookalikes
from .entries import Cells, Entries
from .frames import factorize, factorize_keys, numbers, without_empty_rows
from .history import Columns, History
from .job import Job
from .keys import Keys
from .listing import Listing
from .schedule import Schedule
from .survey import Survey
from .times import Times, read_clock


class Table(NamedTuple):
    history: History
    errors: dict[int, str]
    # For the report; a series with an error has no data in the history to tell these.
    observed: np.ndarray
    missing: np.ndarray
    cautions: Cautions


def survey_of(frame: Any, job: Job, like: History | None, name: str) -> Survey | None:
    """Of a part of a table. New rows are read as `like` was."""
    columns = job.columns
    if not len(frame := without_empty_rows(frame, columns)):
        return None
    column, owners = frame[columns.time], factorize_keys(frame, columns.ids)[0]
    times = (
        like.clock.read(column, name)
        if like is not None
        else read_clock(column, None, job.freq)[1]
    )
    return _survey(
        frame, owners, times, job if like is None else replace(job, absent="")
    )


def _survey(frame: Any, owners: np.ndarray, times: Times, job: Job) -> Survey:
    columns = job.columns
    y = numbers(frame[columns.target])[0]
    is_short = numbers(frame[columns.in_stock])[0] < 1 if columns.in_stock else False
    return Survey.of(owners, times, y, job.absent, columns.are_lines, is_short)


def read_table(
    frame: Any,
    job: Job,
    future: Any = None,
    like: History | None = None,
    name: str = "df",
    survey: Survey | None = None,
) -> Table:
    """Its series are read as those of `like` were, where that is given.

    A `survey` is of the whole table, if this is a part of it.
    """
    columns = job.columns
    owners, ids = read_ids(frame, columns, name)
    if like is None:
        later = None if future is None else future[columns.time]
        clock, times = read_clock(frame[columns.time], later, job.freq)
    else:
        clock, times = like.clock, like.clock.read(frame[columns.time], name)
    if job.models.others.get("calendar"):
        require_dates(isinstance(clock.like, Dated))
    is_kept = ~rows_ahead(frame, owners, times, clock, columns, future)
    if not is_kept.all():
        frame, owners = frame[np.flatnonzero(is_kept)], owners[is_kept]
        times = times._replace(rows=times.rows[is_kept])
    freq = clock.spelling.calendar_freq(job.freq) if clock.spelling else job.freq
    if like is None:
        survey = survey or _survey(frame, owners, times, job)
        listing, settled = Listing.of(
            survey, job.absent, columns.are_lines, freq, columns.time
        )
    else:
        listing = like.listing
        settled = like.spans.calendars[0] if like.is_settled else None
    # One that has no series has no categories yet.
    labels = dict(like.labels) if like else _categories_in(frame, columns)
    entries = Entries(frame, owners, times, columns, labels, listing, settled)
    frame, owners, times = entries.frame, entries.owners, entries.times
    known = None if like is None else like.spans
    schedule = Schedule(
        owners, times, columns.time, freq, job.models.holidays, known, settled
    )
    extras = np.full(len(ids), None)
    if exceptions := job.models.may_close and schedule.exceptions():
        is_usual = np.ones(len(owners), bool)
        is_usual[np.concatenate([*exceptions.values()])] = False
        usual = times._replace(rows=times.rows[is_usual])
        schedule = Schedule(
            owners[is_usual], usual, columns.time, freq, job.models.holidays, known
        )
        schedule.order = np.flatnonzero(is_usual)[schedule.order]
        dates = {n: times.distinct[times.rows[rows]] for n, rows in exceptions.items()}
        schedule.cautions |= {
            n: describe_exception(t, -1, True) for n, t in dates.items()
        }
    del owners, times
    if listing.absent == "zero":
        schedule.reach(None if listing.is_updated else listing.first, listing.last)
    order, starts = schedule.order, schedule.edges[:-1]
    periods, faulty = schedule.lengths.copy(), list(schedule.errors)
    periods[faulty] = np.diff(schedule.edges)[faulty]  # they have rows, but no calendar

    read = entries.cells
    if exceptions:
        values = np.column_stack([read(name).values for name in columns.values])
        for number, rows in exceptions.items():
            extras[number] = ExtraRows.of(dates[number], values[rows])
    y, *regressors = (_sorted(read(name), schedule) for name in columns.values)
    observed = np.add.reduceat(y == y, starts, dtype=np.int64)
    z = np.column_stack(regressors) if regressors else np.empty((len(y), 0))
    groups, regrouped = _read_groups(frame, columns, schedule)
    keys = Keys.of(frame, (*columns.ids, columns.time), ids, order[starts])
    absent, records = listing.filling(columns.unrecorded), entries.records(ids)[order]
    spans, (y, z, records) = schedule.laid_out(
        (y, listing.value), (z, np.nan), (records, absent)
    )
    history = History(
        columns, clock, keys, spans, y, z, labels, groups, extras, listing, records
    ).with_demand()
    observed = np.where(spans.lengths, history.observed(job.models.gaps), observed)
    cautions = {
        "lookalikes": lookalikes(ids),
        "times": first_of(schedule.cautions, ids),
        "groups": first_of(regrouped, ids),
    }
    return Table(history, schedule.errors, observed, periods - observed, cautions)


def read_ids(frame: Any, columns: Columns, name: str) -> tuple[np.ndarray, pd.Index]:
    owners, ids = factorize_keys(frame, columns.ids)
    if (owners < 0).any():
        lacking = " or no ".join(columns.ids)
        raise ValueError(
            f"{name} has no {lacking} in row {np.argmin(owners)}. Fill or drop it."
        )
    return owners, ids


def _categories_in(frame: Any, columns: Columns) -> dict[str, pd.Index]:
    return {
        name: pd.Index([], object)
        for name in columns.regressors
        if name in columns.categorical or has_categories(frame[name])
    }


def _sorted(cells: Cells, schedule: Schedule) -> Array:
    order, starts = schedule.order, schedule.edges[:-1]
    values, unfit = cells.values[order], cells.unfit[order]
    largest = np.fmax.reduceat(np.abs(values), starts)
    unfit[starts[(largest > 0) & (largest < 1 / limits.MAGNITUDE)]] = True
    schedule.fault(
        np.flatnonzero(unfit), lambda row, at: cells.describe(order[row], at)
    )
    return values


def _read_groups(
    frame: Any, columns: Columns, schedule: Schedule
) -> tuple[np.ndarray, dict[int, str]]:
    """Each series' latest, and which series have had several."""
    starts, regrouped = schedule.edges[:-1], dict[int, str]()
    groups = np.full(len(starts), None if columns.pool is None else "", object)
    for name in columns.pool or ():
        codes, values = factorize(frame[name], sort=False)
        merged, texts = pd.factorize(np.array([*map(label_of, values)], object))
        codes = np.append(np.where(is_blank(values), -1, merged), -1)[codes][
            schedule.order
        ]
        rows = np.where(codes >= 0, np.arange(len(codes)), -1)
        latest = np.append(codes, -1)[np.maximum.reduceat(rows, starts)]
        others = (codes >= 0) & (codes != latest.repeat(np.diff(schedule.edges)))
        for number in np.flatnonzero(np.logical_or.reduceat(others, starts)).tolist():
            regrouped[number] = (
                f"{name} changes. It is pooled with its latest, {texts[latest[number]]!r}; "
                "to silence this, give it that in all rows."
            )
        groups[:] = [
            None if group is None or own < 0 else f"{group}{texts[own]}\n"
            for group, own in zip(groups, latest.tolist(), strict=True)
        ]
    return groups, regrouped
