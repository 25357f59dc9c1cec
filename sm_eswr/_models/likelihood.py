"""A model's likelihood and its derivatives."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, overload

import numpy as np
from statsmodels.tools.numdiff import approx_fprime

from .._estimation import derivatives
from .._estimation.form import Array
from .._input.aliases import NamedNumbers, Numbers
from .._input.arguments import option, vector
from .structure import Structure


class Likelihood(Structure):
    def _fixed(self) -> dict[str, float]:
        return {
            name: float(vector(value, f"The fixed {name}", 1)[0])
            for name, value in self._held_params().items()
        }

    def _loose(self) -> np.ndarray:
        return np.array([name not in self._held_params() for name in self.param_names])

    def _places_of(self, params: Any) -> slice | np.ndarray:
        return slice(None) if len(params) >= self.k_params else self._loose()

    def _read_params(
        self, params: Any, name: str, transformed: bool, complete: bool
    ) -> Array:
        """All parameters, from all or from those that `fix_params` leaves loose."""
        names, fixed = self.param_names, self._fixed()
        if hasattr(params, "keys") and set(params.keys()) in (
            {*names},
            {*self.data.param_names},
        ):
            params = [params[key] for key in names]
        values = vector(params, name)
        if len(values) == len(self.data.param_names):  # the data tell the last ones
            values = values[: len(names)]
        if fixed and not complete and len(values) == len(names) - len(fixed):
            loose, values = values, np.zeros(len(names))
            values[self._loose()] = loose
            held = ~self._loose()
        elif len(values) == len(names):
            held = np.zeros(len(names), bool)
        else:
            raise ValueError(
                f"{name} has {len(values)} values. Give {len(names)}: {names}."
            )
        if not transformed:
            values = self.transform_params(values)
        values[held] = [fixed[names[i]] for i in np.flatnonzero(held)]
        return values

    @overload
    def handle_params(
        self,
        params: NamedNumbers,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        return_jacobian: Literal[False] = ...,
    ) -> Array: ...
    @overload
    def handle_params(
        self,
        params: NamedNumbers,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        *,
        return_jacobian: Literal[True],
    ) -> tuple[Array, Array]: ...
    @overload
    def handle_params(
        self,
        params: NamedNumbers,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        return_jacobian: bool = ...,
    ) -> Array | tuple[Array, Array]: ...
    def handle_params(
        self,
        params: NamedNumbers,
        transformed: bool = True,
        includes_fixed: bool = False,
        return_jacobian: bool = False,
    ) -> Array | tuple[Array, Array]:
        """Return all parameters, constrained and with the fixed ones in place.

        Parameters
        ----------
        params : array_like
        transformed : bool
            False if `params` are unconstrained.
        includes_fixed : bool
            Require a value for each parameter. Otherwise the length tells whether the
            fixed ones are there.
        return_jacobian : bool
            Return `transform_jacobian` too.
        """
        full = self._read_params(params, "params", transformed, includes_fixed)
        if return_jacobian:
            return full, self.transform_jacobian(self.untransform_params(full))
        return full

    def transform_params(self, unconstrained: Numbers) -> Array:
        """Map any real numbers to parameters within the bounds.

        Parameters
        ----------
        unconstrained : array_like
        """
        values = vector(unconstrained, "unconstrained", self.k_params)
        return self._sample.space.holding(self._fixed()).constrain(values)

    def untransform_params(self, constrained: Numbers) -> Array:
        """Invert `transform_params`.

        Parameters
        ----------
        constrained : array_like
        """
        values = vector(constrained, "constrained", self.k_params)
        return self._sample.space.holding(self._fixed()).unconstrain(values)

    def loglike(
        self,
        params: NamedNumbers,
        transformed: bool = True,
        includes_fixed: bool = False,
    ) -> float:
        """Return the log-likelihood, with the variance at its estimate.

        Parameters
        ----------
        params, transformed, includes_fixed
            As for `handle_params`.

        Returns
        -------
        float
            -inf where the recursion overflows.
        """
        return self._sample.loglike(
            self.handle_params(params, transformed, includes_fixed)
        )

    def loglikeobs(
        self,
        params: NamedNumbers,
        transformed: bool = True,
        includes_fixed: bool = False,
    ) -> Array:
        """Return each period's term of the log-likelihood, 0 where it is missing.

        Parameters
        ----------
        params, transformed, includes_fixed
            As for `handle_params`.
        """
        return self._sample.loglikeobs(
            self.handle_params(params, transformed, includes_fixed)
        )

    def score_obs(
        self,
        params: NamedNumbers,
        *,
        transformed: bool = True,
        includes_fixed: bool = False,
    ) -> Array:
        """Return each period's exact score, with the variance held at its estimate.

        Parameters
        ----------
        params, transformed, includes_fixed
            As for `handle_params`.

        Returns
        -------
        ndarray, shape (nobs, len(params))
        """
        scores = derivatives.score_obs(
            self._sample, self.handle_params(params, transformed, includes_fixed)
        )
        given = self._places_of(params)
        if not transformed:
            unconstrained = np.zeros(self.k_params)
            unconstrained[given] = np.asarray(params)
            scores = scores @ self.transform_jacobian(
                unconstrained, approx_centered=True
            )
        return scores[:, given]

    def score(
        self,
        params: NamedNumbers,
        approx_centered: bool = False,
        approx_complex_step: bool = True,
        *,
        method: Literal["approx", "harvey"] = "approx",
        transformed: bool = True,
        includes_fixed: bool = False,
    ) -> Array:
        """Return the exact gradient of the log-likelihood.

        Parameters
        ----------
        params, transformed, includes_fixed
            As for `handle_params`.
        approx_complex_step : bool
            False asks for finite differences instead.
        approx_centered : bool
            Whether those differences are central.
        method : {"approx", "harvey"}
            statsmodels' two ways to the same gradient.
        """
        option(method, "method", ("approx", "harvey"))
        options = {"transformed": transformed, "includes_fixed": includes_fixed}
        if approx_complex_step is False:
            values = vector(params, "params")
            slopes = approx_fprime(
                values, self.loglike, kwargs=options, centered=approx_centered
            )
            return slopes.ravel()
        return self.score_obs(params, **options).sum(axis=0)

    def hessian(
        self,
        params: NamedNumbers,
        approx_centered: bool = False,
        approx_complex_step: bool = True,
        *,
        method: Literal["approx", "oim", "opg"] = "approx",
        transformed: bool = True,
        includes_fixed: bool = False,
    ) -> Array:
        """Return the Hessian of the log-likelihood, divided by the observations.

        Parameters
        ----------
        params, transformed, includes_fixed
            As for `handle_params`; the derivatives are by the constrained parameters.
        approx_centered, approx_complex_step : bool
            As in ETSModel. Central differences of the exact score serve every choice.
        method : {"approx", "oim", "opg"}
            The Hessian itself, or minus one of the information matrices.
        """
        full = self.handle_params(params, transformed, includes_fixed)
        kind = option(method, "method", ("approx", "oim", "opg"))
        if kind == "opg":
            scores = derivatives.score_obs(self._sample, full)
            return -scores.T @ scores / self.nobs_effective
        if kind == "oim":
            return -derivatives.information(self._sample, full) / self.nobs_effective
        return derivatives.hessian(self._sample, full) / self.nobs_effective

    def observed_information_matrix(
        self, params: NamedNumbers, **options: bool
    ) -> Array:
        """Return the Gauss-Newton information for one observation; see `hessian`."""
        return -self.hessian(params, method="oim", **options)

    def opg_information_matrix(self, params: NamedNumbers, **options: bool) -> Array:
        """Return the mean outer product of the periods' scores; see `hessian`."""
        return -self.hessian(params, method="opg", **options)

    def information(self, params: NamedNumbers) -> Array:
        """Return the Gauss-Newton information of the whole sample.

        Parameters
        ----------
        params : array_like
        """
        return derivatives.information(self._sample, self.handle_params(params))

    @contextmanager
    def use_internal_loglike(self) -> Iterator[None]:
        """Do nothing: unlike ETSModel, these models have one likelihood only."""
        yield
