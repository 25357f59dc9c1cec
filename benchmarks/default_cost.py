"""The default's time and memory on one year and on ten of hours, with two regressors."""

import resource
import time

import numpy as np
import pandas as pd
from real_series import read_panel

from sm_eswr import auto_ets

YEAR = 364 * 24


def seconds(table: pd.DataFrame) -> float:
    y, z = table.y, table[["exog1", "exog2"]]
    start = time.process_time()
    results = auto_ets(y[:-24], z[:-24], combine=True)
    results.get_forecast(24, z[-24:]).quantile(np.arange(1, 10) / 10)
    return time.process_time() - start


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    # Two markets end to end make up the ten years.
    prices = read_panel("power_prices").query("unique_id in ('BE', 'NP')")
    prices.index = pd.date_range("2000", periods=len(prices), freq="h")
    before = peak_megabytes()
    one = min(seconds(prices[-YEAR - 24 :]) for _ in range(3))
    print(
        f"One year: {one:.2f} s; peak {peak_megabytes():.0f} MB, {before:.0f} before it"
    )
    ten = min(seconds(prices[-10 * YEAR - 24 :]) for _ in range(3))
    print(
        f"Ten years: {ten:.2f} s, {ten / one:.1f} times; peak {peak_megabytes():.0f} MB"
    )
