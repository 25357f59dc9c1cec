"""A model's linear forms as matrices and as a Kalman filter."""

from typing import Any, NoReturn

import numpy as np
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

from .._estimation.form import Array
from .._estimation.matrices import Matrices, matrices, require_linear, state_slots
from .._estimation.sample import Sample
from .._input.aliases import NamedNumbers
from .structure import Structure


class Kalman(Structure):
    def _bind(self, sample: Sample) -> None:
        super()._bind(sample)
        self._ssm: SimulationSmoother | None = None
        self._ssm_params: Array | None = None
        self._ssm_is_stale = True

    def initialize_statespace(self) -> None:
        """Discard `ssm`; it is built again on first use."""
        self._ssm, self._ssm_is_stale = None, True

    def matrices(self, params: NamedNumbers) -> Matrices:
        """Return the matrices w, F and g of a linear form, for each period.

        Parameters
        ----------
        params : array_like

        Returns
        -------
        Matrices
            A named tuple of read-only arrays whose first axis is time.
        """
        require_linear(self._form, "matrices()")
        self._sample.require_data()
        parts = matrices(self._sample, self._sample.theta(self.handle_params(params)))
        return Matrices(*(np.broadcast_to(p, (self.nobs, *p.shape[1:])) for p in parts))

    def update(
        self,
        params: NamedNumbers,
        transformed: bool = True,
        includes_fixed: bool = False,
    ) -> Array:
        """Set the parameters that `ssm` represents, and return them.

        Parameters
        ----------
        params, transformed, includes_fixed
            As for `handle_params`.
        """
        params = self.handle_params(params, transformed, includes_fixed)
        self._represent(params.copy())
        if self._ssm is not None:
            self._fill(self._ssm, params)
        return params

    def _represent(self, params: Array) -> None:
        self._ssm_params, self._ssm_is_stale = params, True

    @property
    def ssm(self) -> SimulationSmoother:
        """The Kalman representation of a linear form.

        It stands at the parameters last fitted, smoothed or updated. Its state is that
        of `matrices` before each period, followed by the period's innovation.
        """
        require_linear(self._form, "The Kalman representation")
        if self._ssm is None:
            self._sample.require_data()
            size = len(state_slots(self._form)) + 1
            self._ssm = SimulationSmoother(1, size, 1, nobs=self.nobs)
            self._ssm.bind(self._sample.y[:, None].copy())
        if self._ssm_is_stale:
            params = self._ssm_params
            self._fill(self._ssm, self.start_params if params is None else params)
        return self._ssm

    def _fill(self, ssm: SimulationSmoother, params: Array) -> None:
        theta, size = self._sample.theta(params), ssm.k_states
        w, F, g = matrices(self._sample, theta)
        sums = self._sample.sums(self._sample.recursion.filter(theta)[2])
        variance = sums.variance or sums.floor
        design, transition = np.ones((1, size, len(w))), np.zeros((size, size, len(w)))
        design[0, :-1] = w.T
        transition[:-1, :-1], transition[:-1, -1] = np.moveaxis(F, 0, -1), g.T
        selection = np.eye(size)[:, -1:]
        ssm["design"], ssm["transition"] = design, transition
        ssm["selection"], ssm["state_cov"] = selection, np.array([[variance]])
        first = np.append(theta[state_slots(self._form)], 0)
        ssm.initialize_known(first, variance * selection @ selection.T)
        # The filter's own thresholds are absolute, and would misjudge small units.
        ssm.tolerance = 0
        self._ssm_is_stale = False

    def _refuse_kalman_start(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: use `set_initialization_method`."""
        raise NotImplementedError(
            "Fitting does not go through the Kalman filter, so its start would have no "
            "effect. Use set_initialization_method(), or change model.ssm itself."
        )

    initialize_known = initialize_stationary = _refuse_kalman_start
    initialize_approximate_diffuse = _refuse_kalman_start
    initialization = property(
        lambda self: self.ssm.initialization, _refuse_kalman_start
    )
    initial_variance = property(
        lambda self: self.ssm.initial_variance, _refuse_kalman_start
    )
    loglikelihood_burn = property(lambda self: 0, _refuse_kalman_start)
