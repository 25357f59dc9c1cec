"""A start for hundreds of seasonal factors, which the likelihood would overfit."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .form import Array, Form

MOST_ESTIMATED = 200
CYCLES = 3  # of the longest season; more would make the sample look easier than it is


def is_long(form: Form) -> bool:
    return len(form.smoothed) > 1 or sum(form.smoothed) > MOST_ESTIMATED


def smooth_factors(form: Form, y: Array, theta: Array) -> float:
    """Set the factors from the first cycles of `y`; return the degrees of freedom used.

    Shorter seasons come first, and each leaves its remainder to the next.
    """
    in_logs = form.seasonal == "mul"
    longest = max(form.periods)
    y = y[: CYCLES * longest]
    rest = np.log(y) if in_logs else y
    rest = rest - _level(rest, longest)
    factors, df = [np.zeros(period) for period in form.periods], 0.0
    # Seasons that are no multiples of each other take a few rounds to come apart.
    nested = all(longest % period == 0 for period in form.periods)
    for _ in range(1 if nested else 10):
        df = 0.0
        for i in np.argsort(form.periods):
            rest = rest + np.resize(factors[i], len(y))
            factors[i], used = _profile(rest, form.periods[i])
            rest, df = rest - np.resize(factors[i], len(y)), df + used
    for block, profile in zip(form.layout.blocks, factors, strict=True):
        theta[block] = np.exp(profile) if in_logs else profile
    return df


def _level(y: Array, period: int) -> Array:
    """The centred average over one cycle, continued to both ends by straight lines."""
    if len(y) <= period:
        return np.full(len(y), y.mean())
    sums = np.r_[0, np.cumsum(y - y[0])]
    means = y[0] + (sums[period:] - sums[:-period]) / period
    time, centres = np.arange(len(y)), np.arange(len(means)) + (period - 1) / 2
    slope = (means[-1] - means[0]) / (len(means) - 1) if len(y) >= 2 * period else 0
    beyond = time - np.clip(time, centres[0], centres[-1])
    return np.interp(time, centres, means) + slope * beyond


def _profile(y: Array, period: int) -> tuple[Array, float]:
    """The mean cycle, with each harmonic shrunk by the share of it that is noise."""
    phase = np.arange(len(y)) % period
    counts = np.maximum(np.bincount(phase, minlength=period), 1)
    harmonics = np.fft.rfft(np.bincount(phase, y, period) / counts)
    power, cycles = np.abs(harmonics) ** 2, len(y) // period
    if cycles > 1:
        each = np.fft.rfft(y[: cycles * period].reshape(cycles, period))
        noise = uniform_filter1d(each.var(axis=0, ddof=1), 9) * period / len(y)
    else:  # one cycle cannot show its noise; most harmonics are nothing else
        noise = np.median(power) / np.log(2)
    # Noise alone exceeds this in about one harmonic of all.
    bar = noise * np.log(len(harmonics))
    kept = np.maximum(1 - bar / np.maximum(power, 1e-300), 0)
    kept[0] = 0
    return np.fft.irfft(harmonics * kept, period), min(2 * kept.sum(), period - 1)
