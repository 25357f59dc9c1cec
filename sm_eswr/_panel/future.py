"""The table of the regressors' values for the periods ahead."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._calendar.calendar import OFF
from .._calendar.labels import HOLIDAY_REMEDY, is_blank
from .._calendar.regular import DAY
from .._estimation import limits
from .._estimation.form import Array
from .cautions import Cautions, strangers
from .entries import read_cells
from .frames import factorize_keys
from .history import History


class Future(NamedTuple):
    history: History  # with the categories that only the future has
    values: Array | None  # by series, step and column
    steps: int
    errors: dict[int, str]
    cautions: Cautions

    def of(self, number: int) -> Array | int:
        """As `History.values` takes it."""
        return self.steps if self.values is None else self.values[number]


def read_future(history: History, frame: Any, steps: int) -> Future:
    columns, spans = history.columns, history.spans
    spans.check_reach(steps)
    if frame is None or not len(history):
        return Future(history, None, steps, {}, {})
    needs = columns.timing.needs(columns.regressors, steps)
    codes, ids = factorize_keys(frame, columns.ids)
    known = history.keys.labels.get_indexer(ids)
    owners = np.append(known, -1)[codes]
    positions = spans.positions(
        owners, history.clock.read(frame[columns.time], "future")
    )
    ahead = np.where(positions == OFF, -1, positions - spans.lengths[owners])
    used = (owners >= 0) & (ahead >= 0) & (ahead < len(needs))
    cells, labels = (owners[used], ahead[used]), dict(history.labels)

    values = np.full((len(history), *needs.shape), np.nan)
    counts = np.zeros((len(history), len(needs)), int)
    for column, name in enumerate(columns.regressors):
        if name in frame.columns:  # one in past_only need not be
            found = read_cells(frame, name, columns, labels)
            values[(*cells, column)] = found.values[used]
    np.add.at(counts, cells, 1)
    cautions = {"strangers": strangers(ids[(known < 0) & ~is_blank(ids)].tolist())}
    errors = _faults(history, values, counts, needs)
    return Future(replace(history, labels=labels), values, steps, errors, cautions)


def _faults(
    history: History, values: Array, counts: np.ndarray, needs: np.ndarray
) -> dict[int, str]:
    spans, errors = history.spans, {}
    unusable = ~(np.abs(values) <= limits.MAGNITUDE) & (needs | ~np.isnan(values))
    if unusable.any() and len(history.z):  # a series needs none that it has never had
        known = np.cumsum(
            np.r_[np.zeros((1, history.z.shape[1])), history.z == history.z], 0
        )
        unusable &= np.diff(known[spans.edges], axis=0)[:, None] > 0
    absent = (counts == 0) & needs.any(axis=1)
    wrong = absent | (counts > 1) | unusable.any(axis=2)
    for number in np.flatnonzero(wrong.any(axis=1) & (spans.lengths > 0)).tolist():
        step = int(np.argmax(wrong[number]))
        at = spans.place(number, int(spans.lengths[number]) + step)
        lacking = np.compress(
            unusable[number, step], history.columns.regressors
        ).tolist()
        kind = "value" if set(lacking) & set(history.labels) else "usable number"
        errors[number] = (
            f"future lacks {lacking} for {at}. Give all {counts.shape[1]} periods."
            + _for_leads(history.columns.timing.lead, int(absent[number].sum()))
            + HOLIDAY_REMEDY * (spans.calendars[0].grain == DAY),
            f"future has no {kind} for {lacking} at {at}. Give one.",
            f"future has duplicate rows for {at}. Keep one.",
        )[min(counts[number, step], 2)]
    return errors


def _for_leads(lead: int, absent: int) -> str:
    rows = f"{absent} more row{'s' * (absent > 1)}"
    return f" That is {rows}, since lags has a lead of {lead}." * (lead > 0)
