"""What all pictures share. matplotlib is imported only when one is drawn."""

from typing import Any

import pandas as pd

from .._calendar.calendar import dates_within_reach

DATA, MODEL, ACCENT = "0.25", "C0", "C1"


def figure(fig: Any, figsize: Any, default: tuple[float, float]) -> Any:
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


def times_of(index: pd.Index) -> Any:
    if not isinstance(index, pd.PeriodIndex):
        return index
    with dates_within_reach(len(index) - 1, index[:1]):
        return index.to_timestamp()


def panels(titles: list[str], fig: Any, figsize: Any) -> tuple[Any, Any]:
    fig = figure(fig, figsize, (8, 0.8 + 1.6 * len(titles)))
    axes = fig.subplots(len(titles), sharex=True, squeeze=False)[:, 0]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, loc="left", fontsize="medium")
    return fig, axes


def tidy_dates(ax: Any) -> None:
    from matplotlib import dates

    if isinstance(locator := ax.xaxis.get_major_locator(), dates.AutoDateLocator):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
