"""The member that has what a series has borrowed: in logarithms, or a model of demand."""

from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from ..._core import Sums, solve
from ..._estimation.design import Design, LagBuffer, Term
from ..._estimation.estimate import Estimate, Search, evaluate
from ..._estimation.form import ALPHA, EXPOSURE, Array, Form
from ..._estimation.phases import phase_counts
from ..._estimation.presample import Presample
from ..._estimation.regressors import pick
from ..._estimation.sample import Sample
from ..._estimation.specification import Specification
from ..counts.candidates import STEPS, TOLERANCE, concluded
from ..counts.exposure import as_counted
from ..counts.fit import CENTRE, Posed
from ..counts.member import DemandMember
from ..counts.member import describe as describe_demand
from ..counts.model import HEAD, Demand, DemandForm, Family
from ..counts.priors import with_priors
from ..ets.batch import EstimateBatch
from ..ets.member import NO_TREND_WEIGHT, SmoothingMember, describe
from ..one_by_one import Fitted, OneByOne
from ..protocol import POOLED
from ..series import Series
from .model import PooledEstimate

PARTLY_POOLED = "borrowed"  # in `Series.prepared`
_GROUPS_POINTS = 10  # for which the noise that was expected counts
_OFFSET = Design(("offset",), (Term("offset"),))


class PartlyPooled(NamedTuple):
    shrunk: PooledEstimate
    tick: int  # of the series' first period
    lag_buffer: LagBuffer


@lru_cache(maxsize=256)
def pooled_candidate(
    periods: tuple[float, ...], design: Design, family: Family | None, clip: float
) -> OneByOne:
    """Without a `family` of demand, it is in logarithms. Its weight is set elsewhere."""
    if family is not None:
        title = f"CountETS({family.replace('_', ' ')}){POOLED}"
        form = DemandForm(family, tuple(map(round, periods)), True, True, design, title)
        return OneByOne(
            describe_demand(form),
            -inf,
            "aic",
            lambda series: _fit_demand(form, series),
            DemandMember.of,
        )
    shape = Form(trend="add", regressors=design.names, robust=clip)
    spec = Specification(
        shape.with_seasons("add", (), periods),
        bounds=(NO_TREND_WEIGHT,),
        boxcox=0.0,
        design=design if design.sources else None,
        gives_means=True,
        is_pooled=True,
    )
    description = describe(spec)
    return OneByOne(
        description,
        spec.floor,
        "aic",
        lambda series: _fit_logs(spec, series),
        lambda found: SmoothingMember(EstimateBatch.of(found), description),
    )


def _fit_logs(spec: Specification, series: Series) -> Fitted:
    shrunk, tick, lag_buffer = series.prepared[PARTLY_POOLED]
    form, layout, given = spec.form, spec.form.layout, _given(lag_buffer, series)
    logs = np.log(lag_buffer.design.visible(series.y, given, lag_buffer.warmup))
    theta, ticks = layout.blank.copy(), phase_counts(series.phases, len(logs))
    theta[ALPHA], theta[layout.trend] = shrunk.alpha, shrunk.growth
    theta[layout.coef] = _coefs(shrunk, lag_buffer.design)
    rest = logs - shrunk.growth * np.arange(1, len(logs) + 1)
    if form.regressors:
        rest -= lag_buffer.regressors(given) @ theta[layout.coef]
    for block, harmonics in zip(layout.blocks, shrunk.harmonics, strict=True):
        theta[block] = harmonics.at(tick + np.arange(block.stop - block.start))
        rest -= theta[block].take(ticks, mode="wrap")
    rest = rest[rest == rest]
    theta[layout.level] = np.average(
        rest, weights=(1 - shrunk.alpha) ** np.arange(len(rest))
    )
    # Residuals lack what the fit has used up, and a few of them prove nothing.
    squares = shrunk.noise**2 * (_GROUPS_POINTS + shrunk.df + 1)
    presample = Presample(
        known=theta,
        power=0.0,
        df=1 - spec.space.n_free,
        past=Sums(squares, 0, _GROUPS_POINTS),
        phases=series.phases,
        lag_buffer=None if spec.design is None else lag_buffer,
    )
    sample = Sample(spec, series.y, given, presample)
    found: Estimate = evaluate(sample, theta[spec.space.slots], Search())
    found.widening = np.sqrt(1 + shrunk.inflation)
    return found, found.loglike, found.sums.points, shrunk.df + 3


def _given(lag_buffer: LagBuffer, series: Series) -> Array | None:
    return pick(series.z, series.names, lag_buffer.design.sources)


def _coefs(shrunk: PooledEstimate, design: Design) -> Array:
    return np.r_[shrunk.coefs, [1.0] * (EXPOSURE in design.names)]


def _fit_demand(form: DemandForm, series: Series) -> Fitted:
    """The weights and the level are fitted around the factors of its group."""
    shrunk, tick, lag_buffer = series.prepared[PARTLY_POOLED]
    series = as_counted(form, series)
    posed = Posed(
        form, series.y, _given(lag_buffer, series), series.phases, lag_buffer.shapes
    )
    seasons = [
        harmonics.at(tick + np.arange(period) * harmonics.length / period)
        for harmonics, period in zip(shrunk.harmonics, form.periods, strict=True)
    ]
    coefs = _coefs(shrunk, form.design) * posed.setting.unit
    theta = np.concatenate([np.zeros(HEAD), *seasons, coefs])
    offsets = theta[HEAD + posed.setting.seasons].sum(axis=1)
    if seasons:
        theta[HEAD : form.edges[1]] -= offsets.mean()
    offsets += posed.setting.x @ coefs
    plain = Posed(
        replace(form, periods=(), design=_OFFSET), posed.y, offsets[:, None], None
    )
    [entries] = with_priors(plain.form, [plain])
    entries[HEAD] = 0
    entries[HEAD, :CENTRE] = plain.setting.unit[0]
    solve([fit := plain.problem(plain.form, entries, TOLERANCE, STEPS)])
    theta[:HEAD] = fit.theta[:HEAD]
    found: Demand = concluded(form, posed, theta, shrunk.df)
    return found, *found.totals, found.df
