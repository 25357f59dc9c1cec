"""Predictions as sums of a level, a trend, seasons and each given column's effect."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from . import boxcox
from .form import CALENDAR, RHO, Array, Form, season_name
from .prediction import Predictor


class Part(NamedTuple):
    """Parts sort in the order in which they are shown."""

    rank: int
    name: str


LEVEL, TREND = Part(0, "level"), Part(1, "trend")
CARRIED, LIMITS = Part(4, "ar_error"), Part(5, "limits")
SEASON_RANK, COLUMN_RANK = 2, 3
CALENDAR_PART = Part(COLUMN_RANK, CALENDAR)
Explanation = dict[Part, Array]
_LASTING = 0.98


def season_part(length: float, among: int) -> Part:
    return Part(SEASON_RANK, f"season_{season_name(length)}" if among > 1 else "season")


def components_of(parts: Explanation, lengths: tuple[float, ...]) -> dict[str, Array]:
    """As `Decomposition` names them."""
    components: dict[str, Array] = {}
    seasons = map(season_name, lengths)
    for part, values in parts.items():
        name = "effect of the regressors" if part.rank == COLUMN_RANK else part.name
        name = f"season of {next(seasons)}" if part.rank == SEASON_RANK else name
        components[name] = components.get(name, 0) + values
    return components


def has_lasting_errors(form: Form, theta: Array) -> bool:
    """AR errors that hardly fade are level by another name, and their pull on it a trend."""
    return form.autocorrelated and theta[RHO] > _LASTING


def explain(
    predictor: Predictor, is_centred: bool, is_member: bool = False
) -> Explanation:
    """On the scale of the data, for a forecast or for the whole sample one step ahead.

    Effects count from their usual values if `is_centred`, and else from 0.
    """
    estimate, steps = predictor.estimate, predictor.stop - predictor.start
    sample, form = estimate.sample, estimate.sample.form
    if predictor.start:
        table, z = estimate.origin.parts(steps, predictor.future)
        table[:, 1] = table[:, 1].cumsum()
    else:
        table, z = sample.recursion.parts(estimate.theta), sample.z
    count, blocks = len(form.regressors), len(form.periods)
    _, trend, carried = table[-steps:, :3].T
    coefs, factors, means = np.split(table[-steps:, 3:].T, [count, count + blocks])

    total, size, seasons = predictor.mean - carried, 1, factors - means
    if form.seasonal == "mul":
        size = means.prod(axis=0)
        total = total / factors.prod(axis=0) * size
        seasons = total * np.diff((factors / means).cumprod(axis=0), axis=0, prepend=1)
    else:
        total = total - seasons.sum(axis=0)
    parts = {TREND: trend * size} if form.trend else {}
    if z is not None:
        effects = coefs * (z[-steps:] - sample.usual * is_centred).T * size
        if predictor.curvature is not None:
            effects = effects + predictor.curvature.T
            total = total + predictor.curvature.sum(axis=1)
        for term, effect in zip(sample.terms, effects, strict=True):
            part = Part(COLUMN_RANK, term.source)
            parts[part] = parts.get(part, 0) + effect
    parts = {LEVEL: total - sum(parts.values())} | parts
    for length, season in zip(form.lengths, seasons, strict=True):
        parts[season_part(length, blocks)] = season
    if is_member and has_lasting_errors(form, estimate.theta):
        parts[LEVEL] = level = parts[LEVEL] + carried
        if predictor.start:
            parts[LEVEL] = np.full(steps, level[0])
            parts[TREND] = parts.get(TREND, 0) + (level - level[0])
    elif form.autocorrelated:
        parts[CARRIED] = carried
    return dict(
        zip(parts, untransformed(list(parts.values()), sample.power), strict=True)
    )


def untransformed(parts: list[Array], power: float | None) -> list[Array]:
    return (
        parts if power is None else shared_out(parts, lambda v: boxcox.invert(v, power))
    )


def shared_out(parts: list[Array], invert: Callable[[Array], Array]) -> list[Array]:
    """The first is the level. The others share what they add to it, as they have added."""
    level, others = parts[0], sum(parts[1:], np.zeros(len(parts[0])))
    others = np.where(
        np.abs(others) < 1e-7 * (1 + abs(level)), 1e-7 * (1 + abs(level)), others
    )
    plain = invert(level)
    slope = (invert(level + others) - plain) / others
    return [plain, *(slope * part for part in parts[1:])]


def reconciled(
    parts: Explanation,
    points: Array,
    is_scaled: bool,
    closed_by: Sequence[tuple[str, np.ndarray]] = (),
) -> Explanation:
    """Made to sum to `points`, which limits, closures or a skewed error have moved."""
    total, parts = sum(parts.values()), dict(parts)
    for _, rows in closed_by:
        points = np.where(rows, total, points)
    if is_scaled:
        ratio = np.divide(points, total, out=np.ones(len(points)), where=total > 0)
        parts = {name: part * ratio for name, part in parts.items()}
    rest = points - sum(parts.values())
    is_held = np.abs(rest) > 1e-9 * sum(map(np.abs, parts.values()))
    part = LIMITS if is_held.any() else LEVEL
    parts[part] = parts.get(part, 0) + rest
    for source, rows in closed_by:
        part = Part(COLUMN_RANK, source)
        parts[part] = parts.get(part, 0) - sum(parts.values()) * rows
    return parts
