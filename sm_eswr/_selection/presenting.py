"""The results that the caller gets of a batch of one."""

from typing import Any

from .._forecast.limits import limits_for
from .._input.observations import Observations
from .._results.candidates import Candidates
from .._results.results import SmoothingResults
from .._statsmodels import unwrap
from .combination import Combination
from .combined import CombinedResults
from .options import Options


def results_of(
    data: Observations,
    combination: Combination,
    candidates: Candidates,
    options: Options,
    fitted: int | None = None,
) -> Any:
    """If more have been appended since, `fitted` are the periods that the fit saw."""
    if options.combine:
        return CombinedResults(data, combination, candidates, options)
    results = combination.shares[0].member.results(0, data, fitted is None)
    if fitted is not None and isinstance(unwrap(results), SmoothingResults):
        unwrap(results)._as_fitted_on(fitted)
    if options.named is None:
        unwrap(results)._candidates = candidates
    if not options.is_textbook:
        unwrap(results)._limits = limits_for(options.limits, combination.extents)
    return results
