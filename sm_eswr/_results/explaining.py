"""The verbs that say why, for a single model and for a combination alike."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._estimation.explanation import COLUMN_RANK, Explanation, Part
from .._estimation.form import BUILT_IN, Array
from .._estimation.sample import require_data
from .._forecast.window import Window
from .._input.aliases import FutureExog, Numbers, Time
from .._input.arguments import flag, probability, vector
from . import effect_plots
from .intervening import Intervening
from .response import (
    Curve,
    Probe,
    column_of,
    range_of,
    relative_variance,
    usual_of,
    waiting_time,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure


class Explaining(Intervening):
    """A subclass supplies `_coefficient_paths` and `_constancy`."""

    def _coefficient_paths(self, smoothed: bool = False) -> effect_plots.Paths:
        raise NotImplementedError

    def _constancy(self) -> tuple[list[str], Array]:
        raise NotImplementedError

    def _explained(self, window: Window) -> Explanation:
        return self._forecast(window).explain()

    def explain(
        self, steps: Time | None = None, exog: FutureExog | None = None
    ) -> pd.DataFrame:
        """Return columns that sum to the forecast, or without `steps` to the fitted values.

        They are the level, the trend, each season, each regressor with its lags, and where
        they act "calendar", "holidays", "ar_error" and "limits". In a transformed model or
        a combination, a regressor that never reaches 0 counts from its mean.

        Parameters
        ----------
        steps, exog
            As for `forecast`.

        Returns
        -------
        DataFrame
            In the unit of the data.
        """
        data = self._observations
        if steps is not None:
            window = self._ahead(steps, exog)
        elif exog is None:
            require_data(data.y)
            window = self._over_range(None, None, False, None)
        else:
            raise ValueError(
                "exog is for the periods ahead. Give steps too, or drop it."
            )
        parts = self._knowing(window.next_rows)._explained(window)
        columns = [
            *(data.offered or data.regressors),
            *data.sources[len(data.regressors) :],
        ]
        parts = {
            Part(COLUMN_RANK, name): np.zeros(window.steps) for name in columns
        } | parts
        table = {}
        for part in sorted(parts, key=lambda part: part.rank):
            name = part.name.strip("[]") if part.name in BUILT_IN else part.name
            is_ours = part.rank != COLUMN_RANK or part.name in BUILT_IN
            table[f"{name} (model)" if is_ours and name in columns else name] = parts[
                part
            ]
        return pd.DataFrame(table, self._labels(window))

    def plot_explanation(
        self,
        steps: Time | None = None,
        exog: FutureExog | None = None,
        *,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the predictions with their level, and below them what else `explain` adds.

        Parameters
        ----------
        steps, exog
            As for `explain`.
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        name = self._observations.name or "y"
        table = self.explain(steps, exog)
        return effect_plots.explanation(
            table, name, steps is not None, self._periods, fig, figsize
        )

    def _rates(self) -> Sequence[float]:
        """At which the regressors' effects decay."""
        return ()

    def _effect_variances(self, curve: Curve) -> Array:
        name = self._observations.regressors[curve.column]
        return curve.effects**2 * relative_variance(self._coefficient_paths(), name)

    def response(
        self, name: Hashable = None, at: Numbers | None = None, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Return what a regressor adds to the forecast at some of its values.

        The effect counts from the regressor's median, with the others at theirs. It is
        that of a value that has lasted, so it includes lags and carry-over.

        Parameters
        ----------
        name : str, optional
            The regressor, if there are several.
        at : sequence of float, optional
            By default they span the values that it has had.
        alpha : float
            The bounds miss with this probability.

        Returns
        -------
        DataFrame
            A row for each value: "effect", "lower" and "upper", in the unit of the data.
        """
        self._require_regressors()
        data, reach = self._observations, ndtri(1 - probability(alpha, "alpha") / 2)
        column, z = column_of(name, data), data.regressors_so_far
        name, usual, end = data.regressors[column], usual_of(z), len(data)
        values = range_of(z[:, column]) if at is None else vector(at, "at")

        def forecast(z: Array) -> Array:
            return self._forecast(self._window(end, end + len(z), end, z)).points(False)

        waits = waiting_time(self._design, self._rates())
        probe = Probe(forecast, usual, waits, round(min(self._periods, default=1)))
        mean = probe.mean(column, usual[column])
        effects = np.array([probe.mean(column, value) for value in values]) - mean
        variances = self._effect_variances(
            Curve(column, values, usual[column], mean, effects)
        )
        table = effects[:, None] + np.outer(np.sqrt(variances), [0, -reach, reach])
        return pd.DataFrame(
            table, pd.Index(values, name=name), ["effect", "lower", "upper"]
        )

    def plot_response(
        self,
        name: Hashable = None,
        at: Numbers | None = None,
        *,
        alpha: float = 0.05,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw `response` in its band, with a mark for each value that the regressor has had.

        Parameters
        ----------
        name, at, alpha
            As for `response`.
        ax : matplotlib Axes, optional

        Returns
        -------
        matplotlib Figure
        """
        table, data = self.response(name, at, alpha), self._observations
        seen = data.regressors_so_far[:, column_of(name, data)]
        return effect_plots.response(table, seen, data.name or "y", alpha, ax)

    def coefficient_intervals(
        self, alpha: float = 0.05, *, smoothed: bool = False
    ) -> pd.DataFrame:
        """Return bounds for `coefficients` after each period.

        Coefficients that move by the switching or the normalized rule have none.

        Parameters
        ----------
        alpha : float
            They miss with this probability.
        smoothed : bool
            Let each period's rest on the whole sample, and not on the data up to it. Use
            that for statements about the past; the estimate lies midway.

        Returns
        -------
        DataFrame
            With the columns "lower price" and so on, and then "upper price" and so on.
        """
        self._require_regressors()
        paths = self._coefficient_paths(flag(smoothed, "smoothed")).with_bands()
        lower, upper = paths.bounds(ndtri(1 - probability(alpha, "alpha") / 2))
        columns = [
            f"{end} {name}" for end in ("lower", "upper") for name in paths.names
        ]
        data = self._observations
        return pd.DataFrame(np.hstack([lower, upper]), data.span(0, len(data)), columns)

    def test_constancy(self) -> pd.DataFrame:
        """Test for each regressor that its coefficient does not move.

        It is Nyblom's test on the model with fixed coefficients, with p-values from a wild
        bootstrap. A combination takes the form of its best member with regressors.

        Returns
        -------
        DataFrame
            A row for each regressor: the "statistic", and its "pvalue".
        """
        self._require_regressors()
        names, table = self._constancy()
        return pd.DataFrame(table, names, ["statistic", "pvalue"])

    def plot_coefficients(
        self,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
        *,
        alpha: float = 0.05,
        smoothed: bool = False,
    ) -> "Figure":
        """Draw each moving coefficient in its band, and the fixed ones with their intervals.

        Parameters
        ----------
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional
        alpha, smoothed
            As for `coefficient_intervals`.

        Returns
        -------
        matplotlib Figure
        """
        self._require_regressors()
        index, alpha = self._observations.index, probability(alpha, "alpha")
        paths = self._coefficient_paths(flag(smoothed, "smoothed"))
        paths = paths.with_bands() if smoothed else paths
        return effect_plots.coefficients(paths, index, alpha, fig, figsize)
