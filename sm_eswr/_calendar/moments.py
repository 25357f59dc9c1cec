"""A series' periods as numbers, for the layers that see no dates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._estimation.form import Array
from .._terms.times import NamedDays


class Dates(NamedTuple):
    """`counter` gives the `moments_of` the periods `start` to `stop` - 1."""

    counter: Callable[[int, int], Array]
    holidays: NamedDays | None
    first: int = 0

    def moments(self, start: int, stop: int) -> Array:
        return self.counter(self.first + start, self.first + stop)

    def later(self, periods: int) -> "Dates":
        return Dates(self.counter, self.holidays, self.first + periods)


def moments_of(times: pd.Index) -> Array:
    """Local days since 1970, as `Times` takes them."""
    if isinstance(times, pd.PeriodIndex):
        is_weekly = (
            times.freqstr.startswith("W") and times[0].start_time.day_of_week >= 4
        )
        times = (
            times.to_timestamp(how="end").normalize()
            if is_weekly
            else times.to_timestamp()
        )
    wall = times.to_numpy() if times.tz is None else times.tz_localize(None).to_numpy()
    return (wall - np.datetime64(0, "s")) / np.timedelta64(1, "D")
