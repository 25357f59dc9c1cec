"""Times of the week and of the year at which a series is always 0."""

from calendar import day_name
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from .anchors import date_name
from .times import DATES, Array, Effect, Times, date_of

NEGLIGIBLE = 1e-3  # of the mean, which is as good as 0
FEWEST = 8  # periods that must show it
_EXCEPTIONS = 0.05  # the share of them that may have had a sale, unless lately
_CHANCE = 1e-4  # that a time of the week has so many zeros like any other
_SEASON_CHANCE = 0.05  # that quiet spells of such a length coincide in each year


def _closing(is_closed: np.ndarray) -> tuple[Array, Array]:
    return np.where(is_closed, -np.inf, 0), np.zeros(len(is_closed))


def _always_zero(sells: np.ndarray, phases: np.ndarray, count: int) -> np.ndarray:
    """Of observed periods in order."""
    counts, sales = (
        np.bincount(phases, None, count),
        np.bincount(phases[sells], None, count),
    )
    is_quiet = (counts >= FEWEST) & (sales <= _EXCEPTIONS * counts)
    for phase in np.flatnonzero(is_quiet & (sales > 1)).tolist():
        is_quiet[phase] = not sells[phases == phase][-2:].all()
    rate = sales[~is_quiet].sum() / (counts[~is_quiet].sum() + 1)
    # A few sales are exceptions only where the other phases hardly ever lack one.
    is_quiet &= sales <= _EXCEPTIONS * counts * rate**8
    return is_quiet & (bdtr(sales, counts, rate) < _CHANCE)


class ClosedTimes(NamedTuple):
    is_closed: np.ndarray  # by slot of the week

    @classmethod
    def of(
        cls, sells: np.ndarray, seen: np.ndarray, times: Times
    ) -> "ClosedTimes | None":
        if times.step >= 7:
            return None
        slots, found = times.slots_a_day, np.zeros(7 * times.slots_a_day, bool)
        for phases, count in (
            (times.slots, slots),
            (times.weekdays, 7),
            (times.slots_of_week, 7 * slots),
        ):
            rows = seen & ~found[times.slots_of_week]
            closed = _always_zero(sells[rows], phases[rows], count)
            if (
                phases is times.weekdays
            ):  # each day counts once, however many slots it has
                days = np.unique(times.days[rows], return_index=True)[1]
                closed &= np.bincount(phases[rows][days], None, 7) >= FEWEST / min(
                    slots, 4
                )
                closed = closed.repeat(slots)
            found |= np.resize(closed, len(found))
        return cls(found) if found.any() else None

    def over(self, times: Times) -> tuple[Array, Array]:
        return _closing(self.is_closed[times.slots_of_week])

    def listed(self, times: Times) -> list[Effect]:
        week = self.is_closed.reshape(7, -1)
        names = [
            f"{day_name[day]}s" for day in np.flatnonzero(week.all(axis=1)).tolist()
        ]
        if others := np.count_nonzero(week[~week.all(axis=1)]):
            names.append(
                f"{others * 24 / week.shape[1]:g} {'other ' * bool(names)}hours a week"
            )
        return [Effect(f"closed on {name}", -np.inf, 0) for name in names]


def _spells(marks: np.ndarray) -> list[np.ndarray]:
    """The runs of marked dates, which may pass the end of the year."""
    order = np.roll(np.arange(DATES), -int(marks.argmin()))
    edges = np.flatnonzero(np.diff(marks[order], prepend=False, append=False))
    return [order[start:stop] for start, stop in edges.reshape(-1, 2)]


def _days_in(times: Times) -> np.ndarray:
    """By period, its days."""
    return times.days[:, None] + np.arange(7 if times.step == 7 else 1)


class OffSeason(NamedTuple):
    is_closed: np.ndarray  # by date

    @classmethod
    def of(
        cls, sells: np.ndarray, seen: np.ndarray, times: Times
    ) -> "OffSeason | None":
        if times.span <= 366:
            return None
        days = _days_in(times)
        observed = np.unique(days[seen])
        dates, is_quiet = date_of(observed), ~np.isin(observed, days[seen & sells])
        counts, found = np.bincount(dates, None, DATES), np.zeros(DATES, bool)
        for spell in _spells(np.bincount(dates[~is_quiet], None, DATES) == 0):
            (own,), years = counts[spell].nonzero(), counts[spell].max()
            if years < 2 or counts[spell].sum() < FEWEST * days.shape[1] ** 0.5:
                continue
            others = np.r_[0, is_quiet[~np.isin(dates, spell)].cumsum()]
            length = min(len(own), len(others) - 1)
            alike = np.count_nonzero(
                others[length:] - others[: len(others) - length] == length
            )
            share = (alike + 0.5 * length) / (len(others) + length)
            found[spell[own[0] : own[-1] + 1]] = (
                share**years * 365 / len(own) < _SEASON_CHANCE
            )
        return cls(found) if found.any() else None

    def over(self, times: Times) -> tuple[Array, Array]:
        return _closing(self.is_closed[date_of(_days_in(times))].all(axis=1))

    def listed(self, times: Times) -> list[Effect]:
        return [
            Effect(
                f"closed from {date_name(own[0])} to {date_name(own[-1])}", -np.inf, 0
            )
            for own in _spells(self.is_closed)
        ]
