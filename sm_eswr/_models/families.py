"""From a form to the model class that stands for it."""

from typing import Any

from .._estimation.estimate import Estimate
from .._estimation.sample import Sample
from .._input.observations import Observations
from .._results.results import SmoothingResults
from .base import SmoothingModel, presented, report
from .eswr import ESWR
from .ets import ETS
from .etsx import ETSX

FAMILIES: dict[str, type[SmoothingModel]] = {"ETS": ETS, "ETSX": ETSX, "ESWR": ESWR}


def model_for(data: Observations, sample: Sample) -> SmoothingModel:
    return FAMILIES[sample.form.family]._assemble(data, sample)


def results_for(data: Observations, estimate: Estimate, just_fitted: bool) -> Any:
    """As that model would return them."""

    def model() -> SmoothingModel:
        built = model_for(data, estimate.sample)
        built._represent(estimate.params)
        return built

    results = SmoothingResults._awaiting(model, data, estimate)
    return presented(results, None, report(estimate) if just_fitted else None)
