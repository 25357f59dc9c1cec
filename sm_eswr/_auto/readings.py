"""How a series' candidates fade in and out, so that no threshold is a cliff.

A *reading* is one way to take a series: with a season or without, as counts or not. Where
a feature lies between two values, the series has both readings, and each gets a share of
the weight that moves with the feature. All thresholds are judged at one point from 0 to 1, so
k of them give k + 1 readings at most.
"""

from collections.abc import Callable, Hashable
from typing import TypeVar

Traits = TypeVar("Traits", bound=Hashable)
_LEAST_SHARE = 0.02  # that is worth a fit
_WIDTH = 0.125  # of a threshold, to either side


class Fade:
    """Judges thresholds at a point. The same answers hold from there up to `until`."""

    def __init__(self, point: float) -> None:
        self._point, self.until = point, 1.0

    def between(self, value: float, low: float, high: float) -> bool:
        """Never at `low`, always at `high`, and in proportion between them."""
        chance = (value - low) / (high - low)
        if chance < self._point + _LEAST_SHARE:
            return False
        if chance < 1 - _LEAST_SHARE:
            self.until = min(self.until, chance)
        return True

    def reaches(self, value: float, threshold: float) -> bool:
        return self.between(value, (1 - _WIDTH) * threshold, (1 + _WIDTH) * threshold)


def readings(read: Callable[[Fade], Traits]) -> dict[Traits, float]:
    """Each with its share."""
    shares, point = dict[Traits, float](), 0.0
    while point < 1:
        reading = read(fade := Fade(point))
        shares[reading] = shares.get(reading, 0) + fade.until - point
        point = fade.until
    return shares


def faded_in(threshold: float) -> float:
    """The value from which on every `Fade` `reaches` it."""
    return (1 + _WIDTH) * threshold
