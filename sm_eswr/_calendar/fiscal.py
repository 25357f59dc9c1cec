"""Fiscal periods of 4, 4 and 5 weeks, in any order, with a 53rd week now and then."""

from itertools import product

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from .calendar import OFF, Calendar
from .zones import localized, meant

_CYCLES = (4, 4, 5), (4, 5, 4), (5, 4, 4)
_WEEK = np.timedelta64(7, "D")
_YEARS_AHEAD = 100  # for which 53rd weeks are foreseen


class Fiscal(Calendar):
    """Place 0 is `origin`, and from there the periods last `cycle` weeks in turn.

    A week is added before each of the places `leaps`.
    """

    name, period = "4-4-5 weeks", 12

    def __init__(
        self, origin: pd.Timestamp, cycle: tuple[int, ...], leaps: np.ndarray
    ) -> None:
        self.origin, self.cycle, self.leaps = origin, cycle, np.asarray(leaps, np.int64)
        self._wall = pd.DatetimeIndex([origin.tz_localize(None)]).as_unit(origin.unit)

    def _weeks(self, places: np.ndarray) -> np.ndarray:
        quarters, months = np.divmod(places, 3)
        added = self.leaps.searchsorted(places, "right")
        return 13 * quarters + np.cumsum([0, *self.cycle])[months] + added

    def places(self, times: pd.Index) -> np.ndarray:
        weeks, rest = np.divmod(meant(times).to_numpy() - self._wall.to_numpy(), _WEEK)
        near = np.arange(min(weeks.min() // 4, 0) - 1, max(weeks.max() // 4, 0) + 2)
        found = near[self._weeks(near).searchsorted(weeks)]
        is_on = (self._weeks(found) == weeks) & (rest == np.timedelta64(0, "s"))
        return np.where(is_on, found, OFF)

    def times(self, places: np.ndarray) -> pd.Index:
        elapsed = pd.TimedeltaIndex((self._weeks(places) * _WEEK).astype("m8[s]"))
        wall = (self._wall.repeat(len(places)) + elapsed).as_unit(self.origin.unit)
        return localized(wall, self.origin.tz)


def infer_fiscal(times: pd.DatetimeIndex) -> Fiscal | None:
    """From sorted, distinct times."""
    wall = meant(times).to_numpy()
    weeks, rest = np.divmod(wall - wall[0], _WEEK)
    gaps = np.diff(weeks)
    is_monthly = 2 * np.isin(gaps, (4, 5)).sum() > len(gaps) >= 3
    if rest.astype(np.int64).any() or not (is_monthly and 4 in gaps and 5 in gaps):
        return None
    fits = [
        (leaps, cycle)
        for cycle in _CYCLES
        if (leaps := _leaps(weeks, cycle)) is not None
    ]
    if not fits:
        return None
    leaps, cycle = min(fits, key=lambda fit: len(fit[0]))
    seen = Fiscal(times[0], cycle, np.array(leaps))
    return (
        Fiscal(times[0], cycle, _with_later_leaps(seen, len(times))) if leaps else seen
    )


def _leaps(weeks: np.ndarray, cycle: tuple[int, ...]) -> list[int] | None:
    """The places that come a week late; None if `weeks` do not follow the cycle."""
    place, reached, leaps = 0, 0, list[int]()
    for week in weeks[1:].tolist():
        while reached < week - 1:
            place, reached = place + 1, reached + cycle[place % 3]
        if reached == week - 1 and (not leaps or place - leaps[-1] >= 48):
            leaps.append(place)
        elif reached != week:
            return None
        reached = week
    return leaps if len(weeks) >= 12 or not leaps else None


def _with_later_leaps(seen: Fiscal, length: int) -> np.ndarray:
    """Foresee 53rd weeks, if a usual rule for the year's end explains those seen."""
    places = np.arange(seen.leaps[-1] % 12, max(length, seen.leaps[-1] + 1), 12)
    edges = meant(seen.times(places)).normalize()
    for days, variation in product((0, 1), ("nearest", "last")):  # ends, or starts
        ends = edges - pd.Timedelta(days=days)
        month = (ends[0] - pd.Timedelta(days=15)).month
        rule = offsets.FY5253(
            weekday=ends[0].day_of_week, startingMonth=month, variation=variation
        )
        years = pd.date_range(ends[0], periods=len(ends) + _YEARS_AHEAD, freq=rule)
        if (years[: len(ends)] == ends).all():
            long = np.flatnonzero(np.diff(years) > 52 * _WEEK) + 1
            return np.union1d(seen.leaps, places[0] + 12 * long)
    return seen.leaps
