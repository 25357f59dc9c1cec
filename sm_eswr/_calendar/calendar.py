"""What every kind of calendar answers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from .frequency import implied_week
from .labels import place

OFF = np.iinfo(np.int64).min  # the place of a time that is not on the calendar


class Calendar:
    """It numbers the times that occur. Those numbers are their *places*.

    Consecutive periods of a series are `stride` places apart: series may fall on
    different weekdays or months, and still share a calendar.
    """

    name: str
    stride = 1
    period = 1  # the shortest natural season
    freq: Any = None  # for pandas, if it has one that says the same
    # For calendars of days or less: the step, and how many times a week has.
    grain: pd.Timedelta | None = None
    week = 0
    is_local = True  # whether it follows the local clock, and not elapsed time
    is_even = True  # whether counting its periods gives their phases

    @property
    def ticks_a_week(self) -> float:
        """0 if they do not divide time by days."""
        return implied_week(self.freq)

    def places(self, times: pd.Index) -> np.ndarray:
        raise NotImplementedError

    def times(self, places: np.ndarray) -> pd.Index:
        raise NotImplementedError

    def ticks(self, places: np.ndarray) -> np.ndarray:
        """A count of periods in which seasons repeat; see `Phases`."""
        return places // self.stride

    def seasons(self, periods: tuple[float, ...]) -> tuple[float, ...]:
        """The caller's seasonal periods, in its ticks."""
        return periods

    def check_reach(self, last: int, steps: int) -> None:
        """Refuse steps after the place `last` for which there are no dates."""
        start = self.times(np.array([last]))
        with dates_within_reach(steps, start):
            self.times(np.array([last + steps * self.stride]))


@contextmanager
def dates_within_reach(steps: int, dates: pd.Index) -> Iterator[None]:
    """Turn pandas' many ways to overflow into one error."""
    try:
        yield
    except (OverflowError, ValueError, NotImplementedError):
        raise ValueError(
            f"The dates cannot be continued for {steps:,} steps after "
            f"{place(dates, len(dates) - 1)}: that is past the last one that pandas can hold "
            "(in nanoseconds, 2262-04-11). Forecast fewer steps, or give the times as "
            "periods or integers."
        ) from None
