"""One calendar for all series of a panel: times as whole numbers, and back."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from .._input.frequency import implied_period, infer_step, read_freq

OFF = np.iinfo(np.int64).min  # the tick of a time that is not on the calendar

# Series may differ in the month or weekday that they fall on, so ticks are finer.
_FINER = {
    offsets.QuarterBegin: (offsets.MonthBegin(), 3),
    offsets.QuarterEnd: (offsets.MonthEnd(), 3),
    offsets.YearBegin: (offsets.MonthBegin(), 12),
    offsets.YearEnd: (offsets.MonthEnd(), 12),
    offsets.Week: (offsets.Day(), 7),
}


class Clock:
    """Consecutive periods of a series are `stride` ticks apart.

    `times` are the panel's distinct times, and `examples` those of some long series.
    """

    def __init__(
        self, times: pd.Index, examples: list[pd.Index], freq: Any, ahead: int
    ) -> None:
        self._like, self._grid, self.period = times[:0], None, 1
        examples = [example for example in examples if len(example) > 1]
        if isinstance(times, pd.PeriodIndex):
            if freq is not None and read_freq(freq) != times.freq:
                raise ValueError(
                    f"freq is {freq!r}, but the times have {times.freqstr}. Drop freq."
                )
            self.stride, self.period = times.freq.n, implied_period(times) or 1
        elif isinstance(times, pd.DatetimeIndex):
            if freq is None and not examples:
                raise ValueError(
                    'No series has two dates to tell the frequency. Give freq, such as "MS".'
                )
            steps = (
                [infer_step(example) for example in examples]
                if freq is None
                else [read_freq(freq)]
            )
            step = Counter(steps).most_common(1)[0][0]
            model = examples[steps.index(step)][0] if examples else times[0]
            self._set_dates(times.dropna(), step, model, ahead)
        elif times.dtype.kind == "i":
            gaps = Counter(
                gap for example in examples for gap in np.diff(example).tolist()
            )
            if freq is not None and not (isinstance(freq, int) and freq > 0):
                raise ValueError(
                    f"freq is {freq!r}, but the times are integers. Give their step."
                )
            self.stride = freq or (gaps.most_common(1)[0][0] if gaps else 1)
        else:
            raise ValueError(
                f"The time column holds {times[0]!r}. Give dates or integers."
            )

    def _set_dates(
        self, times: pd.Index, step: Any, model: pd.Timestamp, ahead: int
    ) -> None:
        self.period = implied_period(pd.DatetimeIndex([], freq=step)) or 1
        if isinstance(step, offsets.Tick) and not isinstance(step, offsets.Day):
            self.stride = pd.Timedelta(step) // pd.Timedelta(1, times.unit)
            return
        tick, multiple = _FINER.get(type(step), (step.base, 1))
        self.stride = multiple * step.n
        local, model = times.tz_localize(None), model.tz_localize(None)
        first = local.min().normalize() + (model - model.normalize())
        if type(step) is pd.DateOffset:
            first = first.replace(month=model.month, day=model.day, year=first.year - 1)
        last = local.max() + tick * (self.stride * ahead + 1)
        self._grid = pd.date_range(first, last, freq=tick, unit=times.unit)

    def ticks(self, times: pd.Index) -> np.ndarray:
        if self._grid is not None:
            found = self._grid.get_indexer(times.tz_localize(None))
            return np.where(found < 0, OFF, found)
        if isinstance(times, pd.DatetimeIndex):
            times = times.as_unit(self._like.unit)
        return np.asarray(getattr(times, "asi8", times), np.int64)

    def times(self, ticks: np.ndarray) -> pd.Index:
        like = self._like
        if self._grid is not None:
            return self._grid[ticks].tz_localize(like.tz, False, "shift_forward")
        if isinstance(like, pd.DatetimeIndex):
            instants = pd.DatetimeIndex(ticks.astype(f"M8[{like.unit}]"))
            return (
                instants.tz_localize("UTC").tz_convert(like.tz) if like.tz else instants
            )
        if isinstance(like, pd.PeriodIndex):
            return pd.PeriodIndex.from_ordinals(ticks, freq=like.freq)
        return pd.Index(ticks)
