"""What an intervention did."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from .._estimation.form import Array
from .._input.observations import Observations
from .canvas import ACCENT, DATA, MODEL, Panels, times_of
from .markup import numbered, summary_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

_BEFORE = 3  # times the periods from the start, of those before it that are drawn


class Impact:
    """What happened from some period on against what would have, from ``impact``.

    Attributes
    ----------
    table : DataFrame
        A row for each period: "observed", "counterfactual", "effect", and the effect's
        "lower" and "upper" bound. The last three are NaN where the observation is.
    total : float
        The sum of the effects.
    relative : float
        That as a share of the counterfactual's sum.
    total_interval, relative_interval : tuple of float
    alpha : float
        Each interval misses with this probability.
    """

    def __init__(
        self,
        data: Observations,
        counterfactual: Array,
        bounds: Array,
        total_bounds: Array,
        alpha: float,
        method: str,
    ) -> None:
        """The bounds are the counterfactual's, and those of its sum where y is known."""
        start = len(data) - len(counterfactual)
        observed, self.alpha, self._method = data.y[start:], alpha, method
        self._name = str(data.name or "y")
        self._history = pd.Series(data.y, data.index, copy=True)
        effects = observed[:, None] - np.c_[counterfactual, bounds[:, ::-1]]
        self.table = pd.DataFrame(
            np.c_[observed, counterfactual, effects],
            data.span(start, len(data)),
            ["observed", "counterfactual", "effect", "lower", "upper"],
        )
        seen, (low, high) = float(np.nansum(observed)), total_bounds.tolist()
        expected = float(counterfactual[observed == observed].sum())
        self.total, self.total_interval = seen - expected, (seen - high, seen - low)
        self._sums = seen, expected, low, high

    @property
    def relative(self) -> float:
        """The total effect as a share of the counterfactual total."""
        return self._shares()[0]

    @property
    def relative_interval(self) -> tuple[float, float]:
        """Its bounds; one is infinite if the counterfactual total may be 0."""
        return self._shares()[1:]

    def _shares(self) -> tuple[float, float, float]:
        seen, expected, low, high = self._sums
        if expected <= 0 or seen < 0:
            raise ValueError(
                "A total is not positive, so the effect is no share of it. Use total and "
                "total_interval."
            )
        return (
            seen / expected - 1,
            seen / high - 1,
            seen / low - 1 if low > 0 else np.inf,
        )

    def summary(self) -> Summary:
        """Summarise the effect in total and on average.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        seen, expected, *_ = self._sums
        totals = np.array([seen, expected, self.total, *self.total_interval])
        cells = [
            [f"{v:,.6g}" for v in own]
            for own in (totals, totals / self.table.effect.count())
        ]
        stubs = ["Total", "Average"]
        if expected > 0 and seen >= 0:
            cells, stubs = (
                [*cells, ["", "", *map("{:+.1%}".format, self._shares())]],
                [*stubs, "Relative"],
            )
        ends = f"[{self.alpha / 2:g}", f"{1 - self.alpha / 2:g}]"
        first, last = self.table.index[[0, -1]].astype(str)
        title = f"Impact on {self._name}, {first} to {last} ({len(self.table)} periods)"
        table = SimpleTable(
            cells, ["observed", "counterfactual", "effect", *ends], stubs, title
        )
        return summary_of([table], numbered([self._method]))

    def __repr__(self) -> str:
        return str(self.summary())

    def plot(
        self,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the data with the counterfactual, the effects, and their running sum.

        Parameters
        ----------
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        table = self.table
        history = self._history.iloc[-(1 + _BEFORE) * max(len(table), 12) :]
        times, titles = (
            times_of(history.index),
            [self._name, "effect", "cumulative effect"],
        )
        axes = (panels := Panels(titles, times, (), fig, figsize or (8, 6))).axes
        after, band = times[-len(table) :], {"color": MODEL, "alpha": 0.2, "lw": 0}
        marker = "o" if len(table) == 1 else None
        axes[0].plot(times, history, color=DATA, lw=1, label="observed")
        axes[0].plot(
            after,
            table.counterfactual,
            "--",
            color=MODEL,
            marker=marker,
            label="counterfactual",
        )
        label = f"{100 * (1 - self.alpha):g}% interval"
        ends = table.observed - table.upper, table.observed - table.lower
        axes[0].fill_between(after, *ends, label=label, **band)
        axes[0].legend(
            ncols=3,
            fontsize="small",
            frameon=False,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            borderpad=0,
        )
        axes[1].plot(after, table.effect, color=MODEL, marker=marker)
        axes[1].fill_between(after, table.lower, table.upper, **band)
        axes[2].plot(after, table.effect.fillna(0).cumsum(), color=MODEL)
        reach = np.abs(np.subtract(self.total_interval, self.total))[:, None]
        axes[2].errorbar(
            after[-1:], [self.total], reach, fmt="o", color=MODEL, ms=4, capsize=3
        )
        for ax in axes:
            ax.axvline(after[0], color=ACCENT, lw=0.8)
        for ax in axes[1:]:
            ax.axhline(0, color="0.7", lw=0.8)
        return panels.finish()
