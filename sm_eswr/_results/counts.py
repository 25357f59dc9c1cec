"""The results of CountETS, and of the methods for intermittent demand."""

from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from scipy import stats
from statsmodels.iolib.summary import Summary, summary_params
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

from .._cached import cached_property
from .._core import marginal_moments
from .._estimation.covariance import invert
from .._estimation.design import Design
from .._estimation.form import HOLIDAYS, Array
from .._estimation.sample import has_data, require_data, require_whole
from .._families.counts.batch import DemandBatch
from .._families.counts.model import DISPERSION, HEAD, SIZE_WEIGHT, Demand
from .._families.counts.prediction import DemandPrediction
from .._forecast.combined import alone
from .._forecast.limits import no_limits
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .._input.aliases import FrameOrArray, SeriesOrArray, TableLike
from .._input.arguments import flag, probability
from .._input.continuation import read_more, read_other, ticks_after
from .._input.observations import Observations
from .._input.randomness import Shocks
from .._statsmodels import ModelBase, ResultsBase, unwrap, wrapped
from . import plots
from .effect_plots import Paths
from .explaining import Explaining
from .inference import as_tested
from .markup import numbered, summary_of
from .summary import describe_design, describe_gaps

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

_LARGEST_HESSIAN = 40  # parameters; for more, the outer product of gradients stands in


class CountResults(Explaining, ResultsBase):
    """A fitted `CountETS` model, or one of `croston`, `sba` and `tsb`.

    It predicts as `SmoothingResults` does. Forecasts are means; for whole data, quantiles
    and paths are whole numbers.

    Attributes
    ----------
    params : Series or ndarray
        In the order of ``model.param_names``.
    df_model : float
        The free parameters.
    """

    _takes_level_as_known = True

    def __init__(
        self, model: ModelBase, demand: Demand, fixed: dict[str, float]
    ) -> None:
        self._demand, self._fixed, self._observations = (
            demand,
            fixed,
            model._observations,
        )
        self.model, params = model, demand.theta[list(demand.form.slots.values())]
        self._adopt(model.nobs, params, 1.0, fixed)
        self.df_model, self.distribution = demand.df, demand.form.family
        self.mle_retvals = {"converged": demand.converged}

    def _forecast(self, window: Window) -> Forecast:
        demands = DemandBatch.of([self._demand])
        return alone(DemandPrediction(demands, window, no_limits()), window)

    def _shocks(
        self, kind: Any, repetitions: Any, rng: Any, random_state: Any
    ) -> Shocks:
        if kind is not None:
            raise ValueError(
                "Counts are drawn from their own distribution. Drop random_errors."
            )
        return super()._shocks(kind, repetitions, rng, random_state)

    @property
    def _design(self) -> Design:
        return self._demand.form.design

    @property
    def _periods(self) -> tuple[int, ...]:
        return self._demand.form.periods

    @property
    def llf(self) -> float:
        """The log-likelihood."""
        return self._demand.totals[0]

    @property
    def nobs_effective(self) -> int:
        """The periods that are neither missing nor closed."""
        return self._demand.totals[1]

    def _records(self, column: int, name: str | None = None) -> SeriesOrArray:
        require_data(self._observations.y)
        return self._observations.wrap(
            self._demand.fitted.records[:, column].copy(), 0, name
        )

    @property
    def llf_obs(self) -> SeriesOrArray:
        """Each period's term of the log-likelihood."""
        return self._records(1)

    @property
    def fittedvalues(self) -> SeriesOrArray | None:
        """One-step means; None after `remove_data`."""
        return self._records(0) if has_data(self._observations.y) else None

    @property
    def level(self) -> SeriesOrArray:
        """The level before each period: a mean, or for lumpy demand an order's chance."""
        return self._records(2, "level")

    @property
    def resid(self) -> SeriesOrArray:
        """The observations less `fittedvalues`."""
        return self._observations.y - self._records(0)

    @property
    def standardized_forecasts_error(self) -> SeriesOrArray:
        """Pearson's residuals."""
        variances = marginal_moments(self._demand.fitted.marginals[None])[1][0]
        return self.resid / np.sqrt(np.where(variances > 0, variances, np.inf))

    @property
    def sse(self) -> float:
        """The sum of squared residuals."""
        return float(np.nansum(self.resid**2))

    @property
    def mse(self) -> float:
        """The mean squared residual."""
        return float(np.nanmean(self.resid**2))

    @property
    def mae(self) -> float:
        """The mean absolute residual."""
        return float(np.nanmean(np.abs(self.resid)))

    @cached_property
    def cov_params_default(self) -> Array:
        """From the Hessian; NaN for a parameter that is fixed or has no bearing."""
        demand, params = self._demand, np.asarray(self.params)
        cov = np.full((len(params), len(params)), np.nan)
        free = np.flatnonzero(
            [self._is_free(*item) for item in demand.form.slots.items()]
        )
        if not (len(free) and has_data(demand.y) and demand.is_whole_past):
            return cov
        matrix = (
            -loglike_hessian(demand, params, free)
            if len(free) <= _LARGEST_HESSIAN
            else None
        )
        if matrix is None or not (np.isfinite(matrix).all() and invert(matrix)[2]):
            scores = approx_fprime(
                params, lambda p: demand.with_params(p).fitted.records[:, 1]
            )
            scores = np.nan_to_num(scores.reshape(len(demand.y), -1)[:, free])
            matrix = scores.T @ scores
        inverse, identified, _ = invert(matrix)
        cov[np.ix_(free[identified], free[identified])] = inverse[
            np.ix_(identified, identified)
        ]
        return cov

    cov_params_approx = property(lambda self: self.cov_params_default, doc="The same.")

    def _is_free(self, name: str, slot: int) -> bool:
        value, form = self._demand.theta[slot], self._demand.form
        if name in self._fixed or name == HOLIDAYS or slot in form.edges[:-1]:
            return False
        if slot >= HEAD:
            return bool(abs(value) < 14 or slot >= form.edges[-1])
        is_weight = slot <= SIZE_WEIGHT and slot != DISPERSION
        least = (
            0.011
            if slot == DISPERSION and form.has_sizes
            else 2e-4 * (slot <= SIZE_WEIGHT)
        )
        return bool(least < value < (0.999 if is_weight else np.inf))

    @property
    def pvalues(self) -> Array:
        """Two-sided p-values of the parameters."""
        return 2 * stats.norm.sf(np.abs(self.zvalues))

    @property
    def coefficients(self) -> FrameOrArray:
        """Each regressor's coefficient, the same in each period, on the log scale."""
        paths = self._coefficient_paths()
        return self._observations.wrap(paths.means, names=paths.names)

    def _coefficient_paths(self, smoothed: bool = False) -> Paths:
        names = [name for name in self._design.names if name != HOLIDAYS]
        rows = [self.model.param_names.index(name) for name in names]
        means, variances = (
            np.asarray(self.params)[rows],
            np.diag(self.cov_params_default)[rows],
        )
        each = self.nobs, 1
        return Paths(
            names,
            np.tile(means, each),
            np.tile(variances, each),
            np.zeros(len(rows), bool),
        )

    def _effect_paths(self) -> Paths:
        return self._coefficient_paths().times(self._demand.fitted.records[:, 0])

    def _multiplies(self) -> bool:
        return True

    def _fitted_anew(self, data: Observations, idle: list[str]) -> "CountResults":
        require_whole(self._demand.is_whole_past)
        held = {term.name: 0.0 for term in self._design.terms if term.source in idle}
        model = self.model._on(data)
        return unwrap(model.fit_constrained(held | self._fixed | model._first_states()))

    def _constancy(self) -> tuple[list[str], Array]:
        raise ValueError("The coefficients of CountETS cannot move. Test them in ETSX.")

    def _residual_test(self, test: Any, *args: Any, **kwargs: Any) -> Array:
        errors = self.standardized_forecasts_error
        return test(as_tested(errors, self._periods), *args, **kwargs)

    def test_serial_correlation(self, *args: Any, **kwargs: Any) -> Array:
        """Run statsmodels' test on the observed periods' Pearson residuals."""
        return self._residual_test(ResultsBase.test_serial_correlation, *args, **kwargs)

    def test_heteroskedasticity(self, *args: Any, **kwargs: Any) -> Array:
        """Run statsmodels' test on the observed periods' Pearson residuals."""
        return self._residual_test(ResultsBase.test_heteroskedasticity, *args, **kwargs)

    def test_normality(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: counts are not meant to be normal."""
        raise NotImplementedError(
            "Counts are not normal. Use test_serial_correlation()."
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the fit.

        Parameters
        ----------
        alpha : float
            The parameters' intervals miss with this probability.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        form, summary = self._demand.form, Summary()
        name = str(self._observations.name or "y")
        left = {
            "Dep. Variable:": name,
            "Model:": form.name,
            "No. Observations:": self.nobs_effective,
            "Df Model:": f"{self.df_model:.3g}",
        }
        right = {
            "Log Likelihood": self.llf,
            "AIC": self.aic,
            "AICc": self.aicc,
            "BIC": self.bic,
        }
        summary.add_table_2cols(
            self,
            f"{form.title or 'CountETS'} Results",
            [(key, [value]) for key, value in left.items()],
            [(key, [f"{value:.3f}"]) for key, value in right.items()],
            name,
            self.param_names,
        )
        alpha = probability(alpha, "alpha")
        summary.tables.append(
            summary_params(self, name, self.param_names, alpha, False)
        )
        notes = [
            "A parameter that is fixed, pinned or at a bound has no standard error."
        ]
        notes += ["The level is the chance of an order."] * form.has_sizes
        notes += ["Factors and coefficients are on the log scale."] * (
            len(self._demand.theta) > HEAD
        )
        notes += describe_design(form.design) + describe_gaps(self._observations)
        return summary_of(summary.tables, numbered(notes))

    def append(
        self, endog: TableLike, exog: TableLike | None = None, refit: bool = False
    ) -> "CountResults":
        """Return results for the sample followed by new observations.

        Parameters
        ----------
        endog, exog, refit
            As for `SmoothingResults.append`.
        """
        require_data(self._observations.y)
        data = self._observations.followed_by(
            self._checked(read_more(endog, exog, self._observations))
        )
        if flag(refit, "refit"):
            require_whole(self._demand.is_whole_past)
            return self._refit(data)
        return self._holding(data, self._demand.appended(data.y, data.given))

    def extend(self, endog: TableLike, exog: TableLike | None = None) -> "CountResults":
        """Return results for new observations alone, continuing from the last state.

        Parameters
        ----------
        endog, exog : array_like
        """
        data = self._checked(read_more(endog, exog, self._observations))
        last = self._knowing(data.z)._demand
        return self._holding(data, last.extended(data.y, data.given))

    def _refiltered(self, data: Observations) -> "CountResults":
        return unwrap(self._holding(data, self._demand.appended(data.y, data.given)))

    def apply(
        self, endog: TableLike, exog: TableLike | None = None, refit: bool = False
    ) -> "CountResults":
        """Return results of the same model on other data.

        Parameters
        ----------
        endog, exog, refit
            As for `SmoothingResults.apply`.
        """
        data = read_other(endog, exog, self._observations)
        if flag(refit, "refit"):
            return self._refit(data)
        apart = ticks_after(data, self._observations) if self._periods else 0
        demand = self._demand.applied(data.y, data.given, data.phases, apart)
        return self._holding(self._checked(data), demand)

    def _checked(self, data: Observations) -> Observations:
        self.model._check(data, self._demand.form.family)
        return data

    def _refit(self, data: Observations) -> "CountResults":
        model = self.model._on(data)
        return model.fit_constrained(self._fixed | model._first_states())

    def _holding(self, data: Observations, demand: Demand) -> "CountResults":
        model = self.model._assemble(data, demand.form, self.model._distribution)
        return wrapped(CountResults(model, demand, self._fixed))

    def remove_data(self) -> None:
        """Discard the data. The results still forecast, extend and summarise."""
        cov, data = self.cov_params_default, self._observations.emptied()
        empty = unwrap(self._holding(data, self._demand.emptied(data.y, data.given)))
        self.__dict__ = vars(empty) | {"cov_params_default": cov}

    def plot_components(
        self,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the data with the fit, what `explain` makes of that, and the residuals.

        Parameters
        ----------
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        parts = {str(name): part.to_numpy() for name, part in self.explain().items()}
        parts["residuals"] = np.asarray(self.resid)
        data, name = self._observations, self._demand.form.name
        return plots.fit_and_parts(
            data, name, self.fittedvalues, parts, self._periods, fig, figsize
        )

    def plot_diagnostics(
        self,
        lags: int = 10,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw how often each value was seen and expected, and the residuals' correlogram.

        Parameters
        ----------
        lags : int
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        drawn = self.get_prediction(method="simulated", simulate_repetitions=200, rng=0)
        seen = ~np.isnan(self._observations.y)
        expected = np.asarray(drawn.simulation_results)[seen]
        errors = np.asarray(self.standardized_forecasts_error)
        return plots.frequencies(
            self._observations.y[seen], expected, errors, lags, fig, figsize
        )


def loglike_hessian(demand: Demand, params: Array, free: np.ndarray) -> Array:
    """By those of the parameters that are `free`."""

    def loglike(values: Array) -> float:
        moved = params.copy()
        moved[free] = values
        return demand.with_params(moved).totals[0]

    slots = np.array(list(demand.form.slots.values()))
    steps = np.where(slots < HEAD, np.maximum(np.abs(params), 1e-8), 1.0)
    if len(demand.coefs):
        spreads = demand.place.regressors(demand.given, len(demand.y)).std(axis=0)
        steps[-len(spreads) :] = 1 / np.where(spreads > 0, spreads, 1)
    return approx_hess3(params[free], loglike, 1e-3 * steps[free])
