"""Saving: models and results as a versioned state of plain data.

Saved files name `restore` in this module, so neither may move. Once a state has been
released, a change to it needs a new format, and a reader for the old one in `_formats`.
"""

import copyreg
from collections.abc import Callable
from io import BytesIO
from typing import Any

import numpy as np

from .._catalogue.backends import LocalBackend
from .._catalogue.fitted import FittedPanel, panel_from
from .._catalogue.saving import save_shard
from .._formats import archive, panels, pickles
from .._formats.plain import State
from .._models.counts import CountETS
from .._models.families import CLASSES
from .._results.counts import CountResults
from .._results.prediction import ForecastResults, PredictionResults
from .._results.results import SmoothingResults
from .._results.totals import TotalForecast
from .._selection.combined import CombinedResults
from .._statsmodels import ResultsWrapper, unwrap
from .counts import (
    load_count_model,
    load_count_results,
    save_count_model,
    save_count_results,
)
from .data import load_observations, save_observations
from .models import load_model, save_model
from .predictions import load_prediction, load_total, save_prediction, save_total
from .results import load_combination, load_results, save_combination, save_results

_Reduced = tuple[Callable[[State], Any], tuple[State]]


def restore(saved: State) -> object:
    """Rebuild what was saved."""
    state = pickles.unpacked(saved)
    if state["kind"] == "panel":
        return panel_from(
            panels.read(BytesIO(state["archive"]), "The pickle"), "The pickle"
        )
    if state["kind"] == "total":
        return load_total(state)
    data = load_observations(state["data"])
    if state["kind"] == "model":
        return load_model(state, data)
    if state["kind"] == "combination":
        return load_combination(state, data)
    if state["kind"] == "prediction":
        return load_prediction(state, data)
    if state["kind"] == "count model":
        return load_count_model(state, data)
    is_count = state["kind"] == "count results"
    results = (load_count_results if is_count else load_results)(state, data)
    return ResultsWrapper(results) if state["wrapped"] else results


def _reduced(state: State) -> _Reduced:
    return restore, (pickles.packed(state),)


def _reduce(saved: object) -> _Reduced:
    inner = unwrap(saved)
    state: State = {"data": save_observations(inner._observations)}
    if isinstance(inner, SmoothingResults):
        state |= {"kind": "results", "wrapped": inner is not saved} | save_results(
            inner
        )
    elif isinstance(inner, CountResults):
        state |= {"kind": "count results", "wrapped": inner is not saved}
        state |= save_count_results(inner)
    elif isinstance(inner, CountETS):
        state |= {"kind": "count model"} | save_count_model(inner)
    elif isinstance(inner, CombinedResults):
        state |= {"kind": "combination"} | save_combination(inner)
    elif isinstance(inner, PredictionResults):
        state |= {"kind": "prediction"} | save_prediction(inner)
    else:
        state |= {"kind": "model"} | save_model(inner)
    return _reduced(state)


def _reduce_total(total: TotalForecast) -> _Reduced:
    return _reduced({"kind": "total"} | save_total(total))


def _reduce_panel(panel: FittedPanel) -> _Reduced:
    if not isinstance(backend := panel._backend, LocalBackend):
        raise TypeError("A panel on Dask stays on its workers. Use its save() instead.")
    state = panel._shared() | {"shard": save_shard(backend.shard)}
    archive.write(file := BytesIO(), panels.NEWEST, state)
    return _reduced(
        {"kind": "panel", "archive": np.frombuffer(file.getbuffer(), np.uint8)}
    )


copyreg.pickle(FittedPanel, _reduce_panel)
copyreg.pickle(TotalForecast, _reduce_total)
_RESULTS = (
    SmoothingResults,
    CountResults,
    ResultsWrapper,
    CombinedResults,
    PredictionResults,
    ForecastResults,
)
for _kind in (*CLASSES.values(), CountETS, *_RESULTS):
    copyreg.pickle(_kind, _reduce)
