"""The one step that says what of a series is history, and what of the rest may recur.

Before the fit it needs hindsight: for the periods before a launch, for outages.py and for
closures.py. Single outliers are clipped in each member's filter, which new data pass too.
After the fit, those that have recurred are kept as spikes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._estimation.form import Array
from .._estimation.outliers import DEFAULT_CLIP
from .._families.arrays import Packed
from .._families.protocol import Member
from .._families.series import Batch, Series, Stretches
from .._forecast.spikes import Spikes
from .._formats.plain import State
from .options import Options
from .outages import outages_of

_LAUNCH_CHANCE = 0.01  # that the first zeros are a quiet spell


class Cleaning(NamedTuple):
    launch: int = 0  # the first periods, in which the item was not yet on sale
    outages: Stretches = ()
    spikes: Spikes | None = None  # None if they are not looked for

    @property
    def gaps(self) -> Stretches:
        """What is no history."""
        return ((0, self.launch), *self.outages) if self.launch else self.outages

    def applied_to(self, series: Series) -> Series:
        return series.without(self.gaps)


UNTOUCHED = Cleaning()


def clean(batch: Batch, options: Options) -> tuple[Batch, list[Cleaning]]:
    cleanings = [_cleaning(series, options) for series in batch]
    return cleaned(batch, cleanings), cleanings


def cleaned(batch: Batch, cleanings: Sequence[Cleaning]) -> Batch:
    return Batch(map(Cleaning.applied_to, cleanings, batch))


def _cleaning(series: Series, options: Options) -> Cleaning:
    if not options.combine:
        return UNTOUCHED
    launched = Cleaning(launch_of(series))
    return Cleaning(launched.launch, outages_of(launched.applied_to(series), options))


def launch_of(series: Series) -> int:
    if series.lowest > 0 or not (found := series.census).leading or found.first < 0:
        return 0
    later = found.points - found.leading
    is_new = found.is_demand and found.has_long_silence(_LAUNCH_CHANCE)
    # A sale or two at the very end may as well be a slow mover's rare ones.
    sales = found.points - found.zeros
    return found.first if is_new and (sales > 2 or sales == later == 2) else 0


class Errors(NamedTuple):
    """A member's, one step ahead, on its series end to end; NaN while they are closed."""

    member: Member
    values: Array  # relative ones where the member's are
    lengths: np.ndarray

    @classmethod
    def of(cls, member: Member, data: Packed) -> "Errors":
        means, lengths = member.one_steps()
        errors = data.while_open(member.closures) - means
        if member.error_power == 1:
            errors /= np.maximum(np.abs(means), 1e-300)
        return cls(member, errors, lengths)

    def spikes(self) -> list[Spikes | None]:
        """Those that it has clipped, in each series. A run of them is one event."""
        member, errors, lengths = self
        if not member.clips:
            return [None] * len(lengths)
        is_large = np.abs(errors) > (DEFAULT_CLIP * member.deviations()).repeat(lengths)
        stops, follows = lengths.cumsum(), np.append(False, is_large)
        follows[stops] = False
        (places,) = (is_large & ~follows[:-1]).nonzero()
        sizes, edges = errors[places].tolist(), places.searchsorted(stops).tolist()
        counts = np.add.reduceat(errors == errors, stops - lengths, dtype=int).tolist()
        return [
            Spikes(tuple(sizes[first:stop]), count, member.error_power == 1)
            for first, stop, count in zip([0, *edges], edges, counts, strict=False)
        ]


def spikes_of(member: Member, batch: Batch) -> list[Spikes | None]:
    if not member.clips:
        return [None] * len(batch)
    return Errors.of(member, Packed.of(batch)).spikes()


def save_cleaning(cleaning: Cleaning) -> State:
    return cleaning._asdict() | {
        "spikes": cleaning.spikes and cleaning.spikes._asdict()
    }


def load_cleaning(state: State) -> Cleaning:
    spikes = state["spikes"] and Spikes(**state["spikes"])
    return Cleaning(state["launch"], state["outages"], spikes)
