"""A model's parameters, states and measures of fit."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar
from weakref import ref

import numpy as np
import pandas as pd

from .._auto.record import Candidates
from .._cached import cached_property
from .._estimation import boxcox
from .._estimation.estimate import Estimate
from .._estimation.form import ALPHA, BETA, GAMMA, PHI, Array
from .._estimation.space import Link
from .._input.aliases import (
    Component,
    Criterion,
    FrameOrArray,
    Initialization,
    SeriesOrArray,
)
from .._input.arguments import option
from .._input.observations import Observations
from .._statsmodels import ModelBase, ResultsBase, from_model

Results = TypeVar("Results", bound="Components")


class Components(ResultsBase):
    # What `auto_ets` adds: its table, and the one row of `limits_for` if it was given any.
    _candidates: Candidates | None = None
    _limits: Array | None = None
    _build_model: Callable[[], Any]

    short_name: str = from_model("short_name")
    error: Component = from_model("error")
    trend: Component | None = from_model("trend")
    has_trend: bool = from_model("has_trend")
    seasonal: Component | None = from_model("seasonal")
    has_seasonal: bool = from_model("has_seasonal")
    damped_trend: bool = from_model("damped_trend")
    boxcox: float | None = from_model("boxcox")
    seasonal_periods: float | tuple[float, ...] = from_model("seasonal_periods")
    initialization_method: Initialization = from_model("initialization_method")

    def __init__(self, model: ModelBase, estimate: Estimate) -> None:
        self._take(model._observations, estimate)
        self.model = self._issued_by(model)

    @classmethod
    def _awaiting(
        cls: type[Results],
        model: Callable[[], Any],
        data: Observations,
        estimate: Estimate,
    ) -> Results:
        """Without their model until it is asked for: forecasts need none."""
        results = cls.__new__(cls)
        results._take(data, estimate)
        results._build_model = model
        return results

    def _take(self, data: Observations, estimate: Estimate) -> None:
        self._estimate, self._observations = estimate, data
        self._form, self._layout = estimate.sample.form, estimate.sample.form.layout
        params = estimate.params.copy()
        if constants := self._form.constants:
            params = np.r_[params, estimate.origin.theta[self._layout.coef][constants]]
        self._adopt(len(data.y), params, estimate.sigma2, estimate.search.fixed)
        self.df_model = estimate.df

    def _issued_by(self, model: ModelBase) -> ModelBase:
        model._issued[:] = [r for r in model._issued if r() is not None] + [ref(self)]
        return model

    @cached_property
    def model(self) -> ModelBase:
        """The model that was fitted."""
        return self._issued_by(self._build_model())

    def _require(self, present: Any, what: str) -> None:
        if not present:
            raise AttributeError(f"{self._form.name} has no {what}.")

    def _per_season(self, values: list[Any]) -> Any:
        self._require(self._form.seasonal, "season")
        return values[0] if len(values) == 1 else tuple(values)

    def _series(self, values: Array, name: Any = None) -> Any:
        return self._observations.wrap(values.copy(), names=name)

    @property
    def smoothing_level(self) -> float:
        """The level's weight, also ``alpha``."""
        return self._estimate.theta[ALPHA]

    @property
    def smoothing_trend(self) -> float:
        """The trend's weight in error-correction form, also ``beta``."""
        self._require(self._form.trend, "trend")
        return self._estimate.theta[BETA]

    @property
    def smoothing_seasonal(self) -> float | tuple[float, ...]:
        """The season's weight, also ``gamma``; a tuple for several seasons."""
        return self._per_season(
            list(self._estimate.theta[GAMMA:][: len(self._form.periods)])
        )

    @property
    def damping_trend(self) -> float:
        """The damping factor, also ``phi``."""
        self._require(self._form.damped, "damping")
        return self._estimate.theta[PHI]

    alpha, beta = smoothing_level, smoothing_trend
    gamma, phi = smoothing_seasonal, damping_trend

    @property
    def initial_level(self) -> float:
        """The level before the first period."""
        return self._estimate.theta[self._layout.level]

    @property
    def initial_trend(self) -> float:
        """The trend before the first period."""
        self._require(self._form.trend, "trend")
        return self._estimate.theta[self._layout.trend]

    @property
    def initial_seasonal(self) -> Array | tuple[Array, ...]:
        """The first cycle's factors in order of use; a tuple for several seasons."""
        return self._per_season(
            [self._estimate.theta[b].copy() for b in self._layout.blocks]
        )

    @property
    def initial_state(self) -> Array:
        """The initial level, trend and seasonal factors, end to end."""
        theta, level = self._estimate.theta, self._layout.level
        return np.r_[
            theta[level : level + 1 + self.has_trend], theta[self._layout.season]
        ]

    @cached_property
    def _paths(self) -> Array:
        return self._estimate.sample.recursion.paths(self._estimate.theta)

    @cached_property
    def states(self) -> FrameOrArray:
        """Level, trend and newest seasonal factor after each period."""
        first = 3 + len(self._form.regressors)
        columns = [0, 1][: 1 + self.has_trend] + list(
            range(first, self._paths.shape[1])
        )
        return self._series(self._paths[:, columns], self.model.state_names)

    @property
    def level(self) -> SeriesOrArray:
        """The level after each period."""
        return self._series(self._paths[:, 0], "level")

    @property
    def slope(self) -> SeriesOrArray:
        """The trend after each period."""
        self._require(self._form.trend, "trend")
        return self._series(self._paths[:, 1], "trend")

    @property
    def season(self) -> SeriesOrArray | FrameOrArray:
        """The factor that each period has updated; a column for each of several."""
        self._require(self._form.seasonal, "season")
        factors = self._paths[:, 3 + len(self._form.regressors) :]
        if factors.shape[1] == 1:
            return self._series(factors[:, 0], "seasonal")
        return self._series(factors, self.model.state_names[1 + self.has_trend :])

    @property
    def coefficients(self) -> FrameOrArray:
        """Each regressor's coefficient after each period."""
        names = self._form.regressors
        return self._series(self._paths[:, 3 : 3 + len(names)], list(names))

    @cached_property
    def fittedvalues(self) -> SeriesOrArray | None:
        """One-step predictions; None after `remove_data`."""
        if not self._estimate.sample.has_data:
            return None
        sample = self._estimate.sample
        if sample.spec.gives_means:
            return self.predict()
        fitted = boxcox.invert(self._estimate.fitted, sample.power)
        if self._limits is not None:
            fitted = fitted.clip(*self._limits[0, :2])
        design = sample.spec.design
        closed = None if design is None else design.closed(sample.given)
        return self._series(fitted if closed is None else np.where(closed, 0, fitted))

    @cached_property
    def _innovations(self) -> Array:
        return self._estimate.innovations

    @cached_property
    def resid(self) -> SeriesOrArray | None:
        """Innovations: relative under multiplicative errors, NaN where y is missing.

        They are 0 in the periods that the fit takes as given: closed ones, and the first
        ones of a model with lags.
        """
        if not (sample := self._estimate.sample).has_data:
            return None
        # The Kalman rule's innovations are these, divided by their changing deviation.
        errors = (
            sample.y - self._estimate.fitted if self._form.learns else self._innovations
        )
        is_given = np.isnan(sample.y) & ~np.isnan(self._observations.y)
        return self._series(np.where(is_given, 0, errors))

    @property
    def mean_resid(self) -> float:
        """The mean of the innovations."""
        return float(np.nanmean(self._innovations))

    @property
    def scale_resid(self) -> float:
        """The standard deviation of the innovations."""
        return float(np.nanstd(self._innovations, ddof=int(self.nobs_effective > 1)))

    @property
    def standardized_forecasts_error(self) -> SeriesOrArray:
        """The innovations, centred and scaled by all so far; zeros for an exact fit."""
        if self._estimate.sample.presample.past.points:
            sums = self._estimate.all_sums
            squares = max(sums.squares - sums.points * sums.mean**2, 0)
            centre, spread = sums.mean, np.sqrt(squares / max(sums.points - 1, 1))
        else:
            centre, spread = self.mean_resid, self.scale_resid
        spread = spread if self.scale else 0
        return self._series((self._innovations - centre) / (spread or np.inf))

    @property
    def nobs_effective(self) -> int:
        """The periods that are not missing."""
        return self._estimate.sums.points

    @property
    def llf(self) -> float:
        """The log-likelihood."""
        return self._estimate.loglike

    @property
    def llf_obs(self) -> SeriesOrArray:
        """Each period's term of the log-likelihood."""
        estimate = self._estimate
        return self._series(
            estimate.sample.loglikeobs(estimate.params, estimate.sigma2)
        )

    @property
    def sse(self) -> float:
        """The sum of squared innovations."""
        return self._estimate.sums.squares

    @property
    def mse(self) -> float:
        """The mean squared innovation."""
        return self.sse / max(self.nobs_effective, 1)

    @property
    def mae(self) -> float:
        """The mean absolute innovation."""
        return float(np.nanmean(np.abs(self._innovations)))

    @property
    def weights(self) -> pd.DataFrame:
        """The smoothing weights in error-correction form and in component form."""
        alpha, rows = self.alpha, {}
        for name, value in zip(
            self.model.param_names, self._estimate.params, strict=True
        ):
            kind = name.partition(".")[0].removeprefix("smoothing_")
            whole = {
                "level": 1,
                "trend": alpha,
                "coef": 1 if self._form.learns else alpha,
                "seasonal": 1 - alpha,
            }
            if name.startswith("smoothing_") and kind in whole:
                rows[name] = value, value / (whole[kind] or np.inf)
        if Link.BROWN in self._estimate.space.links:
            rows["brown"] = (1 - np.sqrt(1 - alpha),) * 2
        return pd.DataFrame(rows, index=["error_correction", "component"]).T

    def info_criteria(self, criteria: Criterion | Literal["hqic"]) -> float:
        """Return an information criterion by name.

        Parameters
        ----------
        criteria : {"aic", "aicc", "bic", "hqic"}
        """
        return getattr(
            self, option(criteria, "criteria", ("aic", "aicc", "bic", "hqic"))
        )
