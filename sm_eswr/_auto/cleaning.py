"""The one step that says what of a series is history, and what of the rest may recur.

Before the fit it needs hindsight: for a launch and its first fill, for calendar.py,
closures.py and outages.py. Runs of zeros are judged by availability.py, in new data too.
Single outliers are clipped in each member's filter, which new data pass too.
After the fit, those that have recurred are kept as spikes.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from .._estimation.design import closed_periods
from .._estimation.form import Array
from .._estimation.outliers import DEFAULT_CLIP
from .._estimation.sample import has_data
from .._families.arrays import Packed
from .._families.protocol import Member
from .._families.series import Batch, Series, Stretches
from .._forecast.spikes import Spikes
from .._formats.plain import State
from .._terms.events import Events
from .._terms.noise import NoiseProfile
from .._terms.terms import Terms, load_terms, save_terms
from .availability import (
    Availability,
    load_availability,
    save_availability,
    step_in_days,
    watched,
)
from .calendar import terms_of
from .closures import closures_of
from .options import Options
from .outages import outages_of
from .silences import first_fill

_LAUNCH_CHANCE = 0.01  # that the first zeros are a quiet spell


class Cleaning(NamedTuple):
    launch: int = 0  # the first periods, in which the item was not yet on sale
    outages: Stretches = ()
    terms: Terms | None = None
    spikes: Spikes | None = None  # None if they are not looked for
    noise: tuple[NoiseProfile | None, ...] = ()  # of absolute and of relative errors
    availability: Availability | None = None  # likewise

    @property
    def gaps(self) -> Stretches:
        """What is no history."""
        return ((0, self.launch), *self.outages) if self.launch else self.outages

    def applied_to(self, series: Series) -> Series:
        """Without its gaps, its calendar and its stock-outs."""
        rest = self._adjusted(series)
        return self.availability.removed_from(rest) if self.availability else rest

    def following(self, series: Series) -> tuple[Series, "Cleaning"]:
        """What is left of a series that has grown, with its zeros judged anew."""
        return self.judging(self._adjusted(series))

    def judging(self, adjusted: Series) -> tuple[Series, "Cleaning"]:
        if self.availability is None:
            return adjusted, self
        own = self.availability.on(adjusted)
        return own.removed_from(adjusted), Cleaning._make((*self[:-1], own))

    def _adjusted(self, series: Series) -> Series:
        series = series.without(self.gaps)
        if self.terms is None or series.dates is None or not has_data(series.y):
            return series
        own = self.terms.over(
            series.dates.moments(0, len(series.y)), series.dates.holidays
        )
        return series.with_values(own.removed_from(series.y), own)

    def noise_for(self, member: Member) -> NoiseProfile | None:
        """Models of counts and for each hour know their phases' noise."""
        return (
            self.noise[int(member.error_power)] if self.noise and member.clips else None
        )

    def is_refuted(self, series: Series, first: int) -> bool:
        """Whether from that period on it has sold at a time that was found closed."""
        if self.terms is None or series.dates is None or first >= len(series.y):
            return False
        moments = series.dates.moments(first, len(series.y))
        return len(self.terms.unrefuted(series.y[first:], moments).groups) < len(
            self.terms.groups
        )


UNTOUCHED = Cleaning()


def clean(
    batch: Batch, options: Options, shared: Sequence[Events | None] = ()
) -> tuple[Batch, list[Cleaning]]:
    """`shared` are the events of each one's group."""
    if not options.combine:
        return batch, [UNTOUCHED] * len(batch)
    found = [_clean(series, options, own) for series, own in zip_longest(batch, shared)]
    return Batch(series for series, _ in found), [cleaning for _, cleaning in found]


def _clean(
    given: Series, options: Options, shared: Events | None
) -> tuple[Series, Cleaning]:
    launch = launch_of(given)
    series = Cleaning(launch).applied_to(given)
    series = series.without(fill := _fill_of(series, options))
    if terms := terms_of(series, options, shared):
        # The zeros of a flag's closed periods must show it to the members too.
        closed = closed_periods(closures_of(series, options), series.z, series.names)
        rest = Cleaning(terms=terms).applied_to(series)
        series = (
            rest
            if closed is None
            else rest.with_values(np.where(closed, series.y, rest.y))
        )
    series = series.without(outages := outages_of(series, options))
    step = step_in_days(series.dates, options.periods)
    availability = watched(options, closures_of(series, options), len(series.y), step)
    return Cleaning(launch, fill + outages, terms, None, (), availability).judging(
        series
    )


def _fill_of(series: Series, options: Options) -> Stretches:
    if options.robust is False or series.z is not None:  # which may tell why
        return ()
    stop = first_fill(np.ascontiguousarray(series.y))
    if not stop or (series.lowest < 0 and not series.is_demand):
        return ()
    # What comes again a cycle later is a season.
    first, y = int(np.argmax(series.y > 0)), series.y
    later = (
        y[stop - 2 + round(m) : stop + 1 + round(m)] for m in options.periods if m > 2
    )
    return (
        () if any((2 * own > y[stop - 1]).any() for own in later) else ((first, stop),)
    )


def launch_of(series: Series) -> int:
    if series.lowest > 0 or not (found := series.census).leading or found.first < 0:
        return 0
    later = found.points - found.leading
    is_new = series.is_demand and found.has_long_silence(_LAUNCH_CHANCE)
    # A sale or two at the very end may as well be a slow mover's rare ones.
    sales = found.points - found.zeros
    return found.first if is_new and (sales > 2 or sales == later == 2) else 0


class Errors(NamedTuple):
    """A member's, one step ahead, on its series end to end; NaN while they are closed."""

    member: Member
    actual: Array
    means: Array
    lengths: np.ndarray
    noise: Array | float  # by their phase

    @classmethod
    def of(
        cls, member: Member, data: Packed, cleanings: Sequence[Cleaning]
    ) -> "Errors":
        means, lengths = member.one_steps()
        actual, means = map(
            np.ascontiguousarray, (data.while_open(member.closures), means)
        )
        by_phase = noise_of(member, data, cleanings)
        noise = 1 if by_phase is None else np.concatenate(by_phase)
        return cls(member, actual, means, lengths, noise)

    def spikes(self) -> list[Spikes | None]:
        """Those that it has clipped, in each series. A run of them is one event."""
        member, actual, means, lengths, noise = self
        if not member.clips:
            return [None] * len(lengths)
        errors = actual - means
        if member.error_power == 1:
            errors /= np.maximum(np.abs(means), 1e-300)
        is_large = np.abs(errors) / noise > (DEFAULT_CLIP * member.deviations()).repeat(
            lengths
        )
        stops, follows = lengths.cumsum(), np.append(False, is_large)
        follows[stops] = False
        (places,) = (is_large & ~follows[:-1]).nonzero()
        sizes, edges = errors[places].tolist(), places.searchsorted(stops).tolist()
        counts = np.add.reduceat(errors == errors, stops - lengths, dtype=int).tolist()
        return [
            Spikes(tuple(sizes[first:stop]), count, member.error_power == 1)
            for first, stop, count in zip([0, *edges], edges, counts, strict=False)
        ]


def noise_of(
    member: Member, data: Packed, cleanings: Sequence[Cleaning]
) -> list[Array] | None:
    """For each series, what multiplies the member's deviation in each period."""
    profiles = [own.noise_for(member) if own.noise else None for own in cleanings]
    if not any(profiles):
        return None
    found = [np.ones(length) for length in (data.stops - data.starts).tolist()]
    for row, profile in enumerate(profiles):
        if profile and (dates := data[row].dates):
            found[row] = np.multiply(*profile.over(dates.moments(0, len(found[row]))))
    return found


def spikes_of(
    member: Member, batch: Batch, cleanings: Sequence[Cleaning]
) -> list[Spikes | None]:
    if not member.clips:
        return [None] * len(batch)
    return Errors.of(member, Packed.of(batch), cleanings).spikes()


def save_cleaning(cleaning: Cleaning) -> State:
    return cleaning._asdict() | {
        "terms": save_terms(cleaning.terms),
        "spikes": cleaning.spikes and cleaning.spikes._asdict(),
        "noise": [each and each._asdict() for each in cleaning.noise],
        "availability": save_availability(cleaning.availability),
    }


def load_cleaning(state: State) -> Cleaning:
    return Cleaning(
        state["launch"],
        state["outages"],
        load_terms(state["terms"]),
        state["spikes"] and Spikes(**state["spikes"]),
        tuple(each and NoiseProfile(**each) for each in state["noise"]),
        load_availability(state["availability"]),
    )
