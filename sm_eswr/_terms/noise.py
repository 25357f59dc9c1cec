"""How the size of a series' errors depends on the time of the day, the week and the year."""

from typing import NamedTuple

import numpy as np

from .baseline import smoothed
from .profiles import YEAR_BINS, profile, through_year, year_bins
from .times import YEAR, Array, Times

_FOLDS = 6
_FEWEST_CYCLES = 3
_CLIP = 8  # times the mean size, beyond which an error counts no more


class NoiseProfile(NamedTuple):
    """Factors of a deviation, whose mean square is 1."""

    step: float
    week: Array  # by slot of the week
    year: Array

    @classmethod
    def of(cls, errors: Array, times: Times) -> "NoiseProfile | None":
        """None if they are alike at all times."""
        seen, sizes = 1.0 * (errors == errors), np.nan_to_num(np.abs(errors))
        if not sizes.any():
            return None
        sizes = np.minimum(sizes, _CLIP * sizes.sum() / seen.sum())
        slots, reach = times.slots_a_day, round(YEAR / times.step)
        week, year = np.ones(7 * slots), np.ones(YEAR_BINS)
        folds = np.arange(len(sizes)) * _FOLDS // len(sizes)
        cycles = (
            [(times.slots, slots, 1), (times.weekdays, 7, 7)] if times.step < 7 else []
        )
        for phases, count, days in cycles:
            if count > 1 and times.span >= _FEWEST_CYCLES * days:
                shape = week[times.slots_of_week] * seen
                level = smoothed(
                    sizes / (shape + 1e-100), shape, round(4 * days / times.step)
                )
                if (
                    found := profile(sizes, level * shape, phases, folds, count)
                ) is not None:
                    week *= found.repeat(slots) if days == 7 else np.tile(found, 7)
        shape = week[times.slots_of_week] * seen
        for _ in range(2 * (times.span > 1.5 * YEAR)):
            whole = shape * through_year(year, times)
            level = smoothed(sizes / (whole + 1e-100), whole, reach)
            found = profile(
                sizes, level * shape, year_bins(times), times.years_back, YEAR_BINS
            )
            if found is None:
                break
            year = found
        if np.ptp(week) == np.ptp(year) == 0:
            return None
        week /= np.sqrt(np.average(week[times.slots_of_week] ** 2, weights=seen))
        year /= np.sqrt(np.average(through_year(year, times) ** 2, weights=seen))
        return cls(times.step, week, year)

    def over(self, moments: Array) -> tuple[Array, Array]:
        """Each period's factor by its time of the week, and by its time of the year."""
        times = Times(moments, self.step)
        return self.week[times.slots_of_week], through_year(self.year, times)
