"""The theory that explains a fitted linear form."""

from dataclasses import dataclass
from math import lcm

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

from .._estimation.form import ALPHA, BETA, GAMMA, PHI, RHO, Array
from .._estimation.matrices import matrices, require_linear
from .._estimation.sample import Sample
from .._estimation.specification import Specification
from .._estimation.theory import (
    growth_rate,
    largest_root,
    polynomials,
    without_regression,
)
from .._input.arguments import count
from .components import Components

_ROUNDING = 1e-10


@dataclass(frozen=True)
class Properties:
    """How a linear form treats the past, in terms of ``D = F - g w'``.

    Attributes
    ----------
    stable : bool
        Every state forgets its start. No seasonal form does: the level and the factors
        can trade a constant.
    forecastable : bool
        The weights on past observations die away.
    stationary : bool
        The effect of an innovation dies away.
    eigenvalues : ndarray
        Of D with the coefficients standing still, largest first.
    growth_rate : float
        The factor per period by which an error in the states can grow: the largest
        eigenvalue's size, or that of the product of the D_t along the sample.
    mean_lag : float
        Of the weights on past observations, with the latest at lag 0; infinite unless
        they die away.
    """

    stable: bool
    forecastable: bool
    stationary: bool
    eigenvalues: NDArray[np.inexact]
    growth_rate: float
    mean_lag: float


@dataclass(frozen=True)
class ARIMAEquivalent:
    """The ARIMA model with the same forecasts, in SARIMAX's terms and signs.

    Attributes
    ----------
    order : tuple of int
        (p, d, q).
    seasonal_order : tuple of int
        (0, D, 0, m).
    ar, ma : ndarray
        The coefficients of lags 1, 2, and so on.
    params : Series
        For ``SARIMAX(y, exog, order, seasonal_order).smooth``: the regression
        coefficients, `ar`, `ma` and the variance.
    """

    order: tuple[int, int, int]
    seasonal_order: tuple[int, int, int, int]
    ar: Array
    ma: Array
    params: pd.Series


class Theory(Components):
    @property
    def _moves(self) -> bool:
        return bool(self._estimate.theta[self._layout.coef_weight].any())

    def properties(self) -> Properties:
        """Return a linear form's stability, forecastability, stationarity and more.

        Returns
        -------
        Properties
        """
        require_linear(self._form, "properties()")
        theta = self._estimate.theta
        forecastable = largest_root(self._form, theta) < 1
        form, weights = without_regression(self._form, theta)
        w, F, g = (
            m[0] for m in matrices(Sample(Specification(form), np.zeros(1)), weights)
        )
        eigenvalues = np.linalg.eigvals(F - np.outer(g, w))
        eigenvalues = eigenvalues[np.argsort(-np.abs(eigenvalues))]
        growth = float(abs(eigenvalues[0]))
        if self._moves:
            self._estimate.sample.require_data()
            growth = growth_rate(self._estimate.sample, theta)
            forecastable = growth < 1 + _ROUNDING
        return Properties(
            stable=growth < 1 - _ROUNDING and not form.seasonal,
            forecastable=forecastable,
            stationary=self._is_stationary(),
            eigenvalues=eigenvalues,
            growth_rate=growth,
            mean_lag=self._mean_lag() if forecastable else np.inf,
        )

    def _is_stationary(self) -> bool:
        theta = self._estimate.theta
        alpha, beta, phi = theta[[ALPHA, BETA, PHI]]
        if theta[GAMMA : self._layout.level].any() or (beta and abs(phi) >= 1):
            return False
        lasting = alpha + (beta * phi / (1 - phi) if beta else 0)
        return bool(abs(lasting) < _ROUNDING)

    def _mean_lag(self) -> float:
        if self._moves:
            weights = self.observation_weights(self.nobs)
            return float(np.arange(self.nobs) @ weights / weights.sum())
        # With ar(B) / ma(B) = 1 - sum of weight[j] * B ** (j + 1), by its slope at 1.
        ar, ma = polynomials(self._form, self._estimate.theta, reduced=True)
        if len(ma) == 1:
            return np.inf
        return float(-(np.arange(len(ar)) @ ar) / ma.sum() - 1)

    def observation_weights(self, lags: int = 20) -> Array:
        """Return the weight of each past observation in a linear form's next forecast.

        Parameters
        ----------
        lags : int
            How many, beginning with the latest. With moving coefficients they are those
            of this sample, for a period in which the regressors stand still.
        """
        require_linear(self._form, "observation_weights()")
        sample = self._estimate.sample
        theta = self._estimate.theta
        lags = count(lags, "lags")
        if not self._moves:
            return -lfilter(*polynomials(self._form, theta), np.eye(1, lags + 1)[0])[1:]
        sample.require_data()
        w, F, g = matrices(sample, theta)
        g[np.isnan(sample.y)] = 0
        first = 1 + self.has_trend + sum(self._form.periods)
        loading, weights = w[-1].copy(), np.zeros(lags)
        loading[first : first + len(self._form.regressors)] = 0
        for lag, t in zip(range(lags), reversed(range(self.nobs)), strict=False):
            weights[lag] = loading @ g[t]
            loading = loading @ F[t] - weights[lag] * w[t]
        return weights

    def to_arima(self) -> ARIMAEquivalent:
        """Return the ARIMA model that a linear form with fixed coefficients amounts to.

        Returns
        -------
        ARIMAEquivalent
        """
        require_linear(self._form, "to_arima()")
        if self._moves:
            raise ValueError(
                "to_arima() needs fixed coefficients: an ARIMA model has none that move. "
                "Use ETSX, or time_varying=False."
            )
        form, theta = self._form, self._estimate.theta
        ma = polynomials(form, theta)[1][1:]
        roots = [theta[PHI]] * form.damped + [theta[RHO]] * form.autocorrelated
        ar = -np.atleast_1d(np.poly(roots))[1:]
        differences = (not form.seasonal) + (bool(form.trend) and not form.damped)
        params = dict(zip(form.regressors, theta[self._layout.coef], strict=True))
        params |= {f"ar.L{lag}": value for lag, value in enumerate(ar, 1)}
        params |= {f"ma.L{lag}": value for lag, value in enumerate(ma, 1)}
        return ARIMAEquivalent(
            (len(ar), differences, len(ma)),
            (0, 1, 0, lcm(*form.periods)) if form.seasonal else (0, 0, 0, 0),
            ar,
            ma,
            pd.Series(params | {"sigma2": self.scale}),
        )
