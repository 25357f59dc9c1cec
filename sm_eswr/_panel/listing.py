"""How a table lists its series. It is decided once for the table, and holds in updates."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from .._calendar.calendar import OFF, Calendar
from .._calendar.frequency import infer_step, read_freq
from .._calendar.inference import calendar_for, is_off, lone_end
from .._calendar.labels import place
from .._calendar.moments import moments_of
from .._calendar.regular import DAY, regular_calendar
from .._estimation.form import Array
from .lines import Coverage, first_label, places_of, rhythm_of
from .survey import Survey

_STRAY = 0.1  # of the times; if more are off a calendar, it is too coarse
_YEAR = 330 * DAY  # less a month: so far off is a time whose year is mistyped
_FEWEST_SKIPPED, _LONG_GAP = 5, 30  # periods
_TRICKLE = 0.1  # of a usual period's units


class Listing(NamedTuple):
    absent: str = "missing"  # or "zero"
    # The places of the table's first and last period, where it has one calendar for all.
    first: int = 0
    last: int = 0
    coverage: Coverage | None = None  # for order lines with timestamps
    is_updated: bool = False  # a new series then begins with its own first row
    # Of the whole table: the units in a usual period, and its longest step in places.
    units: float = 0
    longest_step: int = 1

    @classmethod
    def of(
        cls, survey: Survey, absent: str, are_lines: bool, freq: Any, name: str
    ) -> tuple["Listing", Calendar | None]:
        """With that calendar, if there is one."""
        if absent == "auto":
            absent = "zero" if are_lines else survey.reading()
        if (times := survey.times).empty or not (are_lines or absent == "zero"):
            return cls(), None
        if has_stamps := are_lines and isinstance(times, pd.DatetimeIndex):
            days = times.normalize().unique()
            step = read_freq(freq or _calendar_of(days, None, name).freq)
            calendar = calendar_for([], label := first_label(times, step), step, name)
            places = places_of(times, calendar, calendar.places(label).item())
        else:
            calendar = _calendar_of(times, freq, name)
            places = calendar.places(times)
        units = survey.units
        if (is_on := ~is_off(places, calendar)).any():
            times, places, units = times[is_on], places[is_on], units[is_on]
        if (end := lone_end(times, places, calendar.stride)) is not None:
            raise _far_off(times, end, name)
        listing = cls(absent, places.item(0), places.item(0))
        listing = listing._replace(units=float(units.sum() / len(np.unique(places))))
        listing = listing._reaching(times, places, units, calendar, name)
        if has_stamps:
            first, last = moments_of(times[[0, -1]]).tolist()
            coverage = Coverage(
                first, last, survey.profile, *rhythm_of(days), listing.first
            )
            listing = listing._replace(
                coverage=coverage.with_shares(calendar, listing.last)
            )
        return listing, calendar

    @property
    def value(self) -> float:
        """Of an absent row."""
        return 0.0 if self.absent == "zero" else np.nan

    def filling(self, record: Array) -> Array:
        """That record with this for its sales."""
        return np.r_[self.value, record[1:]][: len(record)]

    def after(self, survey: Survey | None, calendar: Calendar, name: str) -> "Listing":
        """With the new rows of an update."""
        listing, coverage = self._replace(is_updated=True), self.coverage
        if survey is None or (times := survey.times).empty:
            return listing
        places = (
            places_of(times, calendar, self.last)
            if coverage
            else calendar.places(times)
        )
        is_later = (places != OFF) & (places > self.last)
        if is_later.any():
            later = np.r_[self.last, places[is_later]]
            self._check_gaps(later, calendar, name)
            units = survey.units[is_later]
            listing = listing._reaching(
                times[is_later], later[1:], units, calendar, name
            )
        if coverage and (last := moments_of(times[-1:]).item()) > coverage.last:
            coverage = coverage._replace(
                last=last, profile=coverage.profile + survey.profile
            )
            listing = listing._replace(
                coverage=coverage.with_shares(calendar, listing.last)
            )
        return listing

    def _reaching(
        self,
        times: pd.Index,
        places: np.ndarray,
        units: Array,
        calendar: Calendar,
        name: str,
    ) -> "Listing":
        """Up to the last of those, unless they end in a few orders for a time to come."""
        steps = np.diff(places, prepend=self.last)
        tail = units[::-1].cumsum()[::-1] < _TRICKLE * self.units
        longest = max(steps[~tail].max(initial=calendar.stride), self.longest_step)
        is_sparse = steps[tail].sum() > 2 * calendar.stride * np.count_nonzero(
            steps[tail]
        )
        if (
            is_sparse
            and steps[tail].sum() > _FEWEST_SKIPPED * longest
            and units[tail].all()
        ):
            raise _far_off(times, len(times) - 1, name)
        return self._replace(
            last=places.item(-1), longest_step=int(max(longest, steps.max()))
        )

    def _check_gaps(self, places: np.ndarray, calendar: Calendar, name: str) -> None:
        """A mistyped year would give every series a year of zeros."""
        times, gaps = calendar.times(places), np.diff(places)
        is_far = gaps > max(self.last - self.first, _LONG_GAP * calendar.stride)
        if isinstance(times, pd.DatetimeIndex):
            is_long = gaps >= _FEWEST_SKIPPED * calendar.stride
            is_far |= is_long & (times[1:] - times[:-1] >= _YEAR)
        if is_far.any():
            raise _far_off(times, int(is_far.argmax()) + 1, name)


def _far_off(times: pd.Index, row: int, name: str) -> ValueError:
    return ValueError(
        f"{name} is {place(times, row)} in a row, far from the table's other times. Correct "
        "it, or if nothing was sold in between, add a row of 0 there."
    )


def _calendar_of(times: pd.Index, freq: Any, name: str) -> Calendar:
    """One that never closes: a day without any sale is a day of zeros."""
    are_dates = isinstance(times, pd.DatetimeIndex)
    if freq is not None or len(times) < 2:
        return calendar_for([], times, freq or ("D" if are_dates else None), name)
    found = [calendar_for([times], times, None, name)]
    if are_dates:
        if grain := found[0].grain:
            step = offsets.Day() if grain == DAY else read_freq(grain)
            found = [regular_calendar(step, times[len(times) // 2])]
        closest = int((times[1:] - times[:-1]).argmin())
        steps = (
            infer_step(times[closest : closest + 2]),
            offsets.MonthBegin(),
            offsets.Day(),
        )
        found += [calendar_for([], times, step, name) for step in steps]
    elif times.dtype.kind == "i":
        found.append(calendar_for([], times, int(np.gcd.reduce(np.diff(times))), name))
    fitting = (c for c in found if is_off(c.places(times), c).mean() <= _STRAY)
    return next(fitting, found[0])
