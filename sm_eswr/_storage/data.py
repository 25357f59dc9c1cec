"""Observations as plain data, which no release of pandas can outdate."""

import importlib
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from .._calendar.exceptions import load_extras, save_extras
from .._calendar.saving import load_holidays, save_holidays
from .._estimation.sample import has_data
from .._formats.plain import State
from .._input.formula import Formula
from .._input.gaps import Gaps
from .._input.observations import Observations
from .._input.timing import Timing
from .timeline import load_timeline, save_timeline


def save_observations(data: Observations) -> State:
    removed = not has_data(data.y)
    return {
        "y": None if removed else data.y,
        "z": data.z[-1] if removed and data.z is not None else data.z,
        "index": save_timeline(data.timeline),
        "labelled": data.labelled,
        "name": data.name,
        "regressors": data.regressors,
        "offered": data.offered,
        "labels": None if data.labels is None else data.labels.tolist(),
        "formula": data.formula and _save_formula(data.formula),
        "holidays": data.holidays and save_holidays(data.holidays),
        "gaps": data.gaps._asdict(),
        "bridged": data.bridged,
        "calendar": data.calendar,
        "timing": data.timing._asdict(),
        "earlier": data.earlier,
        "extras": save_extras(data.extras),
    }


def load_observations(state: State) -> Observations:
    timeline = load_timeline(state["index"])
    y, z = state["y"], state["z"]
    if y is None:
        y = np.broadcast_to(np.nan, len(timeline))
        z = None if z is None else np.broadcast_to(z, (len(timeline), len(z)))
    return Observations(
        y,
        z,
        timeline,
        state["labelled"],
        state["name"],
        state["regressors"],
        None if state["labels"] is None else pd.Index(state["labels"]),
        state["formula"] and _load_formula(state["formula"]),
        state["offered"],
        state["holidays"] and load_holidays(state["holidays"]),
        Gaps(**state["gaps"]),
        state["bridged"],
        load_extras(state["extras"]),
        state["calendar"],
        Timing(**state["timing"]),
        earlier=state["earlier"],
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
