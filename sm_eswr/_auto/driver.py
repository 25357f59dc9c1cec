"""The one way from a batch of series to their members and weights."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat
from math import isnan, nan
from typing import NamedTuple, cast

import numpy as np

from .._families.arrays import Packed
from .._families.protocol import (
    CRITERION,
    DF,
    HAS_OUTLIERS,
    LOGLIKE,
    BacktestedFits,
    Description,
    Member,
)
from .._families.series import Batch
from .._forecast.spikes import Spikes
from .account import account_of
from .backtest import add_losses
from .calendar import may_vary, noise_profiles
from .calibration import backtest_factor
from .candidates import propose
from .cleaning import Cleaning, clean, noise_of, spikes_of
from .combination import Combination, WeightedMember, ends_of, extents_of
from .comparison import make_comparable
from .dynamic import discount_plain_forms, follow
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
    shared = [own.shared.events if own and own.shared else None for own in peers or ()]
    extents, (batch, cleanings) = extents_of(batch), clean(batch, options, shared)
    trials, described, backtests = _weighed(batch, options)
    if peers:
        trials += pooled_trials(batch, described, peers, trials)
    members, weights, owners, best = ranked(trials, len(batch), options.combine)
    shares = [
        WeightedMember(trials[k].fits.member(rows), places)
        for k, (rows, places) in members.items()
    ]
    if options.combine:
        _add_errors(batch, cleanings, trials, best, options)
    combination = Combination(
        shares, weights, owners, extents, options.limits, cleanings, ends_of(batch)
    )
    if backtests and options.combine:
        factors = np.ones(len(weights))
        for share, (k, (rows, _)) in zip(shares, members.items(), strict=True):
            if k in backtests:
                factors[share.places] = _backtest_factors(
                    trials[k], share, rows, backtests[k], batch, cleanings
                )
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
        discount_plain_forms(batch, options, trials)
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


def _add_errors(
    batch: Batch,
    cleanings: list[Cleaning],
    trials: list[Trial],
    best: list[tuple[int, int] | None],
    options: Options,
) -> None:
    """What each series' best member tells of its noise by phase, and of its spikes."""
    varying, spiked = defaultdict(list), defaultdict(list)
    for number, (series, own) in enumerate(zip(batch, best, strict=True)):
        cleanings[number] = cleanings[number]._replace(spikes=Spikes((), series.points))
        # Members without a likelihood know their own phases, and leave little to the rest.
        has_loglike = own and not isnan(trials[own[0]].scores.item(own[1], LOGLIKE))
        if own and has_loglike and may_vary(series, options):
            varying[own[0]].append(own[1])
        if own and trials[own[0]].scores.item(own[1], HAS_OUTLIERS):
            spiked[own[0]].append(own[1])

    def led(leading: dict[int, list[int]]) -> Iterator[tuple[Member, list[int]]]:
        for k, rows in leading.items():
            yield trials[k].fits.member(rows), [trials[k].numbers[row] for row in rows]

    for member, numbers in led(varying):
        for n, noise in zip(
            numbers, noise_profiles(member, batch.part(numbers)), strict=True
        ):
            cleanings[n] = cleanings[n]._replace(noise=noise)
    for member, numbers in led(spiked):
        found = spikes_of(member, batch.part(numbers), [cleanings[n] for n in numbers])
        for n, spikes in zip(numbers, found, strict=True):
            cleanings[n] = cleanings[n]._replace(spikes=spikes)


def _backtest_factors(
    trial: Trial,
    share: WeightedMember,
    rows: list[int],
    backtest: Backtest,
    batch: Batch,
    cleanings: list[Cleaning],
) -> list[float]:
    numbers, fits = (
        [trial.numbers[row] for row in rows],
        cast(BacktestedFits, trial.fits),
    )
    errors = [fits.standardized(row, *backtest[:2]) for row in rows]
    data, own = (
        Packed.of(batch.part(numbers)),
        [cleanings[number] for number in numbers],
    )
    for each, noise in zip(
        errors, noise_of(share.member, data, own) or (), strict=False
    ):
        each /= noise[-each.size :].reshape(each.shape)
    used = np.nan_to_num(trial.scores[rows, DF]) / [
        batch[number].points for number in numbers
    ]
    return [*map(backtest_factor, errors, used.tolist())]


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
