"""The rules by which days recur, against pandas, dateutil and the holidays package."""

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil import rrule
from numpy.testing import assert_array_equal

from sm_eswr._input.holidays import read_holidays
from sm_eswr._terms.anchors import (
    NEVER,
    Kind,
    calendar_candidates,
    days_of,
    holiday_key,
    name_of,
)
from sm_eswr._terms.times import DATES

YEARS = range(45, 57)  # 2015 to 2026
DAYS = pd.date_range("2015", "2026-12-31")
AMERICAN = read_holidays("US", DAYS)


def dates(kind, key):
    days = days_of(kind, np.array([key]), YEARS, AMERICAN)[0]
    return pd.DatetimeIndex(days[days != NEVER].astype("M8[D]")).as_unit("s")


def rule(freq, **fields):
    found = rrule.rrule(freq, DAYS[0], until=DAYS[-1], **fields)
    return pd.DatetimeIndex(found).as_unit("s")


@pytest.mark.parametrize("seed", range(12))
def test_rules_give_the_days_of_dateutil(seed):
    month, day, weekday, week = (
        np.random.default_rng(seed).integers([12, 31, 7, 4]).tolist()
    )
    on, workdays = rrule.weekday(weekday), range(5)
    expected = {
        (Kind.DATE, 31 * month + day): rule(0, bymonth=month + 1, bymonthday=day + 1),
        (Kind.WEEKDAY_FROM_DATE, DATES * weekday + 31 * month + 7 * week): rule(
            0, bymonth=month + 1, byweekday=on(week + 1)
        ),
        (Kind.EASTER, day - 20): rule(0, byeaster=day - 20),
        (Kind.DAY_OF_MONTH, day): rule(1, bymonthday=day + 1),
        (Kind.DAY_OF_MONTH, -1 - week): rule(1, bymonthday=-1 - week),
        (Kind.WORKDAY_OF_MONTH, week): rule(1, byweekday=workdays, bysetpos=week + 1),
        (Kind.WORKDAY_OF_MONTH, -1 - week): rule(
            1, byweekday=workdays, bysetpos=-1 - week
        ),
        (Kind.WEEKDAY_OF_MONTH, 7 * week + weekday): rule(1, byweekday=on(week + 1)),
        (Kind.WEEKDAY_OF_MONTH, weekday - 7): rule(1, byweekday=on(-1)),
    }
    for (kind, key), days in expected.items():
        assert_array_equal(dates(kind, key), days, name_of(kind, key, None))


def test_a_date_moves_to_the_nearest_workday_as_independence_day_does():
    off = [
        d
        for d in holidays.US(years=range(2015, 2027))
        if d.month == 7 and d.weekday() < 5
    ]
    assert list(dates(Kind.NEAREST_WORKDAY, 31 * 6 + 3).date) == sorted(off)


def test_a_payday_on_a_weekend_comes_before_it():
    expected = [pd.offsets.BDay().rollback(day) for day in DAYS[DAYS.day == 25]]
    assert list(dates(Kind.WORKDAY_BY_DAY_OF_MONTH, 24)) == expected


def test_a_holiday_is_its_own_date_and_its_day_off_is_a_workday():
    key = holiday_key(AMERICAN.names.index("Christmas Day") + 1, 0)
    assert set(dates(Kind.HOLIDAY, key).strftime("%m-%d")) == {"12-25"}
    assert pd.Timestamp("2021-12-24") in dates(Kind.HOLIDAY_ON_WORKDAY, key)


def test_bridge_days_lie_between_a_holiday_and_a_weekend():
    found = dates(Kind.BRIDGE_DAY, holiday_key(0, 0))
    assert list(found[found.year == 2023].strftime("%m-%d")) == ["07-03", "11-24"]


def test_every_candidate_has_a_name_of_its_own():
    rules = np.unique(calendar_candidates(YEARS, False, True).rules[:, :2], axis=0)
    assert len({name_of(kind, key, None) for kind, key in rules.tolist()}) == len(rules)


@pytest.mark.parametrize("key", range(14))
def test_a_fortnight_is_named_by_one_of_its_days(key):
    name = name_of(Kind.FORTNIGHT, key, None)
    example = pd.Timestamp(name[-10:])
    assert example in dates(Kind.FORTNIGHT, key)
    assert example.day_name() in name
