"""Saving: models and results as a versioned state of plain data.

Saved files name `restore` in this module, so neither may move. When the state changes,
raise FORMAT, have `restore` upgrade older states, and add a file to tests/saved.
"""

import copyreg
from io import BytesIO
from typing import Any

from .._catalogue import archive
from .._catalogue.fitted import FittedPanel, restored
from .._catalogue.homes import Here
from .._catalogue.saving import save_shard
from .._models.counts import CountETS
from .._models.families import FAMILIES
from .._plain import State
from .._results.counts import CountResults
from .._results.prediction import ForecastResults, PredictionResults
from .._results.results import SmoothingResults
from .._results.totals import TotalForecast
from .._selection.combined import CombinedResults
from .._statsmodels import ResultsWrapper, unwrap
from . import format1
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

FORMAT = 4


def restore(state: State) -> Any:
    """Rebuild what was saved."""
    if state["format"] > FORMAT:
        raise ValueError(
            f"This file has format {state['format']}, and this release of sm_eswr reads "
            f"up to {FORMAT}. Upgrade sm_eswr."
        )
    if state["format"] == 1:  # later formats only lack entries that may be absent
        state = format1.upgrade(state)
    if state["kind"] == "panel":
        return restored(
            archive.read(BytesIO(state["archive"]), "The pickle"), "The pickle"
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


def _reduce(saved: Any) -> tuple[Any, tuple[State]]:
    inner = unwrap(saved)
    state: State = {"format": FORMAT, "data": save_observations(inner._observations)}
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
    return restore, (state,)


def _reduce_total(total: TotalForecast) -> tuple[Any, tuple[State]]:
    return restore, ({"format": FORMAT, "kind": "total"} | save_total(total),)


def _reduce_panel(panel: FittedPanel) -> tuple[Any, tuple[State]]:
    if not isinstance(home := panel._home, Here):
        raise TypeError("A panel on Dask stays on its workers. Use its save() instead.")
    archive.write(
        file := BytesIO(), panel._shared() | {"shard": save_shard(home.shard)}
    )
    return restore, ({"format": FORMAT, "kind": "panel", "archive": file.getvalue()},)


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
for _kind in (*FAMILIES.values(), CountETS, *_RESULTS):
    copyreg.pickle(_kind, _reduce)
