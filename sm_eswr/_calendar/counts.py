"""Periods on a count that does not depend on where a series begins."""

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .calendar import OFF
from .fiscal import Fiscal
from .frequency import steps_since_epoch
from .matching import comparable
from .opening import Opening
from .regular import DAY, WEEK, Elapsed
from .timeline import Timeline
from .zones import localized


def epoch_counts(timeline: Timeline, positions: np.ndarray) -> np.ndarray:
    """Any stretch of the same calendar gives the same times the same numbers."""
    index = timeline.index
    if isinstance(index, pd.RangeIndex):
        return index.start // index.step + positions
    calendar = timeline.calendar
    if isinstance(calendar, Fiscal):
        return round(index[0].toordinal() / 30.436875) + positions
    places = timeline.first_place + calendar.stride * positions
    # A short stretch would not show which times are closed, so all count.
    if isinstance(calendar, Opening):
        times = calendar.times(places)
        if calendar.grain == DAY:
            days = times.tz_localize(None).to_numpy().astype("M8[D]")
            return (days - np.datetime64("0000-12-31")).astype(np.int64)
        hours = Elapsed(to_offset(calendar.grain), index[0])
        return hours.ticks(hours.places(times))
    skipped = calendar.ticks(places) - places // calendar.stride
    return steps_since_epoch(index[0], calendar.freq) + positions + skipped


def ticks_apart(own: Timeline, other: Timeline) -> int:
    """From the first period of one to that of another. Both have dates."""
    if (own.period, own.ticks_a_week) != (other.period, other.ticks_a_week):
        raise ValueError(
            f"The seasons were fitted on the calendar {own.calendar.name}, and endog has "
            f"{other.calendar.name}. Give dates of the same frequency, or use refit=True."
        )
    first, calendar = other.index[:1], own.calendar
    if isinstance(first, pd.PeriodIndex) and first.dtype != own.index.dtype:
        first = first.to_timestamp()
    if isinstance(first, pd.DatetimeIndex):  # seasons follow the local clock
        zone = getattr(own.index, "tz", None)
        first = first if first.tz == zone else localized(first.tz_localize(None), zone)
    place = calendar.places(comparable(first, own.index, "endog"))[0]
    if place != OFF:
        ticks = calendar.ticks(np.array([own.first_place, place]))
        return int(ticks[1] - ticks[0])
    # Its periods go by other labels, such as their last day.
    start, end = own.index[0].tz_localize(None), first[0].tz_localize(None)
    if own.ticks_a_week:
        return round((end - start) / WEEK * own.ticks_a_week)
    counts = [
        (12 * t.year + t.month - 1) * (own.period or 1) // 12 for t in (start, end)
    ]
    return counts[1] - counts[0]
