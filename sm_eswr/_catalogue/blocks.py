"""The kept members of series that were fitted together, and the record of their choice."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._auto.cleaning import UNTOUCHED, Cleaning
from .._auto.driver import Choice
from .._auto.options import Backtest, DemandClass, Options, Seasons
from .._auto.tracking import Track, remaining
from .._auto.trials import Tried
from .._estimation.design import Closure
from .._estimation.form import Array
from .._families.arrays import StateArrays
from .._families.protocol import (
    CRITERION,
    DF,
    LOGLIKE,
    SET_ASIDE,
    USABLE,
    WEIGHT,
    Description,
    Score,
)

_SHOWN = [LOGLIKE, DF, CRITERION, WEIGHT, SET_ASIDE]


class StoredMember(NamedTuple):
    """A member, with what tells whether it can still take a series."""

    arrays: StateArrays
    places: np.ndarray  # as in `WeightedMember`
    description: Description
    floor: float
    closures: tuple[Closure, ...]


class Attempt(NamedTuple):
    """A `Trial` without its fits."""

    description: Description
    slots: np.ndarray  # of its series
    scores: Array  # the columns that are shown
    faults: dict[int, str]  # by row
    recent: Array | None


class Record(NamedTuple):
    """Of the batch as it was fitted; a series' slot is its number there."""

    attempts: list[Attempt]
    traits: list[tuple[Seasons, DemandClass, Backtest]]  # the distinct ones
    traits_of: np.ndarray

    def tried(self, slot: int) -> list[Tried]:
        found = []
        for description, slots, shown, faults, recent in self.attempts:
            for row in np.flatnonzero(slots == slot).tolist():
                scores = np.zeros(len(Score._fields))
                scores[_SHOWN] = shown[row]
                errors = None if recent is None else recent[row]
                found.append(Tried(description, scores, faults.get(row, ""), errors))
        return found

    def narrowed(self, options: Options, slot: int) -> Options:
        seasons, demand, backtest = self.traits[self.traits_of[slot]]
        return options._replace(seasons=seasons, demand=demand, backtest=backtest)


@dataclass(frozen=True, eq=False)
class Block:
    """Its series share their calendar, and the `names` of their regressors."""

    numbers: np.ndarray
    names: tuple[str, ...]
    members: list[StoredMember]
    weights: Array  # these and the next as in `Combination`
    owners: np.ndarray
    cleanings: dict[int, Cleaning]  # by slot, where they have found anything
    slots: np.ndarray
    record: Record
    track: Track

    def __len__(self) -> int:
        return len(self.numbers)

    @classmethod
    def of(cls, numbers: list[int], names: tuple[str, ...], choice: Choice) -> "Block":
        combination = choice.combination
        members = [
            StoredMember(
                m.to_arrays(),
                np.array(places, np.int32),
                m.description,
                m.floor,
                m.closures,
            )
            for m, places in combination.shares
        ]
        block = cls(
            np.array(numbers),
            names,
            members,
            combination.weights,
            combination.owners,
            _notable(dict(enumerate(combination.cleanings))),
            np.arange(len(numbers)),
            _record_of(choice),
            combination.track or Track.of(combination.shares, combination.weights),
        )
        return block.of_series(np.diff(combination.edges) > 0)

    def of_members(self, stays: np.ndarray) -> "Block":
        """With those of `weights` only."""
        if stays.all():
            return self
        moved, members = stays.cumsum() - 1, []
        for stored in self.members:
            if len(rows := np.flatnonzero(stays[stored.places])):
                is_whole = len(rows) == len(stored.places)
                arrays = stored.arrays if is_whole else stored.arrays.take(rows)
                members.append(
                    stored._replace(arrays=arrays, places=moved[stored.places[rows]])
                )
        members.sort(
            key=lambda stored: stored.places[0]
        )  # as a batch of one must have them
        weights, owners = remaining(self.weights, self.owners, stays)
        track = self.track.of_members(stays, self.owners)
        return replace(
            self, members=members, weights=weights, owners=owners, track=track
        )

    def of_series(self, stays: np.ndarray) -> "Block":
        if stays.all():
            return self
        block = self.of_members(stays[self.owners])
        return replace(
            block,
            numbers=self.numbers[stays],
            owners=(stays.cumsum() - 1)[block.owners],
            slots=self.slots[stays],
        )

    def cleaning(self, row: int) -> Cleaning:
        return self.cleanings.get(self.slots.item(row), UNTOUCHED)

    def following(self, part: "Block") -> "Block":
        """With the track and the cleanings that some of its series now have."""
        places, weights = (
            np.isin(self.slots, part.slots)[self.owners],
            self.weights.copy(),
        )
        whole = Track(*map(np.array, self.track))
        for column, new in zip(whole, part.track, strict=True):
            column[places] = new
        weights[places] = part.track.weights(part.owners)
        own = set(part.slots.tolist())
        cleanings = {k: v for k, v in self.cleanings.items() if k not in own}
        cleanings |= _notable({k: v for k, v in part.cleanings.items() if k in own})
        return replace(self, weights=weights, track=whole, cleanings=cleanings)

    def alone(self, row: int) -> "Block":
        return self.of_series(np.arange(len(self)) == row)


def _notable(cleanings: dict[int, Cleaning]) -> dict[int, Cleaning]:
    return {
        slot: own._replace(availability=None)  # the data tell it again
        for slot, own in cleanings.items()
        if own.gaps or own.terms or own.noise or (own.spikes and own.spikes.recur)
    }


def _record_of(choice: Choice) -> Record:
    attempts = [
        Attempt(
            trial.description,
            np.array(trial.numbers, np.int32),
            trial.scores[:, _SHOWN],
            {
                row: trial.fault(row)
                for row in np.flatnonzero(trial.scores[:, USABLE] == 0).tolist()
            },
            trial.recent,
        )
        for trial in choice.trials
    ]
    traits: dict[tuple[Seasons, DemandClass, Backtest], int] = {}
    numbers = [
        traits.setdefault((own.seasons, own.demand, own.backtest), len(traits))
        for own in choice.options
    ]
    return Record(attempts, list(traits), np.array(numbers))
