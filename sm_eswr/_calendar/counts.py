"""Periods on a count that does not depend on where a series begins."""

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .fiscal import Fiscal
from .frequency import steps_since_epoch
from .opening import Opening
from .regular import DAY, Elapsed
from .timeline import Timeline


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
