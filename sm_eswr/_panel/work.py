"""Fitting and forecasting batches of series, on plain arrays."""

import numpy as np

from .._core import Halt, solve
from .._estimation.form import Array
from .._estimation.origin import rows
from .._selection.search import Steps
from .express import Finished, express_choice, run_express
from .fitters import Fitter
from .request import Request
from .table import Panel

# Tens of milliseconds without the GIL, beside which handing it over costs nothing.
_BATCH_POINTS = 2500

Data = tuple[Array, Array | None]


class Work:
    """The output for a whole panel. Threads fill in different series' parts of it."""

    def __init__(self, panel: Panel, fitter: Fitter, request: Request) -> None:
        self.panel, self.fitter, self.request = panel, fitter, request
        count, self.errors = len(panel.ids), panel.errors
        # By series, window and step: the actual value, the forecast, and its quantiles.
        self.values = np.empty(
            (2 + len(request.quantiles), count, request.windows, request.steps)
        )
        self.forms = np.full(count, None)
        self.criteria = np.full(count, np.nan)
        self.members = np.zeros(count, np.int64)
        self.halt, self._ids = Halt(), panel.ids.to_numpy(object)
        self._express = express_choice(fitter, request)

    def batches(self) -> list[range]:
        sizes = np.clip(self.panel.lengths - 1, 50, _BATCH_POINTS)
        weight = self.request.windows * (1 + 4 * len(self.panel.columns.regressors))
        groups = np.cumsum(sizes) * weight // _BATCH_POINTS
        edges = np.r_[0, np.flatnonzero(np.diff(groups)) + 1, len(sizes)].tolist()
        return [range(*edges[i : i + 2]) for i in range(len(edges) - 1)]

    def run(self, batch: range) -> int:
        data: dict[int, Data] = {}
        for number in batch:
            if number not in self.errors:
                try:
                    data[number] = self._read(number)
                except Exception as error:
                    self._report(number, error)
        if self._express is not None:
            series = {number: y for number, (y, _) in data.items()}
            finished = run_express(self._express, self.request, series)
            self._store(finished)
            for number in finished.numbers:
                del data[number]
        self._take_along([self._guarded(number, *data[number]) for number in data])
        return len(batch)

    def _store(self, finished: Finished) -> None:
        numbers = finished.numbers
        self.values[:, numbers], self.forms[numbers] = finished.values, finished.forms
        self.criteria[numbers], self.members[numbers] = (
            finished.criteria,
            finished.members,
        )

    def _take_along(self, running: list[Steps]) -> None:
        """Advance series side by side, so that one call solves for all of them."""
        while running:
            waiting, problems = [], []
            for steps in running:
                self.halt.check()
                if (posed := next(steps, None)) is not None:
                    waiting.append(steps)
                    problems += posed
            if problems:
                solve(problems)
            running = waiting

    def _report(self, number: int, error: Exception) -> None:
        is_ours = type(error) is ValueError
        self.errors[number] = (
            str(error) if is_ours else f"{type(error).__name__}: {error}"
        )

    def _guarded(self, number: int, y: Array, z: Array | None) -> Steps:
        try:
            yield from self._steps(number, y, z)
        except Exception as error:  # whatever it is, it must not sink the other series
            self._report(number, error)

    def _steps(self, number: int, y: Array, z: Array | None) -> Steps:
        request, known = self.request, 0
        for window, (first, origin) in enumerate(request.spans(len(y))):
            if request.refits_at(window):
                self._require_observations(y[first : max(origin, 0)])
                fit = yield from self.fitter.fit(
                    y[first:origin], rows(z, first, origin)
                )
            else:
                fit = fit.extended(y[known:origin], rows(z, known, origin))
            known, stop = origin, origin + request.steps
            out = self.values[:, number, window]
            if request.rolling is not None:
                out[0] = y[origin:stop]
            fit.forecast(request, rows(z, origin, stop), self._ids[number], out[1:])
        self.forms[number], self.criteria[number] = fit.form, fit.criterion
        self.members[number] = len(fit.weights)

    def _read(self, number: int) -> Data:
        panel, target = self.panel, self.panel.columns.target
        y, z = panel.series(number)
        if np.count_nonzero(unfit := self.fitter.unfit(y)):
            row = int(np.argmax(unfit))
            raise ValueError(
                f"The model needs strictly positive data, but {target} is {y[row]:g} at "
                f"{panel.place(number, row)}. Use additive components without boxcox."
            )
        return y, z

    def _require_observations(self, y: Array) -> None:
        if np.count_nonzero(np.isnan(y)) == len(y):
            is_rolling = self.request.rolling is not None
            remedy = "Use fewer or shorter windows." if is_rolling else "Give one."
            raise ValueError(f"There is no observation to fit on. {remedy}")
