"""Fitting and forecasting batches of series, on plain arrays."""

import numpy as np

from .._core import Halt, solve
from .._estimation.form import Array
from .._estimation.origin import rows
from .._selection.search import Steps
from .fits import Fit
from .fitters import Fitter
from .request import Request
from .table import Panel

# Tens of milliseconds without the GIL, beside which handing it over costs nothing.
_BATCH_POINTS = 2500


class Work:
    """The output for a whole panel. Threads fill in different series' parts of it."""

    def __init__(self, panel: Panel, fitter: Fitter, request: Request) -> None:
        self.panel, self.fitter, self.request = panel, fitter, request
        count, self.errors = len(panel.ids), panel.errors
        # By series, window and step: the actual value, the forecast, and its quantiles.
        self.values = np.empty(
            (2 + len(request.quantiles), count, request.windows, request.steps)
        )
        self.forms: list[str | None] = [None] * count
        self.criteria = np.full(count, np.nan)
        self.observed, self.missing, self.members = np.zeros((3, count), np.int64)
        self.halt = Halt()

    def batches(self) -> list[range]:
        sizes = np.clip(
            (self.panel.last - self.panel.first) // self.panel.clock.stride,
            50,
            _BATCH_POINTS,
        )
        weight = self.request.windows * (1 + 4 * len(self.panel.columns.regressors))
        groups = np.cumsum(sizes) * weight // _BATCH_POINTS
        edges = np.r_[0, np.flatnonzero(np.diff(groups)) + 1, len(sizes)].tolist()
        return [range(*edges[i : i + 2]) for i in range(len(edges) - 1)]

    def run(self, batch: range) -> int:
        """Take the series along side by side, so that one call solves for all of them."""
        running = [
            self._guarded(number) for number in batch if number not in self.errors
        ]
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
        return len(batch)

    def _guarded(self, number: int) -> Steps:
        try:
            yield from self._steps(number)
        except Exception as error:  # whatever it is, it must not sink the other series
            is_ours = type(error) is ValueError
            self.errors[number] = (
                str(error) if is_ours else f"{type(error).__name__}: {error}"
            )

    def _steps(self, number: int) -> Steps:
        y, z = self._read(number)
        rolling, origins = self.request.rolling, self.request.origins(len(y))
        for window, origin in enumerate(origins):
            if rolling is None or rolling.refits_at(window):
                first = 0 if rolling is None else rolling.first_period(origin)
                self._require_observations(y[first : max(origin, 0)])
                fit = yield from self.fitter.fit(
                    y[first:origin], rows(z, first, origin)
                )
            else:
                first = origins[window - 1]
                fit = fit.extended(y[first:origin], rows(z, first, origin))
            self._forecast(number, window, fit, y, z)
        self.forms[number], self.criteria[number] = fit.form, fit.criterion
        self.members[number] = len(fit.weights)

    def _read(self, number: int) -> tuple[Array, Array | None]:
        panel, target = self.panel, self.panel.columns.target
        y, z = panel.series(number)
        missing = np.count_nonzero(np.isnan(y))
        self.observed[number], self.missing[number] = len(y) - missing, missing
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

    def _forecast(
        self, number: int, window: int, fit: Fit, y: Array, z: Array | None
    ) -> None:
        request, out = self.request, self.values[:, number, window]
        origin = request.origins(len(y))[window]
        stop = origin + request.steps
        if request.rolling is not None:
            out[0] = y[origin:stop]
        out[1], quantiles = fit.forecast(
            request,
            rows(z, origin, stop),
            lambda: request.generator(self.panel.ids[number]),
        )
        if quantiles is not None:
            out[2:] = quantiles.T
