"""Predictions and totals as plain data: their numbers, without the model behind them."""

from typing import NoReturn

import numpy as np

from .._forecast.distributions import Averaged, Mixed, Normal, Simulated
from .._forecast.protocol import Distribution
from .._formats.plain import State
from .._input.observations import Observations
from .._results.prediction import ForecastResults, PredictionResults, Predictions
from .._results.totals import TotalForecast

_DISTRIBUTIONS = {
    "normal": Normal,
    "simulated": Simulated,
    "mixed": Mixed,
    "averaged": Averaged,
}


def _save_distribution(distribution: Distribution) -> State:
    kind = next(k for k, cls in _DISTRIBUTIONS.items() if type(distribution) is cls)
    return {"kind": kind} | vars(distribution)


def _load_distribution(state: State) -> Distribution:
    fields = {name: value for name, value in state.items() if name != "kind"}
    if "edges" in fields:
        fields["edges"] = fields["edges"].astype(np.intp)
    return _DISTRIBUTIONS[state["kind"]](**fields)


def save_prediction(prediction: PredictionResults) -> State:
    is_exact = prediction.method != "simulated"
    paths = vars(prediction).get("simulation_results") if is_exact else None
    return {
        "forecast": isinstance(prediction, ForecastResults),
        "start": int(len(prediction._observations) + prediction._start),
        "linear": prediction._numbers.is_linear,
        "points": np.asarray(prediction.predicted_mean),
        "distribution": _save_distribution(prediction._distribution),
        "paths": None if paths is None else np.asarray(paths),
        "labels": prediction.row_labels.tolist() if prediction._relabelled else None,
    }


def load_prediction(state: State, data: Observations) -> PredictionResults:
    points, start = state["points"], state["start"]
    distribution = _load_distribution(state["distribution"])
    numbers = Predictions(points, distribution, state["linear"], _no_paths)
    kind = ForecastResults if state["forecast"] else PredictionResults
    labels = data.span(start, start + len(points))
    prediction = kind(numbers, data, start - len(data), labels, state["labels"])
    if state["paths"] is not None:
        prediction.simulation_results = prediction._label_paths(state["paths"])
    return prediction


def _no_paths() -> NoReturn:
    raise ValueError(
        'These predictions were saved without paths. Use method="simulated" first.'
    )


def save_total(total: TotalForecast) -> State:
    return {
        "mean": total.predicted_mean,
        "deviation": total.se_mean,
        "distribution": _save_distribution(total._distribution),
    }


def load_total(state: State) -> TotalForecast:
    distribution = _load_distribution(state["distribution"])
    return TotalForecast(state["mean"], state["deviation"], distribution)
