"""CountETS and its results as plain data."""

from .._estimation.sample import has_data
from .._families.counts.saving import load_demand, load_form, save_demand, save_form
from .._formats.plain import State
from .._input.observations import Observations
from .._models.counts import CountETS
from .._results.counts import CountResults


def save_count_model(model: CountETS) -> State:
    return {
        "form": save_form(model._form),
        "distribution": model._distribution,
        "fixed": dict(model._held_params()),
    }


def load_count_model(state: State, data: Observations) -> CountETS:
    model = CountETS._assemble(data, load_form(state["form"]), state["distribution"])
    model._hold(state["fixed"])
    return model


def save_count_results(results: CountResults) -> State:
    is_empty = not has_data(results._observations.y)
    return {
        "model": save_count_model(results.model) | {"fixed": {}},
        "demand": save_demand(results._demand),
        "fixed": results._fixed,
        "covariance": results.cov_params_default if is_empty else None,
    }


def load_count_results(state: State, data: Observations) -> CountResults:
    demand = load_demand(state["demand"], data.y, data.given, data.sources, data.phases)
    results = CountResults(
        load_count_model(state["model"], data), demand, state["fixed"]
    )
    if state["covariance"] is not None:
        results.cov_params_default = state["covariance"]
    return results
