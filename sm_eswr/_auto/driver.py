"""The one way from a batch of series to their members and weights."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice, repeat
from math import nan
from typing import Any, NamedTuple

import numpy as np

from .._core import SET_ASIDE, Trial, ranked, run, unfitted, weigh
from .._estimation.form import Array
from .._families.protocol import CRITERION, Description
from .._families.series import Batch, Series, Stretches
from .account import account_of
from .backtest import add_recent_errors
from .candidates import propose
from .cleaning import outages_of
from .combination import Combination, WeightedMember, extents_of
from .comparison import make_comparable
from .demand import keep_whole, launch_of
from .dynamic import discount_idle, follow
from .features import Reading, describe
from .forms import design_for, last_resort, shrinks
from .options import Options
from .pooling import Peers, pooled_trials
from .record import Candidates, Row
from .stepwise import Stepwise
from .trials import Proposal, merge_alike, spread_of


class Choice(NamedTuple):
    combination: Combination
    trials: list[Trial]
    # Each series' trial and row, unless it has failed.
    best: list[tuple[int, int] | None]
    options: list[Options]  # as they apply to each series, in its main reading

    def leader(self, number: int) -> tuple[str, float] | None:
        """The label and the criterion of a series' best member."""
        if (best := self.best[number]) is None:
            return None
        trial = self.trials[best[0]]
        return trial.candidate.description.label, trial.scores.item(best[1], CRITERION)


def screened_batch(
    batch: Batch, options: Options
) -> tuple[Batch, list[int], list[Stretches]]:
    """Without what is no history; and each series' launch and outages."""
    if not options.combine:
        return batch, [0] * len(batch), [()] * len(batch)
    if any(launches := [*map(launch_of, batch)]):
        batch = Batch(map(Series.since, batch, launches))
    outages = [outages_of(series, options) for series in batch]
    if any(outages):
        batch = Batch(map(Series.without, batch, outages))
    return batch, launches, outages


def choose(
    batch: Batch, options: Options, peers: Sequence[Peers | None] | None = None
) -> Choice:
    """Describe, propose, fit and weigh. Each stage runs once for the whole batch."""
    extents, described = extents_of(batch), [options] * len(batch)
    batch, launches, outages = screened_batch(batch, options)
    spreads = [*map(spread_of, batch)] if options.combine else [2.0] * len(batch)
    if options.named is not None:
        trials = run(batch, [Proposal(options.named, list(range(len(batch))))])
        weigh(trials, spreads, dict.fromkeys(range(len(batch)), 1.0), False)
    else:
        trials, described = _weighed(batch, options, spreads)
    if peers:
        trials += pooled_trials(batch, described, peers, trials)
    shares, weights, owners, best = ranked(trials, len(batch), options.combine)
    combination = Combination(
        [
            WeightedMember(trials[t].fits.member(rows), places)
            for t, (rows, places) in shares.items()
        ],
        weights,
        owners,
        extents,
        options.limits,
        launches=launches,
        outages=outages,
    )
    return Choice(combination, trials, best, described)


def _weighed(
    batch: Batch, options: Options, spreads: list[float]
) -> tuple[list[Trial], list[Options]]:
    """The trials of all readings, and the options of each series' main one."""
    readings, trials = describe(batch, options), []
    main, largest = [options] * len(batch), [0.0] * len(batch)
    for (own, shares), found in zip(readings, _fit(batch, readings), strict=True):
        weigh(found, spreads, shares, options.combine)
        trials += found
        for number, share in shares.items():
            if share > largest[number]:
                main[number], largest[number] = own, share
    if several := {number for number, share in enumerate(largest) if share < 1}:
        merge_alike(trials, several)
    return trials, main


def _fit(batch: Batch, readings: list[Reading]) -> list[list[Trial]]:
    """One long call for all readings' first trials lets another thread get on."""
    proposals = [
        [*zip(propose(own, batch[0].names), repeat(list(shares)), repeat(0))]
        for own, shares in readings
    ]
    first = iter(run(batch, chain(*proposals)))
    return [
        _completed(batch, own, [*islice(first, len(proposed))])
        for (own, _), proposed in zip(readings, proposals, strict=True)
    ]


def _completed(batch: Batch, options: Options, trials: list[Trial]) -> list[Trial]:
    """A reading's first trials with those that follow from them, on common terms."""
    names = batch[0].names
    if names and shrinks(options, names):
        trials += follow(batch, options, trials)
    elif names and design_for(options, names).terms:
        trials += Stepwise(batch, options, trials).run()
    if options.backtest.origins:
        add_recent_errors(batch, options, trials)
    if names and shrinks(options, names):
        discount_idle(batch, options, trials)
    if any(options.sales):
        make_comparable(batch, options, trials)
        keep_whole(trials, options)
    if lacking := unfitted(trials):
        for points, group in _by_points(batch, lacking).items():
            if simplest := last_resort(options, names, points):
                trials += run(batch, [Proposal(simplest, group)])
    return trials


def _by_points(batch: Batch, numbers: list[int]) -> dict[int, list[int]]:
    groups = defaultdict(list)
    for number in numbers:
        groups[batch[number].points].append(number)
    return groups


def failure_of(choice: Choice, number: int, options: Options) -> str:
    """Why a series has no member."""
    own = [trial for trial in choice.trials if number in trial.numbers]
    simplest = own[0].candidate.description
    last = [trial for trial in own if trial.candidate.description == simplest][-1]
    reason = last.fits.reason(last.numbers.index(number))
    if options.named is not None:
        return reason
    return (
        f"No candidate can be used; the simplest, {simplest.label}, says: {reason}. Allow "
        'more forms, as with model="ZZZ".'
    )


Tried = tuple[Description, Array, str, Any]  # as `Trial.record` gives it


def candidates_of(choice: Choice) -> Candidates:
    """The table that the results of a batch of one carry."""
    tried = [*map(Trial.record, choice.trials)]
    return candidates_from(tried, choice.options[0], choice.combination)


def candidates_from(
    tried: list[Tried], options: Options, combination: Combination
) -> Candidates:
    """`options` are as they apply to the series."""

    def write_rows() -> list[Row]:
        # A last resort takes the place of its first trial, and a member of its like.
        rows = dict[Description, Row]()
        for description, scores, fault, recent in tried:
            _, llf, df, criterion, _, _, weight, set_aside = scores.ravel().tolist()
            reason = fault or SET_ASIDE[int(set_aside)]
            if description in rows and rows[description].weight:
                continue
            rows[description] = Row(
                *description,
                llf,
                df,
                nan if reason else criterion,
                weight,
                reason,
                *(() if recent is None else np.ravel(recent).tolist()),
            )
        return list(rows.values())

    return Candidates(options.ic, write_rows, account_of(options, combination))
