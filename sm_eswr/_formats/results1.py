"""The reader of the pickles of release 0.1.0: format 1.

It adds what format 4 has more, with the values that make a model behave as it did.
"""

from collections.abc import Callable
from math import inf, nan

import numpy as np
from scipy.special import inv_boxcox

from . import results4
from .plain import State

_FORM = {"steady": (), "robust": 0, "left_out": 0, "lenient": False}
_SPECIFICATION = {
    "drifts": False,
    "design": None,
    "prior": (),
    "gives_means": False,
    "doubt": 0,
    "is_pooled": False,
}
_OPTIONS = {
    "periods_are_implied": False,
    "robust": None,
    "bounds": (),
    "admissible": False,
    "limits": "auto",  # only a refit reads these options
    "lags": (),
    "gates": (),
}


def read(saved: State) -> State:
    added = _ADDED[saved["kind"]](saved)
    if data := saved.get("data"):
        # Its seasons took no notice of holidays and changes of the clock.
        index = data["index"] | {"counts_rows": True}
        added["data"] = data | {"index": index, "holidays": None}
    return results4.read(saved | added)


def _origin(origin: State | None) -> State | None:
    return origin and origin | {"feed": None}


def _sample(sample: State) -> State:
    spec = sample["spec"]
    return sample | {
        "spec": spec | _SPECIFICATION | {"form": spec["form"] | _FORM},
        "origin": _origin(sample["origin"]),
        "past": (*sample["past"], 0, 0),
        "feed": None,
        "complete": False,
        "usual": None,
    }


def _estimate(estimate: State) -> State:
    return estimate | {
        "sample": _sample(estimate["sample"]),
        "origin": _origin(estimate["origin"]),
        "sums": (
            *estimate["sums"],
            None,
            None,
        ),  # the data give them, if they were kept
        "widening": 1,
    }


def _candidates(candidates: State | None) -> State | None:
    return candidates and candidates | {
        "rows": [row | {"mae": nan, "information": nan} for row in candidates["rows"]],
        "account": [],
    }


def _model(saved: State) -> State:
    return {"sample": _sample(saved["sample"]), "fixed": {}}


def _results(saved: State) -> State:
    return {
        "estimate": _estimate(saved["estimate"]),
        "candidates": _candidates(saved["candidates"]),
        "growth": None,
        "limits": None,
    }


def _combination(saved: State) -> State:
    estimates = [*map(_estimate, saved["estimates"])]
    return {
        "members": [{"kind": "smoothing", "rows": [each]} for each in estimates],
        "candidates": _candidates(saved["candidates"]),
        "options": saved["choice"] | _OPTIONS,
        "limits": (-inf, inf),
        "extents": [[0.0, 0.0]],  # only limits need them
        "whole": estimates[0]["sample"]["origin"] is None,
        "launches": [],
        "outages": [],
        "pooled": True,
    }


def _prediction(saved: State) -> State:
    paths, power = saved["paths"], saved["power"]
    distribution = {"centre": saved["mean"], "power": power}
    if saved["method"] == "simulated":
        distribution, paths = distribution | {"kind": "simulated", "draws": paths}, None
    else:
        distribution |= {"kind": "normal", "variance": saved["variance"]}
    if paths and power is not None:  # beyond the transformation's range lies its end
        paths = np.nan_to_num(inv_boxcox(paths, power), nan=0 if power > 0 else 1e100)
    return {"start": saved["range"][0], "distribution": distribution, "paths": paths}


def _total(saved: State) -> State:
    distribution: State
    if saved["draws"] is None:
        moments = {"centre": [saved["mean"]], "variance": [saved["deviation"] ** 2]}
        distribution = {"kind": "normal"} | moments
    else:
        distribution = {"kind": "simulated", "draws": [saved["draws"]], "centre": None}
    return {"distribution": distribution | {"power": None}}


_ADDED: dict[str, Callable[[State], State]] = {
    "model": _model,
    "results": _results,
    "combination": _combination,
    "prediction": _prediction,
    "total": _total,
}
