"""A simulation of many idle regressors."""

import time
import warnings

import numpy as np
import pandas as pd

from sm_eswr import auto_ets


def wandering_level(rng: np.random.Generator, length: int, alpha: float) -> np.ndarray:
    """Simple smoothing's own process, with errors of deviation 1."""
    errors = rng.normal(size=length)
    return 100 + errors + alpha * (errors.cumsum() - errors)


def idle_regressors(draws: int) -> pd.Series:
    """300 months with 50 regressors, of which 3 are real."""
    from statsforecast.models import AutoETS

    rows, real = [], np.r_[3, -2, 1, np.zeros(47)]
    for seed in range(draws + 1):  # the first warms up
        rng = np.random.default_rng(seed)
        z, season = rng.normal(size=(360, 50)), 10 * np.sin(np.arange(360) * np.pi / 6)
        y = wandering_level(rng, 360, 0.3) + season + z @ real
        start = time.process_time()
        results = auto_ets(y[:300], z[:300], seasonal_periods=12, combine=True)
        results.forecast(12, z[300:312])
        middle = time.process_time()
        AutoETS(season_length=12).forecast(y[:300], 12)
        end = time.process_time()
        knowing = auto_ets(y[:300], z[:300, :3], seasonal_periods=12, combine=True)
        errors = results.extend(y[300:], z[300:]).resid
        fewer = knowing.extend(y[300:], z[300:, :3]).resid
        rows.append(
            {
                "seconds": middle - start,
                "statsforecast's seconds": end - middle,
                "mean size of the 47": np.abs(results.coefficients[-1, 3:]).mean(),
                "RMSE against knowing the 3": np.linalg.norm(errors)
                / np.linalg.norm(fewer),
            }
        )
    return pd.DataFrame(rows[1:]).mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(idle_regressors(20).round(3).to_string())
