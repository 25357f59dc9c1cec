"""The members that learn what regressors do, where the options leave room for them.

On each scale, with a season and without, one form leads. The other trends follow it on
those series where it has a chance of a weight.
"""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from .._estimation.design import Design, is_of
from .._estimation.form import Form
from .._estimation.specification import Specification
from .._families.dynamic.candidates import LearningCandidate
from .._families.protocol import CRITERION
from .._families.series import Batch
from .forms import design_for, shrinks, specifications, with_bounds
from .options import Options
from .trials import Proposal, Trial, run

_MOST_LAGGED = 12  # regressors; among more, lags are hard to tell from chance
# That a lag matters, before the data; for the regressor they are even.
_LAG_ODDS = 1 / 3
_DISCOUNT = 0.5  # of the prior of a form without regressors, if one clearly matters
_HOPELESS = 6  # times sqrt(n) behind the best criterion: a twentieth of its weight


@lru_cache(maxsize=256)
def regressions(
    options: Options, names: tuple[str, ...]
) -> list[list[LearningCandidate]]:
    """Each with its leader first. `names` are the given columns."""
    found = defaultdict[tuple[object, ...], list[LearningCandidate]](list)
    are_taken = options.demand.are_sparse or options.backtest.is_periodic  # by others
    if are_taken or not shrinks(options, names):
        return []
    # A caller who names an additive error or season has said that effects add up.
    may_log = options.boxcox is None and "A" not in options.code[::2]
    specs = [spec for spec in specifications(options) if not spec.form.multiplicative]
    for boxcox in (None, 0.0) if may_log else (options.boxcox,):
        design, kinds = offered(design_for(options, names), options, boxcox == 0)
        design = replace(design, is_tamed=may_log and boxcox == 0)
        for spec in sorted(specs, key=lambda s: not s.form.trend or s.form.damped):
            own = Specification(
                _learning(spec.form, design, kinds),
                boxcox=boxcox,
                design=design,
                gives_means=design.is_tamed,
                extra_df=spec.extra_df,
                note=spec.note,
            )
            family = found[boxcox, spec.form.periods]
            leader = family[0] if family else None
            family.append(
                LearningCandidate(
                    with_bounds(own, options),
                    kinds,
                    options.ic,
                    options.response_search,
                    leader,
                )
            )
    return list(found.values())


def offered(
    asked: Design, options: Options, in_logs: bool
) -> tuple[Design, list[tuple[int, float]]]:
    """The terms, and each one's kind and odds. Its kind is the lag that we have added."""
    terms = [
        term._replace(is_logged=in_logs and term.source in options.positive)
        for term in asked.terms
    ]
    lagged = [
        term._replace(lag=1)
        for term in terms
        if not any(is_of(term.source, key) for key, _ in options.lags)
    ]
    lagged *= len(terms) <= _MOST_LAGGED
    whole = replace(asked, terms=(*terms, *lagged))
    if len(set(whole.names)) < len(whole.terms):  # the caller has made them already
        return asked, [(0, 1.0)] * len(terms)
    return whole, [(0, 1.0)] * len(terms) + [(1, _LAG_ODDS)] * len(lagged)


def _learning(form: Form, design: Design, kinds: list[tuple[int, float]]) -> Form:
    varying = tuple(kind == 0 for kind, _ in kinds)
    return replace(
        form,
        autocorrelated=True,
        regressors=design.names,
        update="kalman",
        varying=varying,
    )


def follow(batch: Batch, options: Options, first: list[Trial]) -> list[Trial]:
    """Go on from the `first` trials, which the leaders are among."""
    numbers, work = np.array(first[0].numbers), []
    # Models of demand are scored on other terms.
    trials = {t.description: t for t in first if not t.proposal.candidate.is_discrete}
    margins = _HOPELESS * np.sqrt([batch[number].points for number in numbers])
    bar = np.min([t.scores[:, CRITERION] for t in trials.values()], axis=0) + margins
    for leader, *others in regressions(options, batch[0].names):
        trial = trials[leader.description]
        own, prior = trial.scores[:, CRITERION], trial.proposal.prior
        # One that could not be fitted, as on few points, says nothing of the others.
        if hopeful := numbers[(own <= bar) | np.isinf(own)].tolist():
            work += [(Proposal(other, prior), hopeful) for other in others]
    return run(batch, work)


def discount_plain_forms(batch: Batch, options: Options, trials: list[Trial]) -> None:
    """Where a regressor clearly matters, a form without any would dilute its effect.

    Its criterion does not tell: a step costs it a single error, which it may even clip.
    """
    learning = {
        c.description for own in regressions(options, batch[0].names) for c in own
    }
    learners = [trial for trial in trials if trial.description in learning]
    first = trials[0].numbers
    found = [t.priors for t in learners if t.numbers == first and t.priors is not None]
    if not found:
        return
    factors = 1 - _DISCOUNT * np.max(found, axis=0)
    for trial in trials:
        if trial.priors is None and not trial.proposal.stays:
            trial.priors = cast(float, trial.proposal.prior) * factors
