"""A `Mixture`'s forecasts, straight from solved candidates, for a tenth of its Python."""

from math import isnan

from .._core import all_finite, forecast_solved
from .._estimation.form import Array
from .._estimation.origin import plain_future
from .candidate import Candidate
from .mixture import average, pooled_variance


def outlook(
    chosen: list[Candidate], weights: Array, steps: int, with_variance: bool
) -> tuple[Array, Array | None] | None:
    """The forecast and, if asked, its variance; None where they take a `Mixture`."""
    first = chosen[0]
    if with_variance and (first.search.horizon > 1 or isnan(first.series.y[-1])):
        return None  # correlated or unseen errors widen the intervals
    problems, futures = [], []
    for candidate in chosen:
        form = candidate.entrant.form
        if not candidate.entrant.is_plain or (with_variance and not form.has_moments):
            return None
        problems.append(candidate.problem)
        futures.append(plain_future(form.layout, form.periods, steps))
    means, variances = forecast_solved(problems, futures, with_variance)
    if not all_finite(means.ravel()):
        return None
    mean = average(means, weights)
    if variances is None:
        return mean, None
    if not all_finite(variances.ravel()):
        return None
    return mean, pooled_variance(variances, means - mean, weights)
