"""The compiled core. It knows arrays, and nothing of pandas or statsmodels."""

try:
    from .filter.cleaning import calibrated, screened
    from .filter.recursion import Recursion
    from .filter.refilter import refilter
    from .filter.schedule import switching_gains
    from .filter.sums import Sums
    from .forecast.marginal import (
        marginal_moments,
        marginals,
        to_values,
        two_piece_marginals,
    )
    from .forecast.mixture import DOF_COLUMNS, mixture_quantiles, weighted_means
    from .forecast.moments import forecast_moments
    from .forecast.predictive import Predictive
    from .forecast.projection import mean_correlations, project, unit_variances
    from .harmonics.bins import departures_of
    from .harmonics.columns import harmonic_columns, harmonic_sums
    from .harmonics.fit import HarmonicFit
    from .learning.kalman import KalmanRecursion
    from .learning.likelihood import KalmanProblem, complete
    from .learning.shrunk import ShrunkFit, final_states
    from .learning.terms import expand, survey
    from .optimizer.fits import BatchFit, Solution
    from .optimizer.orders import Recipe, Sources, penalised_loglike
    from .optimizer.plan import Plan, linked, unlinked
    from .optimizer.problem import Problem
    from .runtime.halt import Halt
    from .runtime.tables import (
        all_finite,
        copy_runs,
        extent,
    )
    from .runtime.tasks import Task, solve
    from .runtime.turns import Aside, taking
    from .selection.census import Census, census
    from .selection.comparison import cell_loglikes, squared_errors
except ModuleNotFoundError as error:
    if not str(error.name).startswith(__name__):
        raise
    raise ImportError(
        "This is the source of sm_eswr, without its compiled core. Start Python outside "
        "the checkout, or build in place with: pip install -e ."
    ) from error

__all__ = [
    "DOF_COLUMNS",
    "Aside",
    "BatchFit",
    "Census",
    "Halt",
    "HarmonicFit",
    "KalmanProblem",
    "KalmanRecursion",
    "Plan",
    "Predictive",
    "Problem",
    "Recipe",
    "Recursion",
    "ShrunkFit",
    "Solution",
    "Sources",
    "Sums",
    "Task",
    "all_finite",
    "calibrated",
    "cell_loglikes",
    "census",
    "complete",
    "copy_runs",
    "departures_of",
    "expand",
    "extent",
    "final_states",
    "forecast_moments",
    "harmonic_columns",
    "harmonic_sums",
    "linked",
    "marginal_moments",
    "marginals",
    "mean_correlations",
    "mixture_quantiles",
    "penalised_loglike",
    "project",
    "refilter",
    "screened",
    "solve",
    "squared_errors",
    "survey",
    "switching_gains",
    "taking",
    "to_values",
    "two_piece_marginals",
    "unit_variances",
    "unlinked",
    "weighted_means",
]
