"""Several series of a panel, each in a small picture."""

from typing import Any

import numpy as np

from .._results.canvas import DATA, MODEL, TITLE, figure, tidy_dates, times_of, trace
from .._statsmodels import unwrap

MOST_SHOWN, _COLUMNS = 48, 3


def small_multiples(
    series: list[tuple[Any, Any, Any]],
    steps: int,
    level: float,
    fig: Any,
    figsize: Any,
) -> Any:
    """Each has its id, its results, and its regressors' future if it has any."""
    columns = min(len(series), _COLUMNS if len(series) != 4 else 2)
    rows = -(-len(series) // columns)
    fig = figure(fig, figsize, (max(4 * columns, 7), 0.6 + 2.3 * rows))
    axes = fig.subplots(rows, columns, squeeze=False).ravel()
    for ax, (key, results, exog) in zip(axes, series, strict=False):
        data, periods = unwrap(results)._observations, unwrap(results)._periods
        if steps:
            results.plot_forecast(steps, exog, levels=(level,), ax=ax)
            ax.get_legend().remove()
        else:
            times = times_of(data.index)
            trace(ax, times, data.y, periods, color=DATA, lw=1.2, label="observed")
            fitted = np.asarray(results.fittedvalues)
            trace(ax, times, fitted, periods, color=MODEL, lw=1, label="one step ahead")
            tidy_dates(ax)
        title = ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        ax.set_title(title, **TITLE)
        ax.set_ylabel("")
        ax.tick_params(labelsize="small")
    for ax in axes[len(series) :]:
        ax.remove()
    is_laid_out = fig.get_layout_engine() is not None
    place = "outside upper right" if is_laid_out else "upper right"
    fig.legend(*axes[0].get_legend_handles_labels(), loc=place, ncols=3, frameon=False)
    return fig
