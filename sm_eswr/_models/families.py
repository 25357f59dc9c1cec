"""From a form, or a member, to the model class that stands for it."""

from dataclasses import replace
from functools import singledispatch

import numpy as np

from .._core import extent
from .._estimation.estimate import Estimate
from .._estimation.form import EXPOSURE
from .._estimation.sample import Sample
from .._families.counts.model import Demand
from .._families.protocol import Member
from .._forecast.limits import limits_for
from .._input.observations import Observations
from .._results.counts import CountResults
from .._results.results import SmoothingResults
from .._statsmodels import unwrap
from .base import SmoothingModel, presented, report
from .counts import CountETS
from .eswr import ESWR
from .ets import ETS
from .etsx import ETSX

CLASSES: dict[str, type[SmoothingModel]] = {"ETS": ETS, "ETSX": ETSX, "ESWR": ESWR}


def model_for(data: Observations, sample: Sample) -> SmoothingModel:
    return CLASSES[sample.form.family]._assemble(data, sample)


def named_results(
    member: Member,
    data: Observations,
    just_fitted: bool = False,
    seen: int | None = None,
) -> SmoothingResults | CountResults | None:
    """Those of the named model that a member's first row is, if there is one.

    If more have been appended since, `seen` are the periods that the fit saw.
    """
    return _results(member.fitted(0), data, just_fitted, seen)


@singledispatch
def _results(
    fitted: object, data: Observations, just_fitted: bool, seen: int | None
) -> SmoothingResults | CountResults | None:
    return None


@_results.register
def _of_demand(
    fitted: Demand, data: Observations, just_fitted: bool, seen: int | None
) -> CountResults | None:
    if fitted.unit or EXPOSURE in fitted.form.design.sources:
        return None
    return CountETS._holding(data.keeping(fitted.form.design.sources), fitted)


@_results.register
def _of_estimate(
    fitted: Estimate, data: Observations, just_fitted: bool, seen: int | None
) -> SmoothingResults | None:
    if (spec := fitted.sample.spec).is_pooled:
        return None
    if spec.floor > -np.inf:  # it may have skipped some
        data = replace(data, y=fitted.sample.raw)
    results = _results_for(data.keeping(spec.sources), fitted, just_fitted)
    if spec.gives_means:  # it is to forecast as in the combination
        extents = np.nan_to_num([extent(data.y)[1:]], posinf=0, neginf=1e100)
        unwrap(results)._limits = limits_for((0, np.inf), extents)
    if seen is not None:
        unwrap(results)._as_fitted_on(seen)
    return results


def _results_for(
    data: Observations, estimate: Estimate, just_fitted: bool
) -> SmoothingResults:
    """As that model would return them."""

    def model() -> SmoothingModel:
        built = model_for(data, estimate.sample)
        built._represent(estimate.params)
        return built

    results = SmoothingResults._awaiting(model, data, estimate)
    return presented(results, None, report(estimate) if just_fitted else None)
