"""Fitting and forecasting batches of series, on plain arrays."""

from typing import NamedTuple

import numpy as np

from .._core import Halt, extent
from .._estimation.form import Array
from .._estimation.origin import rows
from .._forecast.limits import first_outside
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .._input.randomness import Shocks
from .._members.protocol import Batch, Series
from .._selection.combination import Combination
from .._selection.driver import Choice, choose, failure_of
from .._selection.options import Options
from .request import Request
from .table import Panel

# A batch is large enough that Python's work for it costs nothing, and small enough that
# there are several for each thread.
_FEWEST_POINTS, _MOST_POINTS, _BATCHES = 2_500, 25_000, 16
_REPETITIONS = 1000


class _Item(NamedTuple):
    number: int
    y: Array
    z: Array | None  # through the future
    spans: list[tuple[int, int]]  # see `Request.spans`


class Work:
    """The output for a whole panel. Threads fill in different series' parts of it."""

    def __init__(self, panel: Panel, options: Options, request: Request) -> None:
        self.panel, self.options, self.request = panel, options, request
        count, self.errors = len(panel.ids), panel.errors
        # By series, window and step: the actual value, the forecast, and its quantiles.
        self.values = np.empty(
            (2 + len(request.probabilities), count, request.windows, request.steps)
        )
        self.forms = np.full(count, None)
        self.criteria = np.full(count, np.nan)
        self.members = np.zeros(count, np.int64)
        self.outside: dict[int, str] = {}  # where a series first leaves the limits
        self.halt, self._ids = Halt(), panel.ids.to_numpy(object)

    def batches(self, threads: int) -> list[range]:
        request = self.request
        sizes = np.maximum(self.panel.lengths - 1, max(50, request.steps))
        weight = request.windows * (1 + 4 * len(self.panel.columns.regressors))
        work = np.cumsum(np.minimum(sizes, _MOST_POINTS)) * weight
        size = np.clip(work[-1] // (_BATCHES * threads), _FEWEST_POINTS, _MOST_POINTS)
        edges = np.r_[0, np.flatnonzero(np.diff(work // size)) + 1, len(sizes)].tolist()
        return [range(*edges[i : i + 2]) for i in range(len(edges) - 1)]

    def run(self, batch: range) -> int:
        items = []
        for number in batch:
            if number not in self.errors:
                try:
                    items.append(self._read(number))
                except Exception as error:
                    self._report(number, error)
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
        y, z = panel.series(number)

        def finding(row: int) -> str:
            return f"{target} is {y[row]:g} at {panel.place(number, row)}"

        if extent(y)[1] <= self.options.floor:
            row = int(np.argmax(y <= self.options.floor))
            raise ValueError(
                f"The model needs strictly positive data, but {finding(row)}. Use "
                "additive components without boxcox."
            )
        if (outside := first_outside(y, self.options.limits)) is not None:
            self.outside[number] = finding(outside)
        spans = request.spans(len(y))
        for window, (first, origin) in enumerate(spans):
            if request.refits_at(window) and not extent(y[first : max(origin, 0)])[0]:
                is_rolling = request.rolling is not None
                remedy = "Use fewer or shorter windows." if is_rolling else "Give one."
                raise ValueError(f"There is no observation to fit on. {remedy}")
        return _Item(number, y, z, spans)

    def _forecast(self, items: list[_Item]) -> None:
        request, names = self.request, self.panel.columns.regressors
        numbers = [item.number for item in items]
        for window in range(request.windows if items else 0):
            refits, batch, futures = request.refits_at(window), Batch([]), []
            for number, y, z, spans in items:
                origin = spans[window][1]
                first = spans[window][0] if refits else spans[window - 1][1]
                batch.append(Series(y[first:origin], rows(z, first, origin), names))
                futures.append(rows(z, origin, origin + request.steps))
                if request.rolling is not None:
                    self.values[0, number, window] = y[origin : origin + request.steps]
            if refits:
                combination = self._note(numbers, choose(batch, self.options))
            else:
                combination = combination.updated(batch, "extended")
            counts = self.members[numbers] = np.diff(combination.edges)
            for number in np.compress(counts == 0, numbers).tolist():
                self.errors.setdefault(
                    number,
                    "A multiplicative form met a value of zero or less. Use refit=True.",
                )
            if not combination.shares:
                return
            ahead = Window(0, request.steps, 0, futures, names)
            self._write(numbers, window, combination, ahead)

    def _note(self, numbers: list[int], choice: Choice) -> Combination:
        for row, number in enumerate(numbers):
            if leader := choice.leader(row):
                self.forms[number], self.criteria[number] = leader
            else:
                self.errors.setdefault(number, failure_of(choice, row, self.options))
        return choice.combination

    def _write(
        self, numbers: list[int], window: int, combination: Combination, ahead: Window
    ) -> None:
        request = self.request
        if not (
            self.options.is_textbook and (request.probabilities or request.bias_adjust)
        ):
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
