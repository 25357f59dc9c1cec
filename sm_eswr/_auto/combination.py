"""Members with their weights, for each series of a batch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core import as_table
from .._estimation.form import Array
from .._families.protocol import Member, Update
from .._families.series import Batch, Series, Stretches
from .._forecast.combined import CombinedForecast
from .._forecast.limits import Limits, limits_for, widened
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .demand import launch_of


class WeightedMember(NamedTuple):
    member: Member
    places: list[int] | np.ndarray  # where its rows stand in `Combination.weights`


@dataclass  # never changed, but a frozen one is slow to build
class Combination:
    """A series that has failed has no members."""

    shares: list[WeightedMember]
    weights: Array  # series by series, largest first
    owners: np.ndarray  # the number of each weight's series
    extents: Array  # the lowest and the highest value that each series has had
    limits: Limits
    is_whole: bool = True  # unless an extension has left earlier data behind
    # For each series, the first periods that are no history, and later ones that are none.
    launches: Sequence[int] = ()
    outages: Sequence[Stretches] = ()

    @property
    def edges(self) -> np.ndarray:
        """Where each series' weights begin, and where the last end."""
        return self.owners.searchsorted(np.arange(len(self.extents) + 1))

    def forecast(self, window: Window, unlaunched: int = 0) -> Forecast:
        limits, predictions = limits_for(self.limits, self.extents), []
        for member, places in self.shares:
            if len(places) == len(limits):  # it serves every series
                predictions.append(member.predict(window, limits))
            else:
                numbers = self.owners[places]
                predictions.append(
                    member.predict(window.of_series(numbers), limits[numbers])
                )
        places_of = [share.places for share in self.shares]
        return CombinedForecast(
            predictions, places_of, self.weights, self.edges, window.steps, unlaunched
        )

    def rows(self) -> Iterator[tuple[int, Member, int]]:
        """Each weight's series, its member, and the row that it has there."""
        for member, places in self.shares:
            for row, place in enumerate(places):
                yield int(self.owners[place]), member, row

    def updated(self, batch: Batch, update: Update) -> "Combination":
        """With all parameters held. A member leaves a series that it can no longer take."""
        owners, extents, launches = (
            self.owners.tolist(),
            extents_of(batch),
            self.launches,
        )
        if update in ("extended", "applied"):
            launches = (
                [launch_of(s) * (update == "applied") for s in batch]
                if launches
                else ()
            )
        if any(launches):
            batch = Batch(map(Series.since, batch, launches))
        outages = self.outages if update in ("appended", "emptied") else ()
        if any(outages):
            batch = Batch(map(Series.without, batch, outages))
        stays = np.zeros(len(self.owners), bool)
        shares = []
        for member, places in self.shares:
            rows = [
                r
                for r, place in enumerate(places)
                if batch[owners[place]].while_open(member.gates).lowest > member.floor
            ]
            if kept := [places[row] for row in rows]:
                stays[kept] = True
                own = Batch(batch[owners[place]] for place in kept)
                shares.append(WeightedMember(member.updated(rows, own, update), kept))
        weights, series = remaining(self.weights, self.owners, stays)
        moved = stays.cumsum() - 1
        if update != "applied":
            extents = widened(extents, self.extents)
        is_whole = {"applied": True, "extended": False}.get(update, self.is_whole)
        shares = [
            WeightedMember(member, moved[places].tolist()) for member, places in shares
        ]
        return replace(
            self,
            shares=shares,
            weights=weights,
            owners=series,
            extents=extents,
            is_whole=is_whole,
            launches=launches,
            outages=outages,
        )


def extents_of(batch: Batch) -> Array:
    return as_table([(series.lowest, series.highest) for series in batch], 2)


def remaining(
    weights: Array, owners: np.ndarray, stays: np.ndarray
) -> tuple[Array, np.ndarray]:
    """The weights that stay, summing to 1 again, and their owners."""
    left, series = weights[stays], owners[stays]
    if not stays.all():
        has_lost = np.isin(series, owners[~stays])
        left[has_lost] /= np.bincount(series, left)[series[has_lost]]
    return left, series
