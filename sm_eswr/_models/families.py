"""From a form to the model class that stands for it."""

from .._estimation.sample import Sample
from .._input.observations import Observations
from .base import SmoothingModel
from .eswr import ESWR
from .ets import ETS
from .etsx import ETSX

FAMILIES: dict[str, type[SmoothingModel]] = {"ETS": ETS, "ETSX": ETSX, "ESWR": ESWR}


def model_for(data: Observations, sample: Sample) -> SmoothingModel:
    return FAMILIES[sample.form.family]._assemble(data, sample)
