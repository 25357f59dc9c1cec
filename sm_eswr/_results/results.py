"""The results of ETS, ETSX and ESWR."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.tools.sm_exceptions import CollinearityWarning

from .._core import extent
from .._estimation import boxcox
from .._estimation.applying import applied, restarted, with_params_of
from .._estimation.coefficients import path_variances
from .._estimation.constancy import constancy_tests
from .._estimation.covariance import Covariance, covariance
from .._estimation.design import AFTER, BEFORE, ON, PLACES, holiday_values
from .._estimation.estimate import Estimate
from .._estimation.form import BUILT_IN, Array
from .._estimation.regressors import drive
from .._estimation.sample import NotAvailableError
from .._estimation.smoother import smooth
from .._forecast.limits import check_within, widened
from .._input.aliases import TableLike, Time
from .._input.arguments import flag, probability
from .._input.continuation import read_more, read_other, ticks_after
from .._input.observations import Observations
from .._statsmodels import unwrap, wrapped
from .._terms.report import effects_table
from .._terms.terms import Terms
from . import plots
from .comparison import likelihood_ratio
from .effect_plots import Paths
from .inference import Inference
from .outliers import outliers_in
from .properties import Theory
from .simulation import Simulation
from .summary import summarize

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

_TESTS = ("test_serial_correlation", "test_heteroskedasticity", "test_normality")


class SmoothingResults(Simulation, Inference, Theory):
    """A fitted ETS, ETSX or ESWR model, as ``fit`` and ``smooth`` return it.

    It has all that statsmodels' ``ETSResults`` has, and the verbs of its state-space
    results. Output is labelled if the data were.

    Attributes
    ----------
    params : Series or ndarray
        In the order of ``model.param_names``. Under the Kalman rule the fixed coefficients
        follow, as all data so far tell them.
    scale : float
        The variance of the innovations.
    df_model : int
        The free parameters, and the variance.
    """

    @property
    def candidates(self) -> pd.DataFrame:
        """Every form that `auto_ets` tried: its criterion and weight, or why it failed."""
        if self._candidates is None:
            raise AttributeError("Only the results of auto_ets have candidates.")
        return self._candidates.table()

    @property
    def outliers(self) -> pd.Series:
        """The observations that were set aside as outliers, by their labels.

        They lie more than four robust scales from their prediction, or within a shift of
        the level that has passed.
        """
        return outliers_in(self._observations, self._estimate.findings)

    @property
    def holiday_effects(self) -> pd.DataFrame:
        """What each holiday adds before, on and after its date, on the model's scale."""
        lag_buffer, holidays = (
            self._estimate.sample.presample.lag_buffer,
            self._observations.holidays,
        )
        if lag_buffer is None or lag_buffer.effects is None or holidays is None:
            raise AttributeError("The model has no holidays. Fit it with holidays=.")
        numbers = np.arange(1, len(holidays.names) + 1)[:, None]
        effects = holiday_values(
            lag_buffer.effects, PLACES * numbers + [BEFORE, ON, AFTER]
        )
        return pd.DataFrame(effects, holidays.names, ["before", "on", "after"])

    @property
    def _terms(self) -> Terms | None:
        if not self._observations.calendar:
            raise AttributeError(
                "The model has no calendar terms. Fit it with calendar=True."
            )
        lag_buffer = self._estimate.sample.presample.lag_buffer
        return lag_buffer and lag_buffer.terms

    @property
    def calendar_effects(self) -> pd.DataFrame:
        """Each calendar term's "effect" on the model's scale, with 95% bounds."""
        return effects_table(self._terms, None)

    def summary(self, alpha: float = 0.05, start: Time | None = None) -> Summary:
        """Summarise the fit.

        Parameters
        ----------
        alpha : float
            The parameters' intervals miss with this probability.
        start : int, str or datetime, optional
            The period to show as the sample's first.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        first = (
            None
            if start is None
            else self._observations.timeline.position(start, "start")
        )
        return summarize(self, probability(alpha, "alpha"), first)

    def append(
        self,
        endog: TableLike,
        exog: TableLike | None = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
    ) -> "SmoothingResults":
        """Return results for the sample followed by new observations.

        Parameters
        ----------
        endog, exog : array_like
            The periods after the sample. A model from a formula takes one DataFrame.
        refit : bool
            Estimate parameters, thresholds and starts anew, instead of holding them.
        fit_kwargs : dict, optional
            For the refit.

        Returns
        -------
        SmoothingResults
        """
        self._estimate.sample.require_data()
        data = self._observations.followed_by(self._read_more(endog, exog))
        if wants_refit(refit, fit_kwargs):
            self._estimate.sample.require_whole()
            return self._refit(data, fit_kwargs)
        return self._holding(data, self._estimate.appended(data.y, data.given))

    def extend(
        self, endog: TableLike, exog: TableLike | None = None
    ) -> "SmoothingResults":
        """Return results for new observations alone, continuing from the last state.

        It forecasts as `append` does, at the cost of the new periods only.

        Parameters
        ----------
        endog, exog : array_like
            As for `append`.

        Returns
        -------
        SmoothingResults
        """
        data = self._read_more(endog, exog)
        last = self._knowing(data.z)._estimate
        return self._holding(data, last.extended(data.y, data.given))

    def _refiltered(self, data: Observations) -> "SmoothingResults":
        return unwrap(self._holding(data, self._estimate.appended(data.y, data.given)))

    def apply(
        self,
        endog: TableLike,
        exog: TableLike | None = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
    ) -> "SmoothingResults":
        """Return results of the same model on other data.

        Parameters
        ----------
        endog, exog : array_like
            The data. Without a refit they start from the same estimated initial states,
            in the season that their labels tell; without labels, in the sample's first.
        refit, fit_kwargs
            As for `append`.

        Returns
        -------
        SmoothingResults
        """
        data = read_other(endog, exog, self._observations)
        self._check(data, is_whole=True)
        if wants_refit(refit, fit_kwargs):
            return self._refit(data, fit_kwargs)
        # Unless the new data give the season, it must be placed on them.
        is_held = (
            self.initialization_method in ("estimated", "known") or self._form.fourier
        )
        apart = (
            ticks_after(data, self._observations)
            if self._form.periods and is_held
            else 0
        )
        moved = applied(self._estimate, data.y, data.given, data.phases, apart)
        return self._holding(data, with_params_of(self._estimate, moved, apart))

    def _restarted(self, data: Observations, apart: int) -> "SmoothingResults":
        """As a combination's `apply`, with initial states that suit the data."""
        self._check(data, is_whole=True)
        moved = restarted(
            applied(self._estimate, data.y, data.given, data.phases, apart)
        )
        return self._holding(data, with_params_of(self._estimate, moved, apart))

    def _read_more(self, endog: Any, exog: Any) -> Observations:
        more = read_more(endog, exog, self._observations)
        self._check(more, is_whole=False)
        return more

    def _refit(
        self,
        data: Observations,
        fit_kwargs: dict[str, Any] | None,
        held: dict[str, float] | None = None,
    ) -> "SmoothingResults":
        model = self.model._assemble(data, self._estimate.sample.spec)
        search = self._estimate.search
        options = {
            "cov_type": self.cov_type,
            "grid": search.grid or None,
            "horizon": search.horizon or None,
        } | (fit_kwargs or {})
        if search.maxlags is not None and options["cov_type"] == "HAC":
            options.setdefault("cov_kwds", {"maxlags": search.maxlags})
        results = model.fit_constrained((held or {}) | search.fixed, **options)
        if isinstance(unwrap(results), SmoothingResults):
            unwrap(results)._limits = self._limits_on(data)
        return results

    def _limits_on(self, data: Observations, follows: bool = False) -> Array | None:
        if self._limits is None:
            return None
        extents = np.array([extent(data.y)[1:]])
        extents = widened(extents, self._limits[:, 2:]) if follows else extents
        return np.c_[self._limits[:, :2], extents]

    def _check(self, data: Observations, is_whole: bool) -> None:
        data.check_against(self._estimate.sample.spec)
        if self._limits is not None:
            check_within(data, (self._limits[0, 0], self._limits[0, 1]), is_whole)

    def _holding(self, data: Observations, estimate: Estimate) -> "SmoothingResults":
        results = SmoothingResults(
            self.model._assemble(data, estimate.sample), estimate
        )
        results.cov_type, results._candidates = self.cov_type, self._candidates
        results._limits = self._limits_on(data, estimate.sample.presample.continues)
        if self._inherited is None:
            known = vars(self).get("_covariance")
            results._inherited = cache(
                partial(_elsewhere, self._estimate, {self.cov_type: known})
            )
        else:
            results._inherited = self._inherited
        return wrapped(results)

    def _as_fitted_on(self, periods: int) -> None:
        """Take the covariance from those first ones, as if the rest had been appended."""
        estimate, sample = self._estimate, self._estimate.sample
        original = estimate.on(sample.until(periods, sample.presample))
        self._inherited = cache(partial(_elsewhere, original, {}))

    def remove_data(self) -> None:
        """Discard the data. The results still forecast, extend and summarise."""
        if not self._estimate.sample.has_data:
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for test in _TESTS:
                # A test may have too few points.
                with suppress(ValueError, IndexError, ZeroDivisionError):
                    self._default_tests[test] = getattr(self, test)(None)
        kept = {name: getattr(self, name) for name in _DERIVED}
        kept |= {k: v for k, v in vars(self).items() if k in _SETTINGS}
        if self._inherited is not None:
            kept["_inherited"] = only(self.cov_type, kept["_covariance"])
        data = self._observations.emptied()
        estimate = self._estimate.emptied(data.y, data.given)
        # A new model, since other results may share this one.
        model = self.model._assemble(data, estimate.sample)
        self.__dict__.clear()
        SmoothingResults.__init__(self, model, estimate)
        self.__dict__.update(kept)

    def plot_components(
        self,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the data with the fit, each state, and the residuals.

        Seasons are centred on 0, or on 1 if they multiply, and the level has their mean.

        Parameters
        ----------
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        return plots.components(self, fig, figsize)

    def _coefficient_paths(self, smoothed: bool = False) -> Paths:
        estimate, form = self._estimate, self._form
        sample, held = estimate.sample, None
        if form.update == "switching" and any(form.varying):
            held = np.asarray(drive(form, sample.z, sample.presample.memory)[1]) == 0
        if smoothed and form.learns:
            found = smooth(estimate)
            means, variances = found.means, estimate.sigma2 * found.variances
            together = found.covariances[-1]
        else:
            cov = np.empty((0, 0)) if form.learns else self._covariance.matrix
            means, variances = (
                np.asarray(self.coefficients),
                path_variances(estimate, cov),
            )
            slots = np.arange(self._layout.size)[self._layout.coef]
            picks = (slots[:, None] == sample.space.slots)[:, : len(cov)]
            together = picks @ np.nan_to_num(cov) @ picks.T
        own = slice(len({*form.regressors} - {*BUILT_IN}))
        sizes = np.sqrt(np.diag(together).clip(1e-300))
        return Paths(
            list(form.regressors[own]),
            means[:, own],
            variances[:, own],
            np.array(form.varying or [False] * len(form.regressors))[own],
            held,
            (together / sizes / sizes[:, None])[own, own],
            not (form.is_differenced and any(form.varying)),
        )

    def _effect_paths(self) -> Paths:
        paths, power = self._coefficient_paths(True), self._estimate.sample.power
        if power is None:
            return paths
        fitted = boxcox.invert(self._estimate.fitted, power)
        return paths.times(np.abs(fitted) ** (1 - power))

    def _multiplies(self) -> bool:
        return self._estimate.sample.power == 0

    def _fitted_anew(self, data: Observations, idle: list[str]) -> "SmoothingResults":
        self._estimate.sample.require_whole()
        terms = {
            term.name for term in self._estimate.sample.terms if term.source in idle
        }
        names = self._estimate.space.names
        own = (
            name
            for name in names
            if name in terms or name.partition("_coef.")[2] in terms
        )
        with warnings.catch_warnings():
            if idle:  # they stay as they are, so nothing rests on their coefficients
                warnings.simplefilter("ignore", CollinearityWarning)
            return unwrap(self._refit(data, None, dict.fromkeys(own, 0.0)))

    def compare_lr_test(
        self, restricted: "SmoothingResults"
    ) -> tuple[float, float, float]:
        """Test a nested model of the same data against this one, by their likelihood ratio.

        Where the restriction puts weights on their bounds, the null distribution is a
        mixture of chi-squares.

        Parameters
        ----------
        restricted : SmoothingResults

        Returns
        -------
        statistic, pvalue, df : float
        """
        if not isinstance(other := unwrap(restricted), SmoothingResults):
            raise TypeError(
                f"restricted is a {type(other).__name__}. Give results of ETS, ETSX or ESWR."
            )
        return likelihood_ratio(self._estimate, other._estimate)

    def _constancy(self) -> tuple[list[str], Array]:
        names = [name for name in self._form.regressors if name not in BUILT_IN]
        return names, constancy_tests(self._estimate, names)

    def plot_diagnostics(
        self,
        variable: int = 0,
        lags: int = 10,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the standardized residuals, their histogram, Q-Q plot and correlogram.

        Parameters
        ----------
        variable : int
            The series; there is only 0.
        lags : int
            Of the correlogram.
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        if variable not in (0, self.model.endog_names):
            raise ValueError(
                f"variable is {variable!r}, but there is one series. Use 0."
            )
        return plots.diagnostics(self, lags, fig, figsize)


_DERIVED = ("_covariance", "_default_tests", "_runaway_growth")
_SETTINGS = ("cov_type", "_candidates", "_limits", "mle_retvals", "mle_settings")


def _elsewhere(
    estimate: Estimate, known: dict[str, Covariance | None], kind: str
) -> Covariance:
    own = known.get(kind) or covariance(estimate, kind)
    note = f"The parameters were estimated on other data. {own.description}"
    return own._replace(description=note)


def only(kept: str, inherited: Covariance) -> Callable[[str], Covariance]:
    """In place of the data that the parameters were estimated on."""

    def of_kind(kind: str) -> Covariance:
        if kind != kept:
            raise NotAvailableError(
                f'The parameters come from other data, of which only the "{kept}" '
                f'covariance was kept. Use that, or fit with cov_type="{kind}".'
            )
        return inherited

    return of_kind


def wants_refit(refit: Any, fit_kwargs: dict[str, Any] | None) -> bool:
    if fit_kwargs and not refit:
        raise ValueError("fit_kwargs has no effect without a refit. Use refit=True.")
    return flag(refit, "refit")
