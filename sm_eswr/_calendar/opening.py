"""Working weeks and opening hours: times of the local week, of which some never occur."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from .calendar import OFF, Calendar
from .regular import DAY
from .zones import changes_clock, localized, meant

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_MONDAY = np.datetime64("1969-12-29")
# Times count as closed once so many would go missing so often by chance this seldom.
_CHANCE = 0.01


class Opening(Calendar):
    """`is_open` has a row for each weekday and a column for each of `hours`.

    Its ticks pass over all hours of all days that ever open. So a short Saturday leaves
    the time of day in its phase, and the week has a whole number of days.
    """

    def __init__(
        self,
        is_open: np.ndarray,
        hours: np.ndarray,
        grain: pd.Timedelta,
        model: pd.Timestamp,
    ) -> None:
        self.is_open, self.hours, self.grain = is_open, hours.astype("m8[ns]"), grain
        self._zone, self._unit = model.tz, model.unit
        days = np.flatnonzero(is_open.any(axis=1))
        self._days = days
        self._slots = np.flatnonzero(is_open[days])  # as ticks of a week
        within = days[:, None] * DAY.to_timedelta64() + self.hours
        self._offsets = within.ravel()[self._slots].astype(f"m8[{self._unit}]")
        self.week, self._ticks_a_week = len(self._slots), within.size
        self.period = len(hours) if len(hours) > 1 else len(days)
        self.is_even = self.week == self._ticks_a_week
        self.name = " ".join(WEEKDAYS[day] for day in days)
        if len(hours) > 1:
            first, last = (pd.Timestamp(0) + self.hours[end] for end in (0, -1))
            self.name += (
                f", {self.week} times a week from {first:%H:%M} to {last:%H:%M}"
            )

    @property
    def ticks_a_week(self) -> float:
        return self._ticks_a_week

    def places(self, times: pd.Index) -> np.ndarray:
        found = self._places_of(times.tz_localize(None))
        if changes_clock(self._zone) and (found == OFF).any():
            found = np.where(found == OFF, self._places_of(meant(times)), found)
        return found

    def _places_of(self, wall: pd.DatetimeIndex) -> np.ndarray:
        weeks, within = np.divmod(wall.to_numpy() - _MONDAY, np.timedelta64(7, "D"))
        slots = np.minimum(self._offsets.searchsorted(within), self.week - 1)
        return np.where(self._offsets[slots] == within, weeks * self.week + slots, OFF)

    def times(self, places: np.ndarray) -> pd.Index:
        weeks, slots = np.divmod(places, self.week)
        mondays = pd.DatetimeIndex((_MONDAY + 7 * weeks).astype("M8[s]")).as_unit(
            self._unit
        )
        return localized(mondays + self._offsets[slots], self._zone)

    def ticks(self, places: np.ndarray) -> np.ndarray:
        weeks, slots = np.divmod(places, self.week)
        return weeks * self._ticks_a_week + self._slots[slots]

    def seasons(self, periods: tuple[float, ...]) -> tuple[float, ...]:
        """A period that counts the closed times too, as 7 or 24, stands for the open ones."""
        hours, days = len(self.hours), len(self._days)
        a_day = DAY / self.grain
        lengths: dict[float, float] = {
            a_day * count: hours * own for count, own in [(1, 1), (7, days)]
        }
        if self._days[-1] < 5:
            lengths[5 * a_day] = hours * days
        lengths |= {a_day * year: hours * round(days * year / 7) for year in (364, 365)}
        ours = hours, hours * days, (year := hours * days * 365.25 / 7)
        lengths |= {a_day * each: year for each in (365.24, 365.2425, 365.25)}
        translated = (m if m in ours else lengths.get(m, m) for m in periods)
        return tuple(dict.fromkeys(translated))


def infer_opening(times: pd.DatetimeIndex) -> Opening | None:
    """From sorted, distinct times, if they show that some time of the week is closed.

    A time that never occurs is closed, and one that is absent now and then is missing.
    A local clock at even steps is also read here, as elapsed time would drift from it.
    """
    wall = meant(times)
    hours, columns = np.unique(
        (wall - wall.normalize()).to_numpy(), return_inverse=True
    )
    dates = wall.to_numpy().astype("M8[D]")
    seen = np.zeros((7, len(hours)), int)
    np.add.at(seen, (wall.day_of_week, columns), 1)
    grain = _grain(hours, seen.sum(axis=0), len(np.unique(dates)))
    if grain is None or np.count_nonzero(seen) < 2:
        return None
    chances = _chances(wall, hours)
    occurs = seen > 0
    absent, due = np.maximum(chances - seen, 0)[occurs].sum(), chances[occurs].sum()
    rate = (absent + 0.5) / (due + 1)

    def is_proof(
        times_absent: Any, closed: Any, among: float, are_days: bool = False
    ) -> Any:
        ways = gammaln(among + 1) - gammaln(closed + 1) - gammaln(among - closed + 1)
        # A closed weekday is common, so it needs less proof where nothing else is absent.
        is_likely = are_days and not absent
        by_chance = (
            rate if is_likely else (absent + times_absent) / (due + times_absent)
        )
        return ways + xlogy(times_absent * closed, by_chance) < np.log(_CHANCE)

    span, days = (dates[-1] - dates[0]).astype(int), seen.sum(axis=1) == 0
    weeks = chances.max(axis=1)
    closed_days = days & (weeks >= 2) & is_proof(chances.sum(axis=1), 1, 7, True)
    if (
        days.any()
        and weeks[days].min() >= 2
        and is_proof(weeks[days].min(), days.sum(), 7, True)
    ):
        closed_days = days.copy()
    if days[5:].all() and span > 7 and rate < 0.25:  # one weekend is enough
        closed_days[5:] = True
    early = ~occurs & ~days[:, None] & (chances >= 2)  # as on a short Saturday
    is_open = ~(early & is_proof(chances, np.count_nonzero(early), seen.size))
    is_open[closed_days] = False
    a_day = DAY / grain
    has_nights = len(hours) < a_day
    if has_nights and not (span >= 2 and is_proof(span, a_day - len(hours), a_day)):
        return None
    is_mostly_there = 2 * len(times) >= chances[is_open].sum()
    is_plain = (
        is_open.all()
        and not has_nights
        and not (len(hours) > 1 and changes_clock(times.tz))
    )
    if is_plain or not is_mostly_there:
        return None
    return Opening(is_open, hours, grain, times[0])


def times_of_week(times: pd.DatetimeIndex) -> np.ndarray:
    """A small number for each, the same for those at one time of the week."""
    return pd.factorize((meant(times).to_numpy() - _MONDAY) % np.timedelta64(7, "D"))[0]


def _grain(hours: np.ndarray, counts: np.ndarray, days: int) -> pd.Timedelta | None:
    """The usual step between `hours`, unless one of them is a stray."""
    if len(hours) == 1:
        return DAY
    usual = hours[2 * counts >= counts.max()]
    steps, votes = np.unique(
        np.diff(usual if len(usual) > 1 else hours), return_counts=True
    )
    grain = steps[np.argmax(votes)]
    is_on_grid = (hours - usual[0]) % grain == np.timedelta64(0, "s")
    is_stray = ~is_on_grid & (2 * counts < days)
    return None if is_stray.any() or len(usual) == 1 else pd.Timedelta(grain)


def _chances(wall: pd.DatetimeIndex, hours: np.ndarray) -> np.ndarray:
    """How often each time of the week comes round between the first and the last."""
    slots = np.arange(7)[:, None] * np.timedelta64(1, "D") + hours
    week = np.timedelta64(7, "D")
    first, last = (wall.to_numpy()[end] - _MONDAY for end in (0, -1))
    return (last - slots) // week + (slots - first) // week + 1
