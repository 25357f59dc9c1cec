"""How often trend_season_tests rejects at the 5% level, on AR(1) noise and with signal."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sm_eswr import trend_season_tests

DRAWS = 500


def rejections(length: int, rho: float, signal: float) -> pd.Series:
    """`signal` is the trend's whole rise and twice the season's, in standard deviations."""
    rng = np.random.default_rng(0)
    shape = np.linspace(0, 1, length) + np.resize([0.25, 0, -0.25, 0], length)
    noise = lfilter(
        [np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=(DRAWS, length + 100))
    )
    pvalues = [
        trend_season_tests(signal * shape + e[100:], 4).table.pvalue for e in noise
    ]
    return 100 * (pd.DataFrame(pvalues) < 0.05).mean()


if __name__ == "__main__":
    cases = [
        (n, rho, signal)
        for signal in (0, 2)
        for n in (60, 200)
        for rho in (0, 0.5, 0.8)
    ]
    table = pd.DataFrame({case: rejections(*case) for case in cases}).T
    print(table.rename_axis(["n", "rho", "signal"]).round(1).to_string())
