"""Members with their weights, for each series of a batch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._calendar.moments import Dates
from .._estimation.form import Array
from .._families.arrays import Packed
from .._families.protocol import Member, Update
from .._families.series import Batch, Series
from .._forecast.combined import CombinedForecast
from .._forecast.discontinued import with_discontinued
from .._forecast.joined import Joined
from .._forecast.limits import Limits, limits_for, widened
from .._forecast.protocol import Forecast
from .._forecast.spikes import SpikedForecast
from .._forecast.window import Window
from .._terms.times import Adjustment, step_of
from .cleaning import Cleaning, launch_of, spikes_of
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
    cleanings: Sequence[Cleaning]
    ends: Sequence[Dates | None]  # from the period after each series' last
    is_whole: bool = True  # unless an extension has left earlier data behind
    track: Track | None = None  # None until a backtest or new data have told anything

    @property
    def edges(self) -> np.ndarray:
        """Where each series' weights begin, and where the last end."""
        return self.owners.searchsorted(np.arange(len(self.extents) + 1))

    @property
    def bounds(self) -> Array:
        """As from `limits_for`. Returns do not show that demand can be negative."""
        extents = self.extents
        if (extents[:, 0] < 0).any():
            are_returns = [
                bool(c.availability and c.availability.has_returns)
                for c in self.cleanings
            ]
            extents = np.where(np.c_[are_returns], extents.clip(0), extents)
        return limits_for(self.limits, extents)

    @property
    def priors(self) -> Array:
        """The weights at the fit."""
        return self.weights if self.track is None else self.track.priors

    def forecast(self, window: Window, unlaunched: int = 0) -> Forecast:
        """Within the sample, weights and spreads are the fit's: later ones have seen it."""
        stop, cut = window.stop, window.cut
        if window.is_beyond_sample:
            return self._mixed(window, unlaunched)
        as_fitted = self
        if self.track is not None and self.track.counts.any():
            unmoved = self.track.restarted()._replace(impossible=self.track.impossible)
            weights = np.where(
                self.track.counts > 0, unmoved.weights(self.owners), self.weights
            )
            as_fitted = replace(self, weights=weights)
        if (
            cut < 0
            or stop <= 0
            or (as_fitted is self and not self._discontinued().any())
        ):
            return as_fitted._mixed(window, unlaunched)
        within = window._replace(stop=0, futures=[None])
        beyond = self._mixed(window._replace(start=0), 0)
        return Joined(as_fitted._mixed(within, unlaunched), beyond)

    def _discontinued(self) -> Array:
        found = (each.availability for each in self.cleanings)
        return np.array([own.discontinued if own else 0 for own in found])

    def _mixed(self, window: Window, unlaunched: int) -> CombinedForecast:
        limits, predictions = self.bounds, []
        adjustments = [
            own.terms and self.adjustment(window, number)
            for number, own in enumerate(self.cleanings)
        ]
        has_terms = any(adjustments)
        has_noise = any(cleaning.noise for cleaning in self.cleanings)
        for member, places in self.shares:
            own, own_limits, numbers = window, limits, list(range(len(limits)))
            if len(places) < len(limits):
                numbers = self.owners[places].tolist()
                own, own_limits = window.of_series(numbers), limits[numbers]
            if has_terms:
                own = own._replace(adjustments=[adjustments[n] for n in numbers])
            if self.track is not None:
                own = own._replace(spreads=self.track.spreads(member, places, window))
            if has_noise:
                own = self._with_noise(own, member, numbers)
            predictions.append(member.predict(own, own_limits))
        places_of = [share.places for share in self.shares]
        usual = CombinedForecast(
            predictions, places_of, self.weights, self.edges, window.steps, unlaunched
        )
        if window.is_beyond_sample:
            usual = with_discontinued(usual, self._discontinued() * (limits[:, 0] <= 0))
        spikes = {
            number: each.spikes
            for number, each in enumerate(self.cleanings)
            if each.spikes and each.spikes.recur
        }
        return SpikedForecast(usual, spikes, limits) if spikes else usual

    def adjustment(self, window: Window, number: int) -> Adjustment | None:
        """From the window's start, or from its cut if that comes first."""
        terms, dates = self.cleanings[number].terms, self.ends[number]
        if terms is None or dates is None:
            return None
        return terms.over(
            dates.moments(min(window.start, window.cut), window.stop), dates.holidays
        )

    def _with_noise(
        self, window: Window, member: Member, numbers: Sequence[int]
    ) -> Window:
        by_week, by_year = factors = np.ones((2, len(numbers), window.steps))
        for row, number in enumerate(numbers):
            profile, dates = self.cleanings[number].noise_for(member), self.ends[number]
            if profile and dates:
                factors[:, row] = profile.over(dates.moments(window.start, window.stop))
        spreads = by_year if window.spreads is None else by_year * window.spreads
        return window._replace(spreads=spreads, noise=by_week)

    def rows(self) -> Iterator[tuple[int, Member, int]]:
        """Each weight's series, its member, and the row that it has there."""
        for member, places in self.shares:
            for row, place in enumerate(places):
                yield int(self.owners[place]), member, row

    def updated(
        self, batch: Batch, update: Update, known: np.ndarray | int = 0
    ) -> "Combination":
        """With all parameters held. Weights and spreads follow the errors on new data.

        Each series begins with `known` periods that it has had. Applied to other data, the
        combination is as it was fitted, less the members that cannot take them.
        """
        is_restarted, extents = update == "applied" and not known, extents_of(batch)
        found = [*map(partial(_moved_on, update), self.cleanings, batch)]
        batch, cleanings = Batch(s for s, _ in found), [own for _, own in found]
        stays = np.zeros(len(self.owners), bool)
        for member, places in self.shares:
            own = batch.part(self.owners[places])
            stays[places] = [
                s.while_open(member.closures).lowest > member.floor for s in own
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
            track = track.after(
                shares, owners, data, cleanings, data.stops - data.starts - known
            )
            weights = track.weights(owners)
        if update != "emptied":
            cleanings = _with_spikes(cleanings, shares, owners, batch, update)
        return replace(
            self,
            shares=shares,
            weights=weights,
            owners=owners,
            extents=extents if update == "applied" else widened(extents, self.extents),
            is_whole={"applied": True, "extended": False}.get(update, self.is_whole),
            cleanings=cleanings,
            ends=ends_of(batch),
            track=track,
        )


def _moved_on(
    update: Update, cleaning: Cleaning, series: Series
) -> tuple[Series, Cleaning]:
    """Its launch and outages are of no other data, and its terms of no other frequency."""
    if update in ("appended", "emptied"):
        return cleaning.following(series)
    launch = launch_of(series) if update == "applied" else 0
    terms, noise = cleaning.terms, cleaning.noise
    if series.dates is None:
        terms, noise = None, ()
    elif terms or noise:
        step = step_of(series.dates.moments(0, len(series.y) + 9))
        if abs(step / next(filter(None, (terms, *noise))).step - 1) > 0.1:
            terms, noise = None, ()
        terms = terms and terms.unrefuted(
            series.y, series.dates.moments(0, len(series.y))
        )
    availability = cleaning.availability and cleaning.availability.before(update)
    return Cleaning(launch, (), terms, cleaning.spikes, noise, availability).following(
        series
    )


def _with_spikes(
    cleanings: list[Cleaning],
    shares: list[WeightedMember],
    owners: np.ndarray,
    batch: Batch,
    update: Update,
) -> list[Cleaning]:
    """Those of each series' first member, where they are looked for."""
    cleanings = cleanings.copy()
    firsts = set(np.flatnonzero(np.diff(owners, prepend=-1)).tolist())
    for member, places in shares:
        if not firsts.isdisjoint(places):
            numbers = owners[places].tolist()
            found = spikes_of(
                member, batch.part(numbers), [cleanings[n] for n in numbers]
            )
            for place, number, new in zip(places, numbers, found, strict=True):
                if place in firsts and (old := cleanings[number].spikes):
                    new = old.followed_by(new) if update == "extended" else new
                    cleanings[number] = cleanings[number]._replace(spikes=new)
    return cleanings


def ends_of(batch: Batch) -> list[Dates | None]:
    return [series.dates and series.dates.later(len(series.y)) for series in batch]


def extents_of(batch: Batch) -> Array:
    return np.array([(series.lowest, series.highest) for series in batch])


def with_any(marks: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Which weights' series have a marked one."""
    return np.bincount(owners, marks)[owners] > 0
