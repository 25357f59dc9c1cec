"""The results that the caller gets of a batch of one."""

from typing import Any

from .._auto.combination import Combination
from .._auto.options import Options
from .._auto.record import Candidates
from .._forecast.limits import limits_for
from .._input.observations import Observations
from .._models.families import named_results
from .._statsmodels import unwrap
from .combined import CombinedResults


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
    results = named_results(combination.shares[0].member, data, fitted is None, fitted)
    if options.named is None:
        unwrap(results)._candidates = candidates
    if not options.is_textbook:
        unwrap(results)._limits = limits_for(options.limits, combination.extents)
    return results
