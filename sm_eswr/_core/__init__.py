"""The compiled core. It knows arrays, and nothing of pandas or statsmodels."""

try:
    from .moments import forecast_moments
    from .problem import ROUNDING, Plan, Problem, solve, unlinked
    from .recursion import Recursion, all_finite
    from .schedule import switching_gains
except ModuleNotFoundError as error:
    if not str(error.name).startswith(__name__):
        raise
    raise ImportError(
        "This is the source of sm_eswr, without its compiled core. Start Python outside "
        "the checkout, or build in place with: pip install -e ."
    ) from error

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
