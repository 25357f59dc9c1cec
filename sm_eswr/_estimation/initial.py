"""Initial states that are set by a rule instead of by the likelihood."""

import numpy as np

from .form import Array, Form
from .harmonics import Memo, fit_harmonics
from .long_seasons import is_long, smooth_factors
from .specification import Specification


def initial_states(
    spec: Specification, y: Array, z: Array | None, memo: Memo | None = None
) -> tuple[Array, float]:
    """A theta with the given states, and what they cost in degrees
    of freedom if they stand in for estimated ones."""
    form, layout = spec.form, spec.form.layout
    theta = layout.blank.copy()
    if form.fourier:
        y, df = fourier_factors(form, y, z, theta, memo)
        if not spec.without_fourier.given:
            return theta, df
        rest, used = initial_states(spec.without_fourier, y, z)
        inner = form.without_fourier.layout
        theta[layout.level : layout.fourier.start] = rest[
            inner.level : inner.season.stop
        ]
        return theta, df + used
    theta[layout.coef] = spec.initial.get("coef", 0)
    if spec.initialization == "known":
        theta[layout.level] = spec.initial["level"]
        theta[layout.trend] = spec.initial.get("trend", 0)
        theta[layout.season] = spec.initial.get("seasonal", 0)
    elif spec.initialization != "estimated" or is_long(form):
        plain = without_regressors(form, interpolated(y), z, spec.initial.get("coef"))
        if spec.initialization == "estimated":
            return theta, smooth_factors(form, plain, theta)
        (first_cycle if spec.initialization == "first" else heuristic)(
            form, plain, theta
        )
    return theta, 0


def fourier_factors(
    form: Form, y: Array, z: Array | None, theta: Array, memo: Memo | None
) -> tuple[Array, float]:
    """Set them; return what they leave of y, and the degrees of freedom used."""
    in_logs, df = form.seasonal == "mul", 0.0
    blocks = form.layout.blocks[len(form.smoothed) :]
    for length, block in zip(form.fourier, blocks, strict=True):
        harmonics = fit_harmonics(np.log(y) if in_logs else y, length, z, memo)
        factors = harmonics.at(np.arange(block.stop - block.start))
        theta[block] = np.exp(factors) if in_logs else factors
        y = remove(form, y, theta[block].take(np.arange(len(y)), mode="wrap"))
        df += harmonics.df
    return y, df


def interpolated(y: Array) -> Array:
    time, observed = np.arange(len(y)), ~np.isnan(y)
    return np.interp(time, time[observed], y[observed])


def without_regressors(
    form: Form, y: Array, z: Array | None, coef: Array | None
) -> Array:
    """Remove what the regressors add after the first period."""
    if z is None:
        return y
    if coef is None:
        # Differences rid both sides of a wandering level and of the season.
        lag = max(form.periods, default=1)
        lag = lag if len(y) > 2 * lag else 1
        changes = np.column_stack([z[lag:] - z[:-lag], np.ones(len(y) - lag)])
        norms = np.linalg.norm(changes, axis=0)
        norms[norms == 0] = 1
        coef = (np.linalg.lstsq(changes / norms, y[lag:] - y[:-lag])[0] / norms)[:-1]
    plain = y - (z - z[0]) @ coef
    return y if form.multiplicative and plain.min() <= 0 else plain


def moving_average(y: Array, period: int) -> Array:
    """The centred average over one cycle, which is period // 2 shorter at each end."""
    sums = np.concatenate([[0], np.cumsum(y - y[0])])
    averages = y[0] + (sums[period:] - sums[:-period]) / period
    return averages if period % 2 else (averages[1:] + averages[:-1]) / 2


def remove(form: Form, y: Array, part: Array | float) -> Array:
    return y / part if form.seasonal == "mul" else y - part


def seasonal_factors(form: Form, y: Array, period: int) -> Array:
    """The classical decomposition's factors; below two cycles, around the mean."""
    time = np.arange(len(y))
    if len(y) >= 2 * period:
        time = time[period // 2 : len(y) - period // 2]
        departures = remove(form, y[time], moving_average(y, period))
    else:
        departures = remove(form, y, y[:period].mean())
    counts = np.bincount(time % period, minlength=period)
    factors = np.bincount(time % period, departures, period) / np.maximum(counts, 1)
    factors[counts == 0] = form.seasonal == "mul"
    return remove(form, factors, factors.mean())


def decompose(form: Form, y: Array, theta: Array) -> Array:
    """Set each season's factors in turn, and return what they leave of y."""
    for period, block in zip(form.periods, form.layout.blocks, strict=True):
        theta[block] = seasonal_factors(form, y, period)
        y = remove(form, y, np.resize(theta[block], len(y)))
    return y


def first_cycle(form: Form, y: Array, theta: Array) -> None:
    """No trend yet, and a first forecast that equals the first observation."""
    theta[form.layout.level] = decompose(
        form, y[: max(form.periods, default=1)], theta
    )[0]


def heuristic(form: Form, y: Array, theta: Array) -> None:
    """Hyndman et al. (2008), section 2.6.1, with ETSModel's choices."""
    layout, smooth = form.layout, y
    if form.periods:
        longest = max(form.periods)
        needed = 10 + 2 * (longest // 2)
        y = y[: longest * max(min(5, len(y) // longest), -(-needed // longest))]
        rest = decompose(form, y, theta)
        smooth = moving_average(y, longest) if len(y) >= needed else rest
    first = smooth[:10]
    slope, level = 0.0, first[0]
    if len(first) > 1:
        slope, level = np.polyfit(np.arange(1, len(first) + 1), first, 1)
    if form.multiplicative and min(level, level + slope) <= 0:
        slope, level = 0.0, first[0]
    theta[layout.level] = level
    if form.trend:
        theta[layout.trend] = slope if form.trend == "add" else 1 + slope / level
