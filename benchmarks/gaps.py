"""What gaps in the regressors cost the default, on the real series with regressors.

Each is forecast 8 steps ahead from 6 origins. The loss is the pinball loss of the deciles,
over that with whole regressors; the table has its geometric mean over the series.
"""

import warnings

import numpy as np
import pandas as pd
from real_series import regressions

from sm_eswr import auto_ets

STEPS, ORIGINS, LEVELS = 8, 6, np.arange(1, 10) / 10
GAPS = {
    "5% at random": lambda n, rng: rng.random(n) < 0.05,
    "the first third": lambda n, _: np.arange(n) < n / 3,
    "all but the last tenth": lambda n, _: np.arange(n) < 0.9 * n,
}


def loss(series, gaps, skips):
    total = 0
    for origin in len(series.y) - STEPS * np.arange(1, ORIGINS + 1):
        y, z = series.y[:origin].to_numpy(), series.z[:origin].to_numpy(copy=True)
        z[is_gap := gaps(origin, np.random.default_rng(origin))] = np.nan
        y = np.where(is_gap & skips, np.nan, y)
        results = auto_ets(y, z, combine=True, seasonal_periods=series.period)
        ahead = slice(origin, origin + STEPS)
        deciles = results.get_forecast(STEPS, series.z[ahead].to_numpy()).quantile(
            LEVELS
        )
        errors = series.y[ahead].to_numpy()[:, None] - deciles
        total += np.nanmean(errors * (LEVELS - (errors < 0)))
    return total


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = {}
    for series in regressions():
        whole = loss(series, lambda n, _: np.zeros(n, bool), False)
        for name, gaps in GAPS.items():
            try:
                rows[name, series.name] = {
                    "bridged": loss(series, gaps, False) / whole,
                    "skipped": loss(series, gaps, True) / whole,
                }
            except ValueError as error:
                print(f"{series.name}, {name}: {error}")
    print(np.exp(np.log(pd.DataFrame(rows).T).groupby(level=0).mean()).round(3))
