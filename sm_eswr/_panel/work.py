"""Taking a panel's series through some work in batches, so that none sinks the others."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from .._auto.closures import closures_of
from .._auto.options import Options
from .._calendar.moments import Dates
from .._core import Halt, extent
from .._estimation.origin import rows
from .._estimation.phases import Phases, later
from .._families.series import Batch, Series
from .._forecast.limits import first_outside
from .._input.timing import Timing
from .cautions import message_of
from .future import Future
from .history import Values
from .job import Job
from .request import Request

# Large batches cost Python less. They shrink towards the end, so that threads end together.
_FEWEST_POINTS, _MOST_POINTS = 5_000, 25_000
_SHARES = 1.3  # of the remaining work, for each thread


class Item(NamedTuple):
    number: int
    values: Values
    phases: Phases | None
    dates: Dates | None
    spans: list[tuple[int, int]]  # see `Request.spans`
    first_window: int  # a short series lacks the earlier ones
    timing: Timing

    def between(self, first: int, stop: int, knows_next: bool = False) -> Series:
        """Unless it `knows_next` rows, the leads of its last periods are guesses."""
        y, z, names, *_ = self.values
        if z is not None:
            last = stop + self.timing.lead * knows_next
            z = self.timing.led(z[first:last], names)[: stop - first]
        phases, dates = (
            later(self.phases, first),
            self.dates and self.dates.later(first),
        )
        return Series(y[first:stop], z, names, phases, dates=dates)


class Work:
    """Threads work on different series. `errors` has the faults so far, and gets more."""

    most_points = _MOST_POINTS  # in a batch

    def __init__(
        self, future: Future, job: Job, request: Request, errors: dict[int, str]
    ) -> None:
        self.future, self.job, self.request, self.errors = future, job, request, errors
        history = self.history = future.history
        calendars = history.spans.calendars
        self._options = cache(
            lambda own, names: job.options_for(calendars[own], names, history.sources)
        )
        self._spans, self._gaps = cache(request.spans), job.models.gaps
        # Bad options fail now.
        self._common = self._options(0, history.sources)
        self._floor = self._common.floor
        self.outside: dict[int, str] = {}  # where a series first leaves the limits
        self.unseen: dict[int, str] = {}  # categories that only its future has
        self.halt = Halt()

    def do(self, items: list[Item], options: Options) -> None:
        """They share their calendar, their regressors and their first window."""
        raise NotImplementedError

    def run_all(self, numbers: np.ndarray) -> None:
        self._raise_if_asked(sorted(self.errors))
        batches = self._batches(numbers)
        self.job.run(self.run, batches, self.halt, self._raise_if_asked)

    def _raise_if_asked(self, numbers: Iterable[int]) -> None:
        for number in numbers if self.job.raises else ():
            if number in self.errors:
                label = self.history.keys.labels[number]
                raise ValueError(f"Series {label}: {self.errors[number]}")

    def _batches(self, numbers: np.ndarray) -> list[list[int]]:
        request, lengths = self.request, self.history.spans.lengths[numbers]
        sizes = np.maximum(lengths - 1, max(50, request.steps))
        weight = request.windows * (1 + 4 * bool(self.history.sources))
        work = np.cumsum(np.minimum(sizes, _MOST_POINTS)) * weight
        batches, first, done, threads = list[list[int]](), 0, 0, self.job.threads
        while first < len(numbers):
            share = (work.item(-1) - done) / (_SHARES * threads)
            size = min(max(share, _FEWEST_POINTS), self.most_points)
            stop = max(int(work.searchsorted(done + size, "right")), first + 1)
            batches.append(numbers[first:stop].tolist())
            first, done = stop, work.item(stop - 1)
        return batches

    def run(self, batch: list[int]) -> None:
        groups, calendars = defaultdict(list), self.history.spans.calendar_of[batch]
        for number, calendar in zip(batch, calendars.tolist(), strict=True):
            if number not in self.errors:
                try:
                    item = self._read(number)
                    groups[calendar, item.values.names, item.first_window].append(item)
                except Exception as error:
                    self.errors.setdefault(number, message_of(error))
        for items in groups.values():
            self.guarded(items)

    def guarded(self, items: list[Item]) -> None:
        """Whatever goes wrong with one series must not sink the others."""
        number, names = items[0].number, items[0].values.names
        try:
            self.do(items, self._options(self.history.spans.calendar_of[number], names))
        except Exception as error:
            if len(items) == 1:
                self.errors.setdefault(number, message_of(error))
            else:
                for item in items:
                    self.guarded([item])

    def _read(self, number: int) -> Item:
        history, options = self.history, self._common
        spans = self._spans(history.spans.lengths.item(number))
        # Regressors that are not known ahead must not show in an earlier gap.
        timing = history.columns.timing
        foresees = self.request.foresees or timing.past_only
        known = next((at for _, at in spans if at > 0 and foresees), None)
        values = history.values(number, self._gaps, self.future.of(number), known)
        y = values.y
        if values.unseen:
            self.unseen[number] = values.unseen
        if self._floor > -inf and extent(y)[1] <= self._floor:
            series = Series(y, rows(values.z, 0, len(y)), values.names)
            low = series.while_open(closures_of(series, options)).y <= self._floor
            if low[row := int(low.argmax())]:
                raise ValueError(
                    f"The model needs strictly positive data, but "
                    f"{history.finding(number, row)}. Use additive components without boxcox."
                )
        if (outside := first_outside(y, options.limits)) is not None:
            self.outside[number] = history.finding(number, outside)
        has_data = [extent(y[first : max(origin, 0)])[0] > 0 for first, origin in spans]
        first = 0 if all(has_data) else self._first_window(has_data)
        phases, dates = history.spans.phases(number), history.spans.dates(number)
        return Item(number, values, phases, dates, spans, first, timing)

    def _first_window(self, has_data: list[bool]) -> int:
        request, first = self.request, has_data.index(True) if any(has_data) else 0
        if not all(
            has or not request.refits_at(i) for i, has in enumerate(has_data[first:])
        ):
            remedy = (
                "Give one."
                if request.rolling is None
                else "Use a shorter h or a longer window."
            )
            raise ValueError(f"There is no observation to fit on. {remedy}")
        return first


def to_fit_on(items: list[Item], window: int) -> Batch:
    return Batch(item.between(*item.spans[window]) for item in items)
