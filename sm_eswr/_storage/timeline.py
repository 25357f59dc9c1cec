"""A series' periods and calendar as plain data."""

import pandas as pd

from .._calendar.saving import (
    load_calendar,
    load_step,
    load_time,
    save_calendar,
    save_step,
    save_time,
)
from .._calendar.timeline import Timeline
from .._formats.plain import State


def save_timeline(timeline: Timeline) -> State:
    index = timeline.index
    state = {
        "length": len(index),
        "name": index.name,
        "counts_rows": timeline.counts_rows,
    }
    if isinstance(index, pd.RangeIndex):
        return state | {"kind": "range", "first": index.start, "step": index.step}
    state |= save_time(index)
    if isinstance(index, pd.PeriodIndex):
        return state | {"kind": "periods"}
    if index.freq is not None:
        return state | {"kind": "dates", "step": save_step(index.freq)}
    return state | save_calendar(timeline.calendar)


def load_timeline(state: State) -> Timeline:
    kind, length, name = state["kind"], state["length"], state["name"]
    if kind == "range":
        first, step = state["first"], state["step"]
        return Timeline(pd.RangeIndex(first, first + step * length, step, name=name))
    start = load_time(state)
    if kind == "periods":
        return Timeline(pd.period_range(start[0], periods=length, name=name))
    if kind == "dates":
        step = load_step(state["step"])
        index = pd.date_range(
            start[0], periods=length, freq=step, name=name, unit=start.unit
        )
        return Timeline(index, None, state["counts_rows"])
    calendar = load_calendar(state, start)
    return Timeline.on(calendar, int(calendar.places(start)[0]), length, name)
