"""The compiled core. It knows arrays, and nothing of pandas or statsmodels."""

try:
    from .express import Express, Lane
    from .halt import Halt
    from .moments import forecast_moments
    from .plan import Plan, linked, unlinked
    from .pooling import pooled_mean, pooled_variance
    from .problem import Problem, solve
    from .recursion import Recursion, all_finite
    from .schedule import switching_gains
    from .sums import Sums
    from .verdict import Verdict, criterion
    from .weighing import rank, weigh
except ModuleNotFoundError as error:
    if not str(error.name).startswith(__name__):
        raise
    raise ImportError(
        "This is the source of sm_eswr, without its compiled core. Start Python outside "
        "the checkout, or build in place with: pip install -e ."
    ) from error

__all__ = [
    "Express",
    "Halt",
    "Lane",
    "Plan",
    "Problem",
    "Recursion",
    "Sums",
    "Verdict",
    "all_finite",
    "criterion",
    "forecast_moments",
    "linked",
    "pooled_mean",
    "pooled_variance",
    "rank",
    "solve",
    "switching_gains",
    "unlinked",
    "weigh",
]
