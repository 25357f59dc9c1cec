"""Pictures of results. matplotlib is imported only when one is drawn."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._calendar.calendar import dates_within_reach
from .._estimation.form import Array
from .._estimation.regressors import drive
from .._input.arguments import count, percentages
from .._input.observations import Observations
from .components import Components
from .prediction import PredictionResults

_DATA, _MODEL, _HELD = "0.25", "C0", "C1"


def _figure(fig: Any, figsize: Any, default: tuple[float, float]) -> Any:
    if fig is not None:
        if figsize is not None:
            fig.set_size_inches(figsize)
        return fig
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            "Plots need matplotlib. Run: pip install matplotlib"
        ) from None
    return pyplot.figure(figsize=figsize or default, layout="constrained")


def _times(index: pd.Index) -> Any:
    if not isinstance(index, pd.PeriodIndex):
        return index
    with dates_within_reach(len(index) - 1, index[:1]):
        return index.to_timestamp()


def _panels(titles: list[str], fig: Any, figsize: Any) -> tuple[Any, Any]:
    fig = _figure(fig, figsize, (8, 0.8 + 1.6 * len(titles)))
    axes = fig.subplots(len(titles), sharex=True, squeeze=False)[:, 0]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, loc="left", fontsize="medium")
    return fig, axes


def _tidy_dates(ax: Any) -> None:
    from matplotlib import dates

    if isinstance(locator := ax.xaxis.get_major_locator(), dates.AutoDateLocator):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def forecast_fan(
    data: Observations,
    forecast: PredictionResults,
    levels: Any,
    history: Any,
    ax: Any,
) -> Any:
    levels = sorted(percentages(levels, "levels"), reverse=True)
    shown = slice(None if history is None else -count(history, "history"), None)
    ax = _figure(None, None, (8, 3.6)).subplots() if ax is None else ax
    from matplotlib.colors import to_rgb

    ahead = _times(forecast.row_labels)
    ax.plot(
        _times(data.index[shown]), data.y[shown], color=_DATA, lw=1.2, label="observed"
    )
    ax.plot(ahead, forecast.predicted_mean, color=_MODEL, label="forecast")
    for rank, level in enumerate(levels, 1):
        tint = 1 - 0.55 * rank / len(levels) * (1 - np.array(to_rgb(_MODEL)))
        bounds = np.asarray(forecast.conf_int(1 - level / 100)).T
        ax.fill_between(ahead, *bounds, color=tint, lw=0, label=f"{level:g}%")
    ax.set_ylabel(data.name or "y")
    ax.legend(frameon=False)
    _tidy_dates(ax)
    return ax.figure


def components(results: Components, fig: Any, figsize: Any) -> Any:
    data, form = results._observations, results._form
    parts = dict(
        zip(results.model.state_names, np.asarray(results.states).T, strict=True)
    )
    if (effect := _regression_effect(results)) is not None:
        parts["effect of the regressors" + "' changes" * bool(form.update)] = effect
    parts["residuals"] = np.asarray(results.resid)
    return fit_and_parts(data, form.name, results.fittedvalues, parts, fig, figsize)


def fit_and_parts(
    data: Observations,
    model: str,
    fitted: Any,
    parts: dict[str, Array],
    fig: Any,
    figsize: Any,
) -> Any:
    fig, axes = _panels([f"{data.name or 'y'}: {model}", *parts], fig, figsize)
    times = _times(data.index)
    axes[0].plot(times, data.y, color=_DATA, lw=1.2, label="observed")
    axes[0].plot(times, fitted, color=_MODEL, lw=1, label="one step ahead")
    axes[0].legend(frameon=False)
    for ax, values in zip(axes[1:], parts.values(), strict=True):
        ax.plot(times, values, color=_MODEL, lw=1)
    _tidy_dates(axes[-1])
    return fig


def _regression_effect(results: Components) -> Array | None:
    sample = results._estimate.sample
    x = drive(sample.form, sample.z, sample.presample.memory)[0]
    if x is None:
        return None
    first = results._estimate.theta[results._layout.coef]
    return (np.vstack([first, np.asarray(results.coefficients)[:-1]]) * x).sum(axis=1)


def coefficients(results: Components, fig: Any, figsize: Any) -> Any:
    form, sample = results._form, results._estimate.sample
    if not form.regressors:
        raise ValueError(f"{form.name} has no regressors. Use plot_components().")
    paths, times = np.asarray(results.coefficients), _times(results._observations.index)
    gains = drive(form, sample.z, sample.presample.memory)[1]
    varying = form.varying or (False,) * len(form.regressors)
    titles = [
        f"coefficient of {name}" + " (fixed)" * (not varies)
        for name, varies in zip(form.regressors, varying, strict=True)
    ]
    fig, axes = _panels(titles, fig, figsize)
    for i, ax in enumerate(axes):
        ax.plot(times, paths[:, i], color=_MODEL, drawstyle="steps-post")
        if varying[i] and gains is not None and (held := gains[:, i] == 0).any():
            ax.fill_between(
                times, 0, held, step="post", transform=ax.get_xaxis_transform(),
                color=_HELD, alpha=0.25, lw=0, label="held",
            )  # fmt: skip
            ax.legend(
                frameon=False, loc="lower right", bbox_to_anchor=(1, 0.97), borderpad=0
            )
    _tidy_dates(axes[-1])
    return fig


def diagnostics(results: Components, lags: Any, fig: Any, figsize: Any) -> Any:
    errors = np.asarray(results.standardized_forecasts_error)
    observed = errors[~np.isnan(errors)]
    if not observed.any() or count(lags, "lags") >= len(observed):
        raise ValueError(
            f"lags is {lags}, but the residuals are too few or all zero. Use fewer."
        )
    fig = _figure(fig, figsize, (9, 6))
    from statsmodels.graphics.gofplots import qqplot
    from statsmodels.graphics.tsaplots import plot_acf

    series, histogram, quantiles, correlogram = fig.subplots(2, 2).ravel()
    series.plot(_times(results._observations.index), errors, color=_MODEL, lw=1)
    series.axhline(0, color=_DATA, lw=0.8)
    series.set_title("Standardized residuals")
    _tidy_dates(series)

    grid = np.linspace(min(observed.min(), -3.5), max(observed.max(), 3.5), 200)
    histogram.hist(
        observed, "sturges", density=True, color=_MODEL, alpha=0.4, ec="white"
    )
    histogram.plot(grid, stats.gaussian_kde(observed)(grid), color=_MODEL, label="KDE")
    histogram.plot(grid, stats.norm.pdf(grid), color=_HELD, label="N(0,1)")
    histogram.legend(frameon=False)
    histogram.set_title("Histogram and density")

    qqplot(observed, line="s", ax=quantiles, markersize=3)
    quantiles.set_title("Normal Q-Q")
    plot_acf(
        errors, correlogram, lags, missing="conservative", zero=False, auto_ylims=True
    )
    correlogram.set_title("Correlogram")
    return fig
