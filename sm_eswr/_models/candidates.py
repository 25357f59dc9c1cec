"""The models that a caller names for a panel, as candidates."""

from math import inf

from .._estimation.estimate import Estimate, Search
from .._estimation.learning import check_search, learn
from .._estimation.power import bind
from .._estimation.regressors import pick
from .._estimation.specification import Specification
from .._families.counts.fit import maximize
from .._families.counts.member import DemandMember
from .._families.counts.model import Demand
from .._families.ets.batch import EstimateBatch
from .._families.ets.candidates import ANY_LENGTH, Inputs, SmoothingCandidate
from .._families.ets.member import SmoothingMember, describe
from .._families.one_by_one import Fitted, OneByOne
from .._families.protocol import Candidate, Description, Member
from .._families.series import Series
from .cautions import check_enough
from .counts import CountETS, check_demand


class _NamedModel(SmoothingCandidate):
    """A model that the caller has named, as its own `fit` would find and judge it."""

    is_judged_by_loss = False

    def __init__(self, spec: Specification, search: Search, ic: str) -> None:
        super().__init__(spec, search, ic, ANY_LENGTH)
        self.description = self.description._replace(label=spec.form.name)

    def _inputs(self, series: Series) -> Inputs | str:
        try:
            sample = bind(
                self.spec,
                series.y,
                pick(series.z, series.names, self.spec.sources),
                series.phases,
            )
            check_enough(sample, self.search)
        except ValueError as error:
            return str(error)
        return Inputs.of(sample)

    def explain(self, fault: str) -> str:
        fault = "is explosive" if fault == "explosive" else super().explain(fault)
        return f"The fit of {self.spec.form.name} {fault}. Use a simpler form."


def named_smoothing(spec: Specification, search: Search, ic: str) -> Candidate:
    if not spec.form.learns:
        return _NamedModel(spec, search, ic)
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
