"""The compiled core. It knows arrays, and nothing of pandas or statsmodels."""

from .moments import forecast_moments
from .problem import ROUNDING, Plan, Problem, solve, unlinked
from .recursion import Recursion, all_finite
from .schedule import switching_gains

__all__ = [
    "ROUNDING",
    "Plan",
    "Problem",
    "Recursion",
    "all_finite",
    "forecast_moments",
    "solve",
    "switching_gains",
    "unlinked",
]
