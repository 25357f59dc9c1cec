"""The range that forecasts are held within."""

from math import inf
from typing import Any, Literal

import numpy as np
from statsmodels.tools.sm_exceptions import ValueWarning

from .._estimation.form import Array
from .._input.arguments import vector
from .._input.observations import Observations
from .._warnings import warn

Limits = tuple[float, float] | Literal["auto"]
UNLIMITED = (-inf, inf)


def read_limits(limits: Any) -> Limits:
    if isinstance(limits, str) and limits.lower() == "auto":
        return "auto"
    if np.array(limits, object).shape != (2,):
        raise ValueError(
            f'limits is {limits!r}. Use "auto" or (lower, upper), with None for no limit.'
        )
    ends = [far if e is None else e for e, far in zip(limits, UNLIMITED, strict=True)]
    lower, upper = vector(ends, "limits", 2, infinite=True).tolist()
    if not lower < upper:
        raise ValueError(f"limits is {limits!r}. Give a lower limit below the upper.")
    return lower, upper


def limits_for(limits: Limits, extents: Array) -> Array:
    """For each series its lower and its upper limit, followed by its `extents`.

    Those are the lowest and the highest value that it has ever had.
    """
    rows: list[tuple[float, ...]]
    if limits == "auto":
        rows = [
            (0 if low >= 0 else -inf, inf, low, high) for low, high in extents.tolist()
        ]
    else:
        rows = [(*limits, *own) for own in extents.tolist()]
    return np.array(rows, float).reshape(-1, 4)


def no_limits() -> Array:
    """As `limits_for`, for a member that has no use for the extents."""
    return np.array([(*UNLIMITED, 0, 0)])


def widened(extents: Array, earlier: Array) -> Array:
    return np.c_[np.minimum(extents, earlier)[:, 0], np.maximum(extents, earlier)[:, 1]]


def describe_limits(table: Array) -> str:
    """A sentence on the first row of `limits_for`, or nothing if it has no limit."""
    ends = zip(("below", "above"), table[0], strict=False)
    held = " or ".join(f"{side} {end:g}" for side, end in ends if np.isfinite(end))
    return held and f"No forecast or bound lies {held}."


def first_outside(y: Array, limits: Limits, is_whole: bool = True) -> int | None:
    """Where y first leaves the limits. If a whole series mostly does, they are a mistake."""
    if limits == "auto" or limits == UNLIMITED:
        return None
    outside = (y < limits[0]) | (y > limits[1])
    if is_whole and 2 * outside.sum() > np.count_nonzero(~np.isnan(y)):
        raise ValueError(
            f"limits is ({limits[0]:g}, {limits[1]:g}), but most of the data lie outside, "
            f"from {np.nanmin(y):g} to {np.nanmax(y):g}. Give limits in their unit."
        )
    return int(np.argmax(outside)) if outside.any() else None


def check_within(data: Observations, limits: Limits, is_whole: bool = True) -> None:
    if (row := first_outside(data.y, limits, is_whole)) is not None:
        warn(
            describe_outside(f"endog is {data.y[row]:g} at {data.place(row)}"),
            ValueWarning,
        )


def describe_outside(finding: str) -> str:
    return (
        f"{finding}, outside limits. Forecasts stay within them; correct the data, or "
        "widen limits."
    )
