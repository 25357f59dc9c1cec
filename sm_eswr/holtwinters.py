"""In place of ``statsmodels.tsa.holtwinters``: the same classes, on this package's engine."""

from collections.abc import Mapping

import numpy as np
from statsmodels.tsa import holtwinters
from statsmodels.tsa.holtwinters import HoltWintersResults

from ._classical.least_squares import NAMES, Smoothing
from ._estimation.form import Array
from ._input.aliases import Numbers
from ._statsmodels import HoltWintersBase

__all__ = ["ExponentialSmoothing", "Holt", "HoltWintersResults", "SimpleExpSmoothing"]


class ExponentialSmoothing(HoltWintersBase):
    """Holt-Winters' smoothing, with the arguments and results of statsmodels' class.

    The migration page lists where the numbers differ.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sm_eswr.holtwinters import ExponentialSmoothing
    >>> results = ExponentialSmoothing(nile.load().data.volume).fit()
    >>> print(f"{results.params['smoothing_level']:.2f}")
    0.25
    """

    def _smoothing(self) -> Smoothing:
        kinds = self.trend, self.damped_trend, self.seasonal, self.seasonal_periods
        return Smoothing(self.transformed_endog, *kinds)

    def _run(
        self, values: Mapping[str, float | Array], steps: int
    ) -> tuple[Array, Array]:
        return self._smoothing().run(values, steps)

    def fit(
        self,
        smoothing_level: float | None = None,
        smoothing_trend: float | None = None,
        smoothing_seasonal: float | None = None,
        damping_trend: float | None = None,
        *,
        optimized: bool = True,
        remove_bias: bool = False,
        start_params: Numbers | None = None,
        method: str | None = None,
        minimize_kwargs: Mapping[str, object] | None = None,
        use_brute: bool = True,
        **deprecated: object,
    ) -> HoltWintersResults:
        """Minimise the sum of squared errors over the values that are not given.

        Parameters
        ----------
        smoothing_level, smoothing_trend, smoothing_seasonal, damping_trend : float, optional
            Weights to hold, in component form.
        optimized : bool
            With False nothing is estimated, so every weight must be given.
        remove_bias : bool
            Add the mean residual to the fitted values and forecasts.
        start_params, method, minimize_kwargs : optional
            As in statsmodels. With any of them, its optimiser does the search.
        use_brute : bool
            Search from several starts, and not from one.
        **deprecated
            Those that statsmodels 0.14 still takes; its optimiser then does the search.

        Returns
        -------
        HoltWintersResults
        """
        weights = smoothing_level, smoothing_trend, smoothing_seasonal, damping_trend
        is_steered = (
            start_params is not None or method is not None or bool(minimize_kwargs)
        )
        deprecated = {name: own for name, own in deprecated.items() if own is not None}
        is_steered |= bool(deprecated)
        names = (*NAMES[:3], "damping_trend")
        given = {
            k: float(v) for k, v in zip(names, weights, strict=True) if v is not None
        }
        smoothing, held = self._smoothing(), self.held_values(given)
        missing = [
            name for name in names if name in smoothing.slots and name not in held
        ]
        if missing and not optimized:
            raise ValueError(
                f"optimized is False, and {missing} has no value. Give it."
            )
        if is_steered or not optimized or held.keys() >= smoothing.slots.keys():
            return super().fit(
                *weights,
                optimized=optimized,
                remove_bias=remove_bias,
                start_params=start_params,
                method=method,
                minimize_kwargs=minimize_kwargs,
                use_brute=use_brute,
                **deprecated,
            )
        values, report = smoothing.fit(held, self.given_bounds(), use_brute)
        is_free = np.array(
            [n in smoothing.slots and n not in held for n in smoothing.names]
        )
        return self.results_at(values, is_free, remove_bias, report)


class SimpleExpSmoothing(holtwinters.SimpleExpSmoothing, ExponentialSmoothing):
    """Simple exponential smoothing, with the arguments and results of statsmodels' class."""


class Holt(holtwinters.Holt, ExponentialSmoothing):
    """Holt's method, with the arguments and results of statsmodels' class."""
