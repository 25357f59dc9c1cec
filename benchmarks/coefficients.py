"""Simulations of inference on coefficients, and of many idle regressors."""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

from sm_eswr import ETSX, auto_ets


def wandering_level(rng: np.random.Generator, length: int, alpha: float) -> np.ndarray:
    """Simple smoothing's own process, with errors of deviation 1."""
    errors = rng.normal(size=length)
    return 100 + errors + alpha * (errors.cumsum() - errors)


def constancy(draws: int) -> pd.DataFrame:
    """Per cent rejected at the 5% level, in 200 periods."""
    rows = {}
    for kind in "white noise", "random walk":
        for drift in 0, 0.1:
            rejected = 0
            for seed in range(draws):
                rng = np.random.default_rng(seed)
                moves, coef = (
                    rng.normal(size=200),
                    2 + drift * rng.normal(size=200).cumsum(),
                )
                if kind == "white noise":
                    z, effect = moves, coef * moves
                else:
                    z, effect = moves.cumsum(), (coef * moves).cumsum()
                results = ETSX(wandering_level(rng, 200, 0.3) + effect, z).fit()
                rejected += results.test_constancy().pvalue.iloc[0] < 0.05
            rows[kind, drift] = 100 * rejected / draws
    return pd.Series(rows).unstack().rename_axis(columns="drift")


def coverage(draws: int) -> pd.DataFrame:
    """Per cent of ETSX's 95% intervals that hold the coefficient of a random walk."""
    rows = {}
    for length in 40, 200:
        for alpha in 0, 0.1, 0.3, 0.6, 1:
            covered = {"approx": 0, "averaged": 0}
            for seed in range(draws):
                rng = np.random.default_rng(seed)
                z = rng.normal(size=length).cumsum()
                model = ETSX(wandering_level(rng, length, alpha) + 2 * z, z)
                for kind in covered:
                    lower, upper = model.fit(cov_type=kind).conf_int()[-1]
                    covered[kind] += 100 / draws * (lower < 2 < upper)
            rows[length, alpha] = covered
    return pd.DataFrame(rows).rename_axis(columns=["n", "alpha"])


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    draws = parser.parse_args().draws
    warnings.simplefilter("ignore")
    print(constancy(draws).round(1), coverage(draws).round(1), sep="\n\n")
    print(idle_regressors(20).round(3).to_string())
