"""The one way from a batch of series to their members and weights."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice, repeat
from math import nan
from typing import NamedTuple, cast

import numpy as np

from .._families.protocol import CRITERION, HAS_OUTLIERS, BacktestedFits, Description
from .._families.series import Batch
from .._forecast.spikes import Spikes
from .account import account_of
from .backtest import add_losses
from .calibration import backtest_factor
from .candidates import propose
from .cleaning import Cleaning, clean, spikes_of
from .combination import Combination, WeightedMember, extents_of
from .comparison import make_comparable
from .dynamic import follow
from .features import Reading, describe
from .forms import design_for, last_resort, shrinks
from .options import Backtest, Options
from .pooling import Peers, pooled_trials
from .record import Candidates, Row
from .stepwise import Stepwise
from .tracking import Track
from .trials import Proposal, Trial, Tried, merge_alike, run, unfitted
from .weights import REASONS, ranked, weigh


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
        return trial.description.label, trial.scores.item(best[1], CRITERION)


def choose(
    batch: Batch, options: Options, peers: Sequence[Peers | None] | None = None
) -> Choice:
    """Clean, fit the candidates, weigh and calibrate, each once for the whole batch."""
    extents, (batch, cleanings) = extents_of(batch), clean(batch, options)
    trials, described, backtests = _weighed(batch, options)
    if peers:
        trials += pooled_trials(batch, described, peers, trials)
    members, weights, owners, best = ranked(trials, len(batch), options.combine)
    shares = [
        WeightedMember(trials[k].fits.member(rows), places)
        for k, (rows, places) in members.items()
    ]
    if options.combine:
        _add_spikes(batch, cleanings, trials, best)
    combination = Combination(
        shares, weights, owners, extents, options.limits, cleanings
    )
    if backtests:
        factors = np.ones(len(weights))
        for k in backtests.keys() & members:
            fits, (rows, places) = cast(BacktestedFits, trials[k].fits), members[k]
            errors = (fits.standardized(row, *backtests[k][:2]) for row in rows)
            factors[places] = [*map(backtest_factor, errors)]
        combination.track = Track.of(shares, weights, factors)
    return Choice(combination, trials, best, described)


def _weighed(
    batch: Batch, options: Options
) -> tuple[list[Trial], list[Options], dict[int, Backtest]]:
    """The trials of all readings, each series' main one, and the trials' backtests."""
    readings, trials = describe(batch, options), list[Trial]()
    backtests = dict[int, Backtest]()
    main, largest = [options] * len(batch), [0.0] * len(batch)
    points = [series.points for series in batch]
    for (own, shares), found in zip(readings, _fit(batch, readings), strict=True):
        for number, share in shares.items():
            if share > largest[number]:
                main[number], largest[number] = own, share
        weigh(found, points, shares, options.combine)
        if own.backtest.origins:
            backtests |= {len(trials) + k: own.backtest for k in range(len(found))}
        trials += found
    if several := {number for number, share in enumerate(largest) if share < 1}:
        merge_alike(trials, several)
    return trials, main, backtests


def _fit(batch: Batch, readings: list[Reading]) -> list[list[Trial]]:
    """One long call for all readings' first trials lets another thread get on."""
    work = [
        [*zip(propose(own, batch[0].names), repeat(list(shares)))]
        for own, shares in readings
    ]
    first = iter(run(batch, chain(*work)))
    return [
        _completed(batch, own, [*islice(first, len(proposed))])
        for (own, _), proposed in zip(readings, work, strict=True)
    ]


def _completed(batch: Batch, options: Options, trials: list[Trial]) -> list[Trial]:
    """A reading's first trials with those that follow from them, on common terms."""
    names = batch[0].names
    if options.named is not None:
        return trials
    if names and shrinks(options, names):
        trials += follow(batch, options, trials)
    elif names and design_for(options, names).terms:
        trials += Stepwise(batch, options, trials).run()
    for points, group in _by_points(batch, unfitted(trials)).items():
        if simplest := last_resort(options, names, points):
            trials += run(batch, [(Proposal(simplest), group)])
    if options.backtest.origins:
        add_losses(batch, options, trials)
    if any(options.demand):
        make_comparable(batch, options, trials)
    return trials


def _add_spikes(
    batch: Batch,
    cleanings: list[Cleaning],
    trials: list[Trial],
    best: list[tuple[int, int] | None],
) -> None:
    """Those of each series' best member."""
    leading = defaultdict(list)
    for number, (series, own) in enumerate(zip(batch, best, strict=True)):
        if own and trials[own[0]].scores.item(own[1], HAS_OUTLIERS):
            leading[own[0]].append(own[1])
        else:
            cleanings[number] = Cleaning(
                *cleanings[number][:2], Spikes((), series.points)
            )
    for k, rows in leading.items():
        numbers = [trials[k].numbers[row] for row in rows]
        found = spikes_of(trials[k].fits.member(rows), batch.part(numbers))
        for number, spikes in zip(numbers, found, strict=True):
            cleanings[number] = Cleaning(*cleanings[number][:2], spikes)


def _by_points(batch: Batch, numbers: list[int]) -> dict[int, list[int]]:
    groups = defaultdict(list)
    for number in numbers:
        groups[batch[number].points].append(number)
    return groups


def failure_of(choice: Choice, number: int, options: Options) -> str:
    """Why a series has no member."""
    own = [trial for trial in choice.trials if number in trial.numbers]
    simplest = own[0].description
    last = [trial for trial in own if trial.description == simplest][-1]
    reason = last.fits.reason(last.numbers.index(number))
    if options.named is not None:
        return reason
    return (
        f"No candidate can be used; the simplest, {simplest.label}, says: {reason}. Allow "
        'more forms, as with model="ZZZ".'
    )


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
            _, llf, df, criterion, *_, weight, set_aside = scores.ravel().tolist()
            reason = fault or REASONS[int(set_aside)]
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
