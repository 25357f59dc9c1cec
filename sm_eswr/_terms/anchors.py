"""The rules by which a day recurs, such as "the first Friday from 23 November".

A rule has a kind and a key, which saved files hold: add kinds, and change none.
"""

from calendar import day_name, month_name
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from .times import DATES, NamedDays, date_of, first_of, month_of, weekday_of

NEVER = -(10**9)  # the day of a rule in a cycle that lacks it
WORKDAY, WEEKEND = 1, 2
_EPOCH = 719163  # the ordinal of 1970
_REACH = 64  # days that a holiday's key can lie before it


class Kind(IntEnum):
    # Each year. The key is a date as from `date_of`.
    DATE = 0
    DATE_ON_WORKDAY = 1
    DATE_ON_WEEKEND = 2
    NEAREST_WORKDAY = 3
    NEXT_WORKDAY = 4
    WEEKDAY_FROM_DATE = 5  # plus `DATES` times the weekday
    EASTER = 6  # the key is the days after it
    ORTHODOX_EASTER = 7
    # Each month. The key counts from 0 at its start, or from -1 at its end.
    DAY_OF_MONTH = 8
    WORKDAY_OF_MONTH = 9
    WORKDAY_BY_DAY_OF_MONTH = 10  # on that day, or the last before it
    WEEKDAY_OF_MONTH = 11  # the weekday, plus 7 times the week
    FORTNIGHT = 12
    # The key is from `holiday_key`.
    HOLIDAY = 13
    HOLIDAY_ON_WORKDAY = 14
    HOLIDAY_ON_WEEKEND = 15
    BRIDGE_DAY = 16
    WORKDAY_BESIDE_HOLIDAYS = 17  # as WORKDAY_OF_MONTH, but no holiday is one


def day_types(days: np.ndarray) -> np.ndarray:
    return np.where(weekday_of(days) < 5, WORKDAY, WEEKEND)


def types_of(kinds: np.ndarray) -> np.ndarray:
    """Of the days on which each acts, as bits."""
    types = np.full(len(Kind), WORKDAY | WEEKEND)
    types[[Kind.DATE_ON_WORKDAY, Kind.HOLIDAY_ON_WORKDAY]] = WORKDAY
    types[[Kind.DATE_ON_WEEKEND, Kind.HOLIDAY_ON_WEEKEND]] = WEEKEND
    return types[kinds]


def holiday_key(number: int, offset: int) -> int:
    """Number 0 stands for all holidays."""
    return 2 * _REACH * number + offset + _REACH


def days_of(
    kind: int, keys: np.ndarray, years: range, holidays: NamedDays | None
) -> np.ndarray:
    """By key and cycle: the days since 1970 in those years since then, or `NEVER`."""
    keys, months = keys[:, None], np.arange(12 * years.start, 12 * years.stop)
    if kind <= Kind.WEEKDAY_FROM_DATE:
        return _by_date(kind, keys, months[::12])
    if kind <= Kind.ORTHODOX_EASTER:
        method = EASTER_WESTERN if kind == Kind.EASTER else EASTER_ORTHODOX
        return keys + [easter(1970 + y, method).toordinal() - _EPOCH for y in years]
    firsts = first_of(np.append(months, months[-1] + 1))
    if kind == Kind.FORTNIGHT:
        return keys + 14 * np.arange(firsts[0] // 14, firsts[-1] // 14 + 1)
    if kind <= Kind.WEEKDAY_OF_MONTH:
        return _by_month(kind, keys, firsts, ())
    assert holidays is not None
    if kind == Kind.WORKDAY_BESIDE_HOLIDAYS:
        return _by_month(Kind.WORKDAY_OF_MONTH, keys, firsts, holidays.days)
    return _by_holiday(kind, keys, holidays, firsts[0], firsts[-1])


def _by_date(kind: int, keys: np.ndarray, januaries: np.ndarray) -> np.ndarray:
    weekday, (month, day) = keys // DATES, np.divmod(keys % DATES, 31)
    firsts = first_of(januaries + np.arange(13)[:, None])
    days = firsts[month[:, 0]] + day
    own, exists = weekday_of(days), days < firsts[month[:, 0] + 1]
    if kind == Kind.WEEKDAY_FROM_DATE:
        return days + (weekday - own) % 7
    if kind in (Kind.NEAREST_WORKDAY, Kind.NEXT_WORKDAY):
        days = days + np.where(
            own == 5, -1 if kind == Kind.NEAREST_WORKDAY else 2, own == 6
        )
    return np.where(exists, days, NEVER)


def _by_month(
    kind: int, keys: np.ndarray, firsts: np.ndarray, holidays: np.ndarray | tuple[()]
) -> np.ndarray:
    ends = np.where(keys < 0, firsts[1:], firsts[:-1])
    if kind == Kind.WORKDAY_OF_MONTH:
        found = np.busday_offset(
            ends.astype("M8[D]"), keys, "forward", holidays=holidays
        )
        return found.astype(np.intp)
    days = ends + keys
    if kind == Kind.WEEKDAY_OF_MONTH:
        week = ends + keys // 7 * 7
        return week + (keys - weekday_of(week)) % 7
    exists = days < firsts[1:]
    if kind == Kind.WORKDAY_BY_DAY_OF_MONTH:
        days = days - (weekday_of(days) - 4).clip(0)
    return np.where(exists, days, NEVER)


def _by_holiday(
    kind: int, keys: np.ndarray, holidays: NamedDays, first: int, stop: int
) -> np.ndarray:
    every = holidays.days.astype(np.intp)
    rows = slice(*every.searchsorted([first, stop]))
    (number, offset), days = np.divmod(keys, 2 * _REACH), every[rows]
    numbers, weekdays = holidays.numbers[rows], weekday_of(days)
    is_own = (number == 0) | (number == numbers)
    if kind == Kind.HOLIDAY:
        is_own &= (number == 0) | ~_are_substitutes(days, numbers)
    elif kind == Kind.BRIDGE_DAY:  # between it and a weekend
        is_own &= np.isin(weekdays, [1, 3])
        days = days + weekdays - 2
    days = days + offset - _REACH
    # The days beside holidays are none themselves.
    is_beside = (number == 0) & ((offset != _REACH) | (kind == Kind.BRIDGE_DAY))
    return np.where(is_own & ~(is_beside & np.isin(days, every)), days, NEVER)


def _are_substitutes(days: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Whether each is the day off for a holiday that fell on the weekend."""
    codes, is_weekend = days - NEVER * numbers, weekday_of(days) >= 5
    beside = codes[:, None] + [-3, -2, -1, 1]
    is_alone = ~np.isin(beside, codes[~is_weekend]).any(axis=1)
    return ~is_weekend & is_alone & np.isin(beside, codes[is_weekend]).any(axis=1)


def years_around(first: int, last: int) -> range:
    """Those whose rules can reach these days."""
    start, stop = month_of(np.array([first - _REACH, last + _REACH])) // 12
    return range(start, stop + 1)


class Candidates(NamedTuple):
    """Rules with a length in periods. Those of one group share their prior odds."""

    rules: np.ndarray  # a row of kind, key, length and group for each
    edges: np.ndarray  # where in `days` the occurrences of each begin and end
    days: np.ndarray

    def joined(self, later: "Candidates") -> "Candidates":
        return Candidates(
            np.vstack([self.rules, later.rules]),
            np.vstack([self.edges, later.edges + len(self.days)]),
            np.r_[self.days, later.days],
        )


Group = list[tuple[Kind, np.ndarray, tuple[int, ...]]]  # with their keys and lengths


def candidates_of(
    groups: list[Group],
    years: range,
    holidays: NamedDays | None,
    first_group: int = 0,
) -> Candidates:
    found = Candidates(
        np.empty((0, 4), np.intp), np.empty((0, 2), np.intp), np.empty(0, np.intp)
    )
    for number, group in enumerate(groups, first_group):
        for kind, keys, lengths in group:
            days = days_of(kind, keys, years, holidays)
            counts = (days != NEVER).sum(axis=1)
            edges = np.c_[counts.cumsum() - counts, counts.cumsum()]
            columns = np.broadcast_arrays(
                kind, keys, np.array(lengths)[:, None], number
            )
            rules = np.stack(columns, axis=-1).reshape(-1, 4)
            own = Candidates(
                rules, np.tile(edges, (len(lengths), 1)), days[days != NEVER]
            )
            found = found.joined(own)
    return found


_ALL_DATES = np.arange(DATES)
_ALL_DATES = _ALL_DATES[
    _by_date(Kind.DATE, _ALL_DATES[:, None], np.array([24]))[:, 0] != NEVER
]
_ON_WEEKDAYS = (_ALL_DATES + DATES * np.arange(7)[:, None]).ravel()
# Those of the first to the fourth of a month, and of the last.
_IS_NTH = np.isin(_ON_WEEKDAYS % 31, [0, 7, 14, 21]) | np.isin(
    _ON_WEEKDAYS % DATES, _ALL_DATES[np.flatnonzero(_ALL_DATES % 31 == 0) - 7]
)
_MOVED = (
    Kind.DATE_ON_WORKDAY,
    Kind.DATE_ON_WEEKEND,
    Kind.NEAREST_WORKDAY,
    Kind.NEXT_WORKDAY,
)
_LENT_TO_WHITSUN = np.arange(-52, 62)
_CHRISTMAS = 11 * 31 + 24
_YEAR_END = np.array([-1, 0, 1, 6, -_CHRISTMAS]) + _CHRISTMAS
# So many countries keep these that one occurrence is enough.
_WIDELY_KEPT: Group = [
    (Kind.DATE, _YEAR_END, (1,)),
    (Kind.DATE_ON_WORKDAY, _YEAR_END[[0, 2]], (7, 10)),
    (Kind.EASTER, np.array([-2, 1]), (1,)),
]


@lru_cache(maxsize=16)  # a panel's series share them
def calendar_candidates(years: range, is_weekly: bool, has_months: bool) -> Candidates:
    """A week has the effect of any day that it holds."""
    one, near_easter, days = (1,), np.arange(-10, 8), np.arange(-3, 31)
    runs, short = (
        ((2, 3), (1, 2)) if is_weekly else ((2, 3, 4, 5, 7, 10, 14), (1, 2, 3, 5))
    )
    groups: list[Group] = [
        [] if is_weekly else _WIDELY_KEPT,
        [(Kind.DATE, _ALL_DATES, one)],
        [(Kind.DATE, _ALL_DATES, runs)],
        [(Kind.EASTER, near_easter, one)],
        [(Kind.EASTER, _LENT_TO_WHITSUN, one), (Kind.EASTER, near_easter, runs)],
        [(Kind.ORTHODOX_EASTER, near_easter, short)],
        [(Kind.WEEKDAY_FROM_DATE, _ON_WEEKDAYS[_IS_NTH], one)],
        [(Kind.DAY_OF_MONTH, days, short)],
        [(Kind.FORTNIGHT, np.arange(14), short[: 1 if is_weekly else 3])],
    ]
    if not is_weekly:
        groups += [
            [(kind, _ALL_DATES, one) for kind in _MOVED],
            [(Kind.DATE_ON_WORKDAY, _ALL_DATES, runs)],
            [(Kind.WEEKDAY_FROM_DATE, _ON_WEEKDAYS[~_IS_NTH], one)],
            [(Kind.WEEKDAY_FROM_DATE, _ON_WEEKDAYS[_IS_NTH], (2, 3, 4))],
            [(Kind.WORKDAY_OF_MONTH, np.arange(-5, 10), one)],
            [
                (Kind.WORKDAY_BY_DAY_OF_MONTH, days, short[:3]),
                (Kind.WEEKDAY_OF_MONTH, np.arange(-7, 28), one),
            ],
        ]
    if has_months:
        firsts, lengths = (
            _ALL_DATES[_ALL_DATES % 31 == 0],
            (3, 4) if is_weekly else (21, 31),
        )
        groups += [
            [(Kind.DATE, firsts, lengths[1:])],
            [(Kind.DATE, _ALL_DATES, lengths)],
        ]
    return candidates_of(groups, years, None)


def holiday_groups(holidays: NamedDays, is_weekly: bool) -> list[Group]:
    """The first three are those of the holidays themselves: of all, and twice of each."""

    def keys(numbers: np.ndarray, *offsets: int) -> np.ndarray:
        return np.add.outer(holiday_key(0, 0) + 2 * _REACH * numbers, offsets).ravel()

    every, each, one = np.zeros(1, int), np.arange(1, len(holidays.names) + 1), (1,)
    if is_weekly:
        return [
            [(Kind.HOLIDAY, keys(every, 0), one)],
            [(Kind.HOLIDAY, keys(each, 0), one)],
            [],
            [(Kind.HOLIDAY, keys(every, -7, 7), one)],
            [(Kind.HOLIDAY, keys(each, -14, -7, -3, -1, 3, 7), (1, 2))],
        ]
    runs = 2, 3, 4, 5, 7, 10, 14
    on = Kind.HOLIDAY_ON_WORKDAY, Kind.HOLIDAY_ON_WEEKEND
    return [
        [(kind, keys(every, 0), one) for kind in on],
        [(Kind.HOLIDAY_ON_WORKDAY, keys(each, 0), one)],
        [(Kind.HOLIDAY, keys(each, 0), one)],
        [(kind, keys(every, -1, 1), one) for kind in on]
        + [(Kind.BRIDGE_DAY, keys(every, 0), one)],
        [(Kind.HOLIDAY, keys(each, -1, 1), one), (Kind.BRIDGE_DAY, keys(each, 0), one)],
        [(Kind.HOLIDAY, keys(each, -3, -2, 2, 3), one)]
        + [(Kind.HOLIDAY, keys(each, -run, 1), (run,)) for run in runs],
        [(Kind.WORKDAY_BESIDE_HOLIDAYS, np.arange(-2, 3), one)],
    ]


def _ordinal(number: int) -> str:
    """From 0, or from -1 at the end."""
    if number < 0:
        return "last" if number == -1 else f"{_ordinal(-number - 1)} last"
    endings = {0: "st", 1: "nd", 2: "rd"}
    return f"{number + 1}{endings.get(number % 10 if number // 10 != 1 else 3, 'th')}"


def year_day_name(day: int) -> str:
    return date_name(date_of(np.array(day)).item())


def date_name(date: int) -> str:
    return f"{date % 31 + 1} {month_name[date % DATES // 31 + 1]}"


def _beside(offset: int, name: str) -> str:
    days = "the day" if abs(offset) == 1 else f"{abs(offset)} days"
    return f"{days} {'before' if offset < 0 else 'after'} {name}" if offset else name


def name_of(kind: int, key: int, holidays: NamedDays | None) -> str:
    if Kind.HOLIDAY <= kind <= Kind.BRIDGE_DAY:
        assert holidays is not None
        number, offset = divmod(key, 2 * _REACH)
        name = _beside(offset - _REACH, ("a holiday", *holidays.names)[number])
        on = f"{name}, on a workday", f"{name}, on a weekend"
        names = name, *on, f"the bridge day of {name}"
        return names[kind - Kind.HOLIDAY]
    if kind <= Kind.WEEKDAY_FROM_DATE:
        date, weekday = date_name(key), day_name[key // DATES]
        if kind == Kind.WEEKDAY_FROM_DATE and key % 31 in (0, 7, 14, 21):
            return f"the {_ordinal(key % 31 // 7)} {weekday} of {date.split()[1]}"
        return (
            date,
            f"{date}, on a workday",
            f"{date}, on a weekend",
            f"the workday nearest to {date}",
            f"the first workday from {date}",
            f"the first {weekday} from {date}",
        )[kind]
    fortnight = np.datetime64(key + 14 * 1409, "D")  # in January 2024
    return {
        Kind.EASTER: _beside(key, "Easter"),
        Kind.ORTHODOX_EASTER: _beside(key, "Orthodox Easter"),
        Kind.DAY_OF_MONTH: f"the {_ordinal(key)} day of the month",
        Kind.WORKDAY_BY_DAY_OF_MONTH: f"the last workday by the {_ordinal(key)} day",
        Kind.WEEKDAY_OF_MONTH: f"each month's {_ordinal(key // 7)} {day_name[key % 7]}",
        Kind.FORTNIGHT: f"every other {day_name[(key + 3) % 7]}, as {fortnight}",
    }.get(Kind(kind), f"the {_ordinal(key)} workday of the month")
