"""Which series lend to their group and borrow from it, and the weight that a loan earns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core import census, harmonic_columns
from .._estimation.design import Design, LagBuffer, Term, first_buffer
from .._estimation.phases import phase_counts
from .._estimation.regressors import pick
from .._families.counts.exposure import with_exposure_in
from .._families.counts.model import Family
from .._families.pooled.candidates import PARTLY_POOLED, PartlyPooled, pooled_candidate
from .._families.pooled.model import GroupSums, Prior, Setting, Subject, move_topic
from .._families.protocol import CRITERION, USABLE, WEIGHT
from .._families.series import Batch, Series
from .._terms.pooled import SharedEvents
from .._terms.times import Times, step_of
from .closures import closures_of
from .demand import SMALL
from .features import positive_columns
from .forms import design_for
from .options import Options
from .trials import Proposal, Trial, run

_LEAST_SHARE, _MOST_SHARE = 0.01, 0.99
_ALONE = 1e12  # odds
_MOST_TERMS, _LONGEST_WEEK = 50, 7
_REACH = 4  # of the group's usual moves, within which a regressor acts in full


class Peers(NamedTuple):
    """What a series' group has to give."""

    priors: Mapping[str, Prior]
    setting: Setting
    shared: SharedEvents | None = None


def sums_of(series: Series, options: Options, setting: Setting) -> dict[str, GroupSums]:
    options = options._replace(closures=closures_of(series, options))
    found = _subject(series, options, Peers({}, setting))
    return found[0].group_sums() if found else {}


def _subject(
    series: Series, options: Options, peers: Peers
) -> tuple[Subject, LagBuffer, Family | None] | None:
    """None for data that are often negative, which no logarithm frees of their unit."""
    design = _design(series, options, peers.priors)
    given = pick(series.z, series.names, design.sources)
    y = design.visible(series.y, given, design.warmup)
    raw = design.visible(series.unadjusted.y, given, design.warmup)
    found = census(raw)
    is_shifted = series.adjustment is not None and series.adjustment.adds
    if (
        not (found.points and found.is_demand)
        or is_shifted
        or len(design.terms) > _MOST_TERMS
    ):
        return None
    lag_buffer = first_buffer(design, given)
    for column, term in enumerate(design.terms):
        if move := peers.priors.get(move_topic(term)):
            reach = _REACH * np.exp(move.means[0])
            lag_buffer.shapes[2, column] = max(lag_buffer.shapes[2, column], reach)
    terms = design.terms
    x = np.asarray(lag_buffer.regressors(given)) if terms else np.empty((len(y), 0))
    family: Family | None = None
    if found.zeros or (found.is_whole and found.mean < SMALL):
        is_lumpy = options.demand.is_lumpy or not found.is_whole
        family = "lumpy" if is_lumpy else "negative_binomial"
    ticks = phase_counts(series.phases, len(y))
    subject = Subject(
        np.maximum(y, 0),
        ticks,
        options.periods,
        terms,
        x,
        family is None,
        peers.setting,
    )
    return (subject, lag_buffer, family) if subject.has_signal else None


def _design(series: Series, options: Options, priors: Mapping[str, Prior]) -> Design:
    """A positive regressor is logged, unless most of the group have it as it is."""
    design = design_for(options, series.names)
    positive = positive_columns(series, options, options.closures)

    def contributors(term: Term) -> int:
        return prior.contributors if (prior := priors.get(move_topic(term))) else 0

    terms = []
    for term in design.terms:
        logged = term._replace(is_logged=term.source in positive)
        terms.append(max(logged, term, key=contributors))
    return replace(design, terms=tuple(terms), is_tamed=bool(terms))


def _without_events(
    peers: Peers, series: Series, subject: Subject
) -> Mapping[str, Prior]:
    """The group's yearly season has a smear of the events that the series has removed."""
    year, dates = max(subject.periods, default=0), series.dates
    topic = subject.season_topic(year)
    if not (peers.shared and dates and year > _LONGEST_WEEK and topic in peers.priors):
        return peers.priors
    moments, prior = dates.moments(0, round(year)), peers.priors[topic]
    effects = peers.shared.events.over(
        Times(moments, step_of(moments), dates.holidays)
    )[0]
    ticks = peers.setting.tick + phase_counts(series.phases, len(effects))
    smear = (
        effects
        @ harmonic_columns(ticks, year, len(prior.means) // 2)
        * 2
        / len(effects)
    )
    means = prior.means - peers.shared.left * smear
    return {**peers.priors, topic: prior._replace(means=means)}


def pooled_trials(
    batch: Batch,
    described: Sequence[Options],
    peers: Sequence[Peers | None],
    trials: list[Trial],
) -> list[Trial]:
    """Each one's weight is its odds against `trials`, which have been weighed."""
    proposals, shares = defaultdict(list), np.zeros(len(batch))
    for number, (series, options, own) in enumerate(
        zip(batch, described, peers, strict=True)
    ):
        # One that has a model for each hour knows more than its group could tell it.
        if own is None or options.backtest.is_periodic:
            continue
        if found := _subject(series, options, own):
            subject, lag_buffer, family = found
            if (
                shrunk := subject.shrunk_to(_without_events(own, series, subject))
            ) and shrunk.share > _LEAST_SHARE:
                if family is not None and series.adjustment is not None:
                    lag_buffer = with_exposure_in(lag_buffer)
                series.prepared[PARTLY_POOLED] = PartlyPooled(
                    shrunk, own.setting.tick, lag_buffer
                )
                shares[number] = min(shrunk.share, _MOST_SHARE)
                candidate = pooled_candidate(
                    options.periods, lag_buffer.design, family, options.clip
                )
                proposals[candidate].append(number)
    are_judged = np.zeros(len(batch), bool)  # else they have too few points to count
    for trial in trials:
        are_judged[trial.numbers] |= np.isfinite(trial.scores[:, CRITERION])
    odds = np.where(are_judged, shares / (1 - shares), _ALONE)
    pooled = run(batch, [(Proposal(each), own) for each, own in proposals.items()])
    for trial in pooled:
        trial.scores[:, WEIGHT] = odds[trial.numbers] * trial.scores[:, USABLE]
    return pooled
