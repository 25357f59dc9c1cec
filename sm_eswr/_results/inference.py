"""A model's standard errors and tests, computed on first use."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, Literal, NoReturn

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import block_diag
from statsmodels.stats.contrast import ContrastResults

from .._cached import cached_property
from .._estimation.belief import Belief
from .._estimation.covariance import Covariance, covariance, marks
from .._estimation.form import Array
from .._estimation.theory import runaway_growth
from .._input.aliases import FrameOrArray, Integers, MatrixLike, Numbers
from .._statsmodels import ResultsBase
from .components import Components
from .portmanteau import portmanteau


class Inference(Components):
    cov_type = "approx"
    # Results that hold parameters from other data take their covariance from there.
    _inherited: Callable[[str], Covariance] | None = None

    @cached_property
    def _covariance(self) -> Covariance:
        if self._inherited is None:
            return covariance(self._estimate, self.cov_type)
        return self._inherited(self.cov_type)

    def _covariance_of(self, kind: str) -> Array:
        if kind == self.cov_type:
            return self._whole(self._covariance).copy()
        if self._inherited is None:
            return self._whole(covariance(self._estimate, kind))
        return self._whole(self._inherited(kind)).copy()

    def _whole(self, own: Covariance) -> Array:
        """With the Kalman rule's fixed coefficients."""
        if not (constants := self._form.constants):
            return own.matrix
        cov = (
            Belief.of(self._form, self._estimate.origin.theta).cov
            * self._estimate.sigma2
        )
        cov = (
            cov
            if own.widenings is None
            else cov * np.outer(own.widenings, own.widenings)
        )
        return block_diag(own.matrix, cov[np.ix_(constants, constants)])

    @cached_property
    def _runaway_growth(self) -> float | None:
        estimate = self._estimate
        moves = estimate.theta[self._layout.coef_weight].any()
        needs_data = moves and self._form.is_differenced
        if needs_data and not estimate.sample.has_data:
            return None
        return runaway_growth(estimate.sample, estimate.theta)

    @cached_property
    def _marks(self) -> list[str]:
        return marks(self._estimate) + [""] * len(self._form.constants)

    @property
    def cov_params_default(self) -> Array:
        """The covariance that `cov_type` names."""
        return self._whole(self._covariance)

    @property
    def cov_kwds(self) -> dict[str, str]:
        """How the covariance was calculated, under "description"."""
        return {"description": self._covariance.description}

    @property
    def cov_params_approx(self) -> Array:
        """The covariance from the Hessian."""
        return self._covariance_of("approx")

    @property
    def cov_params_opg(self) -> Array:
        """The covariance from the outer product of gradients."""
        return self._covariance_of("opg")

    @property
    def cov_params_oim(self) -> Array:
        """The covariance from the Gauss-Newton information."""
        return self._covariance_of("oim")

    @property
    def cov_params_robust(self) -> Array:
        """The sandwich covariance."""
        return self._covariance_of("robust")

    def cov_params(
        self,
        r_matrix: MatrixLike | None = None,
        column: Integers | None = None,
        scale: float | None = None,
        cov_p: MatrixLike | None = None,
        other: MatrixLike | None = None,
    ) -> float | FrameOrArray:
        """Return the covariance of the parameters, or of linear combinations of them.

        It is NaN for a parameter that is fixed, pinned or at a bound, and a combination
        that involves one is refused.

        Parameters
        ----------
        r_matrix, other : array_like, optional
            Return ``r_matrix @ cov @ other.T``; `other` defaults to `r_matrix`.
        column : int or array_like, optional
            Return only these parameters' block.
        scale : float, optional
            The innovations' variance, in place of its estimate.
        cov_p : ndarray, optional
            A covariance to use in place of the estimated one.
        """
        names = self.data.param_names
        if cov_p is None:
            cov_p = self.cov_params_default * (
                1 if scale is None else scale / self.scale
            )
        else:
            cov_p = _read_covariance(cov_p, names)
        if r_matrix is not None:
            used = _involved(r_matrix)
            used = used if other is None else used | _involved(other)
            if lacking := list(np.array(names)[used & np.isnan(np.diag(cov_p))]):
                raise ValueError(
                    f"{', '.join(lacking)} has no standard error (the summary says "
                    "why), so it cannot be tested. Leave it out of the hypothesis."
                )
            cov_p = np.nan_to_num(cov_p)
        cov = super().cov_params(r_matrix, column, None, cov_p, other)
        if r_matrix is None and column is None and self._observations.labelled:
            return pd.DataFrame(cov, names, names)
        return cov

    def wald_test(
        self,
        r_matrix: str | Sequence[str] | MatrixLike | tuple[MatrixLike, Numbers],
        *args: Any,
        **kwargs: Any,
    ) -> ContrastResults:
        """Test linear restrictions such as ``"price = 0"``; see statsmodels' own."""
        if len(args) < 5:
            kwargs.setdefault("scalar", True)
        return super().wald_test(r_matrix, *args, **kwargs)

    def wald_test_terms(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: a term's coefficients need not be single parameters."""
        raise NotImplementedError("Name the parameters of each term in wald_test().")

    def t_test_pairwise(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: a category's coefficient need not be a single parameter."""
        raise NotImplementedError('Name each pair in t_test(), as in "a = b".')

    @property
    def pvalues(self) -> Array:
        """Two-sided p-values of the parameters."""
        return 2 * stats.norm.sf(np.abs(self.zvalues))

    @cached_property
    def _default_tests(self) -> dict[str, Array]:
        """Filled by `remove_data`, so that the summary outlives the residuals."""
        return {}

    def _residual_test(self, test: str, default: bool, *args: Any) -> Array:
        """Run one of statsmodels' tests on the periods that are not missing."""
        if default and test in self._default_tests:
            return self._default_tests[test]
        if not self.scale:
            raise ValueError("The fit is exact, so there are no residuals to test.")
        observed = as_tested(self.standardized_forecasts_error, self._form.lengths)
        return getattr(ResultsBase, test)(observed, *args)

    def test_serial_correlation(
        self,
        method: Literal["ljungbox", "boxpierce"] | None,
        lags: Integers | None = None,
        *,
        df_adjust: bool = False,
    ) -> Array:
        """Test the innovations for autocorrelation. Lags keep their length across gaps.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce", None}
        lags : int or array_like, optional
            By default two cycles, and at most a fifth of the sample.
        df_adjust : bool
            Subtract the estimated weights from each lag's degrees of freedom.

        Returns
        -------
        ndarray, shape (1, 2, lags)
            Statistics and p-values.
        """
        default = method in (None, "ljungbox") and lags is None
        table = self._residual_test(
            "test_serial_correlation", default, method, lags
        ).copy()
        listed = np.asarray(lags)
        used = listed if listed.ndim else np.arange(1, table.shape[2] + 1)
        spent = (
            np.sum(self._estimate.space.free < self._layout.level) if df_adjust else 0
        )
        has_gaps = self.nobs_effective < self.nobs and self._estimate.sample.has_data
        if has_gaps and len(used):
            box_pierce = str(method).lower() == "boxpierce"
            table[0] = portmanteau(
                self._innovations, used.astype(int), box_pierce, int(spent)
            )
        elif df_adjust:
            table[0, 1] = stats.chi2.sf(table[0, 0], used - spent)
        return table

    def test_heteroskedasticity(
        self,
        method: Literal["breakvar"] | None,
        alternative: Literal["two-sided", "increasing", "decreasing"] = "two-sided",
        use_f: bool = True,
    ) -> Array:
        """Compare the variance of the last third of the innovations with the first.

        Parameters
        ----------
        method : {"breakvar", None}
        alternative : {"two-sided", "increasing", "decreasing"}
        use_f : bool
            Use the F distribution instead of the asymptotic chi-squared.

        Returns
        -------
        ndarray, shape (1, 2)
            The statistic and its p-value.
        """
        default = method in (None, "breakvar") and alternative == "two-sided" and use_f
        return self._residual_test(
            "test_heteroskedasticity", default, method, alternative, use_f
        )

    def test_normality(self, method: Literal["jarquebera"] | None) -> Array:
        """Test the innovations for normality.

        Parameters
        ----------
        method : {"jarquebera", None}

        Returns
        -------
        ndarray, shape (1, 4)
            The statistic, its p-value, skewness and kurtosis.
        """
        return self._residual_test(
            "test_normality", method in (None, "jarquebera"), method
        )


def as_tested(errors: Any, periods: tuple[float, ...]) -> SimpleNamespace:
    """What statsmodels' residual tests ask of results, without the missing periods."""
    seen = np.asarray(errors)[~np.isnan(np.asarray(errors))]
    model = SimpleNamespace(k_endog=1, seasonal_periods=int(min(periods, default=1)))
    return SimpleNamespace(
        model=model, standardized_forecasts_error=seen, nobs_effective=len(seen)
    )


def _involved(combinations: Any) -> np.ndarray | np.bool_:
    return np.atleast_2d(combinations).any(axis=0)


def _read_covariance(cov_p: Any, names: list[str]) -> Array:
    if isinstance(cov_p, pd.DataFrame) and set(cov_p.index) == set(cov_p) == set(names):
        cov_p = cov_p.loc[names, names]
    matrix = np.asarray(cov_p, float)
    if matrix.shape != (len(names), len(names)):
        raise ValueError(
            f"cov_p has shape {matrix.shape}. Give a row and a column for each of {names}."
        )
    return matrix
