"""Predictions as plain data: their numbers, without the model behind them."""

from dataclasses import dataclass

import numpy as np

from .._estimation.form import Array
from .._input.observations import Observations
from .._input.randomness import Shocks
from .._results.prediction import ForecastResults, PredictionResults
from .plain import State, arrayed, listed


@dataclass
class _Saved:
    start: int
    stop: int
    has_moments: bool
    is_linear: bool
    power: float | None
    mean: Array
    saved_variance: Array
    saved_paths: Array | None

    def variance(self) -> Array:
        return self.saved_variance

    def total_variance(self) -> float:
        raise NotImplementedError("Totals come from results, not from predictions.")

    def paths(self, shocks: Shocks) -> Array:
        if self.saved_paths is None:
            raise ValueError(
                'These predictions were saved without paths. Use method="simulated" first.'
            )
        return self.saved_paths


def save_prediction(prediction: PredictionResults) -> State:
    source = prediction._source
    return {
        "forecast": isinstance(prediction, ForecastResults),
        "range": (int(source.start), int(source.stop)),
        "linear": source.is_linear,
        "power": source.power,
        "points": listed(np.asarray(prediction.predicted_mean)),
        "method": prediction.method,
        "mean": listed(source.mean),
        "variance": listed(prediction._distribution.model_variance),
        "paths": listed(prediction._distribution.drawn_paths),
        "repetitions": prediction._distribution.shocks.repetitions,
        "labels": prediction.row_labels.tolist() if prediction._relabelled else None,
    }


def load_prediction(state: State, data: Observations) -> PredictionResults:
    start, stop = state["range"]
    mean, variance, paths = (
        arrayed(state[key]) for key in ("mean", "variance", "paths")
    )
    source = _Saved(
        start, stop, True, state["linear"], state["power"], mean, variance, paths
    )
    shocks = Shocks(None, state["repetitions"], None)
    kind = ForecastResults if state["forecast"] else PredictionResults
    prediction = kind(source, data, state["method"], shocks, False, state["labels"])
    prediction.predicted_mean = prediction._label(arrayed(state["points"]))
    return prediction
