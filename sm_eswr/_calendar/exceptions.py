"""Rows at times of the week that are otherwise closed, such as one open Sunday.

The default leaves them out of a series' calendar, and keeps them. Once such a time has a row
two weeks running, it is open.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr

from .._estimation.form import Array
from .._formats.plain import State
from .calendar import OFF, Calendar
from .holidays import Holidays
from .inference import calendar_for, is_off
from .labels import place
from .opening import times_of_week
from .regular import WEEK
from .zones import meant

_RARE = 0.25  # of the weeks: at most so many have such a time, and lack a usual one
_CHANCE = 0.001  # that it lacks so many rows as missing values


class ExtraRows(NamedTuple):
    instants: np.ndarray  # in UTC, or by the clock if the data have no time zone
    values: Array  # the target, and the regressors

    @classmethod
    def of(cls, times: pd.DatetimeIndex, values: Array) -> "ExtraRows | None":
        naive = times.tz_convert(None) if times.tz else times
        return cls(naive.to_numpy().astype("M8[us]"), values) if len(times) else None

    def times(self, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
        naive = pd.DatetimeIndex(self.instants).as_unit(like.unit)
        return naive.tz_localize("UTC").tz_convert(like.tz) if like.tz else naive


def save_extras(extras: ExtraRows | None) -> State | None:
    return extras and extras._asdict()


def load_extras(state: State | None) -> ExtraRows | None:
    return None if state is None else ExtraRows(**state)


def is_rare(slots: np.ndarray) -> np.ndarray:
    """For each of some `times_of_week`."""
    counts = np.bincount(slots)[slots]
    return counts <= _RARE * np.median(counts)


def rare_rows(times: pd.DatetimeIndex, slots: np.ndarray) -> np.ndarray:
    """Of sorted times: unless they have lately begun, or other times are patchy too."""
    wall = meant(times)
    latest = np.bincount(slots, wall > wall[-1] - 2 * WEEK)[slots]
    counts, weeks = np.bincount(slots)[slots], (wall[-1] - wall[0]) // WEEK + 1
    share = min(np.median(counts) / (weeks + 0.5), 1)
    is_no_chance = bdtr(counts.clip(max=weeks), weeks, share) < _CHANCE
    return is_rare(slots) & is_no_chance & (latest < 2) & (share >= 1 - _RARE)


def usual_calendar(
    times: pd.DatetimeIndex, holidays: Holidays | None
) -> tuple[Calendar, np.ndarray]:
    """Of sorted, distinct times, and which of them it leaves out as exceptions."""
    whole, none = (
        calendar_for([times], times, None, "", holidays),
        np.zeros(len(times), bool),
    )
    if not whole.week or is_off(whole.places(times), whole).any():
        return whole, none
    if not (are_rare := rare_rows(times, times_of_week(times))).any():
        return whole, none
    usual = calendar_for([times[~are_rare]], times, None, "", holidays)
    is_left = usual.places(times) == OFF
    suits = usual.grain == whole.grain and np.array_equal(is_left, are_rare)
    return (usual, is_left) if suits else (whole, none)


def describe_exception(times: pd.Index, row: int, is_left_out: bool) -> str:
    rare = f"{place(times, row)} is at a time of the week that seldom has a row"
    if is_left_out:
        return (
            f"{rare}. That time counts as closed, and has no forecast, until it has had a "
            "row two weeks running. If it is open, give freq."
        )
    return (
        f"{rare}, yet forecasts will have that time every week. If it is usually closed, "
        "drop those rows."
    )
