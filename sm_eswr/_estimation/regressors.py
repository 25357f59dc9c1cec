"""How regressors drive the recursion: their changes, thresholds and gains."""

from dataclasses import dataclass

import numpy as np

from .._core import KalmanRecursion, Recursion, switching_gains
from .form import Array, Form
from .phases import Phases, ticks_of

PUBLISHED_CAP = 0.5


@dataclass(frozen=True)
class Memory:
    """What ESWR keeps of its regressors from one stretch of time to the next."""

    scales: Array  # thresholds, or the normalized rule's mean squared moves
    previous: Array
    anchors: Array


def moves(z: Array, previous: float) -> Array:
    """The sizes of a regressor's steps, without those that are zero or rounding."""
    sizes = np.abs(np.diff(z, prepend=previous))
    return sizes[sizes > 4 * np.finfo(float).eps * np.abs(z)]


def tukey_threshold(sizes: Array) -> float:
    """The smallest move whose reciprocal lies within Tukey's upper fence."""
    if not len(sizes):
        return np.inf
    positions = (len(sizes) + 1) * np.array([0.25, 0.75]) - 1
    lower, upper = np.interp(positions, np.arange(len(sizes)), np.sort(1 / sizes))
    return float(1 / (upper + 1.5 * (upper - lower)))


def rule_scale(z: Array, previous: float, rule: str) -> float:
    """A regressor's threshold by "tukey" or "published", or its "normalized" scale."""
    sizes = moves(z, previous)
    if rule == "normalized":
        return float(sizes @ sizes / len(sizes)) if len(sizes) else np.inf
    threshold = tukey_threshold(sizes)
    return min(threshold, PUBLISHED_CAP) if rule == "published" else threshold


def first_memory(z: Array, rule: str | Array, previous: Array | None = None) -> Memory:
    """The memory before the sample; `rule` may be the scales themselves."""
    previous = z[0] if previous is None else previous
    if isinstance(rule, str):
        columns = zip(z.T, previous, strict=True)
        rule = np.array([rule_scale(column, first, rule) for column, first in columns])
    return Memory(rule, previous, previous)


def drive(
    form: Form, z: Array | None, memory: Memory | None
) -> tuple[Array | None, Array | None, Memory | None]:
    """Return what multiplies the coefficients, their gains, and the memory after."""
    if z is None or memory is None:
        return z, None, None
    changes = np.empty(z.shape)
    np.subtract(z[0], memory.previous, out=changes[0])
    np.subtract(z[1:], z[:-1], out=changes[1:])
    gains, anchors = None, memory.anchors
    if any(form.varying):
        scales = np.where(form.varying, memory.scales, np.inf)
        if form.update == "switching":
            gains, anchors = switching_gains(z, scales, anchors)
        else:
            gains = changes / (changes * changes + scales)
    return changes, gains, Memory(memory.scales, z[-1].copy(), anchors)


def recursion(
    form: Form,
    y: Array,
    z: Array | None = None,
    memory: Memory | None = None,
    phases: Phases | None = None,
) -> tuple[Recursion, Memory | None]:
    """Return the recursion over `y`, and the memory that it leaves."""
    x, gains, memory = drive(form, z, memory)
    ticks = ticks_of(phases, len(y))  # also without a season: other forms take these up
    kind = KalmanRecursion if form.learns else Recursion
    return kind(form.layout.shape, form.periods, y, x, gains, ticks), memory


def pick(
    z: Array | None, names: tuple[str, ...], wanted: tuple[str, ...]
) -> Array | None:
    """The columns `wanted` of `z`, whose columns are `names`."""
    if z is None or not wanted:
        return None
    return (
        z
        if wanted == names
        else z.take([names.index(name) for name in wanted], axis=-1)
    )
