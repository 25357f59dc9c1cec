"""One calendar for all series of a panel: times as whole numbers, and back."""

from collections import Counter
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from .._input.calendar import dates_within_reach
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

# Integers that spell dates: the size of what follows the year, its largest value, its name.
_CODES = [
    (10, 4, "quarter"),
    (100, 12, "month"),
    (100, 53, "week"),
    (10_000, 1231, "day"),
]


class Clock:
    """Consecutive periods of a series are `stride` ticks apart.

    `times` are the panel's distinct times, and `examples` those of some long series.
    """

    def __init__(
        self, times: pd.Index, examples: list[pd.Index], freq: Any, ahead: int
    ) -> None:
        examples = [example for example in examples if len(example) > 1]
        if times.empty:  # a partition may hold only series without times
            if not examples:
                raise ValueError("The time column is empty. Give dates or integers.")
            times = examples[0]
        self._like, self._grid, self.period = times[:0], None, 1
        if isinstance(times, pd.PeriodIndex):
            if freq is not None and read_freq(freq) != times.freq:
                raise ValueError(
                    f"freq is {freq!r}, but the times have {times.freqstr}. Drop freq."
                )
            self.stride, self.period = times.freq.n, implied_period(times) or 1
            self.name = times.freqstr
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
            model = _typical_date(examples or [times], step)
            if not model - step < model < model + step:
                raise ValueError(
                    f"freq is {freq!r}. Give one that moves forward in time."
                )
            self.name = step.freqstr
            with dates_within_reach(ahead, times):
                # Ticks of a fixed length would wrap around without a word.
                (times[-1] + step * ahead).as_unit(times.unit)
                self._set_dates(times, step, model, ahead)
        elif times.dtype.kind == "i":
            _refuse_codes(times)
            gaps = Counter(
                gap for example in examples for gap in np.diff(example).tolist()
            )
            if freq is not None and not (isinstance(freq, Integral) and int(freq) > 0):
                raise ValueError(
                    f"freq is {freq!r}, but the times are integers. Give their step."
                )
            self.stride = int(freq or (gaps.most_common(1)[0][0] if gaps else 1))
            self.name = str(self.stride)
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
        local = times.tz_localize(None)
        first = local.min().normalize() + (model - model.normalize())
        if type(step) is pd.DateOffset:
            first = model  # such a step has no grid of its own
            while first > local.min():
                first -= tick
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


def _typical_date(examples: list[pd.Index], step: Any) -> pd.Timestamp:
    """One to lay the calendar through, so that a stray date misleads no other series."""
    local = examples[0].append(examples[1:]).tz_localize(None)
    marks = local - local.normalize()
    if type(step) is pd.DateOffset:
        marks += pd.to_timedelta(local.day, "D")
    return local[np.argmax(marks == marks.value_counts().index[0])]


def _refuse_codes(times: pd.Index) -> None:
    """As counts, 202152 and 202201 would have 48 missing periods between them."""
    for size, largest, part in _CODES:
        years, parts = np.divmod(times.to_numpy(), size)
        spell_dates = (abs(years - 2000) < 200) & (parts >= 1) & (parts <= largest)
        if not spell_dates.all():
            continue
        is_uneven = len(set(np.diff(times))) > 1
        if is_uneven and len(set(times // min(size, 100))) > 1:
            raise ValueError(
                f"The times, such as {times[0]}, spell a year and a {part}, but integers "
                "must count periods. Convert them to dates."
            )
