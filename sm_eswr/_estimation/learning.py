"""Estimation under the Kalman rule, whose likelihood is no sum of squares."""

from .._core import KalmanProblem, solve
from .estimate import Estimate, Search, evaluate
from .form import Array
from .sample import Sample
from .specification import Specification

# The likelihood often puts a drift at zero, and the coefficient would stop learning.
USUAL_DRIFT = 0.03
_TOLERANCE = 1e-6  # in log-likelihood; derivatives by differences support no less
_ROBUST_TURNS, _ROBUST_TOLERANCE = 20, 1e-3


def check_search(spec: Specification, search: Search) -> None:
    if search.horizon or search.grid or spec.admissible:
        raise ValueError(
            'update="kalman" is fitted by its likelihood, within bounds. Drop horizon, '
            'grid and bounds="admissible", or use update="normalized".'
        )


def search_kalman(
    sample: Sample, search: Search, start: Array | None, usual_drift: float
) -> KalmanProblem:
    """Return the solved problem; see there for `usual_drift`."""
    check_search(sample.spec, search)
    space, known = sample.space.holding(search.fixed), sample.presample.known
    assert known is not None
    if start is None:
        plan = space.plan(known, False)
    else:
        plan = space.plan_from(space.point(space.theta(start, known, None), None))
    problem = KalmanProblem(
        sample.recursion,
        sample.space.open_slots,
        plan,
        sample.presample.is_complete,
        usual_drift,
        max(search.tolerance, _TOLERANCE),
        search.steps,
    )
    solve([problem])
    return problem


def learn(sample: Sample, search: Search, start: Array | None = None) -> Estimate:
    problem = search_kalman(sample, search, start, USUAL_DRIFT)
    found = evaluate(sample, problem.theta[sample.space.slots], search)
    for _ in range(_ROBUST_TURNS if sample.form.robust else 0):
        problem = search_kalman(sample.cleaned(found.theta), search, None, USUAL_DRIFT)
        again = evaluate(sample, problem.theta[sample.space.slots], search)
        if not again.loglike > found.loglike + _ROBUST_TOLERANCE:
            break
        found = again
    found.converged, found.evaluations = problem.converged, problem.evaluations
    return found
