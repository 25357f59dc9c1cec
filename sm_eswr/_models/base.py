"""What ETS, ETSX and ESWR share: estimation, and the way to results."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, Literal, TypeAlias, TypeVar, overload

from .._estimation.covariance import COVARIANCE_TYPES, usual_type
from .._estimation.estimate import Estimate, Search, evaluate
from .._estimation.form import Array
from .._estimation.refine import find
from .._input.aliases import (
    CovarianceType,
    FrameOrArray,
    Labels,
    NamedNumbers,
    Optimizer,
    SeriesOrArray,
    TableLike,
)
from .._input.arguments import count, option, probability
from .._input.formula import formula_on
from .._input.observations import Observations
from .._results.results import SmoothingResults
from .._statsmodels import wrapped
from .cautions import check_after, check_before, warn_if_unstable, warn_unconverged
from .kalman import Kalman
from .likelihood import Likelihood
from .optimizers import OPTIONS, check_options, optimize
from .options import read_horizon

Model = TypeVar("Model", bound="SmoothingModel")
# The fitted values and the states.
RawResults: TypeAlias = tuple[SeriesOrArray, FrameOrArray]


class SmoothingModel(Kalman, Likelihood):
    """The base of `ETS`, `ETSX` and `ESWR`."""

    @classmethod
    def from_formula(
        cls: type[Model],
        formula: str,
        data: TableLike,
        subset: Labels | slice | None = None,
        drop_cols: Sequence[str] | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> Model:
        """Build the model from a formula, which then applies to future data too.

        The level is the intercept, so none is added.

        Parameters
        ----------
        formula : str
            In patsy's language, such as ``"sales ~ np.log(price) + C(promo)"``.
        data : DataFrame
        subset : array_like, optional
            The rows to use, as for ``data.loc``.
        drop_cols : list of str, optional
            Columns of the design to leave out.
        *args, **kwargs
            For the constructor.
        """
        parsed, frame = formula_on(formula, data, subset, drop_cols, sys._getframe(1))
        model = cls._from_columns(
            parsed.endog(frame), parsed.exog(frame, "data"), *args, **kwargs
        )
        model._build(replace(model._observations, formula=parsed), model._sample)
        return model

    @classmethod
    def _from_columns(
        cls: type[Model], endog: Any, exog: Any, *args: Any, **kwargs: Any
    ) -> Model:
        return cls(endog, exog, *args, **kwargs)

    @overload
    def fit(
        self,
        start_params: NamedNumbers | None = ...,
        maxiter: int = ...,
        full_output: bool = ...,
        disp: bool = ...,
        callback: Callable[..., object] | None = ...,
        return_params: Literal[False] = ...,
        *,
        horizon: int | None = ...,
        method: Optimizer | None = ...,
        grid: float | None = ...,
        cov_type: CovarianceType | None = ...,
        cov_kwds: Mapping[str, int] | None = ...,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        **options: Any,
    ) -> SmoothingResults: ...
    @overload
    def fit(
        self,
        start_params: NamedNumbers | None = ...,
        maxiter: int = ...,
        full_output: bool = ...,
        disp: bool = ...,
        callback: Callable[..., object] | None = ...,
        *,
        return_params: Literal[True],
        horizon: int | None = ...,
        method: Optimizer | None = ...,
        grid: float | None = ...,
        cov_type: CovarianceType | None = ...,
        cov_kwds: Mapping[str, int] | None = ...,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        **options: Any,
    ) -> Array: ...
    @overload
    def fit(
        self,
        start_params: NamedNumbers | None = ...,
        maxiter: int = ...,
        full_output: bool = ...,
        disp: bool = ...,
        callback: Callable[..., object] | None = ...,
        return_params: bool = ...,
        *,
        horizon: int | None = ...,
        method: Optimizer | None = ...,
        grid: float | None = ...,
        cov_type: CovarianceType | None = ...,
        cov_kwds: Mapping[str, int] | None = ...,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        **options: Any,
    ) -> SmoothingResults | Array: ...
    def fit(
        self,
        start_params: NamedNumbers | None = None,
        maxiter: int = 1000,
        full_output: bool = True,
        disp: bool = False,
        callback: Callable[..., object] | None = None,
        return_params: bool = False,
        *,
        horizon: int | None = None,
        method: Optimizer | None = None,
        grid: float | None = None,
        cov_type: CovarianceType | None = None,
        cov_kwds: Mapping[str, int] | None = None,
        transformed: bool = True,
        includes_fixed: bool = False,
        **options: Any,
    ) -> SmoothingResults | Array:
        """Estimate the parameters by maximum likelihood.

        Parameters
        ----------
        start_params : array_like, optional
            Search from here alone. By default several starts are tried.
        maxiter : int
            The most steps from any start.
        full_output : bool
            Keep the optimiser's report in ``mle_retvals``.
        disp : bool
            Print how the search ended.
        callback : callable, optional
            Called with the parameters after each step of `method`.
        return_params : bool
            Return the parameters alone.
        horizon : int, optional
            Minimise the mean squared error of the forecasts 1 to `horizon` steps ahead
            from every period, instead. The results then have no standard errors.
        method : str, optional
            One of statsmodels' optimisers, such as "lbfgs" or "nm", in place of the
            compiled one. Without it, `callback` or `options` run "lbfgs" beside the
            compiled one, and the better fit is kept.
        grid : float, optional
            Try every weight (in component form) on a grid with this step, each with its
            best initial states, in place of an optimiser.
        cov_type : {"approx", "averaged", "opg", "oim", "robust", "HAC", "none"}, optional
            How standard errors are found; by default "approx", from the Hessian. Fixed
            coefficients get "averaged", which allows for the weights' being in doubt,
            and the Kalman rule "oim". "HAC" holds if the innovations are heteroskedastic or
            autocorrelated.
        cov_kwds : dict, optional
            "maxlags" for "HAC"; by default ``4 * (nobs / 100) ** (2 / 9)``.
        transformed, includes_fixed : bool
            How to read `start_params`, as for `handle_params`.
        **options
            For `method`, such as ``pgtol``.

        Returns
        -------
        SmoothingResults
        """
        if horizon is not None or grid is not None:
            self._before_other_loss()
        search = Search(
            self._fixed(),
            read_horizon(horizon, self._form, self.nobs),
            0 if grid is None else probability(grid, "grid"),
            count(maxiter, "maxiter", 0),
            maxlags=_read_maxlags(
                cov_kwds, covariance := _read_cov_type(cov_type), self.nobs
            ),
        )
        start = None
        if start_params is not None:
            start = self._read_params(
                start_params, "start_params", transformed, includes_fixed
            )
        delegated = method is not None or callback is not None or bool(options)
        name = (
            option(method or "lbfgs", "method", OPTIONS)
            if delegated
            else "gauss-newton"
        )
        if delegated:
            check_options(name, options)
        if delegated and (search.horizon or grid or self._sample.spec.admissible):
            raise ValueError(
                'horizon, grid and bounds="admissible" have searches of their own. Drop '
                "method, callback and the optimiser's options."
            )
        if grid and start is not None:
            raise ValueError("A grid search has no start. Drop start_params, or grid.")
        check_before(self._sample, search)

        found, run = None, None
        if delegated and self._sample.space.holding(search.fixed).n_free:
            if method is None:
                options.setdefault("warn_convergence", False)
            found, run = optimize(
                self._sample,
                search,
                start,
                method=name,
                callback=callback,
                disp=0,
                **options,
            )
        if found is None or method is None:
            compiled = find(self._sample, search, start)
            if found is None or compiled.loglike > found.loglike - 1e-6:
                found, run = compiled, None
                warn_unconverged(found)
        check_after(found)
        if disp:
            state = "converged" if found.converged else "did not converge"
            print(f"{self._form.name} {state}; log-likelihood {found.loglike:.4f}")
        if return_params:
            return found.params
        return self._results(found, covariance, run or report(found), full_output)

    def _before_other_loss(self) -> None:
        """For a search that the Kalman rule does not have."""

    def _refitted(self, data: Observations) -> SmoothingResults:
        """The same model on other data, with the same parameters held."""
        data.check_against(self._sample.spec)
        return self._assemble(data, self._sample.spec).fit_constrained(self._fixed())

    def _results(
        self,
        found: Estimate,
        cov_type: str | None = None,
        run: Any = None,
        full_output: bool = True,
    ) -> SmoothingResults:
        self._represent(found.params)
        return presented(SmoothingResults(self, found), cov_type, run, full_output)

    @overload
    def smooth(
        self,
        params: NamedNumbers,
        return_raw: Literal[False] = ...,
        *,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        cov_type: CovarianceType | None = ...,
    ) -> SmoothingResults: ...
    @overload
    def smooth(
        self,
        params: NamedNumbers,
        return_raw: Literal[True],
        *,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        cov_type: CovarianceType | None = ...,
    ) -> RawResults: ...
    @overload
    def smooth(
        self,
        params: NamedNumbers,
        return_raw: bool = ...,
        *,
        transformed: bool = ...,
        includes_fixed: bool = ...,
        cov_type: CovarianceType | None = ...,
    ) -> SmoothingResults | RawResults: ...
    def smooth(
        self,
        params: NamedNumbers,
        return_raw: bool = False,
        *,
        transformed: bool = True,
        includes_fixed: bool = False,
        cov_type: CovarianceType | None = None,
    ) -> SmoothingResults | RawResults:
        """Run the recursion at given parameters. `filter` is the same.

        Parameters
        ----------
        params, transformed, includes_fixed
            As for `handle_params`.
        return_raw : bool
            Return only the fitted values and the states.
        cov_type : str, optional
            As for `fit`.

        Returns
        -------
        SmoothingResults
        """
        params = self.handle_params(params, transformed, includes_fixed)
        found = evaluate(self._sample, params, Search(self._fixed()))
        warn_if_unstable(found)
        results = self._results(found, _read_cov_type(cov_type))
        return (results.fittedvalues, results.states) if return_raw else results

    filter = smooth

    def predict(self, params: NamedNumbers, *args: Any, **kwargs: Any) -> SeriesOrArray:
        """Return ``smooth(params).predict(*args, **kwargs)``."""
        return self.smooth(params).predict(*args, **kwargs)

    def simulate(
        self, params: NamedNumbers, *args: Any, **kwargs: Any
    ) -> SeriesOrArray | FrameOrArray:
        """Return ``smooth(params).simulate(*args, **kwargs)``."""
        return self.smooth(params).simulate(*args, **kwargs)

    def impulse_responses(
        self, params: NamedNumbers, *args: Any, **kwargs: Any
    ) -> SeriesOrArray:
        """Return ``smooth(params).impulse_responses(*args, **kwargs)``."""
        return self.smooth(params).impulse_responses(*args, **kwargs)


def _read_cov_type(cov_type: str | None) -> str | None:
    if cov_type is None:
        return None
    return option(cov_type, "cov_type", [*COVARIANCE_TYPES, "none"])


def _read_maxlags(
    cov_kwds: Mapping[str, int] | None, kind: str | None, nobs: int
) -> int | None:
    if not cov_kwds:
        return None
    if (
        kind != "HAC"
        or not isinstance(cov_kwds, Mapping)
        or set(cov_kwds) != {"maxlags"}
    ):
        raise ValueError(
            f'cov_kwds is {cov_kwds!r}. It takes only "maxlags", with cov_type="HAC".'
        )
    if (lags := count(cov_kwds["maxlags"], "maxlags", 0)) >= nobs:
        raise ValueError(f"maxlags is {lags}. Use fewer than the {nobs} periods.")
    return lags


def presented(
    results: SmoothingResults, cov_type: str | None, run: Any, full_output: bool = True
) -> SmoothingResults:
    results.cov_type = cov_type or usual_type(results._form)
    if run is not None:
        results.mlefit, results.mle_settings = run, run.mle_settings
        results.mle_retvals = run.mle_retvals if full_output else None
    return wrapped(results)


def report(found: Estimate) -> SimpleNamespace:
    """The compiled optimiser's run, in the terms of statsmodels' own."""
    return SimpleNamespace(
        params=found.params,
        mle_retvals={
            "converged": found.converged,
            "warnflag": int(not found.converged),
            "fopt": -found.loglike / found.sums.points,
            "fcalls": found.evaluations,
            "iterations": found.evaluations,
        },
        mle_settings={"optimizer": "gauss-newton", "maxiter": found.search.steps},
    )
