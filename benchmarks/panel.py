"""A catalogue of monthly series of 72 points: threads, scale, memory and statsforecast.

Each run has a process of its own, so that its peak memory can be read.
"""

import argparse
import importlib.util
import json
import resource
import subprocess
import sys
import time

import numpy as np
import pandas as pd

LENGTH, STEPS = 72, 12


def catalogue(count: int) -> pd.DataFrame:
    """Positive series with a wandering level, and trends, seasons and noise of any size."""
    rng, t = np.random.default_rng(0), np.arange(LENGTH)
    trend, season, walk, noise, phase = rng.uniform(size=(5, count, 1))
    logs = 0.01 * (trend - 0.3) * t + 0.3 * season**2 * np.sin(
        2 * np.pi * (t / 12 + phase)
    )
    logs += 0.04 * walk * rng.normal(size=logs.shape).cumsum(axis=1)
    logs += (0.01 + 0.15 * noise) * rng.normal(size=logs.shape)
    return pd.DataFrame(
        {
            "unique_id": pd.Index([f"item{i}" for i in range(count)]).repeat(LENGTH),
            "ds": np.tile(pd.date_range("2018", periods=LENGTH, freq="MS"), count),
            "y": 100 * np.exp(logs.ravel()),
        }
    )


def run(tool: str, count: int, threads: int) -> dict:
    if tool == "sm_eswr":
        from sm_eswr import forecast_panel

        def forecast(df):
            return forecast_panel(df, STEPS, n_jobs=threads, errors="raise").forecasts
    else:
        from statsforecast import StatsForecast
        from statsforecast.models import AutoETS

        def forecast(df):
            return StatsForecast([AutoETS(12)], "MS", n_jobs=threads).forecast(
                df=df, h=STEPS
            )

    forecast(catalogue(4))
    table, start = catalogue(count), time.perf_counter()
    rows = len(forecast(table))
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"seconds": seconds, "series/s": rows / STEPS / seconds, "peak MB": peak}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100_000)
    parser.add_argument("--run", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.run:
        print(json.dumps(run(*arguments.run)))
        return
    count = arguments.series
    cases = [("sm_eswr", count, 2), ("sm_eswr", count, 1), ("sm_eswr", count // 10, 2)]
    if importlib.util.find_spec("statsforecast"):
        cases.append(("statsforecast", count // 200, 2))
    command = [sys.executable, __file__, "--run"]
    rows = {
        case: json.loads(subprocess.check_output([*command, json.dumps(case)]))
        for case in cases
    }
    table = pd.DataFrame(rows).T.rename_axis(["tool", "series", "threads"])
    print(table.round(1).to_string())
    seconds, rate = table.seconds.to_numpy(), table["series/s"].to_numpy()
    print(f"Two threads against one: {seconds[1] / seconds[0]:.2f} times faster")
    print(f"Ten times the series: {seconds[0] / seconds[2]:.2f} times the time")
    if len(cases) > 3:
        print(f"Throughput against statsforecast: {rate[0] / rate[3]:.1f} times")


if __name__ == "__main__":
    main()
