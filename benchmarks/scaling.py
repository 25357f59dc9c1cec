"""The default's time and peak memory on a series, and on one of ten times the length."""

import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sm_eswr import auto_ets

# The frequency, the shorter length, the season, the regressors, and a mean for counts.
KINDS = {
    "months": ("MS", 200, 12, 0, None),
    "weeks": ("W", 260, 52.18, 0, None),
    "days": ("D", 1100, 7, 0, None),
    "days with regressors": ("D", 1100, 7, 2, None),
    "daily counts": ("D", 1100, 7, 0, 2),
    "daily counts with regressors": ("D", 1100, 7, 2, 2),
    "hours": ("h", 2000, 24, 0, None),
    "a year of hours": ("h", 8760, 24, 0, None),
    "hours with regressors": ("h", 2000, 24, 2, None),
    "hourly counts": ("h", 2000, 24, 0, 2),
    "five minutes": ("5min", 10_000, 288, 0, None),
    "no dates": (None, 10_000, 12, 0, None),
}
SEEDS = 3


def drawn(kind: str, times: int, seed: int) -> tuple:
    freq, length, period, regressors, mean = KINDS[kind]
    rng, length = np.random.default_rng(seed), times * length
    z = lfilter([0.6], [1, -0.8], rng.normal(size=(length, regressors)), axis=0)
    logs = 0.3 * np.sin(2 * np.pi * np.arange(length) / period) + 0.1 * z.sum(axis=1)
    logs += lfilter([0.01], [1, -0.995], rng.normal(size=length))
    y = 100 * np.exp(logs + rng.normal(0, 0.05, length))
    y = y if mean is None else rng.poisson(mean * np.exp(logs))
    index = freq and pd.date_range(end="2024-01-01", periods=length, freq=freq)
    z = pd.DataFrame(z, index).add_prefix("x") if regressors else None
    return pd.Series(y, index), z, None if freq else period


def forecast(y: pd.Series, z: pd.DataFrame | None, period: int | None) -> None:
    past, future = (None, None) if z is None else (z[:-24], z[-24:])
    results = auto_ets(y[:-24], past, seasonal_periods=period, combine=True)
    results.get_forecast(24, future).quantile(np.arange(1, 10) / 10)


def cost(data: tuple) -> tuple[float, float]:
    """Milliseconds of the fastest of three runs, and the peak in MB."""
    tracemalloc.start()
    forecast(*data)
    peak, times = tracemalloc.get_traced_memory()[1] / 2**20, []
    tracemalloc.stop()
    for _ in range(3):
        start = time.process_time()
        forecast(*data)
        times.append(1e3 * (time.process_time() - start))
    return min(times), peak


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for kind in KINDS:
        short, long = (
            np.mean([cost(drawn(kind, times, seed)) for seed in range(SEEDS)], axis=0)
            for times in (1, 10)
        )
        print(
            f"{kind:30}{short[0]:7.1f} ms, then {long[0] / short[0]:4.1f} times;"
            f"{short[1]:6.1f} MB, then {long[1] / short[1]:4.1f} times",
            flush=True,
        )
