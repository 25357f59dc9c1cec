"""Named models that have a search of their own, and are fitted series by series."""

from collections.abc import Callable, Sequence
from math import inf, isfinite
from typing import Any

import numpy as np

from .._core import penalised_loglike
from .._estimation.batch import EstimateBatch
from .._estimation.demand import Demand
from .._estimation.demand_fit import maximize
from .._estimation.estimate import Estimate, Search
from .._estimation.form import Array
from .._estimation.learning import check_search, learn
from .._estimation.power import bind
from .._estimation.regressors import pick
from .._estimation.specification import Specification
from .._models.cautions import check_enough
from .._models.counts import CountETS, check_demand
from .demand import DemandMember
from .protocol import UNUSABLE, Batch, Description, Member, Series
from .smoothing import SmoothingMember, describe

Fitted = tuple[Any, float, int, float]  # with its log-likelihood, its points and its df


class OneByOne:
    """A `Candidate`, as the model's own `fit` would find it."""

    def __init__(
        self,
        description: Description,
        floor: float,
        ic: str,
        fit: Callable[[Series], Fitted],
        gather: Callable[[list[Any]], Member],
    ) -> None:
        self.description, self.floor, self.ic = description, floor, ic
        self.fit, self.gather = fit, gather

    def pose(self, batch: Batch) -> "_Fits":
        return _Fits(self, batch)


class _Fits:
    tasks = ()

    def __init__(self, candidate: OneByOne, batch: Batch) -> None:
        self._gather, self._scores = candidate.gather, np.array([UNUSABLE] * len(batch))
        self._found, self._reasons = dict[int, Any](), dict[int, str]()
        for row, series in enumerate(batch):
            try:
                self._found[row], loglike, points, df = candidate.fit(series)
            except ValueError as error:
                self._reasons[row] = str(error)
                continue
            criterion = penalised_loglike(candidate.ic, loglike, points, df)
            self._scores[row, :4] = isfinite(loglike), loglike, df, criterion

    def scores(self) -> Array:
        return self._scores

    def reason(self, row: int) -> str:
        return self._reasons.get(row, "The fit overflows. Use a simpler form.")

    def member(self, rows: Sequence[int]) -> Member:
        return self._gather([self._found[row] for row in rows])


def named_learner(spec: Specification, search: Search, ic: str) -> OneByOne:
    """ESWR under the Kalman rule."""
    check_search(spec, search)

    def fit(series: Series) -> Fitted:
        given = pick(series.z, series.names, spec.sources)
        sample = bind(spec, series.y, given, series.phases)
        check_enough(sample, search)
        found = learn(sample, search)
        return found, found.loglike, found.sums.points, found.df

    def gather(estimates: list[Estimate]) -> Member:
        return SmoothingMember(EstimateBatch.of(estimates), describe(spec))

    return OneByOne(describe(spec), spec.floor, ic, fit, gather)


def named_demand(model: CountETS, ic: str) -> OneByOne:
    """Like `model`, whose own data do not matter."""
    form, distribution = model._form, model._distribution

    def fit(series: Series) -> Fitted:
        check_demand(series.y, distribution, lambda row: f"period {row + 1}")
        given = pick(series.z, series.names, form.design.sources)
        posed = model._pose(form, distribution, series.y, given, series.phases)
        found: Demand = maximize(posed, {}, None, 1000)
        return found, *found.totals, found.df

    return OneByOne(Description("CountETS"), -inf, ic, fit, DemandMember.of)
