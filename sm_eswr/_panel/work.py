"""Fitting and forecasting batches of series, on plain arrays."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from .._core import Halt, extent
from .._estimation.form import HOLIDAYS, Array
from .._estimation.origin import rows
from .._estimation.phases import Phases, later
from .._forecast.limits import first_outside
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .._input.randomness import Shocks
from .._members.protocol import Batch, Series
from .._selection.account import dropped_season
from .._selection.combination import Combination
from .._selection.describe import gates_of
from .._selection.driver import Choice, choose, failure_of
from .._selection.options import Options
from .._selection.outlook import outlook
from .models import Models
from .request import Request
from .scores import score_names, scores_of
from .table import Panel, Values
from .treatment import treatments

# A batch is large enough that Python's work for it costs nothing, and small enough that
# there are several for each thread.
_FEWEST_POINTS, _MOST_POINTS, _BATCHES = 2_500, 25_000, 16
_REPETITIONS = 1000
_NOT_POSITIVE = "A multiplicative form met a value of zero or less. Use refit=True."


class _Item(NamedTuple):
    number: int
    values: Values
    phases: Phases | None
    spans: list[tuple[int, int]]  # see `Request.spans`
    first_window: int  # a young series lacks the earlier ones


class Work:
    """The output for a whole panel. Threads fill in different series' parts of it."""

    def __init__(self, panel: Panel, models: Models, request: Request) -> None:
        self.panel, self.request = panel, request
        count, self.errors = len(panel.ids), panel.errors
        calendars = panel.schedule.calendars
        self._options = cache(
            lambda own, names: models.options_for(calendars[own], names, panel.sources)
        )
        # Bad options fail now.
        self._common = self._options(0, panel.sources)
        self.done = np.zeros((count, request.windows), bool)
        # By series, window and step: the actual value, the forecast, and its quantiles.
        self.values = np.empty(
            (2 + len(request.probabilities), count, request.windows, request.steps)
        )
        scored = len(score_names(request)) * (request.rolling is not None)
        self.scores = np.full((count, scored), np.nan)
        self.forms = np.full(count, None)
        self.treatments = np.full(count, None)
        self.criteria = np.full(count, np.nan)
        self.members = np.zeros(count, np.int64)
        self.outside: dict[int, str] = {}  # where a series first leaves the limits
        self.dropped: dict[int, str] = {}  # why it lacks a season that was asked for
        self.halt, self._ids = Halt(), panel.ids.to_numpy(object)

    def batches(self, threads: int) -> list[range]:
        request = self.request
        sizes = np.maximum(self.panel.lengths - 1, max(50, request.steps))
        weight = request.windows * (1 + 4 * bool(self.panel.sources))
        work = np.cumsum(np.minimum(sizes, _MOST_POINTS)) * weight
        size = np.clip(work[-1] // (_BATCHES * threads), _FEWEST_POINTS, _MOST_POINTS)
        edges = np.r_[0, np.flatnonzero(np.diff(work // size)) + 1, len(sizes)].tolist()
        return [range(*edges[i : i + 2]) for i in range(len(edges) - 1)]

    def run(self, batch: range) -> int:
        groups, calendar_of = defaultdict(list), self.panel.schedule.calendar_of
        for number in batch:
            if number not in self.errors:
                try:
                    item = self._read(number)
                    groups[
                        calendar_of[number], item.values.names, item.first_window
                    ].append(item)
                except Exception as error:
                    self._report(number, error)
        for items in groups.values():
            self._guarded(items)
        return len(batch)

    def _guarded(self, items: list[_Item]) -> None:
        """Whatever goes wrong with one series must not sink the others."""
        try:
            self._forecast(items)
        except Exception as error:
            if len(items) == 1:
                self._report(items[0].number, error)
            else:
                for item in items:
                    self._guarded([item])

    def _report(self, number: int, error: Exception) -> None:
        is_ours = type(error) is ValueError
        message = str(error) if is_ours else f"{type(error).__name__}: {error}"
        self.errors.setdefault(number, message)

    def _read(self, number: int) -> _Item:
        panel, request, target = self.panel, self.request, self.panel.columns.target
        values, options = panel.series(number), self._common
        y = values.y

        def finding(row: int) -> str:
            return f"{target} is {y[row]:g} at {panel.schedule.place(number, row)}"

        if options.floor > -np.inf and extent(y)[1] <= options.floor:
            series = Series(y, rows(values.z, 0, len(y)), values.names)
            low = series.while_open(gates_of(series, options)).y <= options.floor
            if low[row := int(low.argmax())]:
                raise ValueError(
                    f"The model needs strictly positive data, but {finding(row)}. "
                    "Use additive components without boxcox."
                )
        if (outside := first_outside(y, options.limits)) is not None:
            self.outside[number] = finding(outside)
        spans = request.spans(len(y))
        has_data = [extent(y[first : max(origin, 0)])[0] > 0 for first, origin in spans]
        first = has_data.index(True) if any(has_data) else 0
        if not all(
            has or not request.refits_at(i) for i, has in enumerate(has_data[first:])
        ):
            remedy = (
                "Give one."
                if request.rolling is None
                else "Use a shorter h or a longer window."
            )
            raise ValueError(f"There is no observation to fit on. {remedy}")
        return _Item(number, values, panel.schedule.phases(number), spans, first)

    def _forecast(self, items: list[_Item]) -> None:
        """They share their calendar, their regressors and their first window."""
        request = self.request
        first_window = items[0].first_window
        names = items[0].values.names
        numbers, too_young = [item.number for item in items], list[int]()
        options = self._options(self.panel.schedule.calendar_of[numbers[0]], names)
        for window in range(first_window, request.windows):
            refits = request.refits_at(window - first_window)
            batch, futures = self._cut(items, window, refits)
            if refits:
                choice = choose(batch, options)
                combination = choice.combination
                failures = self._note(numbers, batch, choice, options)
            else:
                combination = combination.updated(batch, "extended")
                lost = np.flatnonzero(np.diff(combination.edges) == 0).tolist()
                failures = dict.fromkeys(lost, _NOT_POSITIVE)
            if window == first_window < request.windows - 1:
                too_young = [
                    row for row, why in failures.items() if "observations" in why
                ]
            for row in set(failures).difference(too_young):
                self.errors.setdefault(numbers[row], failures[row])
            if combination.shares:
                ahead = Window(0, request.steps, 0, futures, names)
                if request.foresees and set(names) - {HOLIDAYS}:
                    ahead = self._foreseen(
                        ahead, self._cut(items, window, True)[0], options
                    )
                self._write(numbers, window, combination, ahead, options)
            self.members[numbers], self.done[numbers, window] = (
                np.diff(combination.edges),
                True,
            )
        if request.rolling is not None:
            done = [item for row, item in enumerate(items) if row not in too_young]
            self._score(done, round(min(options.periods, default=1)))
        if again := [
            items[row]._replace(first_window=first_window + 1) for row in too_young
        ]:
            self.done[[item.number for item in again]] = False
            self._guarded(again)

    def _score(self, items: list[_Item], lag: int) -> None:
        for number, values, _, spans, first in items:
            if number not in self.errors:
                forecasts = np.moveaxis(self.values[1:, number, first:], 0, -1)
                self.scores[number] = scores_of(
                    values.y, spans[first:], forecasts, lag, self.request
                )

    def _cut(
        self, items: list[_Item], window: int, refits: bool
    ) -> tuple[Batch, list[Array | None]]:
        """What is new to the models in a window, and the regressors after it."""
        steps, batch, futures = self.request.steps, Batch([]), []
        for number, (y, z, names), phases, spans, _ in items:
            origin = spans[window][1]
            first = spans[window][0] if refits else spans[window - 1][1]
            batch.append(
                Series(
                    y[first:origin], rows(z, first, origin), names, later(phases, first)
                )
            )
            futures.append(rows(z, origin, origin + steps))
            if self.request.rolling is not None:
                self.values[0, number, window] = y[origin : origin + steps]
        return batch, futures

    def _foreseen(self, window: Window, batch: Batch, options: Options) -> Window:
        """With forecasts in place of the regressors."""
        names = tuple(name for name in window.names if name != HOLIDAYS)
        futures, scenarios = [np.array(future) for future in window.futures], []
        for series, future in zip(batch, futures, strict=True):
            future[:, : len(names)], own = outlook(
                np.asarray(series.z)[:, : len(names)],
                names,
                window.steps,
                options.periods,
                series.phases,
                gates_of(series, options),
            )
            scenarios.append(own)
        return window._replace(futures=futures).with_scenarios(scenarios)

    def _note(
        self, numbers: list[int], batch: Batch, choice: Choice, options: Options
    ) -> dict[int, str]:
        """Record each series' best form; return by row why others have none."""
        failures = {}
        self.treatments[numbers] = treatments(batch, choice.combination)
        for row, number in enumerate(numbers):
            if dropped := dropped_season(choice.options[row]):
                self.dropped.setdefault(number, dropped[0].lower() + dropped[1:])
            if leader := choice.leader(row):
                self.forms[number], self.criteria[number] = leader
            else:
                failures[row] = failure_of(choice, row, options)
        return failures

    def _write(
        self,
        numbers: list[int],
        window: int,
        combination: Combination,
        ahead: Window,
        options: Options,
    ) -> None:
        request = self.request
        if not (options.is_textbook and (request.probabilities or request.bias_adjust)):
            self.values[1:, numbers, window] = self._table(combination.forecast(ahead))
            return
        for row, member, own in combination.rows():
            self.halt.check()
            forecast = member.alone(own, ahead.of_series([row]))
            seed = request.seed_for(self._ids[numbers[row]])
            self.values[1:, numbers[row], window] = self._table(forecast, seed)[:, 0]

    def _table(self, forecast: Forecast, seed: list[int] | None = None) -> Array:
        """The point forecast and then the quantiles, by series and step."""
        request = self.request
        columns = [forecast.points(request.bias_adjust)]
        if request.probabilities:
            distribution = forecast.distribution(None, Shocks(None, _REPETITIONS, seed))
            columns += list(distribution.quantiles(request.probabilities).T)
        return np.reshape(columns, (len(columns), -1, request.steps))
