"""What all pictures share. matplotlib is imported only when one is drawn."""

from typing import Any

import numpy as np
import pandas as pd

from .._calendar.calendar import dates_within_reach

DATA, MODEL, ACCENT = "0.25", "C0", "C1"
MOST_POINTS = 700  # that a line can show
_FEWEST_BINS, _MOST_BINS = 20, 400
# For text that holds a user's name: matplotlib would take what lies between dollar signs
# for mathematics.
LITERAL = {"parse_math": False, "usetex": False}
TITLE = {"loc": "left", "fontsize": "medium", **LITERAL}
Periods = tuple[float, ...]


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


def trace(ax: Any, times: Any, values: Any, periods: Periods, **style: Any) -> None:
    """Draw a line; if it would be a solid block, the mean and the range of whole cycles."""
    if (width := bin_width(len(times), periods)) == 1:
        ax.plot(times, values, **style)
        return
    bins = pd.Series(np.asarray(values)).groupby(
        (np.arange(len(times)) - len(times)) // width
    )
    middles = times[(bins.size().cumsum() - bins.size() // 2 - 1).to_numpy()]
    ax.fill_between(
        middles, bins.min(), bins.max(), color=style["color"], alpha=0.2, lw=0
    )
    ax.plot(middles, bins.mean(), **style)


def bin_width(length: int, periods: Periods) -> int:
    if length <= MOST_POINTS:
        return 1
    least = length / _MOST_BINS
    fitting = [m for m in periods if not m % 1 and length / m >= _FEWEST_BINS] or [1]
    cycle = min((m for m in fitting if m >= least), default=max(fitting))
    return int(cycle * np.ceil(least / cycle))


def last_cycles(periods: Periods) -> int:
    """How many periods show the short seasons twice or more, and can still be told apart."""
    short = [m for m in periods if m <= MOST_POINTS / 2] or [min(periods, default=50)]
    return int(np.clip(2 * max(short), 56, 2 * MOST_POINTS))


class Panels:
    """One above the other. A long series gets a second column, with its last periods."""

    def __init__(
        self, titles: list[str], times: Any, periods: Periods, fig: Any, figsize: Any
    ) -> None:
        self._times, self._periods = times, periods
        is_long = len(times) > MOST_POINTS
        self.figure = figure(fig, figsize, (8 + 3 * is_long, 0.8 + 1.6 * len(titles)))
        self._axes = self.figure.subplots(
            len(titles),
            1 + is_long,
            sharex="col",
            squeeze=False,
            width_ratios=[3, 2][: 1 + is_long],
        )
        self.axes = self._axes[:, 0]
        for ax, title in zip(self.axes, titles, strict=True):
            ax.set_title(title, **TITLE)
        if is_long:
            width, last = bin_width(len(times), periods), last_cycles(periods)
            self.axes[-1].set_xlabel(f"mean and range of each {width} periods")
            self._axes[-1, 1].set_xlabel(f"the last {min(last, len(times))} periods")

    def draw(self, row: int, values: Any, **style: Any) -> None:
        trace(self.axes[row], self._times, values, self._periods, **style)
        for ax in self._axes[row, 1:]:
            last = slice(-last_cycles(self._periods), None)
            ax.plot(self._times[last], np.asarray(values)[last], **style)

    def finish(self) -> Any:
        for ax in self._axes[-1]:
            tidy_dates(ax)
        return self.figure


def tidy_dates(ax: Any) -> None:
    from matplotlib import dates

    if isinstance(locator := ax.xaxis.get_major_locator(), dates.AutoDateLocator):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
