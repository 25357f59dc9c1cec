"""Results as plain data."""

from typing import Any

import numpy as np

from .._auto.cleaning import load_cleaning, save_cleaning
from .._auto.combination import Combination, WeightedMember, ends_of
from .._auto.options import Options
from .._auto.record import Candidates, Row
from .._auto.tracking import Track
from .._estimation.covariance import Covariance
from .._estimation.saving import (
    load_closures,
    load_estimate,
    save_closures,
    save_estimate,
)
from .._families.arrays import Packed, StateArrays
from .._families.protocol import Member
from .._families.series import Batch, Series
from .._families.table import FAMILIES
from .._formats.plain import State
from .._input.observations import Observations
from .._results.results import SmoothingResults, only
from .._selection.combined import CombinedResults
from .models import model_of_class, save_class
from .released import PooledCombination, released_member


def save_results(results: SmoothingResults) -> State:
    inherited = results._inherited is not None
    # What the data at hand cannot give again.
    covariance = (
        results._covariance
        if inherited or not results._estimate.sample.has_data
        else None
    )
    return {
        "estimate": save_estimate(results._estimate),
        "class": save_class(results.model),
        "cov_type": results.cov_type,
        "covariance": covariance and covariance._asdict(),
        "inherited": inherited,
        "growth": vars(results).get("_runaway_growth"),
        "limits": results._limits,
        "candidates": results._candidates and _save_candidates(results._candidates),
        "tests": results._default_tests,
        "reports": {
            name: _scalars(getattr(results, name))
            for name in ("mle_retvals", "mle_settings")
            if hasattr(results, name)
        },
    }


def _scalars(report: dict[str, Any] | None) -> State | None:
    return report and {k: v for k, v in report.items() if np.isscalar(v)}


def load_results(state: State, data: Observations) -> SmoothingResults:
    estimate = load_estimate(
        state["estimate"], data.y, data.given, data.sources, data.phases
    )
    model = model_of_class(state["class"], data, estimate.sample)
    model._represent(estimate.params)
    results = SmoothingResults(model, estimate)
    results.cov_type, results._limits = state["cov_type"], state["limits"]
    results._candidates = state["candidates"] and _load_candidates(state["candidates"])
    if state["covariance"]:
        covariance = results._covariance = Covariance(**state["covariance"])
        if state["inherited"]:
            results._inherited = only(results.cov_type, covariance)
    if state["growth"]:
        results._runaway_growth = state["growth"]
    results._default_tests.update(state["tests"])
    for name, report in state["reports"].items():
        setattr(results, name, report)
    return results


def save_combination(results: CombinedResults) -> State:
    combination = results._combination
    return {
        "members": [member.to_arrays()._asdict() for member, _ in combination.shares],
        "weights": combination.weights,
        "extents": combination.extents,
        "limits": combination.limits,
        "whole": combination.is_whole,
        "cleaning": save_cleaning(results._cleaning),
        "track": combination.track and combination.track._asdict(),
        "pooled": isinstance(combination, PooledCombination),
        "candidates": _save_candidates(results._candidates),
        "options": _save_options(results._options),
    }


def load_combination(state: State, data: Observations) -> CombinedResults:
    cleaning = load_cleaning(state["cleaning"])
    series = cleaning.applied_to(Series.of(data))
    members = [_load_member(saved, series) for saved in state["members"]]
    combination = (PooledCombination if state["pooled"] else Combination)(
        [WeightedMember(member, [place]) for place, member in enumerate(members)],
        state["weights"],
        np.zeros(len(members), np.intp),
        state["extents"],
        state["limits"],
        [cleaning],
        ends_of(Batch([series])),
        state["whole"],
        _load_track(state),
    )
    candidates = _load_candidates(state["candidates"])
    closures = load_closures(state["options"]["closures"])
    options = Options(**state["options"] | {"closures": closures})
    return CombinedResults(data, combination, candidates, options)


def _load_member(state: State, series: Series) -> Member:
    if "common" not in state:
        return released_member(state, series)
    arrays = StateArrays(**state)
    return FAMILIES[arrays.kind].from_arrays(arrays, Packed.of(Batch([series])))


def _load_track(state: State) -> Track | None:
    if "track" not in state:  # it was fitted to keep its weights
        return Track.held(state["weights"])
    return state["track"] and Track(**state["track"])


def _save_options(options: Options) -> State:
    """The caller's; what `describe` adds is found anew by a refit."""
    state = options._asdict() | {"closures": save_closures(options.closures)}
    return {
        name: value
        for name, value in state.items()
        if name not in ("named", "positive", "demand", "seasons", "backtest")
    }


def _save_candidates(candidates: Candidates) -> State:
    return {
        "ic": candidates.ic,
        "rows": [row._asdict() for row in candidates.rows],
        "account": candidates.account(),
    }


def _load_candidates(state: State) -> Candidates:
    return Candidates(
        state["ic"],
        lambda: [Row(**row) for row in state["rows"]],
        lambda: list(state["account"]),
    )
