"""The compiled core. It knows arrays, and nothing of pandas or statsmodels."""

try:
    from .halt import Halt
    from .moments import forecast_moments
    from .outlook import forecast_solved
    from .plan import Plan, linked, unlinked
    from .problem import Problem, solve
    from .recursion import Recursion, all_finite
    from .schedule import switching_gains
    from .sums import Sums
except ModuleNotFoundError as error:
    if not str(error.name).startswith(__name__):
        raise
    raise ImportError(
        "This is the source of sm_eswr, without its compiled core. Start Python outside "
        "the checkout, or build in place with: pip install -e ."
    ) from error

__all__ = [
    "Halt",
    "Plan",
    "Problem",
    "Recursion",
    "Sums",
    "all_finite",
    "forecast_moments",
    "forecast_solved",
    "linked",
    "solve",
    "switching_gains",
    "unlinked",
]
