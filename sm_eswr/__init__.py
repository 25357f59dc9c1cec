"""Exponential smoothing with regressors, for statsmodels."""

from . import _storage  # noqa: F401 (it tells pickle how to save)
from ._evaluation.accuracy import accuracy
from ._evaluation.rolling import CrossValidation, cross_validate
from ._models.eswr import ESWR, switching_threshold
from ._models.ets import ETS
from ._models.etsx import ETSX
from ._results.prediction import PredictionResults
from ._results.results import SmoothingResults
from ._selection.auto import auto_ets
from ._selection.combined import CombinedResults

__version__ = "0.1.0"
__all__ = [
    "ESWR",
    "ETS",
    "ETSX",
    "CombinedResults",
    "CrossValidation",
    "PredictionResults",
    "SmoothingResults",
    "accuracy",
    "auto_ets",
    "cross_validate",
    "switching_threshold",
]
