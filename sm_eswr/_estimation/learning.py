"""Estimation under the Kalman rule, whose likelihood is no sum of squares."""

from dataclasses import replace

from .._core import KalmanProblem, solve
from .belief import with_fixed_coefficients
from .estimate import Estimate, Search, estimate, evaluate, periods_seen
from .form import Array
from .presample import first_presample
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
    """A robust form takes turns between cleaning the data and learning from them."""

    def on(data: Sample) -> Estimate:
        problem = search_kalman(data, search, start, USUAL_DRIFT)
        found = evaluate(sample, problem.theta[sample.space.slots], search)
        found.converged, found.evaluations = problem.converged, problem.evaluations
        found.seen = periods_seen(sample, search)
        return found

    if not sample.form.robust:
        return on(sample)
    found = on(_roughly_cleaned(sample))
    for _ in range(_ROBUST_TURNS):
        again = on(sample.cleaned(found.theta))
        if not again.loglike > found.loglike + _ROBUST_TOLERANCE:
            break
        found = again
    return found


def _roughly_cleaned(sample: Sample) -> Sample:
    """By the robust fit with fixed coefficients."""
    form = replace(with_fixed_coefficients(sample.form), robust=sample.form.robust)
    spec = Specification(form, boxcox=sample.power, design=sample.spec.design)
    own = sample.presample
    first = first_presample(
        spec, sample.raw, sample.given, None, own.phases, own.lag_buffer
    )
    fixed = Sample(spec, sample.raw, sample.given, first)
    return sample.unguarded(estimate(fixed, Search()).cleaned.sample.raw, own.known)
