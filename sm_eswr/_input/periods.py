"""The argument `seasonal_periods`."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from .._calendar.calendar import Calendar
from .._calendar.frequency import natural_periods
from .._calendar.timeline import Timeline
from .._estimation import limits
from .._estimation.form import whole
from .arguments import count


def read_periods(
    value: Any, calendar: Calendar | Timeline, all_natural: bool = False
) -> tuple[float, ...]:
    """The seasonal periods; none if there is no season to be had.

    Without a value they are the calendar's shortest, or `all_natural` ones.
    """
    given: Any = (calendar.period or 1) if value is None else value
    if value is None and all_natural:
        given = natural_periods(given, calendar.ticks_a_week)
    if type(given) is int and 0 < given <= limits.PERIOD:
        periods: tuple[float, ...] = (given,)
    else:
        periods = _read_any_periods(given, calendar.ticks_a_week)
    return tuple([period for period in calendar.seasons(periods) if period > 1])


def _read_any_periods(given: Any, week: float) -> tuple[float, ...]:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    periods = [*map(_read_period, [given] if is_one else given)]
    if 1 < week < 7:  # a year of days has fewer working days
        periods = [week * m / 7 if 365.2 < m < 365.3 else m for m in periods]
    if len(set(periods)) < len(periods):
        raise ValueError(f"seasonal_periods is {given!r}. Give each period once.")
    limits.check(
        round(sum(periods)), limits.PERIOD, "seasonal_periods", "Use shorter ones."
    )
    return tuple(periods)


def _read_period(period: Any) -> float:
    if type(period) is int or not (
        isinstance(period, Real) and 0 < float(period) % 1 < 1
    ):
        return count(period, "seasonal_periods")
    if float(period) < 2:
        raise ValueError(
            f"seasonal_periods is {period}. Use 1 for no season, or a length of 2 or more."
        )
    return float(period)


def read_whole_periods(value: Any, calendar: Calendar | Timeline) -> tuple[int, ...]:
    periods = read_periods(value, calendar)
    if len(whole(periods)) < len(periods):
        raise ValueError(f"seasonal_periods is {value!r}. Round it, or use fourier().")
    return whole(periods)
