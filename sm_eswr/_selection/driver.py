"""The one way from a batch of series to their members and weights."""

from collections import defaultdict
from math import nan
from typing import NamedTuple

import numpy as np

from .._members.protocol import Batch
from .._results.candidates import Candidates, Row
from .combination import Combination, Share, extents_of
from .describe import describe
from .forms import last_resort
from .options import Options
from .propose import propose
from .stepwise import Stepwise
from .trials import Entry, Proposal, Trials
from .weights import weigh


class Choice(NamedTuple):
    combination: Combination
    trials: Trials
    best: list[Entry | None]  # for each series, unless it has failed


def choose(batch: Batch, options: Options) -> Choice:
    """Describe, propose, fit and weigh."""
    trials = Trials(batch)
    for own, numbers in describe(batch, options).items():
        _fit(trials, own, numbers)
    chosen = [
        weigh(entries, series.points, options.combine)
        for entries, series in zip(trials.entries, batch, strict=True)
    ]
    best = [entries[0] if entries else None for entries in chosen]
    return Choice(_combine(trials, chosen, options), trials, best)


def _fit(trials: Trials, options: Options, numbers: list[int]) -> None:
    if options.named is not None:
        trials.run([Proposal(options.named, numbers)])
        return
    names = trials.batch[0].names
    trials.run([Proposal(candidate, numbers) for candidate in propose(options, names)])
    if names:
        Stepwise(trials, options, numbers).run()
    unfitted = defaultdict(list)
    for number in numbers:
        if all(entry.reason for entry in trials.entries[number]):
            unfitted[trials.batch[number].points].append(number)
    for points, group in unfitted.items():
        if simplest := last_resort(options, names, points):
            trials.run([Proposal(simplest, group)])
            for number in group:  # it takes the place of its first trial
                trials.entries[number][0] = trials.entries[number].pop()


def _combine(
    trials: Trials, chosen: list[list[Entry]], options: Options
) -> Combination:
    entries = [entry for own in chosen for entry in own]
    places = defaultdict(list)
    for place, entry in enumerate(entries):
        places[entry.trial].append(place)
    return Combination(
        [
            Share(trials.makers[trial]([entries[place].row for place in own]), own)
            for trial, own in places.items()
        ],
        np.array([entry.weight if options.combine else 1.0 for entry in entries]),
        np.array([number for number, own in enumerate(chosen) for _ in own], np.intp),
        extents_of(trials.batch),
        options.limits,
    )


def failure_of(choice: Choice, number: int, options: Options) -> str:
    """Why a series has no member."""
    first = choice.trials.entries[number][0]
    if options.named is not None:
        return first.reason
    label = choice.trials.candidates[first.trial].description.label
    return (
        f"No candidate can be used; the simplest, {label}, says: {first.reason}. Allow "
        'more forms, as with model="ZZZ".'
    )


def candidates_of(choice: Choice, ic: str) -> Candidates:
    """The table that the results of a batch of one carry."""
    # Without the makers, so that the losers' arrays can be freed.
    candidates, entries = choice.trials.candidates, choice.trials.entries[0]

    def write_rows() -> list[Row]:
        return [
            Row(
                *candidates[e.trial].description,
                e.loglike,
                e.df,
                nan if e.reason else e.criterion,
                e.weight,
                e.reason,
            )
            for e in entries
        ]

    return Candidates(ic, write_rows)
