"""How weights and spreads follow the errors that members make after their fit.

Those errors are honest: no parameter has seen them. All sums go period by period, so it
does not matter in which pieces the new data come.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._estimation.design import closed_periods
from .._estimation.form import Array
from .._families.arrays import Packed
from .._families.protocol import Member
from .._forecast.window import Window
from .calibration import OWN_WORTH, smoothed
from .cleaning import Cleaning, noise_of
from .weights import DORMANT, revised

Placed = Iterable[tuple[Member, Sequence[int] | np.ndarray]]

_DISCOUNT = 0.98  # for each period; half is forgotten in 34
_LONGEST = 1000  # periods, after which nothing is left
_WORTH = 10.0  # of the weights at the fit, in new periods
_IMPOSSIBLE = 2  # one value below a member's floor costs nothing, and three cost all


_FITTED = 4  # the fields of a track that the fit sets


class Track(NamedTuple):
    """An entry for each of a combination's weights."""

    priors: Array  # the weights at the fit
    worth: Array  # of those, in new periods
    factors: Array  # see `backtest_factor`
    fitted_deviations: Array  # see `Member.deviations`
    # The rest has moved since: first, discounted sums over the new periods.
    squares: Array
    counts: Array
    impossible: Array
    deviations: Array
    memory: Array  # the periods that `deviations` rest on

    @classmethod
    def start(cls, *fitted: Array | float) -> "Track":
        """From the fields up to `fitted_deviations`."""
        return cls(*np.broadcast_arrays(*fitted, 0.0, 0.0, 0.0, fitted[-1], OWN_WORTH))

    @classmethod
    def of(
        cls, members: Placed, weights: Array, factors: Array | float = 1.0
    ) -> "Track":
        """Of members that have just been fitted."""
        deviations = np.empty(len(weights))
        for member, places in members:
            deviations[places] = member.deviations()
        return cls.start(weights, _WORTH, factors, deviations)

    @classmethod
    def held(cls, weights: Array) -> "Track":
        """With weights and spreads that no errors move."""
        return cls.start(weights, np.inf, 1.0, np.nan)

    @property
    def is_held(self) -> bool:
        return bool(np.isinf(self.worth).any())

    def of_members(self, stays: np.ndarray, owners: np.ndarray) -> "Track":
        """Of the marked weights, whose priors sum to 1 again."""
        priors = remaining(self.priors, owners, stays)[0]
        return Track(priors, *(column[stays] for column in self[1:]))

    def restarted(self, marks: np.ndarray | bool = True) -> "Track":
        """The marked entries as they were at the fit."""
        first = Track.start(*self[:_FITTED])
        return Track(
            *(np.where(marks, *pair) for pair in zip(first, self, strict=True))
        )

    @np.errstate(all="ignore")
    def after(
        self,
        members: Placed,
        owners: np.ndarray,
        data: Packed,
        cleanings: Sequence[Cleaning],
        new: np.ndarray,
    ) -> "Track":
        """`members` have gone through `data`, whose last `new` periods are to count."""
        ages = np.arange(min(new.max(initial=0), _LONGEST))[::-1]
        errors, sizes, are_impossible = np.full((3, len(ages), len(owners)), np.nan)
        has_noise = any(cleaning.noise for cleaning in cleanings)
        for member, places in members:
            numbers = owners[places]
            y, means = _last(member, part := data.take(numbers), ages, new[numbers])
            errors[:, places] = own = (y - means).T
            sizes[:, places] = np.abs(own / means.T**member.error_power)
            if has_noise and (
                noise := noise_of(
                    member, part, [cleanings[n] for n in numbers.tolist()]
                )
            ):
                sizes[:, places] /= np.transpose(
                    [own.take(-1 - ages, mode="wrap") for own in noise]
                )
            are_impossible[:, places] = (y <= member.floor).T
        squares, counts, impossible, deviations, memory = self[_FITTED:]
        for error, size, is_impossible in zip(
            errors, sizes, are_impossible, strict=True
        ):
            kept = np.where(is_seen := error == error, _DISCOUNT, 1)
            squares = kept * squares + np.where(is_seen, error**2, 0)
            counts, memory = kept * counts + is_seen, kept * memory + is_seen
            impossible = kept * impossible + is_impossible
            deviations = smoothed(deviations, size, memory)
        moved = squares, counts, impossible, deviations, memory
        return Track._make(self[:_FITTED] + moved)

    @np.errstate(all="ignore")
    def weights(self, owners: np.ndarray) -> Array:
        """Few errors say little, so each member's are shrunk to those of the series."""
        trust = self.counts / (self.counts + self.worth)
        own = np.nan_to_num(self.squares / self.counts)
        usual = np.bincount(owners, self.priors * own)[owners]
        losses = np.sqrt(trust * own + (1 - trust) * usual)
        repeats = self.impossible * np.maximum(self.impossible - 1, 0)
        odds = np.exp(-_IMPOSSIBLE * repeats).clip(1e-100)
        floors = DORMANT * trust * odds
        return revised(self.priors * odds, floors, losses, owners.astype(np.intp))

    def spreads(
        self, member: Member, places: Sequence[int] | np.ndarray, window: Window
    ) -> Array:
        """As the window takes them. Within the sample, new errors do not count."""
        factors, has_moved = self.factors[places], self.counts[places] > 0
        if window.is_beyond_sample and has_moved.any():
            ratios = np.nan_to_num(self.deviations[places] / member.deviations(), nan=1)
            factors = factors * np.where(has_moved, ratios, 1)
        return np.broadcast_to(factors[:, None], (len(factors), window.steps))


def _last(
    member: Member, data: Packed, ages: np.ndarray, new: np.ndarray
) -> tuple[Array, Array]:
    """By row and age: the new observations while it was open, and their predictions."""
    lengths = data.stops - data.starts
    rows = (lengths[:, None] - 1 - ages).clip(0)
    y = np.where(ages < new[:, None], data.y[data.starts[:, None] + rows], np.nan)
    for row in range(len(data)) if member.closures else ():
        closed = closed_periods(member.closures, data[row].z, data[row].names)
        if closed is not None:
            y[row, closed[rows[row]]] = np.nan
    means, counts = member.one_steps(since_fit=True)
    return y, np.append(means, np.nan)[(counts.cumsum()[:, None] - 1 - ages).clip(0)]


def remaining(
    weights: Array, owners: np.ndarray, stays: np.ndarray
) -> tuple[Array, np.ndarray]:
    """The weights that stay, summing to 1 again, and their owners."""
    left, series = weights[stays], owners[stays]
    if not stays.all():
        has_lost = np.isin(series, owners[~stays])
        left[has_lost] /= np.bincount(series, left)[series[has_lost]]
    return left, series
