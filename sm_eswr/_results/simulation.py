"""Simulated paths and impulse responses of one model."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._estimation import boxcox
from .._estimation.form import Array
from .._estimation.origin import Origin, rows
from .._input.arguments import count
from .._input.calendar import position
from .._input.continuation import read_rows
from .._statsmodels import legacy_generator
from .distribution import Source, check_simulation_size
from .forecasting import Forecasting, SingleSource, read_shocks
from .inference import Inference


class Simulation(Forecasting, Inference):
    def _source(self, start: int, stop: int, cut: int, future: Array | None) -> Source:
        return SingleSource(self._estimate, start, stop, cut, future)

    def _anchor(self, anchor: Any, after: bool) -> int:
        if anchor is None or anchor in ("start", "end"):
            return self.nobs if anchor == "end" else 0
        start = position(self._observations.index, anchor, "anchor") + after
        if start > self.nobs:
            raise ValueError(f'anchor is {anchor!r}, outside of the sample. Use "end".')
        return start

    def _origin_at(self, start: int) -> Origin:
        estimate, sample = self._estimate, self._estimate.sample
        if start == self.nobs:
            return estimate.origin.past_gap()
        sample.require_data()
        origin = sample.first_origin(estimate.theta)
        return origin.after(sample.y[:start], rows(sample.z, 0, start)).past_gap()

    def _regressors(self, start: int, stop: int, exog: Any) -> Array | None:
        data = self._observations
        if start < self.nobs and np.ndim(exog) and len(exog) == stop - start:
            return read_rows(exog, data, start, stop)  # in place of the sample's own
        known, future = rows(data.z, start, stop), self._future(exog, stop)
        return known if known is None or future is None else np.vstack([known, future])

    def simulate(
        self,
        nsimulations: int,
        anchor: Any = None,
        repetitions: int | None = 1,
        random_errors: Any = None,
        rng: Any = None,
        *,
        random_state: Any = None,
        exog: Any = None,
    ) -> Any:
        """Simulate paths from the fitted model.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : "start", "end", int, str or datetime, optional
            The last period whose state is known; by default paths begin with the sample.
        repetitions : int
            How many paths.
        random_errors : "bootstrap", SciPy distribution or ndarray, optional
            The innovations; by default normal. A distribution that is not frozen is
            fitted to the residuals. An array has shape (nsimulations, repetitions).
        rng, random_state : int or NumPy generator, optional
            Either seeds the simulation.
        exog : array_like, optional
            The regressors for those periods that lie after the sample, or for all.

        Returns
        -------
        Series, DataFrame or ndarray
            One column for each repetition, if there are several.
        """
        steps, start = count(nsimulations, "nsimulations"), self._anchor(anchor, True)
        if isinstance(rng, Integral) and self._form.family == "ETS":
            rng = legacy_generator(rng)
        repetitions = 1 if repetitions is None else repetitions
        shocks = read_shocks(random_errors, repetitions, rng, random_state)
        check_simulation_size(steps, shocks.repetitions)
        z = self._regressors(start, start + steps, exog)
        draw = shocks.drawer(self._estimate)
        paths = self._origin_at(start).simulate(draw(steps), z)
        paths = boxcox.invert(paths, self._estimate.sample.power)
        if shocks.repetitions == 1:
            return self._observations.wrap(paths[:, 0], start, "simulation")
        names = [f"simulation.{i}" for i in range(shocks.repetitions)]
        return self._observations.wrap(paths, start, names)

    def impulse_responses(
        self,
        steps: int = 1,
        impulse: int | str = 0,
        orthogonalized: bool = False,
        cumulative: bool = False,
        *,
        anchor: Any = None,
        exog: Any = None,
    ) -> Any:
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
            The period of the impulse; "end" is the first after the sample.
        exog : array_like, optional
            The regressors for those periods that lie after the sample. A linear form
            with fixed coefficients does not need them.

        Returns
        -------
        Series or ndarray
        """
        form, start = self._form, self._anchor(anchor, False)
        length = count(steps, "steps", 0) + 1
        check_simulation_size(length, 1)
        if (
            form.regressors
            and exog is None
            and not (form.multiplicative or any(form.varying))
        ):
            z: Array | None = np.zeros((length, len(form.regressors)))
        else:
            z = self._regressors(start, start + length, exog)
        origin = self._origin_at(start)
        if impulse in form.regressors and z is not None and not orthogonalized:
            responses = origin.regressor_response(
                form.regressors.index(str(impulse)), z
            )
        elif impulse == 0:
            responses = origin.error_response(length, z)
            responses *= np.sqrt(self.scale) if orthogonalized else 1
        else:
            raise ValueError(
                f"impulse is {impulse!r}. Use 0 for the innovation, or one of "
                f"{list(form.regressors)} without orthogonalized."
            )
        responses = responses.cumsum() if cumulative else responses
        data = self._observations
        return (
            pd.Series(responses, name=data.name or "y") if data.labelled else responses
        )
