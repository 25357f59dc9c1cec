"""Speed beside other tools: one thread, public interfaces, construct, fit and forecast.

The tools take turns, after a warm-up, so that they meet the same noise.
"""

import os

for variable in "OMP", "OPENBLAS", "MKL", "NUMBA":
    os.environ[f"{variable}_NUM_THREADS"] = "1"

import argparse
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import real_series
from competitions import Series, load
from scoreboard import ours, rival
from statsforecast.models import AutoETS
from statsmodels.tsa import holtwinters
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from tasks import SUITE, splits

import sm_eswr.holtwinters
from sm_eswr import ETS, auto_ets
from sm_eswr._core.optimizer.dispatch import INSTRUCTION_SET


def race(
    title: str, tools: dict[str, Callable], work: Sequence, turn: int = 25
) -> None:
    """Each does `turn` items in a row. The first tool is the peer."""
    seconds = dict.fromkeys(tools, 0.0)
    for tool in tools.values():
        for item in work[:: max(len(work) // 2, 1)]:
            tool(item)
    for first in range(0, len(work), turn):
        for name, tool in tools.items():
            start = time.perf_counter()
            for item in work[first : first + turn]:
                tool(item)
            seconds[name] += time.perf_counter() - start
    print(f"{title}, {len(work)} calls")
    for name, own in seconds.items():
        speed = next(iter(seconds.values())) / own
        print(
            f"  {name:24}{1e3 * own / len(work):9.2f} ms a call {speed:6.1f} times",
            flush=True,
        )


def automatic(s: Series, **options) -> np.ndarray:
    return auto_ets(s.train, seasonal_periods=s.period, **options).forecast(len(s.test))


def one_fit(model: type, s: Series) -> np.ndarray:
    season = "add" if s.period > 1 else None
    return (
        model(s.train, "add", "add", True, season, s.period)
        .fit(disp=False)
        .forecast(len(s.test))
    )


def classical(model: type, s: Series) -> np.ndarray:
    season = {"seasonal": "add", "seasonal_periods": s.period} if s.period > 1 else {}
    return model(s.train, trend="add", **season).fit().forecast(len(s.test))


def on_competitions(every: int) -> None:
    tools = {
        "statsforecast's AutoETS": lambda s: (
            AutoETS(s.period).fit(s.train).predict(len(s.test))
        ),
        "the default": partial(automatic, combine=True),
        "one model": automatic,
    }
    short = load("M1", every) + load("Tourism", every)
    race("M3", tools, load("M3", every))
    race("M1 and Tourism", tools, short)
    race("Their yearly series", tools, [s for s in short if s.period == 1])
    some = load("M3", 10 * every)
    race("One fit", {m.__name__: partial(one_fit, m) for m in (ETSModel, ETS)}, some)
    modules = holtwinters, sm_eswr.holtwinters
    tools = {
        m.__name__[:11]: partial(classical, m.ExponentialSmoothing) for m in modules
    }
    race("Holt-Winters", tools, some)


def on_suite() -> None:
    """The last window of each task that has a season."""
    tools = {
        "statsforecast's MSTL": lambda item: rival("MSTL", *item),
        "the default": lambda item: ours(*item),
    }
    for group in "sub-daily", "daily":
        tasks = (task for task in SUITE[group].values() if max(task.periods) > 1)
        race(group, tools, [(task, *list(splits(task))[-1]) for task in tasks], 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="use every n-th series")
    warnings.simplefilter("ignore")
    print(f"Instruction set: {INSTRUCTION_SET}")
    on_competitions(parser.parse_args().every)
    if real_series.FOLDER.is_dir():
        on_suite()
