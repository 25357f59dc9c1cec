"""When each period is, in the terms that calendar effects need."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._cached import cached_property

Array = NDArray[np.float64]
YEAR = 365.2425  # days
DATES = 12 * 31  # see `Times.dates`
_LONGEST_KEPT = 1000  # periods
_MOST_SLOTS = 96  # of a day; finer periods share theirs


class NamedDays(Protocol):
    """Holidays."""

    @property
    def days(self) -> np.ndarray: ...
    @property
    def numbers(self) -> np.ndarray: ...
    @property
    def names(self) -> tuple[str, ...]: ...
    def __hash__(self) -> int: ...


class Times:
    """Periods of `step` days, whose labels are those `moments`: local days since 1970.

    A label from Friday to Sunday ends its week, and one from the 26th its month or quarter.
    """

    def __init__(
        self, moments: Array, step: float, holidays: NamedDays | None = None
    ) -> None:
        if step == 7:
            moments = moments - 6 * (weekday_of(moments // 1) >= 4)
        elif step > 27:
            months = month_of(moments // 1)
            is_end = moments - first_of(months) >= 25
            moments = 1.0 * first_of(months - is_end * (round(step / 30.44) - 1))
        self.moments, self.step, self.holidays = moments, step, holidays
        self.days = np.floor(moments + 1e-9).astype(np.intp)
        self.slots_a_day = min(max(round(1 / step), 1), _MOST_SLOTS)

    def __len__(self) -> int:
        return len(self.days)

    @property
    def span(self) -> int:
        """In days."""
        return int(self.days[-1] - self.days[0] + max(self.step, 1))

    @cached_property
    def weekdays(self) -> np.ndarray:
        return weekday_of(self.days)

    @cached_property
    def slots(self) -> np.ndarray:
        """Of the day."""
        return ((self.moments - self.days) * self.slots_a_day + 1e-6).astype(np.intp)

    @cached_property
    def slots_of_week(self) -> np.ndarray:
        return self.weekdays * self.slots_a_day + self.slots

    @cached_property
    def year_shares(self) -> Array:
        """How far through its year the middle of each lies."""
        return (self.moments + self.step / 2) / YEAR % 1

    @cached_property
    def years_back(self) -> np.ndarray:
        """Whole years before the last period."""
        return ((self.days[-1] - self.days) // YEAR).astype(np.intp)


def times_at(moments: Array, step: float, holidays: NamedDays | None) -> Times:
    """A panel's series share them, and short ones cost little else."""
    make = _times_at if len(moments) <= _LONGEST_KEPT else _times_at.__wrapped__
    return make(moments.tobytes(), step, holidays)


@lru_cache(maxsize=64)
def _times_at(content: bytes, step: float, holidays: NamedDays | None) -> Times:
    return Times(np.frombuffer(content), step, holidays)


class Adjustment(NamedTuple):
    """What a series' terms do in some periods: they add to it, or else to its logarithm."""

    effects: Array  # -inf while it is closed
    variances: Array
    adds: bool

    @property
    def exposure(self) -> Array:
        """Its logarithm; 0 while closed."""
        return np.where(self.effects > -np.inf, self.effects, 0)

    def removed_from(self, y: Array) -> Array:
        rest = y - self.exposure if self.adds else y / np.exp(self.exposure)
        return np.where(self.effects > -np.inf, rest, np.nan)


class Effect(NamedTuple):
    """A row of `calendar_effects`, on the scale of its terms."""

    name: str
    effect: float
    deviation: float


def step_of(moments: Array) -> float:
    """In days; closed times only lengthen some steps. 0 if they do not tell."""
    steps = np.diff(moments)
    steps = steps[steps > 1e-9]
    return float(steps.min() if steps.min() < 7 else steps.mean()) if len(steps) else 0


def weekday_of(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days + 3) % 7


def month_of(days: np.ndarray) -> np.ndarray:
    """Since 1970."""
    return days.astype("M8[D]").astype("M8[M]").astype(np.intp)


def first_of(months: np.ndarray) -> np.ndarray:
    return months.astype("M8[M]").astype("M8[D]").astype(np.intp)


def date_of(days: np.ndarray) -> np.ndarray:
    """31 times the month and the day, both from 0."""
    months = month_of(days)
    return 31 * (months % 12) + days - first_of(months)
