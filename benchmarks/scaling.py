"""Long series: time and memory by length, and the filter against its dependency chain."""

import ctypes
import subprocess
import tempfile
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from sm_eswr import ETS

# The additions and multiplications that each period must wait for, one after another.
CHAINS = {
    "ANN": ({}, 3),  # error, weight, level
    "AAdN": ({"trend": "add", "damped_trend": True}, 5),  # damping and base before them
    "AAdA": (
        {"trend": "add", "damped_trend": True, "seasonal": "add"},
        6,
    ),  # and season
}
ADDITIONS = (
    "double add(double x, long n) { double s = 0; while (n--) s += x; return s; }"
)


def series(length: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    wave = 10 * np.sin(2 * np.pi * np.arange(length) / 12)
    return wave + rng.normal(0, 0.5, length).cumsum() + rng.normal(size=length)


def fastest(call, repeat: int = 7) -> float:
    return min(timeit.repeat(call, number=1, repeat=repeat))


def by_length() -> pd.DataFrame:
    rows = {}
    for length in 100_000, 1_000_000:
        y = series(length)

        def run(y=y):
            results = ETS(y, **CHAINS["AAdA"][0], seasonal_periods=12).fit()
            return results.forecast(12), results.mle_retvals["fcalls"]

        tracemalloc.start()  # the core allocates through Python, so that it is counted
        passes = run()[1]
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        rows[length] = {
            "passes": passes,
            "ms a pass": 1e3 * fastest(run, 3) / passes,
            "MB": peak,
        }
    table = pd.DataFrame(rows).T
    table.loc["ratio"] = table.iloc[1] / table.iloc[0]
    return table


def addition_nanoseconds() -> float:
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder) / "add.so")
        command = ["cc", "-O2", "-shared", "-fPIC", "-xc", "-", "-o", library]
        subprocess.run(command, input=ADDITIONS, text=True, check=True)
        add = ctypes.CDLL(library).add
        return 100 * fastest(lambda: add(ctypes.c_double(1), ctypes.c_long(10**7)))


def against_the_chain() -> pd.DataFrame:
    y, latency, rows = series(100_000), addition_nanoseconds(), {}
    for code, (form, operations) in CHAINS.items():
        model = ETS(y, **form, seasonal_periods=12)
        results = model.fit()
        rows[code] = {
            "chain ns": operations * latency,
            "filter ns": 1e4
            * fastest(lambda m=model, r=results: m.loglike(r.params), 30),
            "with derivatives ns": 1e4
            * fastest(model.fit, 3)
            / results.mle_retvals["fcalls"],
        }
    return pd.DataFrame(rows).T
