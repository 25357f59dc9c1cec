"""The table of candidates, with their prior weights. A new kind of member is a row here.

Which candidates a series gets fades with its features; see readings.py.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import cast

import numpy as np

from .._estimation.form import Array
from .._families.ets.candidates import SmoothingCandidate
from .._families.protocol import Fits, RegressionFits, TrendFits
from .._families.series import Batch
from .demand import as_counts, demand_candidates, demand_prior
from .dynamic import regressions
from .forms import candidate_for, first_keys, reserve
from .hourly import analog_candidates, hourly_candidates
from .options import Options
from .trials import Proposal
from .weights import DORMANT

Names = tuple[str, ...]  # of the given columns

_SHORT_DRIFT = 0.1  # the growth between the few cycles of a short history seldom lasts
_CLEAR_EFFECT = (
    9  # more for counts, or forms without regressors would dilute that effect
)
_CLEAR_TREND = 4  # a t value, which a random walk seldom reaches
_STEADY = 0.02  # a level's weight, which leaves passing shocks to the AR errors
# Of sub-daily data: similar days and hours, beside four models for each hour and four forms.
_ANALOGS, _FEW_FORMS = (8, 2), 2
_IDLE = 1e-3  # a regression whose regressors do nothing must not move the forecast


def _forms(options: Options, names: Names) -> Iterator[Proposal]:
    for key in first_keys(options, names):
        candidate = candidate_for(options, names, key)
        is_rash = options.is_short and candidate.spec.drifts
        prior = _FEW_FORMS if options.backtest.is_periodic else 1
        yield Proposal(candidate, _SHORT_DRIFT if is_rash else prior)


def _steady(options: Options, names: Names) -> Iterator[Proposal]:
    """One step ahead, a level that follows every error wins, though it then stays astray."""
    if options.is_for_forecasts and options.backtest.origins and options.fixes_nothing:
        steady = options._replace(
            code="ZNZ", bounds=(("smoothing_level", 0, _STEADY),), autocorrelated=True
        )
        for key in first_keys(steady, names):
            spec = (candidate := candidate_for(steady, names, key)).spec
            if spec.form.seasonal == spec.form.error:
                own = replace(spec, note=", steady level")
                yield Proposal(SmoothingCandidate(own, candidate.search, options.ic))


def _regressions(options: Options, names: Names) -> Iterator[Proposal]:
    """One stays, since a regressor that has yet to move may come to matter."""
    leaders = [leader for leader, *_ in regressions(options, names)]
    additive = [leader for leader in leaders if leader.floor == -np.inf]
    for leader in leaders:
        yield Proposal(leader, _relevance, stays=[leader] == additive[-1:])


def _relevance(fits: Fits, batch: Batch) -> Array:
    return cast(RegressionFits, fits).relevance().clip(_IDLE)


def _counts(options: Options, names: Names) -> Iterator[Proposal]:
    """Small counts keep a model of theirs, however poor, so that all values are rounded."""
    are_small = options.demand.are_small and options.demand.are_counts
    for k, candidate in enumerate(demand_candidates(options, names)):
        prior = _growth if candidate.form.has_trend else _smallness
        yield Proposal(candidate, partial(prior, options), are_small and not k)


def _growth(options: Options, fits: Fits, batch: Batch) -> Array:
    odds = (cast(TrendFits, fits).trend_evidence() / _CLEAR_TREND) ** 4 + 1e-9
    return _smallness(options, fits, batch) * _CLEAR_EFFECT * odds / (1 + odds)


def _smallness(options: Options, fits: Fits, batch: Batch) -> Array:
    seen = (
        as_counts(series.while_open(options.closures), options)[0] for series in batch
    )
    priors = np.array([demand_prior(census) or 1e-9 for census in seen], float)
    return priors * (1 + _CLEAR_EFFECT * cast(RegressionFits, fits).relevance())


def _hourly(options: Options, names: Names) -> Iterator[Proposal]:
    return map(Proposal, hourly_candidates(options, names))


def _analogs(options: Options, names: Names) -> Iterator[Proposal]:
    return map(Proposal, analog_candidates(options), _ANALOGS)


def _reserve(options: Options, names: Names) -> Iterator[Proposal]:
    if options.is_open:
        yield Proposal(reserve(options, names), DORMANT, stays=True)


# The forms come first, since a search for the regressors' roles goes on from them.
TABLE: dict[str, Callable[[Options, Names], Iterator[Proposal]]] = {
    "forms": _forms,
    "steady": _steady,
    "regressions": _regressions,
    "counts": _counts,
    "hourly": _hourly,
    "analogs": _analogs,
    "reserve": _reserve,
}


@lru_cache(maxsize=256)
def propose(options: Options, names: Names) -> tuple[Proposal, ...]:
    if options.named is not None:
        return (Proposal(options.named),)
    return tuple(each for row in TABLE.values() for each in row(options, names))
