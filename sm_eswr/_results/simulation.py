"""Forecasts, simulated paths and impulse responses of one model."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._estimation import boxcox
from .._estimation.design import Design
from .._estimation.form import Array
from .._estimation.origin import Origin, rows
from .._families.ets.batch import EstimateBatch
from .._families.ets.prediction import SmoothingPrediction
from .._forecast.combined import alone
from .._forecast.fitted import forecast_of
from .._forecast.protocol import Forecast, check_simulation_size
from .._forecast.window import Window
from .._input.aliases import Anchor, SeriesOrArray, TableLike
from .._input.arguments import count
from .._input.randomness import Shocks
from .._statsmodels import legacy_generator
from .components import Components
from .explaining import Explaining


class Simulation(Explaining, Components):
    @property
    def _design(self) -> Design | None:
        return self._estimate.sample.spec.design

    @property
    def _periods(self) -> tuple[float, ...]:
        return self._form.lengths

    def _forecast(self, window: Window) -> Forecast:
        if self._limits is None:
            return forecast_of(window.predictor(self._estimate))
        estimates = EstimateBatch.of([self._estimate])
        return alone(SmoothingPrediction(estimates, window, self._limits), window)

    def _seed(self, rng: Any) -> Any:
        is_legacy = isinstance(rng, Integral) and self._form.family == "ETS"
        return legacy_generator(rng) if is_legacy else rng

    def _simulate(self, window: Window, shocks: Shocks) -> Array:
        is_plain = self._limits is None and not (self._design or window.scenarios)
        if self._form.learns or not is_plain:
            return super()._simulate(window, shocks)
        origin = self._origin_at(self.nobs + window.start)
        draw = shocks.drawer(self._estimate)
        blocks = origin.blocks(
            draw, window.steps, shocks.repetitions, window.futures[0]
        )
        return boxcox.invert(np.vstack(list(blocks)), self._estimate.sample.power)

    def _origin_at(self, start: int) -> Origin:
        estimate, sample = self._estimate, self._estimate.sample
        if start == self.nobs:
            return estimate.origin.past_gap()
        sample.require_data()
        origin = sample.first_origin(estimate.theta)
        return origin.after(sample.y[:start], rows(sample.given, 0, start)).past_gap()

    def impulse_responses(
        self,
        steps: int = 1,
        impulse: int | str = 0,
        orthogonalized: bool = False,
        cumulative: bool = False,
        *,
        anchor: Anchor | None = None,
        exog: TableLike | None = None,
    ) -> SeriesOrArray:
        """Return how the series responds to a unit impulse, at lags 0 to `steps`.

        For a nonlinear form this is the derivative along the path without errors. Under
        Box-Cox it is on the transformed scale.

        Parameters
        ----------
        steps : int
        impulse : 0 or str
            The innovation, or the name of a regressor to raise for one period.
        orthogonalized : bool
            Make the innovation one standard deviation.
        cumulative : bool
            Sum the responses.
        anchor : "start", "end", int, str or datetime, optional
            The period of the impulse; "end" is the first after the sample. By default
            it is "start", but "end" under the Kalman rule, which starts from a prior.
        exog : array_like, optional
            The regressors for those periods that lie after the sample. A linear form
            with fixed coefficients does not need them.

        Returns
        -------
        Series or ndarray
        """
        form, data = self._form, self._observations
        start = self._anchor("end" if anchor is None and form.learns else anchor, False)
        length = count(steps, "steps", 0) + 1
        check_simulation_size(length, 1)
        is_logged = self._design is not None and len(self._design.logged) > 0
        moves = form.is_differenced and any(form.varying)
        if data.z is not None and exog is None and not (form.multiplicative or moves):
            z: Array | None = data.z[-1:].repeat(length, axis=0) * is_logged
        else:
            z = self._regressors(start, start + length, exog)
        z = data.with_built_in(z, start, start + length)
        origin = self._origin_at(start)
        if impulse in data.regressors and z is not None and not orthogonalized:
            responses = origin.regressor_response(data.sources.index(str(impulse)), z)
        elif impulse == 0:
            responses = origin.error_response(length, z)
            responses *= np.sqrt(self.scale) if orthogonalized else 1
        else:
            raise ValueError(
                f"impulse is {impulse!r}. Use 0 for the innovation, or one of "
                f"{list(data.regressors)} without orthogonalized."
            )
        responses = responses.cumsum() if cumulative else responses
        return (
            pd.Series(responses, name=data.name or "y") if data.labelled else responses
        )
