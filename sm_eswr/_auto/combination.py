"""Members with their weights, for each series of a batch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core import as_table
from .._estimation.form import Array
from .._families.arrays import Packed
from .._families.protocol import Member, Update
from .._families.series import Batch, Series, Stretches
from .._forecast.combined import CombinedForecast
from .._forecast.joined import Joined
from .._forecast.limits import Limits, limits_for, widened
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .demand import launch_of
from .tracking import Track, remaining


class WeightedMember(NamedTuple):
    member: Member
    places: list[int] | np.ndarray  # where its rows stand in `Combination.weights`


@dataclass  # never changed, but a frozen one is slow to build
class Combination:
    """A series that has failed has no members."""

    shares: list[WeightedMember]
    weights: Array  # series by series, in their order at the fit
    owners: np.ndarray  # the number of each weight's series
    extents: Array  # the lowest and the highest value that each series has had
    limits: Limits
    is_whole: bool = True  # unless an extension has left earlier data behind
    # For each series, the first periods that are no history, and later ones that are none.
    launches: Sequence[int] = ()
    outages: Sequence[Stretches] = ()
    track: Track | None = None  # None until new data come

    @property
    def edges(self) -> np.ndarray:
        """Where each series' weights begin, and where the last end."""
        return self.owners.searchsorted(np.arange(len(self.extents) + 1))

    @property
    def priors(self) -> Array:
        """The weights at the fit."""
        return self.weights if self.track is None else self.track.priors

    def forecast(self, window: Window, unlaunched: int = 0) -> Forecast:
        """Within the sample, weights and spreads are the fit's: later ones have seen it."""
        if self.track is None or not self.track.counts.any():
            return self._mixed(window, unlaunched)
        start, stop, cut = window[:3]
        if start >= cut == 0:
            return self._calibrated(self.track)._mixed(window, unlaunched)
        unmoved = self.track.restarted()._replace(impossible=self.track.impossible)
        weights = np.where(
            self.track.counts > 0, unmoved.weights(self.owners), self.weights
        )
        as_fitted = replace(self, weights=weights)
        if cut < 0 or stop <= 0:
            return as_fitted._mixed(window, unlaunched)
        within = window._replace(stop=0, futures=[None])
        beyond = self._calibrated(self.track)._mixed(window._replace(start=0), 0)
        return Joined(as_fitted._mixed(within, unlaunched), beyond)

    def _calibrated(self, track: Track) -> "Combination":
        deviations = np.where(track.counts > 0, track.deviations, np.nan)
        shares = [
            WeightedMember(member.calibrated(deviations[places]), places)
            for member, places in self.shares
        ]
        return replace(self, shares=shares)

    def _mixed(self, window: Window, unlaunched: int) -> CombinedForecast:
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

    def updated(self, batch: Batch, update: Update, known: int = 0) -> "Combination":
        """With all parameters held. Weights and spreads follow the errors on new data.

        Each series begins with `known` periods that it has had. Applied to other data, the
        combination is as it was fitted, less the members that cannot take them.
        """
        is_restarted, extents = update == "applied" and not known, extents_of(batch)
        batch, launches, outages = self._screened(batch, update)
        stays = np.zeros(len(self.owners), bool)
        for member, places in self.shares:
            own = batch.part(self.owners[places])
            stays[places] = [
                s.while_open(member.gates).lowest > member.floor for s in own
            ]
        stays = stays if is_restarted else with_any(stays, self.owners)
        shares, moved = [], stays.cumsum() - 1
        for member, places in self.shares:
            if rows := np.flatnonzero(stays[places]).tolist():
                kept = [places[row] for row in rows]
                member = member.updated(rows, batch.part(self.owners[kept]), update)
                shares.append(WeightedMember(member, moved[kept].tolist()))
        weights, owners = remaining(self.weights, self.owners, stays)
        track = self.track or Track.of(self.shares, self.weights)
        track = track.of_members(stays, self.owners)
        if is_restarted:
            track, weights = track.restarted(), track.priors
        elif update != "emptied" and shares:
            data = Packed.of(batch)
            track = track.after(shares, owners, data, data.stops - data.starts - known)
            weights = track.weights(owners)
        return replace(
            self,
            shares=shares,
            weights=weights,
            owners=owners,
            extents=extents if update == "applied" else widened(extents, self.extents),
            is_whole={"applied": True, "extended": False}.get(update, self.is_whole),
            launches=launches,
            outages=outages,
            track=track,
        )

    def _screened(
        self, batch: Batch, update: Update
    ) -> tuple[Batch, Sequence[int], Sequence[Stretches]]:
        """New data without what is no history; and their launches and outages."""
        launches, outages = self.launches, self.outages
        if update in ("extended", "applied"):
            launches = (
                [launch_of(s) * (update == "applied") for s in batch]
                if launches
                else ()
            )
            outages = ()
        if any(launches):
            batch = Batch(map(Series.since, batch, launches))
        if any(outages):
            batch = Batch(map(Series.without, batch, outages))
        return batch, launches, outages


def extents_of(batch: Batch) -> Array:
    return as_table([(series.lowest, series.highest) for series in batch], 2)


def with_any(marks: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Which weights' series have a marked one."""
    return np.bincount(owners, marks)[owners] > 0
