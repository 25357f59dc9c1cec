"""Exponential smoothing with regressors, for statsmodels."""

from . import _storage  # noqa: F401 (it tells pickle how to save)
from ._models.eswr import ESWR, switching_threshold
from ._models.ets import ETS
from ._models.etsx import ETSX
from ._results.prediction import PredictionResults
from ._results.results import SmoothingResults

__version__ = "0.1.0"
__all__ = [
    "ESWR",
    "ETS",
    "ETSX",
    "PredictionResults",
    "SmoothingResults",
    "switching_threshold",
]
