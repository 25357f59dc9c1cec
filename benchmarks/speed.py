"""Speed beside other tools: one thread, public interfaces, construct, fit and forecast.

The tools take turns on each series, after a warm-up, so that they meet the same noise.
"""

import os

for variable in "OMP", "OPENBLAS", "MKL", "NUMBA":
    os.environ[f"{variable}_NUM_THREADS"] = "1"

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import real_series
import rivals
import scaling
from competitions import load
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from sm_eswr._core.optimizer.dispatch import INSTRUCTION_SET

TURN = 25  # series in a row for each tool: enough to be warm, few enough to be fair


def race(tools: dict[str, Callable], collection: list) -> dict[str, list[tuple]]:
    """(forecast, llf, seconds) for each tool and series."""
    tools = rivals.installed(tools)
    for tool in tools.values():
        for series in collection[:: len(collection) // 4]:
            tool(series)
    runs = {name: [] for name in tools}
    for first in range(0, len(collection), TURN):
        for name, tool in tools.items():
            for series in collection[first : first + TURN]:
                start = time.perf_counter()
                runs[name].append((*tool(series), time.perf_counter() - start))
    return runs


def show(title: str, runs: dict[str, list[tuple]], cases: list[tuple]) -> None:
    """`cases` are (training, test, period); the first run is the yardstick."""
    scales = [np.abs(y[m:] - y[:-m]).mean() for y, _, m in cases]
    rows = {}
    for name, run in filter(lambda item: item[1], runs.items()):
        forecasts, llfs, seconds = zip(*run, strict=True)
        errors = [
            np.abs(f - case[1]).mean() for f, case in zip(forecasts, cases, strict=True)
        ]
        rows[name] = (
            1e3 * np.mean(seconds),
            np.mean(llfs),
            np.mean(np.divide(errors, scales)),
        )
    table = pd.DataFrame(rows, ["ms", "mean llf", "MASE"]).T
    table.insert(1, "ratio", table.ms / table.ms.iloc[0])
    print(f"{title}, {len(cases)} series\n{table.round(3).to_string()}\n", flush=True)


def show_some(title: str, runs: dict, collection: list, is_in: Callable) -> None:
    keep = [i for i, series in enumerate(collection) if is_in(series)]
    part = {name: [run[i] for i in keep] for name, run in runs.items() if run}
    show(title, part, [(s.train, s.test, s.period) for s in filter(is_in, collection)])


def on_m3(title: str, automatic: bool, collection: list, every_tool: bool) -> None:
    tools = {
        "sm_eswr": rivals.ours_auto if automatic else rivals.one_fit,
        "statsforecast": partial(rivals.statsforecast, automatic=automatic),
        "aeon": partial(rivals.aeon, automatic=automatic),
    }
    if automatic:
        tools["sm_eswr combine=True"] = partial(rivals.ours_auto, combine=True)
    else:
        tools["statsmodels ETSModel"] = partial(rivals.one_fit, model=ETSModel)
    if every_tool:
        tools["smooth"] = partial(rivals.smooth, automatic=automatic)
    runs = race(tools, collection)
    runs["R forecast"] = rivals.r_forecast(collection, automatic) if every_tool else []
    show_some(title, runs, collection, lambda s: True)
    for kind in () if every_tool else ("monthly", "yearly"):
        show_some(f"{title}, {kind}", runs, collection, lambda s, k=kind: s.kind == k)


def on_short_series(every: int) -> None:
    collection = [s for name in ("M1", "Tourism") for s in load(name, every)]
    runs = race(
        {
            "sm_eswr": rivals.ours_auto,
            "statsforecast": partial(rivals.statsforecast, automatic=True),
        },
        collection,
    )
    groups = {
        "all": lambda s: True,
        "up to 60 points": lambda s: len(s.train) <= 60,
        "yearly": lambda s: s.period == 1,
    }
    for title, is_in in groups.items():
        show_some(
            f"Automatic choice on M1 and Tourism, {title}", runs, collection, is_in
        )


def with_regressors() -> None:
    collection = real_series.regressions()
    cases = [(r.y.to_numpy()[:-8], r.y.to_numpy()[-8:], r.period) for r in collection]
    for title, moving in ("Fixed coefficients", False), ("Moving coefficients", True):
        tools = {"sm_eswr": rivals.ours_regression, "smooth ADAM": rivals.adam}
        show(
            title,
            race({k: partial(v, moving=moving) for k, v in tools.items()}, collection),
            cases,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="use every n-th series")
    every = parser.parse_args().every
    warnings.simplefilter("ignore")
    print(f"Instruction set: {INSTRUCTION_SET}\n")
    for title, automatic in ("Automatic choice on M3", True), ("One fit on M3", False):
        on_m3(title, automatic, load("M3", every), False)
        on_m3(
            f"{title}, with the slowest tools", automatic, load("M3", 30 * every), True
        )
    on_short_series(every)
    if real_series.FOLDER.is_dir():
        with_regressors()
    print(scaling.by_length().round(2).to_string(), end="\n\n")
    print(scaling.against_the_chain().round(1).to_string())


if __name__ == "__main__":
    main()
