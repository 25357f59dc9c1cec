"""Exponential smoothing for counts and intermittent demand."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, NoReturn, overload

import numpy as np
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from .._core import census
from .._estimation.design import design_of
from .._estimation.form import Array
from .._estimation.phases import Phases
from .._estimation.sample import NotAvailableError, require_data
from .._families.counts.fit import LOWER, START, UPPER, Posed, maximize
from .._families.counts.model import (
    ALPHA,
    DISPERSION,
    HEAD,
    REVERSION,
    SIZE_WEIGHT,
    Demand,
    DemandForm,
)
from .._input.aliases import (
    CountDistribution,
    FrameOrArray,
    Frequency,
    HolidaysLike,
    Integers,
    Labels,
    LagsLike,
    Missing,
    NamedNumbers,
    Names,
    SeriesLike,
    SeriesOrArray,
    TableLike,
)
from .._input.arguments import count, flag, option, vector
from .._input.continuation import read_other
from .._input.formula import formula_on
from .._input.lags import read_closures, read_lags
from .._input.observations import Observations, read_observations
from .._input.periods import read_whole_periods
from .._results.counts import CountResults, loglike_hessian
from .._statsmodels import ModelBase, wrapped
from .._warnings import warn

_DISTRIBUTIONS = "auto", "poisson", "negative_binomial", "lumpy"
_CLEARLY = (
    4  # by which the lumpy form must win in log-likelihood, for its two parameters more
)

_FARTHER = 1.2  # times the squared errors, which it may not have


class CountETS(ModelBase):
    """Exponential smoothing for counts and intermittent demand.

    The mean is a level times seasonal factors times ``exp(exog @ coefficients)``. Each
    period moves the level toward what was sold, and toward a long-run mean.

    Parameters
    ----------
    endog : array_like
        Demand, 0 or more. NaN marks a missing value.
    exog : array_like, optional
        One column for each regressor. The level is that at their means.
    seasonal_periods : int or tuple of int, optional
        The length of each season; by default there is none.
    distribution : {"auto", "poisson", "negative_binomial", "lumpy"}
        The negative binomial's variance is ``1 + dispersion`` times its mean. Under
        "lumpy" the mean above is the chance of an order, whose size is lognormal around
        a level of its own. "auto" takes that for quantities that are not whole, or where
        it fits clearly better, and else the negative binomial.
    reverts : bool
        Whether there is a long-run mean. Without one, a dead item decays to zero.
    moving_mean : bool
        Let that mean follow the level slowly.
    lags, holidays, open_when, past_only
        As for `ETSX`.
    dates, freq, missing
        As for `ETS`.

    Examples
    --------
    >>> from sm_eswr import CountETS
    >>> results = CountETS([0, 1, 0, 0, 2, 0, 1, 0, 0, 0, 1, 0] * 3).fit()
    >>> results.get_forecast(1).quantile([0.5, 0.9])
    array([[0., 1.]])
    """

    def __init__(
        self,
        endog: SeriesLike,
        exog: TableLike | None = None,
        seasonal_periods: Integers | None = None,
        *,
        distribution: CountDistribution = "auto",
        reverts: bool = True,
        moving_mean: bool = False,
        lags: LagsLike | None = None,
        holidays: HolidaysLike | None = None,
        open_when: str | None = None,
        past_only: Names | None = None,
        dates: Labels | None = None,
        freq: Frequency | None = None,
        missing: Missing = "none",
    ) -> None:
        data = read_observations(
            endog, exog, dates, freq, missing, holidays, seasonal_periods
        ).with_timing(lags, past_only, open_when)
        if flag(moving_mean, "moving_mean") and not flag(reverts, "reverts"):
            raise ValueError(
                "moving_mean needs a long-run mean. Drop it, or reverts=False."
            )
        names = data.sources
        form = DemandForm(
            "negative_binomial",
            ()
            if seasonal_periods is None
            else read_whole_periods(seasonal_periods, data.timeline),
            flag(reverts, "reverts"),
            bool(moving_mean),
            design_of(names, read_lags(lags, names), read_closures(open_when, names)),
        )
        self._specify(data, form, option(distribution, "distribution", _DISTRIBUTIONS))

    def _specify(self, data: Observations, form: DemandForm, distribution: str) -> None:
        self._form = form
        self._check(data, distribution)
        posed = self._pose(form, distribution, data.y, data.given, data.phases)
        self._build(data, posed.form, distribution)

    def _check(self, data: Observations, distribution: str) -> None:
        check_demand(
            data.while_open(self._form.design.closures).y, distribution, data.place
        )

    def _first_states(self) -> dict[str, float]:
        """Those that a classical method takes from the first order."""
        if not self._form.title:
            return {}
        y = self._observations.y
        found = census(y)
        is_first = found.first >= 0 and not found.leading
        level = (
            is_first
            if self._form.family == "lumpy"
            else (found.first >= 0) / (found.leading + 1)
        )
        return {
            "initial_level": float(level),
            "initial_size": max(y[found.first], 0) if found.first >= 0 else 0.0,
        }

    @staticmethod
    def _pose(
        form: DemandForm,
        distribution: Any,
        y: Array,
        given: Array | None,
        phases: Phases | None,
    ) -> Posed:
        family: Any = "negative_binomial" if distribution == "auto" else distribution
        posed = Posed(replace(form, family=family), y, given, phases)
        found = posed.census
        if not found.points:
            raise ValueError(
                "No observations are left after lags and closed periods. Give more."
            )
        if distribution != "auto" or (
            found.is_whole and not 0 < found.zeros < found.points
        ):
            return posed
        lumpy = Posed(replace(form, family="lumpy"), y, given, phases)
        if not found.is_whole:
            return lumpy
        if found.mean * found.points < 2 * (found.points - found.zeros):
            return posed
        counted, parted = (
            _merits(maximize(each, {}, None, 50)) for each in (posed, lumpy)
        )
        # Its sizes know no season or regressor, which may cost more than its shape gains.
        is_as_close = parted[1] < _FARTHER * counted[1]
        return lumpy if is_as_close and parted[0] > counted[0] + _CLEARLY else posed

    def _build(self, data: Observations, form: DemandForm, distribution: str) -> None:
        self._form, self._distribution = form, distribution
        self._adopt(data, 1)
        self.data.param_names = self.param_names
        self.distribution, self.k_exog = form.family, len(data.regressors)
        self.seasonal_periods = (
            form.periods if form.periods[1:] else (*form.periods, 1)[0]
        )

    @classmethod
    def _assemble(
        cls, data: Observations, form: DemandForm, distribution: str
    ) -> "CountETS":
        model = cls.__new__(cls)
        model._build(data, form, distribution)
        return model

    @classmethod
    def _holding(
        cls, data: Observations, demand: Demand, fixed: dict[str, float] | None = None
    ) -> CountResults:
        model = cls._assemble(data, demand.form, demand.form.family)
        return wrapped(CountResults(model, demand, fixed or {}))

    def _refitted(self, data: Observations) -> CountResults:
        """The same model on other data, with the same parameters held."""
        return self._on(data).fit_constrained(self._held_params())

    def _on(self, data: Observations) -> "CountETS":
        model = type(self).__new__(type(self))
        model._specify(data, self._form, self._distribution)
        return model

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: TableLike,
        subset: Labels | slice | None = None,
        drop_cols: Sequence[str] | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> "CountETS":
        """Build the model from a formula; see `ETS.from_formula`."""
        parsed, frame = formula_on(formula, data, subset, drop_cols, sys._getframe(1))
        exog = parsed.exog(frame, "data")
        model = cls(
            parsed.endog(frame), exog if exog.shape[1] else None, *args, **kwargs
        )
        return cls._assemble(
            replace(model._observations, formula=parsed),
            model._form,
            model._distribution,
        )

    def clone(self, endog: TableLike, exog: TableLike | None = None) -> "CountETS":
        """Return the same model on other data.

        Parameters
        ----------
        endog, exog : array_like
        """
        return self._on(read_other(endog, exog, self._observations))

    @property
    def _posed(self) -> Posed:
        data = self._observations
        require_data(data.y)
        return Posed(self._form, data.y, data.given, data.phases)

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in their order."""
        return list(self._form.slots)

    @property
    def start_params(self) -> Array:
        """The data's mean, with small weights and no effects."""
        return self._posed.entries(self._form)[list(self._form.slots.values()), START]

    def _checked(self, params: Any, name: str = "params") -> Array:
        if hasattr(params, "keys") and set(params.keys()) == set(self.param_names):
            params = [params[key] for key in self.param_names]
        values = vector(params, name, len(self.param_names))
        self._check_values(
            dict(zip(self._form.slots.values(), values.tolist(), strict=True))
        )
        return values

    def _check_values(self, values: dict[int, float]) -> None:
        for name, slot in self._form.slots.items():
            value, is_spread = (
                values.get(slot, 0.5),
                slot == DISPERSION and self._form.has_sizes,
            )
            is_weight = slot <= SIZE_WEIGHT and slot != DISPERSION
            if slot < HEAD and (
                value < 0 or (is_weight and value > 1) or (is_spread and not value)
            ):
                wanted = "from 0 to 1" if is_weight else "above 0"
                raise ValueError(f"{name} is {value:g}. Use a value {wanted}.")
        if values.get(ALPHA, 0) + values.get(REVERSION, 0) > 1 + 1e-9:
            raise ValueError(
                "smoothing_level and reversion add up to over 1. Lower one."
            )

    def _at(self, params: Any) -> Demand:
        theta = np.zeros(len(entries := (posed := self._posed).entries(self._form)))
        for slot, value in zip(self._form.slots.values(), params, strict=True):
            theta[slot] = posed.scaled(slot, value)
        free = int((entries[:, LOWER] < entries[:, UPPER]).sum())
        return posed.demand(self._form, theta, free)

    @overload
    def fit(
        self,
        start_params: NamedNumbers | None = ...,
        maxiter: int = ...,
        disp: bool = ...,
        return_params: Literal[False] = ...,
    ) -> CountResults: ...
    @overload
    def fit(
        self,
        start_params: NamedNumbers | None = ...,
        maxiter: int = ...,
        disp: bool = ...,
        *,
        return_params: Literal[True],
    ) -> Array: ...
    @overload
    def fit(
        self,
        start_params: NamedNumbers | None = ...,
        maxiter: int = ...,
        disp: bool = ...,
        return_params: bool = ...,
    ) -> CountResults | Array: ...
    def fit(
        self,
        start_params: NamedNumbers | None = None,
        maxiter: int = 1000,
        disp: bool = False,
        return_params: bool = False,
    ) -> CountResults | Array:
        """Estimate the parameters by maximum likelihood.

        Parameters
        ----------
        start_params, maxiter, disp, return_params
            As for `ETS.fit`.

        Returns
        -------
        CountResults
        """
        held = {
            name: float(vector(v, name, 1)[0])
            for name, v in self._held_params().items()
        }
        fixed = {self._form.slots[name]: value for name, value in held.items()}
        self._check_values(fixed)
        start = (
            None
            if start_params is None
            else self._checked(start_params, "start_params")
        )
        found = maximize(self._posed, fixed, start, count(maxiter, "maxiter", 0))
        if not found.converged:
            warn(
                f"CountETS did not converge in {maxiter} steps. Raise maxiter.",
                ConvergenceWarning,
            )
        if disp:
            print(f"{self._form.name}: log-likelihood {found.totals[0]:.4f}")
        results = wrapped(CountResults(self, found, held))
        return np.asarray(results.params) if return_params else results

    def smooth(self, params: NamedNumbers) -> CountResults:
        """Run the recursion at given parameters. `filter` is the same.

        Parameters
        ----------
        params : array_like

        Returns
        -------
        CountResults
        """
        return wrapped(CountResults(self, self._at(self._checked(params)), {}))

    filter = smooth

    def loglikeobs(self, params: NamedNumbers) -> Array:
        """Return each period's log-probability, 0 where it is missing.

        Parameters
        ----------
        params : array_like
        """
        return self._at(self._checked(params)).fitted.records[:, 1].copy()

    def loglike(self, params: NamedNumbers) -> float:
        """Return the sum of `loglikeobs`."""
        return float(self.loglikeobs(params).sum())

    def score_obs(self, params: NamedNumbers) -> Array:
        """Return the slopes of `loglikeobs`, by differences."""
        demand = self._at(values := self._checked(params))
        return approx_fprime(
            values, lambda p: demand.with_params(p).fitted.records[:, 1]
        )

    def score(self, params: NamedNumbers) -> Array:
        """Return the slopes of `loglike`."""
        return self.score_obs(params).reshape(self.nobs, -1).sum(axis=0)

    def hessian(self, params: NamedNumbers) -> Array:
        """Return the Hessian of `loglike`, divided by the observations."""
        demand = self._at(values := self._checked(params))
        return (
            loglike_hessian(demand, values, np.arange(len(values))) / demand.totals[1]
        )

    def predict(self, params: NamedNumbers, *args: Any, **kwargs: Any) -> SeriesOrArray:
        """Return ``smooth(params).predict(*args, **kwargs)``."""
        return self.smooth(params).predict(*args, **kwargs)

    def simulate(
        self, params: NamedNumbers, *args: Any, **kwargs: Any
    ) -> SeriesOrArray | FrameOrArray:
        """Return ``smooth(params).simulate(*args, **kwargs)``."""
        return self.smooth(params).simulate(*args, **kwargs)

    def initialize_statespace(self) -> None:
        """Do nothing: there is no Kalman filter."""

    def _refuse_kalman(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: counts have no linear state space."""
        raise NotAvailableError("CountETS has no linear state space. Use ETS for that.")

    ssm = property(_refuse_kalman)
    impulse_responses = information = update = _refuse_kalman
    observed_information_matrix = opg_information_matrix = _refuse_kalman


def check_demand(y: Array, distribution: str, place: Callable[[int], str]) -> None:
    found = census(y)
    if found.returns:
        row = int(np.argmax(y < 0))
        raise ValueError(
            f"Demand cannot be negative, but endog is {y[row]:g} at {place(row)}. Set "
            "returns to 0, or use auto_ets(combine=True), which does."
        )
    if not found.is_whole and distribution in ("poisson", "negative_binomial"):
        row = int(np.argmax(y % 1 > 0))
        raise ValueError(
            f'The distribution "{distribution}" needs whole numbers, but endog is '
            f'{y[row]:g} at {place(row)}. Use distribution="lumpy".'
        )


def _merits(demand: Demand) -> tuple[float, float]:
    """Its log-likelihood, and its squared errors."""
    sales = np.maximum(demand.place.visible(demand.y, demand.given), 0)
    errors = sales - demand.fitted.records[:, 0]
    return demand.totals[0], np.nansum(errors**2)
