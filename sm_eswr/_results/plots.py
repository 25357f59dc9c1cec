"""Pictures of results."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._estimation.decomposition import centred_states
from .._estimation.form import Array
from .._estimation.regressors import drive
from .._input.arguments import count, percentages
from .._input.observations import Observations
from .canvas import (
    ACCENT,
    DATA,
    LITERAL,
    MODEL,
    MOST_POINTS,
    Panels,
    Periods,
    bin_width,
    figure,
    last_cycles,
    tidy_dates,
    times_of,
    trace,
)
from .components import Components
from .prediction import PredictionResults


def forecast_fan(
    data: Observations,
    forecast: PredictionResults,
    levels: Any,
    history: Any,
    periods: Periods,
    ax: Any,
) -> Any:
    levels = sorted(percentages(levels, "levels"), reverse=True)
    ahead = times_of(forecast.row_labels)
    if (
        history is None and len(data) > MOST_POINTS
    ):  # else the forecast would be a sliver
        history = max(3 * len(ahead), last_cycles(periods))
    shown = slice(None if history is None else -count(history, "history"), None)
    ax = figure(None, None, (8, 3.6)).subplots() if ax is None else ax
    from matplotlib.colors import to_rgb

    past = times_of(data.index[shown])
    trace(ax, past, data.y[shown], periods, color=DATA, lw=1.2, label="observed")
    width = bin_width(len(ahead), periods)
    bins = np.arange(len(ahead)) // width

    def binned(values: Any) -> Array:
        return pd.DataFrame(np.asarray(values)).groupby(bins).mean().to_numpy().T

    label = "forecast" + f", means of {width} periods" * (width > 1)
    ahead = ahead[np.minimum(np.unique(bins) * width + width // 2, len(ahead) - 1)]
    ax.plot(ahead, *binned(forecast.predicted_mean), color=MODEL, label=label)
    for rank, level in enumerate(levels, 1):
        tint = 1 - 0.55 * rank / len(levels) * (1 - np.array(to_rgb(MODEL)))
        bounds = binned(forecast.conf_int(1 - level / 100))
        ax.fill_between(ahead, *bounds, color=tint, lw=0, label=f"{level:g}%")
    ax.set_ylabel(str(data.name or "y"), **LITERAL)
    ax.legend(frameon=False)
    tidy_dates(ax)
    return ax.figure


def components(results: Components, fig: Any, figsize: Any) -> Any:
    data, form = results._observations, results._form
    states = centred_states(results._estimate, results.states)
    parts = dict(zip(results.model.state_names, states.T, strict=True))
    if (effect := _regression_effect(results)) is not None:
        if form.learns:  # its level includes that
            effect = (
                results._estimate.sample.z * np.asarray(results.coefficients)
            ).sum(axis=1)
            parts["level"] -= effect
        parts["effect of the regressors" + "' changes" * form.is_differenced] = effect
    parts["residuals"] = np.asarray(results.resid)
    return fit_and_parts(
        data, form.name, results.fittedvalues, parts, form.lengths, fig, figsize
    )


def fit_and_parts(
    data: Observations,
    model: str,
    fitted: Any,
    parts: dict[str, Array],
    periods: Periods,
    fig: Any,
    figsize: Any,
) -> Any:
    titles = [f"{data.name or 'y'}: {model}", *parts]
    panels = Panels(titles, times_of(data.index), periods, fig, figsize)
    panels.draw(0, data.y, color=DATA, lw=1.2, label="observed")
    panels.draw(0, fitted, color=MODEL, lw=1, label="one step ahead")
    panels.axes[0].legend(frameon=False)
    for row, values in enumerate(parts.values(), 1):
        panels.draw(row, values, color=MODEL, lw=1)
    return panels.finish()


def _regression_effect(results: Components) -> Array | None:
    sample = results._estimate.sample
    x = drive(sample.form, sample.z, sample.presample.memory)[0]
    if x is None:
        return None
    first = results._estimate.theta[results._layout.coef]
    return (np.vstack([first, np.asarray(results.coefficients)[:-1]]) * x).sum(axis=1)


def diagnostics(results: Components, lags: Any, fig: Any, figsize: Any) -> Any:
    errors = np.asarray(results.standardized_forecasts_error)
    observed = errors[~np.isnan(errors)]
    if not observed.any() or count(lags, "lags") >= len(observed):
        raise ValueError(
            f"lags is {lags}, but the residuals are too few or all zero. Use fewer."
        )
    fig = figure(fig, figsize, (9, 6))
    from statsmodels.graphics.gofplots import qqplot
    from statsmodels.graphics.tsaplots import plot_acf

    series, histogram, quantiles, correlogram = fig.subplots(2, 2).ravel()
    times = times_of(results._observations.index)
    trace(series, times, errors, results._form.lengths, color=MODEL, lw=1)
    series.axhline(0, color=DATA, lw=0.8)
    series.set_title("Standardized residuals")
    tidy_dates(series)

    grid = np.linspace(min(observed.min(), -3.5), max(observed.max(), 3.5), 200)
    histogram.hist(
        observed, "sturges", density=True, color=MODEL, alpha=0.4, ec="white"
    )
    histogram.plot(grid, stats.gaussian_kde(observed)(grid), color=MODEL, label="KDE")
    histogram.plot(grid, stats.norm.pdf(grid), color=ACCENT, label="N(0,1)")
    histogram.legend(frameon=False)
    histogram.set_title("Histogram and density")

    qqplot(observed, line="s", ax=quantiles, markersize=3)
    quantiles.set_title("Normal Q-Q")
    plot_acf(
        errors, correlogram, lags, missing="conservative", zero=False, auto_ylims=True
    )
    correlogram.set_title("Correlogram")
    return fig


def frequencies(
    seen: Array, expected: Array, errors: Array, lags: Any, fig: Any, figsize: Any
) -> Any:
    """`expected` has a column of values for each simulation."""
    fig = figure(fig, figsize, (9, 3.4))
    from statsmodels.graphics.tsaplots import plot_acf

    histogram, correlogram = fig.subplots(1, 2)
    top = seen.max() or 1
    width = np.ceil(top / 25) if (seen % 1 == 0).all() else top / 25
    edges = np.arange(-width / 2, top + 2 * width, width)
    histogram.hist(seen, edges, color=MODEL, alpha=0.4, ec="white", label="observed")
    usual = np.histogram(expected, edges)[0] / expected.shape[1]
    histogram.plot(
        edges[1:] - width / 2, usual, ".-", color=ACCENT, lw=1, label="expected"
    )
    histogram.legend(frameon=False)
    histogram.set_title("Periods by their demand")
    plot_acf(
        errors,
        correlogram,
        count(lags, "lags"),
        missing="conservative",
        zero=False,
        auto_ylims=True,
    )
    correlogram.set_title("Correlogram")
    return fig
