"""What a second thread gains under each option of a panel, and how soon Ctrl-C acts."""

import gc
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from default_cost import YEAR
from panel import LENGTH, STEPS, catalogue
from real_series import FOLDER, read_panel
from scoreboard import arguments
from tasks import TASKS, splits

from sm_eswr import ETS, forecast_panel

ROUNDS = 15
REAL = "pasta pasta_promotions juice hospital carparts two_years young_juice m4_hourly"
SMALL = "hospital", "carparts"  # so that a run is over in half a second
HOURLY_SERIES = 24
MOST_STOLEN, TRIES = 0.02, 20


def with_regressors(count: int) -> dict:
    table, rng = catalogue(count), np.random.default_rng(1)
    table["price"] = rng.normal(size=len(table))
    table["promotion"] = 1.0 * (rng.uniform(size=len(table)) < 0.2)
    table["y"] *= np.exp(-0.05 * table.price + 0.1 * table.promotion)
    ahead = table.index % LENGTH >= LENGTH - STEPS
    return {"df": table[~ahead], "future": table[ahead].drop(columns="y")}


def counts(table: pd.DataFrame, mean: float) -> pd.DataFrame:
    return table.assign(y=np.random.default_rng(2).poisson(table.y * mean / 100))


def first_window(name: str) -> dict:
    task = TASKS[name]
    past, ahead = next(splits(task))
    if name == "m4_hourly":
        past = past[past.groupby("unique_id").ngroup() < HOURLY_SERIES]
    past = past.groupby("unique_id").tail(task.history or len(past))
    return arguments(task, past, ahead)


def years_of_prices() -> dict:
    """Each year of each market is a series, with its two regressors."""
    table = read_panel("power_prices")
    years, hours = divmod(table.groupby("unique_id").cumcount(), YEAR)
    table["unique_id"] = table.unique_id.astype(str) + years.astype(str)
    past, ahead = table[hours < YEAR - 24], table[hours >= YEAR - 24]
    past = past[past.unique_id.isin(ahead.unique_id)]
    return {"df": past, "h": 24, "future": ahead.drop(columns="y"), "level": [80]}


def tenfold(options: dict) -> dict:
    table = options["df"]
    ids = table.groupby("unique_id").ngroup()
    copies = [table.assign(unique_id=10 * ids + copy) for copy in range(10)]
    return options | {"df": pd.concat(copies)}


def real() -> dict[str, dict]:
    found = {name: first_window(name) for name in REAL.split()}
    found["years of prices"] = years_of_prices()
    return found | {f"{name} x 10": tenfold(found[name]) for name in SMALL}


@cache
def cases() -> dict[str, dict]:
    found = {name: {"h": STEPS} | each for name, each in simulated().items()}
    return found | (real() if FOLDER.is_dir() else {})


def simulated() -> dict[str, dict]:
    few, many = catalogue(3000), catalogue(10_000)
    return {
        "no options": {"df": few},
        "quantiles": {"df": few, "quantiles": np.arange(1, 10) / 10},
        "two regressors": with_regressors(1500),
        "logarithms": {"df": few, "boxcox": "log"},
        "Box-Cox": {"df": few, "boxcox": "auto"},
        "counts of 0.5": {"df": counts(many, 0.5)},
        "counts of 5": {"df": counts(few, 5)},
        "counts of 50": {"df": counts(few, 50)},
        "counts of 5, quantiles": {"df": counts(few, 5), "quantiles": [0.5, 0.9]},
        "AAdA": {"df": many, "model": "AAdA"},
        "class ETS": {"df": many, "model": ETS, "trend": "add", "seasonal": "add"},
        "exact intervals": {
            "df": many,
            "model": "AAdA",
            "combine": False,
            "level": [80, 95],
        },
        "simulated intervals": {
            "df": few,
            "model": "AAdM",
            "combine": False,
            "level": [80, 95],
        },
    }


def timed(name: str, threads: int = 1) -> tuple[float, float]:
    """Milliseconds a series, and busy cores."""
    options = cases()[name]
    start, used = time.perf_counter(), time.process_time()
    count = len(forecast_panel(n_jobs=threads, **options).report)
    seconds, used = time.perf_counter() - start, time.process_time() - used
    return 1e3 * seconds / count, used / seconds


def processor_ticks() -> np.ndarray:
    """Those that the host of a virtual machine has given to others, and all of them."""
    if not (stat := Path("/proc/stat")).exists():
        return np.zeros(2)
    ticks = [*map(int, stat.read_text().split()[1:9])]
    return np.array([ticks[-1], sum(ticks)])


def one_round(name: str, processes: ProcessPoolExecutor) -> tuple[float, ...]:
    """It is run again if the host has taken the cores away."""
    for _ in range(TRIES):
        before = processor_ticks()
        apart = np.mean([ms for ms, _ in processes.map(timed, [name] * 2)])
        found = timed(name)[0], *timed(name, 2), apart
        stolen, ticks = processor_ticks() - before
        if stolen <= MOST_STOLEN * ticks:
            break
    return found


def gains(names: list[str]) -> pd.DataFrame:
    """A shared machine slows two busy cores down. Two separate processes show how much."""
    runs = []
    with ProcessPoolExecutor(2, get_context("spawn")) as processes:
        for name in names:
            list(processes.map(timed, [name] * 2))  # to warm them up
            runs += [(name, *one_round(name, processes)) for _ in range(ROUNDS)]
    table = pd.DataFrame(runs, columns=["case", "one", "two", "busy", "apart"])
    means = table.groupby("case", sort=False).mean()
    return pd.DataFrame(
        {
            "ms a series": means.one,
            "gain": means.one / means.two,
            "busy cores": means.busy,
            "two processes": 2 * means.one / means.apart,
        }
    )


def time_to_stop(table: pd.DataFrame, after: float) -> float:
    """From an interrupt until the call has returned and its threads have ended."""
    gc.collect()  # Python drops an interrupt that lands in a finaliser
    others = set(threading.enumerate())
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    due = time.perf_counter() + after
    signal.setitimer(signal.ITIMER_REAL, after)
    try:
        forecast_panel(table, STEPS, seasonal_periods=12, n_jobs=2, progress=False)
    except KeyboardInterrupt:
        for thread in set(threading.enumerate()) - others:
            if thread.is_alive() and not thread.daemon:
                thread.join()
        return time.perf_counter() - due
    raise RuntimeError("The run ended before the interrupt. Interrupt it sooner.")


def interrupts() -> pd.Series:
    """The longest wait, over several moments."""
    table, length = catalogue(100_000), 1_000_000
    walk = 1e4 + np.random.default_rng(0).normal(size=length).cumsum()
    long = pd.DataFrame({"unique_id": 0, "ds": np.arange(length), "y": walk})
    early = np.arange(0.1, 2, 0.1)  # until the table has been read
    cases = {
        "while fitting 100,000 series": (table, [6, 7, 8, 9]),
        "while fitting one of a million points": (long, [2, 3, 4, 5]),
        "while reading sorted rows": (table, early),
        "while reading shuffled rows": (
            table.sample(frac=1, random_state=0),
            2 * early,
        ),
    }
    return pd.Series(
        {
            name: max(time_to_stop(rows, after) for after in moments)
            for name, (rows, moments) in cases.items()
        }
    )


if __name__ == "__main__":
    print(gains(list(cases())).round(2).to_string())
    print("Seconds to stop", interrupts().round(2).to_string(), sep="\n")
