"""Weekdays that have changed for good, by more than a robust filter would ever accept."""

from calendar import day_name
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from .closed import FEWEST, NEGLIGIBLE
from .times import Array, Effect, Times

_FEWEST_WEEKS = 4  # on each side
_GROSS = 5  # deviations


class WeekdayBreaks(NamedTuple):
    """A row for each, with its effect before and from its first day."""

    days: np.ndarray
    effects: Array
    variances: Array

    @classmethod
    def of(cls, y: Array, scaled: Array, days: Times) -> "WeekdayBreaks | None":
        """`scaled` is the daily `y` on the scale where effects add up."""
        (seen,), rows = (y == y).nonzero(), []
        sells = np.abs(y[seen]) > NEGLIGIBLE * np.abs(y[seen]).mean()
        weekdays, values = days.weekdays[seen], scaled[seen].copy()
        for weekday in set(weekdays.tolist()):
            values[weekdays == weekday] -= np.median(values[weekdays == weekday])
        values -= median_filter(values, 15, mode="mirror")
        least = max(float(np.abs(values).mean()), 1e-6 * np.ptp(scaled[seen]))
        for weekday in set(weekdays.tolist()):
            own = weekdays == weekday
            if found := _break_in(values[own], least):
                at, effect, variance = found
                effects = 0.0, effect
                if not sells[own][:at].any():
                    effects, variance = (-np.inf, 0), 0
                elif not sells[own][at:].any() and own.sum() - at >= FEWEST:
                    effects, variance = (0, -np.inf), 0
                rows.append((days.days[seen][own][at], effects, variance))
        return cls(*map(np.array, zip(*rows, strict=True))) if rows else None

    def over(self, times: Times) -> tuple[Array, Array]:
        found = np.zeros((2, len(times)))
        for day, effects, variance in zip(*self, strict=True):
            own = (times.days - day) % 7 == 0
            is_after = times.days[own] >= day
            found[:, own] = effects[1 * is_after], variance * is_after
        return found[0], found[1]

    def listed(self, times: Times) -> list[Effect]:
        found = []
        for day, (before, after), variance in zip(*self, strict=True):
            weekday, date = day_name[(day + 3) % 7], np.datetime64(int(day), "D")
            name = f"{weekday}s {'before' if before else 'since'} {date}"
            name = f"closed on {name}" if -np.inf in (before, after) else name
            found.append(Effect(name, before or after, variance**0.5))
        return found


def _break_in(values: Array, least: float) -> tuple[int, float, float] | None:
    """Its place, its size and the variance of that. `least` bounds the typical error."""
    count = len(values)
    if count < 2 * _FEWEST_WEEKS:
        return None
    places = np.arange(_FEWEST_WEEKS, count - _FEWEST_WEEKS + 1)
    sums = np.cumsum(values - values.mean())[places - 1]
    at = int(places[np.argmax(sums**2 / (places * (count - places)))])
    before, after = np.median(values[:at]), np.median(values[at:])
    errors = np.abs(values - np.where(np.arange(count) < at, before, after))
    # No medians, since most errors of rare sales are 0.
    deviation = 1.25 * max(errors[:at].mean(), errors[at:].mean(), least)
    has_held = errors[-_FEWEST_WEEKS:].max() < 0.5 * abs(after - before)
    if abs(after - before) <= _GROSS * deviation or not has_held:
        return None
    return at, float(after - before), float(deviation**2 / (count - at))
