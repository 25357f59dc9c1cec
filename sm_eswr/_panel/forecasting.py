"""Fitting, forecasting and forgetting: the work of `forecast_panel` and cross-validation."""

from functools import partial
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from .._auto.combination import Combination
from .._auto.options import Options
from .._estimation.form import Array
from .._estimation.origin import rows
from .._families.series import Batch
from .._input.timing import NO_TIMING
from .fitting import Fitting
from .future import Future
from .job import Job
from .pooling import Pool
from .predicting import NOT_POSITIVE, predictions, window_for
from .request import Request
from .scores import STEP, score_names, scores_of, sum_names
from .table import Table
from .work import Item, to_fit_on


class Forecasting(Fitting):
    """The output for a whole panel. Threads fill in different series' parts of it."""

    def __init__(
        self,
        table: Table,
        future: Future,
        job: Job,
        request: Request,
        pool: Pool | None,
    ) -> None:
        super().__init__(future, job, request, future.errors | table.errors, pool)
        self._table, count = table, len(self.history)
        self._done = np.zeros((count, request.windows), bool)
        # By series, window and step: the actual value, the forecast, and its quantiles.
        self._values = np.empty(
            (2 + len(request.probabilities), count, request.windows, request.steps)
        )
        scored = len(score_names(request)) * (request.rolling is not None)
        self._scores = np.full((count, scored), np.nan)
        self._sums: dict[int, Array] = {}  # of each batch, by its first series
        self._ids = self.history.keys.labels.to_numpy(object)

    def do(self, items: list[Item], options: Options) -> None:
        request, first_window = self.request, items[0].first_window
        numbers, too_short = [item.number for item in items], list[int]()
        names, timing = items[0].values.names, items[0].timing
        for window in range(first_window, request.windows):
            if request.refits_at(window - first_window):
                choice, failures = self.fit(items, window, options)
                combination, pieces = (
                    choice.combination,
                    [i.spans[window] for i in items],
                )
            else:
                pieces = [(i.spans[window - 1][1], i.spans[window][1]) for i in items]
                new = Batch(
                    i.between(*own) for i, own in zip(items, pieces, strict=True)
                )
                combination = combination.updated(new, "extended")
                counts = self._notes["members"][numbers] = np.diff(combination.edges)
                failures = dict.fromkeys(
                    np.flatnonzero(counts == 0).tolist(), NOT_POSITIVE
                )
            if window == first_window < request.windows - 1:
                too_short = [row for row in failures if _grows(items[row], window)]
            for row in set(failures).difference(too_short):
                self.errors.setdefault(numbers[row], failures[row])
            if combination.shares:
                if timing.leads and not request.foresees:
                    combination = _knowing_next(combination, items, pieces)
                past, futures = (
                    partial(_as_given, items, window),
                    self._after(items, window),
                )
                ahead = window_for(request, futures, names, options, timing, past)
                self._values[1:, numbers, window] = predictions(
                    combination, ahead, options, request, self._ids[numbers], self.halt
                )
            self._done[numbers, window] = True
        if request.rolling is not None:
            done = [item for row, item in enumerate(items) if row not in too_short]
            self._score(done, options.shortest_cycle)
        if again := [
            items[row]._replace(first_window=first_window + 1) for row in too_short
        ]:
            self._done[[item.number for item in again]] = False
            self.guarded(again)

    def _after(self, items: list[Item], window: int) -> list[Any]:
        """Return the regressors after a window's origin, and note the actual values."""
        steps, futures = self.request.steps, []
        for number, (y, z, names, *_), _, _, spans, _, timing in items:
            origin = spans[window][1]
            futures.append(ahead := rows(z, origin, origin + steps + timing.lead))
            if self.request.rolling is not None:
                if ahead is not None and timing.past_only:
                    futures[-1] = np.where(timing.may_be_unknown(names), np.nan, ahead)
                self._values[0, number, window] = y[origin : origin + steps]
        return futures

    def _score(self, items: list[Item], lag: int) -> None:
        sums = np.zeros((len(sum_names(self.request)), self.request.steps))
        for number, values, _, _, spans, first, _ in items:
            if number not in self.errors:
                forecasts = np.moveaxis(self._values[1:, number, first:], 0, -1)
                self._scores[number], own = scores_of(
                    values.y, spans[first:], forecasts, lag, self.request
                )
                sums += own
        if items:
            self._sums[items[0].number] = sums

    def tables(self) -> list[Any]:
        """Those of `PanelResults`."""
        keys, request = self.history.keys, self.request
        self._done[list(self.errors)] = False
        counts = {"nobs": self._table.observed, "missing": self._table.missing}
        absent = {
            "absent": np.full(len(self.history), self.history.listing.absent, object)
        }
        report = keys.table(
            np.arange(len(self.history)), counts | self.notes() | absent
        )
        if request.rolling is None:
            return [self._forecasts(), report]
        scored = np.flatnonzero(self._done.any(axis=1))
        scores = dict(zip(score_names(request), self._scores[scored].T, strict=True))
        names = sum_names(request)
        blank = np.zeros((len(names), request.steps))
        sums = sum((self._sums[number] for number in sorted(self._sums)), blank)
        steps = {STEP: np.arange(1, request.steps + 1)} | dict(
            zip(names, sums, strict=True)
        )
        steps = nw.from_dict(steps, backend=keys.library).to_native()
        return [self._forecasts(), report, keys.table(scored, scores), steps]

    def _forecasts(self) -> Any:
        history, request, names = self.history, self.request, self.job.columns
        numbers, windows = np.nonzero(self._done)
        cutoffs = (
            history.spans.lengths[numbers] - 1 + np.array(request.origins(0))[windows]
        )
        owners, cutoffs = numbers.repeat(request.steps), cutoffs.repeat(request.steps)
        steps = np.tile(np.arange(1, request.steps + 1), len(numbers))
        columns = {names.time: history.times(owners, cutoffs + steps)}
        if request.rolling is not None:
            columns["cutoff"] = history.times(owners, cutoffs)
            columns[names.target] = self._values[0][self._done].ravel()
        for name, values in zip(
            ["mean", *request.columns], self._values[1:], strict=True
        ):
            columns[name] = values[self._done].ravel()
        return history.keys.table(owners, columns)


def _as_given(items: list[Item], window: int) -> Batch:
    return to_fit_on([item._replace(timing=NO_TIMING) for item in items], window)


def _knowing_next(
    combination: Combination, items: list[Item], pieces: list[tuple[int, int]]
) -> Combination:
    """`pieces` are the periods that it holds of each."""
    batch = Batch(i.between(*own, True) for i, own in zip(items, pieces, strict=True))
    return combination.updated(batch, "appended", np.diff(pieces).ravel())


def _grows(item: Item, window: int) -> bool:
    """Whether the next window has more observations, which a failed fit may have lacked."""
    now, later = (
        item.between(*span).points for span in item.spans[window : window + 2]
    )
    return later > now
