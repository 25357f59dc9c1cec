"""Calendars and holidays as plain data, which no release of pandas can outdate."""

from contextlib import suppress
from datetime import time, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from .._formats.plain import State
from .calendar import Calendar
from .fiscal import Fiscal
from .holidays import Holidays
from .opening import WEEKDAYS, Opening
from .regular import Counted, Elapsed, Periods, regular_calendar


def save_calendar(calendar: Calendar) -> State:
    if isinstance(calendar, Counted):
        return {"kind": "counted", "step": calendar.stride}
    if isinstance(calendar, Periods):
        return {"kind": "periods"}
    if isinstance(calendar, Opening):
        return {
            "kind": "opening",
            "open": calendar.is_open.tolist(),
            "hours": calendar.hours.astype(np.int64).tolist(),
            "grain": pd.Timedelta(calendar.grain).value,
        }
    if isinstance(calendar, Elapsed):
        return {"kind": "stepped", "step": save_step(calendar.freq)}
    origin = calendar.times(np.zeros(1, np.int64))[0].isoformat()
    if isinstance(calendar, Fiscal):
        leaps = calendar.leaps.tolist()
        return {
            "kind": "fiscal",
            "origin": origin,
            "cycle": calendar.cycle,
            "leaps": leaps,
        }
    step = save_step(calendar.freq)
    return {"kind": "stepped", "origin": origin, "step": step, "title": calendar.name}


def load_calendar(state: State, like: pd.Index) -> Calendar:
    """`like` has a time of its data."""
    if (kind := state["kind"]) == "counted":
        return Counted(state["step"])
    if kind == "periods":
        return Periods(like)
    model = like[0]
    if kind == "opening":
        hours, grain = np.array(state["hours"], "m8[ns]"), pd.Timedelta(state["grain"])
        return Opening(np.array(state["open"]), hours, grain, model)
    if "origin" in state:
        model = moment(state["origin"], like.unit, like.tz)
    if kind == "fiscal":
        return Fiscal(model, state["cycle"], np.array(state["leaps"]))
    calendar = regular_calendar(load_step(state["step"]), model)
    calendar.name = state.get("title", calendar.name)
    return calendar


def moment(text: str, unit: str, zone: Any) -> pd.Timestamp:
    stamp = pd.Timestamp(text).as_unit(unit)
    return stamp.tz_convert(zone) if zone else stamp


def save_step(step: Any) -> Any:
    """By its name where that says it all, and else by its class and arguments."""
    with suppress(ValueError):
        if to_offset(step.freqstr) == step:
            return step.freqstr
    arguments = {
        name: _plain(value) for name, value in step.kwds.items() if name != "calendar"
    }
    if (days := getattr(step, "calendar", None)) is not None:
        arguments |= {
            "weekmask": _plain(days.weekmask),
            "holidays": _plain(days.holidays),
        }
    kind = next(k for k in type(step).__mro__ if hasattr(offsets, k.__name__))
    return kind.__name__, arguments | {"n": step.n, "normalize": step.normalize}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | np.ndarray):
        return [*map(_plain, value)]
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, np.datetime64):
        return str(value)
    return int(value) if isinstance(value, np.bool_ | np.integer) else value


def load_step(state: Any) -> Any:
    if not isinstance(state, tuple):  # format 1 pickled some steps themselves
        return to_offset(state)
    kind, arguments = getattr(offsets, state[0]), dict(state[1])
    if not issubclass(kind, offsets.BaseOffset):
        raise TypeError(f"{state[0]} is no step")
    if "offset" in arguments:
        arguments["offset"] = timedelta(seconds=arguments["offset"])
    if "weekmask" in arguments:
        arguments["weekmask"] = " ".join(np.compress(arguments["weekmask"], WEEKDAYS))
    return kind(**arguments)


def save_zone(zone: Any) -> Any:
    """By a name that pandas knows, if it has one."""
    if zone is None:
        return None
    names = [str(zone)]
    if path := getattr(zone, "_filename", ""):  # dateutil's have no other
        names.append("dateutil/" + path.rpartition("zoneinfo/")[2])
    if (fixed := zone.utcoffset(None)) is not None:
        names.append(str(timezone(fixed)))
    for name in names:
        with suppress(KeyError, ValueError, OSError):
            pd.Timestamp(0, tz=name)
            return name
    return zone


def save_time(like: pd.Index) -> State:
    """The first of them, with their type."""
    if isinstance(like, pd.PeriodIndex):
        return {"first": int(like.asi8[0]), "step": like.freqstr}
    if isinstance(like, pd.DatetimeIndex):
        return {
            "first": like[0].isoformat(),
            "unit": like.unit,
            "zone": save_zone(like.tz),
        }
    return {"first": int(like[0])}


def load_time(state: State) -> pd.Index:
    if "unit" in state:
        first = moment(state["first"], state["unit"], state["zone"])
        return pd.DatetimeIndex([first]).as_unit(state["unit"])
    if "step" in state:
        return pd.PeriodIndex.from_ordinals([state["first"]], freq=state["step"])
    return pd.Index([state["first"]])


def save_holidays(holidays: Holidays) -> State:
    days, numbers = holidays.days.astype(int).tolist(), holidays.numbers.tolist()
    return vars(holidays) | {"days": days, "numbers": numbers}


def load_holidays(state: State) -> Holidays:
    days, numbers = np.array(state["days"], "M8[D]"), np.array(state["numbers"], int)
    return Holidays(days, numbers, state["names"], state["years"])
