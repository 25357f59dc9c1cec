"""Pictures of coefficients, and of what predictions are made of."""

from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._estimation.form import Array
from .canvas import (
    ACCENT,
    DATA,
    LITERAL,
    MODEL,
    TITLE,
    Panels,
    Periods,
    figure,
    tidy_dates,
    times_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS, _MOST_MARKS = 8, 2000
_MOST_BARS = 100  # periods; more are drawn as a line for each part
_LEARNING = (
    0.1  # the first share of the sample, whose bands are too wide to set the axis
)
_ABOVE = {
    "frameon": False,
    "loc": "lower right",
    "bbox_to_anchor": (1, 1),
    "borderaxespad": 0.3,
    "borderpad": 0,
}


class Paths(NamedTuple):
    """Of coefficients, with a column for each."""

    names: list[str]
    means: Array
    variances: Array
    moves: np.ndarray  # one for each
    held: np.ndarray | None = None  # under the switching rule
    correlations: Array | None = None  # of their errors
    have_bands: bool = True  # else the variances are too small for those that move

    def with_bands(self) -> "Paths":
        if not self.have_bands:
            raise ValueError(
                "The switching and the normalized rule do not know how far off a moving "
                'coefficient is. Use ESWR with update="kalman", which has a band.'
            )
        return self

    def times(self, slopes: Array) -> "Paths":
        """With a factor for each period."""
        means, variances = (
            self.means * slopes[:, None],
            self.variances * slopes[:, None] ** 2,
        )
        return self._replace(means=means, variances=variances)

    def bounds(self, deviations: float) -> tuple[Array, Array]:
        reach = deviations * np.sqrt(self.variances)
        return self.means - reach, self.means + reach


def coefficients(
    paths: Paths, index: pd.Index, alpha: float, fig: Any, figsize: Any
) -> Any:
    """Of many that move, those that differ most clearly from 0 get a panel."""
    lower, upper = paths.bounds(ndtri(1 - alpha / 2))
    clarity = (
        np.abs(paths.means[-1]) / np.where(upper > lower, upper - lower, np.inf)[-1]
    )
    moving = [j for j in np.argsort(-clarity, kind="stable") if paths.moves[j]]
    moving = sorted(moving[:_MOST_PANELS])
    others = [j for j in range(len(paths.names)) if j not in moving]
    heights = [1.6] * len(moving) + [0.5 + 0.3 * len(others)] * bool(others)
    fig = figure(fig, figsize, (8, 0.6 + sum(heights)))
    axes = fig.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    times, label = times_of(index), f"{100 * (1 - alpha):g}% interval"
    for ax, j in zip(axes, moving, strict=False):
        ax.set_title(f"coefficient of {paths.names[j]}", **TITLE)
        if paths.have_bands:
            _draw_path(ax, times, paths.means[:, j], (lower[:, j], upper[:, j]), label)
        else:
            ax.plot(
                times,
                paths.means[:, j],
                color=MODEL,
                drawstyle="steps-post",
                label="estimate",
            )
        if paths.held is not None and paths.held[:, j].any():
            ax.fill_between(
                times, 0, 0.05 * paths.held[:, j], step="post", color=ACCENT, alpha=0.6,
                lw=0, transform=ax.get_xaxis_transform(), label="held",
            )  # fmt: skip
        ax.legend(ncols=2, fontsize="small", **_ABOVE)
        if ax is not axes[0]:
            ax.sharex(axes[0])
        tidy_dates(ax)
    if others:
        ax, last = axes[-1], paths.means[-1, others]
        kind = "last" if paths.moves[others].any() else "fixed"
        ax.set_title(f"{kind} coefficients, with {label}s", **TITLE)
        ax.axvline(0, color="0.7", lw=0.8)
        reach = upper[-1, others] - last
        ax.errorbar(
            last, range(len(others)), xerr=reach, fmt="o", color=MODEL, ms=4, capsize=3
        )
        ax.set_yticks(range(len(others)), [paths.names[j] for j in others], **LITERAL)
        ax.set_ylim(len(others) - 0.5, -0.5)
    return fig


def _draw_path(
    ax: Any, times: Any, path: Array, band: tuple[Array, Array], label: str
) -> None:
    ax.plot(times, path, color=MODEL, drawstyle="steps-post")
    ax.fill_between(
        times, *band, step="post", color=MODEL, alpha=0.2, lw=0, label=label
    )
    widths = np.nan_to_num(band[1] - band[0])
    is_settled = widths <= 3 * np.median(widths)
    is_settled[: int(_LEARNING * len(path))] &= widths[0] <= 3 * np.median(widths)
    shown = np.r_[path[is_settled], band[0][is_settled], band[1][is_settled]]
    low, high = np.nanmin(shown), np.nanmax(shown)
    if low < high:
        ax.set_ylim(low - 0.12 * (high - low), high + 0.06 * (high - low))


def response(
    table: pd.DataFrame, seen: Array, name: object, alpha: float, ax: "Axes | None"
) -> "Figure":
    ax, table = ax or figure(None, None, (6, 3.6)).subplots(), table.sort_index()
    label = f"{100 * (1 - alpha):g}% interval"
    ax.plot(
        table.index, table.effect, color=MODEL, marker="o" if len(table) < 10 else None
    )
    ax.fill_between(
        table.index, table.lower, table.upper, color=MODEL, alpha=0.2, lw=0, label=label
    )
    ax.axhline(0, color="0.7", lw=0.8)
    marks, foot = np.unique(seen[-_MOST_MARKS:]), ax.get_xaxis_transform()
    ax.plot(
        marks, np.full(len(marks), 0.02), "|", color=DATA, alpha=0.3, transform=foot
    )
    ax.set_title(f"effect on {name}", loc="left").set(fontsize="medium", **LITERAL)
    ax.set_xlabel(str(table.index.name)).set(**LITERAL)
    ax.legend(fontsize="small", frameon=False)
    return cast("Figure", ax.figure.figure)


def explanation(
    table: pd.DataFrame,
    name: Any,
    is_ahead: bool,
    periods: Periods,
    fig: Any,
    figsize: Any,
) -> Any:
    level, parts = table.iloc[:, 0], table.iloc[:, 1:]
    sizes = parts.abs().mean()
    parts = parts.loc[:, sizes > 0]
    if parts.shape[1] > _MOST_PANELS:
        small = sizes[parts.columns].nsmallest(parts.shape[1] - _MOST_PANELS + 1).index
        parts = parts.drop(columns=small).assign(
            **{f"{len(small)} others": parts[small].sum(axis=1)}
        )
    has_bars = len(table) <= _MOST_BARS and parts.shape[1] > 0
    titles = ["added to the level"] if has_bars else list(parts)
    times, label = times_of(table.index), "forecast" if is_ahead else "one step ahead"
    size = figsize or (8, 5) * has_bars or None
    panels = Panels([str(name), *titles], times, periods, fig, size)
    marker = "." if len(table) < 30 else None
    panels.draw(0, table.sum(axis=1), color=DATA, lw=1.2, marker=marker, label=label)
    panels.draw(0, level, color=DATA, lw=1, ls="--", label="level")
    panels.axes[0].legend(ncols=2, fontsize="small", **_ABOVE)
    if has_bars:
        _stack(panels.axes[1], times, parts)
    for row, column in enumerate(() if has_bars else parts, 1):
        panels.draw(row, parts[column], color=MODEL, lw=0.8)
    return panels.finish()


def _stack(ax: Any, times: pd.Index, parts: pd.DataFrame) -> None:
    width = 0.8 * (times[1:] - times[:-1]).min() if len(times) > 1 else 0.8
    above, below = np.zeros((2, len(parts)))
    for _, part in parts.items():
        values = part.to_numpy()
        ax.bar(times, values, width, np.where(values < 0, below, above))
        above, below = above + values.clip(0), below + values.clip(None, 0)
    ax.axhline(0, color=DATA, lw=0.8)
    ax.use_sticky_edges = False
    ax.autoscale()
    # Named afterwards, since a label that begins with an underscore would be left out.
    legend = ax.legend(
        ax.containers, [" "] * len(parts.columns), frameon=False, fontsize="small",
        loc="upper left", bbox_to_anchor=(1, 1),
    )  # fmt: skip
    for text, name in zip(legend.get_texts(), parts, strict=True):
        text.set(text=name, **LITERAL)
