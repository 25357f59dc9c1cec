"""Slow movers: the cover of lead-time totals, and the time beside continuous series."""

import time

import numpy as np
import pandas as pd

from sm_eswr import auto_ets, forecast_panel

DECILES = np.arange(1, 10) / 10


def lumpy_cover(items: int, history: int, is_whole: bool) -> float:
    """Per cent of items whose next six periods stay within the total's 90% quantile."""
    covered = 0
    for seed in range(1000, 1000 + items):
        rng = np.random.default_rng(seed)
        sizes = rng.gamma(rng.uniform(1, 5), rng.uniform(2, 30), history + 6)
        y = (rng.random(history + 6) < rng.uniform(0.1, 0.5)) * sizes
        y = np.ceil(y) if is_whole else y
        total = auto_ets(y[:history], combine=True).get_forecast_total(6)
        covered += y[history:].sum() <= total.quantile(0.9)
    return 100 * covered / items


def milliseconds(count: int, length: int, period: int, steps: int) -> dict[str, float]:
    """For each series of a panel, with nine quantiles; the best of three rounds."""
    rng, shape = np.random.default_rng(0), (count, length)
    usual = 1 + 0.2 * np.sin(2 * np.pi * np.arange(length) / period)
    usual = usual * np.exp(0.02 * rng.normal(size=shape).cumsum(axis=1))
    kinds = {
        "continuous": 500 * usual * rng.lognormal(0, 0.05, shape),
        "mean 0.5": rng.poisson(0.5 * usual),
        "mean 5": rng.poisson(5 * usual),
        "mean 50": rng.poisson(50 * usual),
        "lumpy": (rng.random(shape) < 0.2) * rng.poisson(30 * usual),
    }
    keys = pd.MultiIndex.from_product(map(range, shape), names=["unique_id", "ds"])
    best = dict.fromkeys(kinds, np.inf)
    for kind in [*kinds] * 3:
        table = pd.Series(kinds[kind].ravel(), keys, name="y").reset_index()
        start = time.process_time()
        forecast_panel(
            table, steps, seasonal_periods=period, quantiles=DECILES, n_jobs=1
        )
        best[kind] = min(best[kind], 1000 * (time.process_time() - start) / count)
    return best


if __name__ == "__main__":
    times = {
        "72 months": milliseconds(300, 72, 12, 12),
        "730 days": milliseconds(60, 730, 7, 28),
    }
    print(pd.DataFrame(times).T.round(2), flush=True)
    for history in 24, 60:
        for is_whole in True, False:
            print(f"{history=} {is_whole=}: {lumpy_cover(500, history, is_whole):.1f}%")
