"""Fitting and forecasting batches of series, on plain arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event

import numpy as np

from .._core import all_finite, solve
from .._estimation.form import Array
from .._estimation.origin import rows
from .._estimation.regressors import pick
from .._evaluation.origins import Rolling
from .._input.randomness import Shocks
from .._results.distribution import Distribution, points
from .._selection.mixture import Mixture
from .recipes import Fit, Fitter
from .table import Panel

_BATCH_POINTS = 2500  # tens of milliseconds without the GIL, and a prompt end on Ctrl-C
_REPETITIONS = 1000


@dataclass(frozen=True)
class Request:
    """What is wanted of each series."""

    steps: int
    levels: tuple[float, ...]
    bias_adjust: bool
    seed: int
    raises: bool
    # For cross-validation; the last window ends with the series.
    rolling: Rolling | None = None
    windows: int = 1

    def origins(self, length: int) -> range:
        if self.rolling is None:
            return range(length, length + 1)
        last, step = length - self.steps, self.rolling.step
        return range(last - (self.windows - 1) * step, last + 1, step)


class Work:
    """The output for a whole panel. Threads fill in different series' parts of it."""

    def __init__(self, panel: Panel, fitter: Fitter, request: Request) -> None:
        self.panel, self.fitter, self.request = panel, fitter, request
        count, self.errors = len(panel.ids), panel.errors
        self.quantiles = [
            (100 + sign * level) / 200 for level in request.levels for sign in (-1, 1)
        ]
        # By series, window and step: the actual value, the forecast, and its quantiles.
        self.values = np.empty(
            (2 + len(self.quantiles), count, request.windows, request.steps)
        )
        self.forms: list[str | None] = [None] * count
        self.criteria = np.full(count, np.nan)
        self.observed, self.missing, self.members = np.zeros((3, count), np.int64)
        self.stop = Event()

    def batches(self) -> list[range]:
        sizes = np.clip(
            (self.panel.last - self.panel.first) // self.panel.clock.stride,
            50,
            _BATCH_POINTS,
        )
        weight = self.request.windows * (1 + 4 * len(self.fitter.regressors))
        groups = np.cumsum(sizes) * weight // _BATCH_POINTS
        edges = np.r_[0, np.flatnonzero(np.diff(groups)) + 1, len(sizes)].tolist()
        return [range(*edges[i : i + 2]) for i in range(len(edges) - 1)]

    @contextmanager
    def _reporting(self, number: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # whatever it is, it must not sink the other series
            is_ours = type(error) is ValueError
            self.errors[number] = (
                str(error) if is_ours else f"{type(error).__name__}: {error}"
            )

    def run(self, batch: range) -> int:
        data: dict[int, tuple[Array, Array | None]] = {}
        for number in batch:
            if number not in self.errors:
                with self._reporting(number):
                    data[number] = self._read(number)
        fits: dict[int, Fit] = {}
        for window in range(self.request.windows):
            self._run_window(
                {n: d for n, d in data.items() if n not in self.errors}, window, fits
            )
        return len(batch)

    def _read(self, number: int) -> tuple[Array, Array | None]:
        panel, target = self.panel, self.panel.columns.target
        y, z = panel.series(number)
        self.missing[number] = np.count_nonzero(np.isnan(y))
        self.observed[number] = len(y) - self.missing[number]
        if (unfit := self.fitter.unfit(y)).any():
            row = int(np.argmax(unfit))
            raise ValueError(
                f"The model needs strictly positive data, but {target} is {y[row]:g} at "
                f"{panel.place(number, row)}. Use additive components without boxcox."
            )
        return y, z

    def _run_window(
        self,
        data: dict[int, tuple[Array, Array | None]],
        window: int,
        fits: dict[int, Fit],
    ) -> None:
        rolling, begun = self.request.rolling, {}
        for number, (y, z) in data.items():
            origin = self.request.origins(len(y))[window]
            with self._reporting(number):
                if rolling is not None and not rolling.refits_at(window):
                    fits[number] = self._extend(
                        fits[number], y, z, origin - rolling.step, origin
                    )
                    continue
                first = 0 if rolling is None else rolling.first_period(origin)
                if origin < 1 or np.isnan(y[first:origin]).all():
                    remedy = (
                        "Give one."
                        if rolling is None
                        else "Use fewer or shorter windows."
                    )
                    raise ValueError(f"There is no observation to fit on. {remedy}")
                begun[number] = self.fitter.begin(
                    y[first:origin], rows(z, first, origin)
                )
        solve([problem for fitting in begun.values() for problem in fitting.problems])
        for number, (y, z) in data.items():
            if number not in self.errors and not self.stop.is_set():
                with self._reporting(number):
                    if number in begun:
                        fits[number] = begun[number].finish()
                    self._forecast(number, window, fits[number], y, z)

    def _extend(
        self, fit: Fit, y: Array, z: Array | None, start: int, stop: int
    ) -> Fit:
        names, later = self.fitter.regressors, rows(z, start, stop)
        if (
            any(e.sample.form.multiplicative for e in fit.estimates)
            and (y[start:stop] <= 0).any()
        ):
            raise ValueError(
                "A multiplicative form met a value of zero or less. Use refit=True."
            )
        estimates = [
            e.extended(y[start:stop], pick(later, names, e.sample.form.regressors))
            for e in fit.estimates
        ]
        return fit._replace(members=estimates)

    def _forecast(
        self, number: int, window: int, fit: Fit, y: Array, z: Array | None
    ) -> None:
        request, out = self.request, self.values[:, number, window]
        origin = request.origins(len(y))[window]
        self.forms[number], self.criteria[number] = fit.form, fit.criterion
        self.members[number] = len(fit.members)
        if request.rolling is not None:
            out[0] = y[origin : origin + request.steps]
        mean = None if self.quantiles else fit.plain_forecast(request.steps)
        if mean is not None and all_finite(mean):
            out[1] = mean
            return

        estimates, future = fit.estimates, rows(z, origin, origin + request.steps)
        known, names = len(estimates[0].sample.y), self.fitter.regressors
        source = Mixture(
            estimates, fit.weights, names, known, known + request.steps, known, future
        )
        out[1] = points(source, request.bias_adjust)
        if self.quantiles:
            rng = (
                None
                if source.has_moments
                else series_generator(request.seed, self.panel.ids[number])
            )
            out[2:] = (
                Distribution(source, None, Shocks(None, _REPETITIONS, rng))
                .quantiles(self.quantiles)
                .T
            )


def series_generator(seed: int, name: object) -> np.random.Generator:
    """The same for a series wherever and whenever it is fitted."""
    return np.random.default_rng([seed, *str(name).encode()])
