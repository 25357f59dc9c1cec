"""The member that has what a series has borrowed: in logarithms, or a model of demand."""

from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from ..._core import Sums, solve
from ..._estimation.design import Design, LagBuffer, Term
from ..._estimation.estimate import Estimate, Search, evaluate
from ..._estimation.form import ALPHA, HOLIDAYS, Array, Form
from ..._estimation.phases import phase_counts
from ..._estimation.presample import Presample, fit_feed
from ..._estimation.regressors import pick
from ..._estimation.sample import Sample
from ..._estimation.specification import Specification
from ..counts.candidates import STEPS, TOLERANCE, concluded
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

BORROWED = "borrowed"  # in `Series.prepared`
_BORROWED_POINTS = 10  # for which the noise that was expected counts
_OFFSET = Design(("offset",), (Term("offset"),))


class Borrowed(NamedTuple):
    loan: PooledEstimate
    tick: int  # of the series' first period
    feed: LagBuffer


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
    loan, tick, feed = series.prepared[BORROWED]
    form, layout, given = spec.form, spec.form.layout, _given(feed, series)
    logs = np.log(feed.design.visible(series.y, given, feed.warmup))
    theta, ticks = layout.blank.copy(), phase_counts(series.phases, len(logs))
    if HOLIDAYS in form.regressors:
        effects = fit_feed(spec, logs, given, 0.0, series.phases)[0].effects
        feed = feed._replace(effects=effects)
    theta[ALPHA], theta[layout.trend] = loan.alpha, loan.growth
    theta[layout.coef] = _coefs(loan, feed.design)
    rest = logs - loan.growth * np.arange(1, len(logs) + 1)
    if form.regressors:
        rest -= feed.regressors(given) @ theta[layout.coef]
    for block, waves in zip(layout.blocks, loan.waves, strict=True):
        theta[block] = waves.at(tick + np.arange(block.stop - block.start))
        rest -= theta[block].take(ticks, mode="wrap")
    rest = rest[rest == rest]
    theta[layout.level] = np.average(
        rest, weights=(1 - loan.alpha) ** np.arange(len(rest))
    )
    # Residuals lack what the fit has used up, and a few of them prove nothing.
    squares = loan.noise**2 * (_BORROWED_POINTS + loan.df + 1)
    presample = Presample(
        known=theta,
        power=0.0,
        df=1 - spec.space.n_free,
        past=Sums(squares, 0, _BORROWED_POINTS),
        phases=series.phases,
        feed=None if spec.design is None else feed,
    )
    sample = Sample(spec, series.y, given, presample)
    found: Estimate = evaluate(sample, theta[spec.space.slots], Search())
    found.widening = np.sqrt(1 + loan.doubt)
    return found, found.loglike, found.sums.points, loan.df + 3


def _given(feed: LagBuffer, series: Series) -> Array | None:
    return pick(series.z, series.names, feed.design.sources)


def _coefs(loan: PooledEstimate, design: Design) -> Array:
    """The holidays' effects are the series' own, and shrunk already."""
    return np.r_[loan.coefs, [1.0] * (HOLIDAYS in design.names)]


def _fit_demand(form: DemandForm, series: Series) -> Fitted:
    """The weights and the level are fitted around the factors of the loan."""
    loan, tick, feed = series.prepared[BORROWED]
    posed = Posed(form, series.y, _given(feed, series), series.phases, feed.shapes)
    seasons = [
        waves.at(tick + np.arange(period) * waves.length / period)
        for waves, period in zip(loan.waves, form.periods, strict=True)
    ]
    coefs = _coefs(loan, form.design) * posed.setting.unit
    theta = np.concatenate([np.zeros(HEAD), *seasons, coefs])
    offsets = theta[HEAD + posed.setting.seasons].sum(axis=1)
    if seasons:
        theta[HEAD : form.edges[1]] -= offsets.mean()
    offsets += posed.setting.x @ coefs
    plain = Posed(
        replace(form, periods=(), design=_OFFSET), posed.y, offsets[:, None], None
    )
    [entries] = with_priors(plain.form, [plain.without_last_silence()])
    entries[HEAD] = 0
    entries[HEAD, :CENTRE] = plain.setting.unit[0]
    solve([fit := plain.problem(plain.form, entries, TOLERANCE, STEPS)])
    theta[:HEAD] = fit.theta[:HEAD]
    found: Demand = concluded(form, posed, theta, loan.df)
    return found, *found.totals, found.df
