"""Prepares the fit of a model for each hour of the day; see kernels/fit.pyx."""

from dataclasses import replace

import numpy as np

from ..._estimation.design import LagBuffer, usual_values
from ..._estimation.form import Array
from ..._estimation.harmonics import Memo, fit_harmonics
from ..._estimation.phases import Phases, on_even_grid, ticks_of
from ..scale import Scale
from .kernels.filter import REGRESSOR_TERMS, Y_TERMS
from .kernels.fit import PeriodicFit
from .model import Moment, Periodic, PeriodicForm, first_hours

_SCALED_DAYS = 90
_LOG_WIDTH = 0.1  # as a share of the mean size


class Training:
    """It has its results once `task` has been solved."""

    def __init__(self, model: Periodic) -> None:
        grid = self._grid = model.grid(model.start, model.y, model.given)
        model = self._model = model.started(grid)
        self.task = PeriodicFit(
            model.filter, model.start.states, grid.data, model.form.is_robust
        )

    def model(self) -> Periodic:
        task = self.task
        return replace(
            self._model,
            inflation=task.inflation,
            effect_variances=task.effect_variances,
        )

    def last_forecasts(self, steps: int, origins: int) -> Array:
        """Those of the last periods, each from the day before."""
        places = self._grid.places[-steps * origins - 1 : -1].clip(0)
        return self._model.scale.back(
            self.task.ahead[places] + self._grid.offsets[places]
        )

    def standardized(self, steps: int, origins: int) -> Array:
        """Its volatility has followed its errors already."""
        return np.full((origins, steps), np.nan)


def untrained(
    form: PeriodicForm,
    y: Array,
    given: Array | None,
    phases: Phases | None,
    lag_buffer: LagBuffer,
    memo: Memo,
) -> Periodic:
    """With its scale and Fourier seasons. Its days end with the sample."""
    visible, z = (
        form.design.visible(y, given, lag_buffer.warmup),
        lag_buffer.regressors(given),
    )
    scale, ticks = scale_of(form, visible), ticks_of(phases, len(y))
    first = -int(len(y) if ticks is None else ticks[-2] + 1) % form.period
    rest, others = on_even_grid(scale.forward(visible), z, phases)
    harmonics = []
    for length in form.fourier:
        harmonics.append(fit_harmonics(rest, length, others, memo))
        rest = rest - harmonics[-1].at(np.arange(len(rest)))
    count, usual = len(form.design.terms), np.zeros(0)
    if z is not None and given is not None:
        usual = usual_values(form.design.terms, form.design.sources, given, z)
    pending = first_hours(first, lag_buffer, given)
    return Periodic(
        form,
        scale,
        tuple(harmonics),
        np.zeros((form.period, Y_TERMS + count * REGRESSOR_TERMS)),
        np.tile([1, 0, np.inf, np.inf], (form.period, 1)),
        1,
        usual,
        np.zeros(count),
        Moment(np.zeros(0), pending, first, -first, 0, phases, lag_buffer),
        y,
        given,
    )


def scale_of(form: PeriodicForm, y: Array) -> Scale:
    recent = y[y == y][-_SCALED_DAYS * form.period :]
    size = np.abs(recent).mean() or np.nanmean(np.abs(y)) or 1
    if form.width is None:
        return Scale(0, _LOG_WIDTH * size)
    departures = np.abs(recent - (centre := np.median(recent)))
    deviation = max(1.4826 * np.median(departures), 0.5 * departures.mean())
    return Scale(centre, form.width * (deviation or size))
