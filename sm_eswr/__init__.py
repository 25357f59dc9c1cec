"""Exponential smoothing with regressors, for statsmodels."""

from . import _storage  # noqa: F401 (it tells pickle how to save)
from ._catalogue.fitted import FittedPanel, fit_panel
from ._classical.intermittent import croston, sba, tsb
from ._classical.methods import brown, holt, holt_winters, ses
from ._classical.pretests import TrendSeasonTests, trend_season_tests
from ._estimation.matrices import Matrices
from ._evaluation.accuracy import accuracy
from ._evaluation.comparison import ForecastComparison, diebold_mariano
from ._evaluation.rolling import CrossValidation, cross_validate
from ._input.fourier import fourier
from ._models.counts import CountETS
from ._models.eswr import ESWR, switching_threshold
from ._models.ets import ETS
from ._models.etsx import ETSX
from ._panel.forecast import PanelResults, cross_validate_panel, forecast_panel
from ._results.counts import CountResults
from ._results.impact import Impact
from ._results.prediction import PredictionResults
from ._results.properties import ARIMAEquivalent, Properties
from ._results.results import SmoothingResults
from ._results.totals import TotalForecast
from ._selection.auto import auto_ets
from ._selection.combined import CombinedResults

__version__ = "0.3.0"
__all__ = [
    "ESWR",
    "ETS",
    "ETSX",
    "ARIMAEquivalent",
    "CombinedResults",
    "CountETS",
    "CountResults",
    "CrossValidation",
    "FittedPanel",
    "ForecastComparison",
    "Impact",
    "Matrices",
    "PanelResults",
    "PredictionResults",
    "Properties",
    "SmoothingResults",
    "TotalForecast",
    "TrendSeasonTests",
    "accuracy",
    "auto_ets",
    "brown",
    "cross_validate",
    "cross_validate_panel",
    "croston",
    "diebold_mariano",
    "fit_panel",
    "forecast_panel",
    "fourier",
    "holt",
    "holt_winters",
    "sba",
    "ses",
    "switching_threshold",
    "trend_season_tests",
    "tsb",
]
