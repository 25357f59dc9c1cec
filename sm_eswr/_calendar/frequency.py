"""The step of a calendar that may have gaps, and the season that it implies."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

_DAY = pd.Timedelta(days=1)
_PER_YEAR = {
    12: (
        offsets.MonthBegin,
        offsets.MonthEnd,
        offsets.BusinessMonthBegin,
        offsets.BusinessMonthEnd,
    ),
    4: (
        offsets.QuarterBegin,
        offsets.QuarterEnd,
        offsets.BQuarterBegin,
        offsets.BQuarterEnd,
    ),
    24: (offsets.SemiMonthBegin, offsets.SemiMonthEnd),
    52: (offsets.Week,),
}


def read_freq(freq: Any) -> pd.offsets.BaseOffset:
    renamed = {"M": "ME", "Q": "QE", "A": "YE", "Y": "YE", "AS": "YS", "H": "h"}
    try:
        return to_offset(renamed.get(freq, freq))
    except (TypeError, ValueError):
        raise ValueError(
            f'freq is {freq!r}. Use a pandas frequency, such as "MS".'
        ) from None


def infer_step(dates: pd.DatetimeIndex) -> pd.offsets.BaseOffset:
    """The commonest step between two or more sorted, distinct dates."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*infer_freq")  # text or an offset: both do
        if len(dates) > 2 and (freq := pd.infer_freq(dates)):
            return to_offset(freq)
    local = dates.tz_localize(None)
    gap = pd.Timedelta(_commonest(np.diff(local.to_numpy())))
    if gap >= 28 * _DAY and (step := _monthly_step(local)) is not None:
        return step
    if 13 <= gap.days <= 17:
        if local.day.isin([1, 15]).all():
            return offsets.SemiMonthBegin()
        if (local.is_month_end | (local.day == 15)).all():
            return offsets.SemiMonthEnd()
    if gap % _DAY:
        return to_offset(pd.Timedelta(_commonest((dates[1:] - dates[:-1]).to_numpy())))
    if gap.days % 7 == 0:
        return offsets.Week(gap.days // 7, weekday=int(_commonest(local.day_of_week)))
    weekdays_only = local.day_of_week.max() < 5 and local[-1] - local[0] > 7 * _DAY
    return (
        offsets.BusinessDay()
        if gap.days == 1 and weekdays_only
        else offsets.Day(gap.days)
    )


def _monthly_step(dates: pd.DatetimeIndex) -> pd.offsets.BaseOffset | None:
    months = int(_commonest(np.diff(dates.year * 12 + dates.month)))
    if not months:
        return None
    month, day = dates[0].month, int(_commonest(dates.day))
    on_that_day = np.mean(dates.day == np.minimum(day, dates.days_in_month))
    if day in (29, 30) and on_that_day > max(dates.is_month_end.mean(), 0.5):
        return pd.DateOffset(months=months, day=day)  # which February shortens
    for edge, (monthly, quarterly, yearly) in {
        "is_month_start": (offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin),
        "is_month_end": (offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd),
    }.items():
        if getattr(dates, edge).mean() > 0.5:
            if months % 12 == 0:
                return yearly(months // 12, month=month)
            if months % 3 == 0:
                return quarterly(months // 3, startingMonth=month)
            return monthly(months)
    return pd.DateOffset(months=months) if on_that_day > 0.5 else None


def _commonest(values: Any) -> Any:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[np.argmax(counts)]


def business_hours(step: offsets.BusinessHour) -> int:
    """How many a day has."""
    opens, closes = (
        np.array([60 * t.hour + t.minute for t in times])
        for times in (step.start, step.end)
    )
    return int(np.ceil(((closes - opens) % 1440).sum() / 60))


def implied_period(step: Any) -> int:
    """The shortest natural season of a frequency; 1 if there is none."""
    if type(step) is pd.DateOffset:
        cycles, length = [12], step.kwds.get("months", 12) * step.n
    elif isinstance(step, offsets.Day):
        cycles, length = [7, 364], step.n
    elif isinstance(step, offsets.Tick):
        # The day, as for hours; steps under a minute take the hour or the minute.
        length = step.nanos
        seconds = (
            [60] if length <= 1e9 else [3600] if length < 60e9 else [86400, 604800]
        )
        cycles = [cycle * 10**9 for cycle in seconds]
    elif isinstance(step, offsets.BusinessHour):
        cycles, length = [business_hours(step)], step.n
    elif isinstance(step, offsets.CustomBusinessDay):
        cycles, length = [int(step.calendar.weekmask.sum())], step.n
    elif isinstance(step, offsets.BusinessDay):
        cycles, length = [5], step.n
    else:
        cycles = [n for n, kinds in _PER_YEAR.items() if isinstance(step, kinds)]
        length = step.n
    return next((c // length for c in cycles if c > length and c % length == 0), 1)


def implied_week(step: Any) -> float:
    """How many steps a week has; 0 if they do not divide time by days."""
    if isinstance(step, offsets.Day | offsets.Week):
        return (7 if isinstance(step, offsets.Day) else 1) / step.n
    if isinstance(step, offsets.Tick):
        return 7 * _DAY.value / step.nanos
    if isinstance(step, offsets.BusinessDay | offsets.BusinessHour):
        days = getattr(step, "calendar", None)
        hours = business_hours(step) if isinstance(step, offsets.BusinessHour) else 1
        return (int(days.weekmask.sum()) if days else 5) * hours / step.n
    return 0


def natural_periods(shortest: int, week: float) -> tuple[float, ...]:
    """The day and the week, the week and the year, or a year of weeks with its extra day."""
    year = week * 365.25 / 7
    if shortest == 1 or not week:
        return (shortest,)
    if shortest == week:
        return (shortest, year) if week <= 7 else (shortest,)
    if shortest > week:
        return (year,) if shortest == round(52 * week) else (shortest,)
    is_day = week <= 7 * shortest and not week % shortest
    return (shortest, int(week)) if is_day else (shortest,)


def steps_since_epoch(first: Any, step: Any) -> int:
    """The number of a date or period, on a count that all stretches share."""
    if isinstance(first, pd.Period):
        return first.ordinal // step.n
    if isinstance(step, offsets.Day | offsets.Week):
        return first.toordinal() // (
            step.n * (7 if isinstance(step, offsets.Week) else 1)
        )
    if isinstance(step, offsets.Tick):
        return first.value // step.nanos
    if type(step) is pd.DateOffset and set(step.kwds) - {"day"} == {"months"}:
        return (12 * first.year + first.month) // (step.kwds["months"] * step.n)
    # Other calendars are counted out: forwards from 1970, or backwards to it.
    first = first.tz_localize(None)
    epoch = first.replace(year=1970, month=1, day=1)
    between = pd.date_range(*sorted([epoch, first]), freq=step.base)
    return int((between < first).sum() - (between < epoch).sum()) // step.n
