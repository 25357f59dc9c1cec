"""A series' periods and calendar as plain data, which no release of pandas can outdate."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .._calendar.calendar import Calendar
from .._calendar.fiscal import Fiscal
from .._calendar.opening import Opening
from .._calendar.regular import regular_calendar
from .._calendar.timeline import Timeline
from .._plain import State


def save_timeline(timeline: Timeline) -> State:
    index = timeline.index
    state = {
        "length": len(index),
        "name": index.name,
        "counts_rows": timeline.counts_rows,
    }
    if isinstance(index, pd.RangeIndex):
        return state | {"kind": "range", "first": index.start, "step": index.step}
    if isinstance(index, pd.PeriodIndex):
        return state | {
            "kind": "periods",
            "first": int(index[0].ordinal),
            "step": index.freqstr,
        }
    # As text where that says it all; else it is pickled as pandas does it.
    zone = index.tz
    with suppress(KeyError, ValueError):
        zone = zone and str(pd.Timestamp(0, tz=str(zone)).tz)
    state |= {"first": index[0].isoformat(), "zone": zone, "unit": index.unit}
    if index.freq is not None:
        return state | {"kind": "dates", "step": _save_step(index.freq)}
    return state | _save_calendar(timeline.calendar)


def _save_step(step: Any) -> Any:
    with suppress(ValueError):
        return step.freqstr if to_offset(step.freqstr) == step else step
    return step


def _save_calendar(calendar: Calendar) -> State:
    if isinstance(calendar, Opening):
        return {
            "kind": "opening",
            "open": calendar.is_open.tolist(),
            "hours": calendar.hours.astype(np.int64).tolist(),
            "grain": pd.Timedelta(calendar.grain).value,
        }
    origin = calendar.times(np.zeros(1, np.int64))[0].isoformat()
    if isinstance(calendar, Fiscal):
        leaps = calendar.leaps.tolist()
        return {
            "kind": "fiscal",
            "origin": origin,
            "cycle": calendar.cycle,
            "leaps": leaps,
        }
    return {"kind": "stepped", "origin": origin, "step": _save_step(calendar.freq)}


def load_timeline(state: State) -> Timeline:
    kind, first, length, name = (
        state[key] for key in ("kind", "first", "length", "name")
    )
    step = state.get("step")
    if kind == "range":
        return Timeline(
            pd.RangeIndex(first, first + state["step"] * length, step, name=name)
        )
    if kind == "periods":
        start = pd.Period(ordinal=first, freq=step)
        return Timeline(pd.period_range(start, periods=length, name=name))

    def moment(text: str) -> pd.Timestamp:
        time = pd.Timestamp(text).as_unit(state["unit"])
        return time.tz_convert(state["zone"]) if state["zone"] else time

    start = moment(first)
    if kind == "dates":
        index = pd.date_range(
            start, periods=length, freq=step, name=name, unit=state["unit"]
        )
        return Timeline(index, None, state["counts_rows"])
    calendar: Calendar
    if kind == "opening":
        hours, grain = np.array(state["hours"], "m8[ns]"), pd.Timedelta(state["grain"])
        calendar = Opening(np.array(state["open"]), hours, grain, start)
    elif kind == "fiscal":
        calendar = Fiscal(
            moment(state["origin"]), state["cycle"], np.array(state["leaps"])
        )
    else:
        calendar = regular_calendar(to_offset(step), moment(state["origin"]))
    place = calendar.places(pd.DatetimeIndex([start]))[0]
    return Timeline.on(calendar, int(place), length, name)
