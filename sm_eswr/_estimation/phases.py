"""Where in their seasons the periods lie, if counting them would not tell."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .form import Array


class Phases(NamedTuple):
    """A calendar's count of time, in which seasons repeat, seen from one period.

    It skips what a holiday or a change of clock takes out, and repeats an hour that the
    clock repeats. `counter` gives it for the periods `start` to `stop` - 1.
    """

    counter: Callable[[int, int], np.ndarray]
    first: int = 0

    def ticks(self, length: int) -> np.ndarray | None:
        """From 0, for so many periods and the one after; None if they just count up."""
        ticks = self.counter(self.first, self.first + length + 1)
        return None if (np.diff(ticks) == 1).all() else ticks - ticks[0]


def later(phases: Phases | None, periods: int) -> Phases | None:
    return phases and Phases(phases.counter, phases.first + periods)


def ticks_of(phases: Phases | None, length: int) -> np.ndarray | None:
    return None if phases is None else phases.ticks(length)


def ticks_in(phases: Phases | None, length: int) -> int:
    """From the first of so many periods to the one after them."""
    return length if (ticks := ticks_of(phases, length)) is None else int(ticks[-1])


def phase_counts(phases: Phases | None, length: int) -> np.ndarray:
    """One for each period: its phase in a season is the remainder."""
    ticks = ticks_of(phases, length)
    return np.arange(length) if ticks is None else ticks[:-1]


def on_even_grid(
    y: Array, z: Array | None, phases: Phases | None
) -> tuple[Array, Array | None]:
    """With a row for each tick, for rules that count rows. Skipped ones are missing."""
    if (ticks := ticks_of(phases, len(y))) is None:
        return y, z
    grid, reached = np.arange(ticks[:-1].max() + 1), np.maximum.accumulate(ticks[:-1])
    rows = reached.searchsorted(grid)
    even = np.where(reached[rows] == grid, y[rows], np.nan)
    if np.isnan(even).all():  # all that was seen lies within a repeated hour
        return y, z
    return even, None if z is None else z[rows]
