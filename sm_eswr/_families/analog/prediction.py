"""The part that a model of similar days has in a combination's forecast."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from ..._core import to_values, two_piece_marginals
from ..._estimation.explanation import (
    CARRIED,
    LEVEL,
    Explanation,
    season_part,
    shared_out,
)
from ..._estimation.form import Array
from ..._estimation.regressors import pick
from ..._forecast.window import Window
from ..._input.randomness import Shocks
from ..rowwise import BLOCK_CELLS, RowwisePrediction, closing, t_widths
from .model import DOF, Analogs, Periods, states_of

_COMMON_DAYS = 2  # over which the part of an error that is common to a day falls by e


def analog_parts(
    model: Analogs, periods: Periods, centres: Array | None = None
) -> Explanation:
    """On the data's scale. The level is that of the day before each origin."""
    (past, places, origins), form = periods, model.form
    days = states_of(model.departures(past), form.period)[:, -1]
    daily = np.tile(model.profile.reshape(form.days, -1).mean(axis=0), form.days)
    parts = {LEVEL: np.r_[0, days][origins] + daily.mean()}
    seasons = daily - daily.mean(), model.profile - daily
    for length, season in zip(form.periods, seasons, strict=False):
        parts[season_part(length, len(form.periods))] = season[
            model.phases_at(past, places)
        ]
    if centres is not None:
        parts[CARRIED] = centres - sum(parts.values())
    return dict(
        zip(parts, shared_out([*parts.values()], model.scale.back), strict=True)
    )


class _Run:
    """One series over a window."""

    def __init__(self, model: Analogs, window: Window, row: int, limits: Array) -> None:
        self.model, self.design, self.limits = model, model.form.design, limits
        future = pick(window.futures[row], window.names, self.design.sources)
        y, given = window.as_known(model.y, model.given, future)
        past = model.origin if window.is_beyond_sample else model.start
        self.periods = model.periods(past, y, given).last(window.steps)
        self.given = None if given is None else given[-window.steps :]
        self.spreads = 1 if window.spreads is None else window.spreads[row]
        self.pieces = model.pieces(self.periods)
        self.medians = self.pieces[:, 0]

    def marginals(self) -> Array:
        pieces = self.pieces.copy()
        pieces[:, 0] = pieces[:, 0].clip(*self.limits[:2])
        pieces[:, 1:] *= np.reshape(self.spreads, (-1, 1))
        table = two_piece_marginals(DOF, pieces, self.limits[None])[0]
        return closing(table, self.design, self.given)

    def parts(self) -> Explanation:
        return analog_parts(
            self.model, self.periods, self.model.scale.forward(self.medians)
        )

    def errors(self, shocks: Shocks) -> Iterator[Array]:
        """With a variance of 1: the sum of a slow and a fast AR(1) process."""
        (common, rho), count = self.model.correlations, shocks.repetitions
        draw, origins = shocks.standardized(self._innovations), self.periods.origins
        # Periods that know the one before are one step ahead, and on their own.
        known = int(np.count_nonzero(origins < origins[-1]))
        if known:
            yield draw(known)
        rates = np.exp(-1 / (_COMMON_DAYS * self.model.form.period)), rho
        states, block = [rate * draw(1) for rate in rates], max(BLOCK_CELLS // count, 1)
        for first in range(known, len(origins), block):
            errors = np.zeros((min(block, len(origins) - first), count))
            for k, (rate, share) in enumerate(
                zip(rates, (common, 1 - common), strict=True)
            ):
                own, states[k] = lfilter(
                    [np.sqrt(1 - rate**2)], [1, -rate], draw(len(errors)), 0, states[k]
                )
                errors += np.sqrt(share) * own
            yield errors

    def _innovations(self) -> Array:
        model = self.model
        return model.scale.forward(model.y) - model.medians(model.within_sample())


class AnalogPrediction(RowwisePrediction[_Run]):
    _run = _Run

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        first, widths = 0, t_widths(shocks, DOF)
        for errors in self._runs[0].errors(shocks):
            draws = np.multiply(errors, widths, order="C")
            to_values(self._table[:, first : (first := first + len(draws))], draws)
            yield draws
