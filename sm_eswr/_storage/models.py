"""Models as plain data. Only a user's subclass is named, as pickle would name it."""

import sys
from functools import reduce
from typing import Any

from .._estimation.sample import Sample
from .._estimation.saving import load_sample, save_sample
from .._formats.plain import State
from .._input.observations import Observations
from .._models.base import SmoothingModel
from .._models.families import CLASSES, model_for


def save_model(model: SmoothingModel) -> State:
    state = {"sample": save_sample(model._sample), "fixed": model._fixed()}
    if type(model) in CLASSES.values():
        return state | {"class": None, "attributes": {}}
    return state | {"class": type(model), "attributes": _own_attributes(model)}


def load_model(state: State, data: Observations) -> SmoothingModel:
    sample = load_sample(state["sample"], data.y, data.given, data.sources, data.phases)
    kind: type[SmoothingModel] = state["class"] or CLASSES[sample.form.family]
    model = kind._assemble(data, sample)
    model.__dict__.update(state["attributes"])
    model._hold(state["fixed"])
    return model


def _own_attributes(model: SmoothingModel) -> dict[str, Any]:
    """Those that a subclass has added."""
    ours = vars(model_for(model._observations, model._sample))
    return {name: value for name, value in vars(model).items() if name not in ours}


def save_class(model: SmoothingModel) -> tuple[str, str] | None:
    """By name alone, so that results open where their model's subclass does not exist."""
    kind = type(model)
    return None if kind in CLASSES.values() else (kind.__module__, kind.__qualname__)


def model_of_class(
    name: tuple[str, str] | None, data: Observations, sample: Sample
) -> SmoothingModel:
    family, kind = CLASSES[sample.form.family], None
    if name is not None:
        kind = reduce(
            lambda a, b: getattr(a, b, None),
            name[1].split("."),
            sys.modules.get(name[0]),
        )
    is_known = isinstance(kind, type) and issubclass(kind, family)
    return (kind if is_known else family)._assemble(data, sample)  # type: ignore[union-attr]
