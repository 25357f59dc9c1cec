"""Observations as plain data, which no release of pandas can outdate."""

import importlib
from contextlib import suppress
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .._estimation.sample import has_data
from .._input.formula import Formula
from .._input.observations import Observations
from .._plain import State, arrayed, listed


def save_observations(data: Observations) -> State:
    removed = not has_data(data.y)
    return {
        "y": None if removed else listed(data.y),
        "z": listed(data.z[-1] if removed and data.z is not None else data.z),
        "index": _save_index(data.index),
        "labelled": data.labelled,
        "name": listed(data.name),
        "regressors": data.regressors,
        "offered": data.offered,
        "labels": None if data.labels is None else data.labels.tolist(),
        "formula": data.formula and _save_formula(data.formula),
    }


def load_observations(state: State) -> Observations:
    index, y, z = _load_index(state["index"]), arrayed(state["y"]), arrayed(state["z"])
    if y is None:
        y = np.broadcast_to(np.nan, len(index))
        z = None if z is None else np.broadcast_to(z, (len(index), len(z)))
    return Observations(
        y,
        z,
        index,
        state["labelled"],
        state["name"],
        state["regressors"],
        None if state["labels"] is None else pd.Index(state["labels"]),
        state["formula"] and _load_formula(state["formula"]),
        state["offered"],
    )


def _save_index(index: pd.Index) -> State:
    state = {"length": len(index), "name": index.name}
    if isinstance(index, pd.RangeIndex):
        return state | {"kind": "range", "first": index.start, "step": index.step}
    if isinstance(index, pd.PeriodIndex):
        return state | {
            "kind": "periods",
            "first": int(index[0].ordinal),
            "step": index.freqstr,
        }
    # Text where it says it all; a custom calendar or zone is pickled as pandas does it.
    step, zone = index.freq, index.tz
    with suppress(ValueError):
        step = step.freqstr if to_offset(step.freqstr) == step else step
    with suppress(KeyError, ValueError):
        zone = zone and str(pd.Timestamp(0, tz=str(zone)).tz)
    first = index[0].isoformat()
    return state | {
        "kind": "dates",
        "first": first,
        "step": step,
        "zone": zone,
        "unit": index.unit,
    }


def _load_index(state: State) -> pd.Index:
    first, step, length, name = (
        state[key] for key in ("first", "step", "length", "name")
    )
    if state["kind"] == "range":
        return pd.RangeIndex(first, first + step * length, step, name=name)
    if state["kind"] == "periods":
        return pd.period_range(
            pd.Period(ordinal=first, freq=step), periods=length, name=name
        )
    start = pd.Timestamp(first)
    start = start.tz_convert(state["zone"]) if state["zone"] else start
    return pd.date_range(
        start, periods=length, freq=step, name=name, unit=state["unit"]
    )


def _save_formula(formula: Formula) -> State:
    modules = {
        k: v.__name__ for k, v in formula.names.items() if isinstance(v, ModuleType)
    }
    return {
        "text": formula.text,
        "modules": modules,
        "names": {k: v for k, v in formula.names.items() if k not in modules},
        "columns": {
            name: _save_column(column) for name, column in formula.training.items()
        },
        "dropped": formula.dropped,
    }


def _save_column(column: pd.Series) -> tuple[list[Any], list[Any] | None]:
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    return column.tolist(), column.cat.categories.tolist() if is_category else None


def _load_formula(state: State) -> Formula:
    modules = {k: importlib.import_module(name) for k, name in state["modules"].items()}
    columns = {
        name: values if levels is None else pd.Categorical(values, levels)
        for name, (values, levels) in state["columns"].items()
    }
    return Formula(
        state["text"], state["names"] | modules, pd.DataFrame(columns), state["dropped"]
    )
