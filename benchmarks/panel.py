"""A catalogue of monthly series of 72 points: threads, scale, memory and statsforecast.

Each run has a process of its own, so that its peak memory can be read. The cases take
turns over several rounds, so that they meet the same noise.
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
    assert rows == count * STEPS
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"seconds": seconds, "peak_mb": peak}


def in_own_process(case: tuple[str, int, int]) -> dict:
    command = [sys.executable, __file__, "--run", json.dumps(case)]
    measured = json.loads(subprocess.check_output(command))
    print(*case, f"{measured['seconds']:.1f} s", flush=True)
    return dict(zip(["tool", "series", "threads"], case, strict=True)) | measured


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--run", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.run:
        print(json.dumps(run(*arguments.run)))
        return
    count = arguments.series
    two, one = ("sm_eswr", count, 2), ("sm_eswr", count, 1)
    tenth, rival = ("sm_eswr", count // 10, 2), ("statsforecast", count // 200, 2)
    cases = [tenth, two, tenth, one, tenth]  # a short run is the noisiest
    cases += [rival] if importlib.util.find_spec("statsforecast") else []
    runs = pd.DataFrame([in_own_process(case) for case in cases * arguments.rounds])
    table = runs.groupby(["tool", "series", "threads"]).agg(
        seconds=("seconds", "mean"),
        least=("seconds", "min"),
        most=("seconds", "max"),
        peak_mb=("peak_mb", "max"),
    )
    seconds = table.seconds
    rate = table["series/s"] = table.index.get_level_values("series") / seconds
    print(table.round(1).to_string())
    print(f"Two threads against one: {seconds[one] / seconds[two]:.2f} times faster")
    print(f"Ten times the series: {seconds[two] / seconds[tenth]:.2f} times the time")
    if rival in cases:
        print(f"Throughput against statsforecast: {rate[two] / rate[rival]:.1f} times")


if __name__ == "__main__":
    main()
