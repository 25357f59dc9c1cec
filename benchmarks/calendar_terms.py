"""What the calendar's terms gain where there are some, and cost where there are none.

Each figure is a quantile loss over that of the default with calendar=False.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from competitions import load
from real_series import read_panel
from scipy.signal import lfilter
from scoreboard import KEYS, arguments
from tasks import SUITE, TASKS, Task, measures, splits

from sm_eswr import forecast_panel

WEEK = np.array([100.0, 80, 85, 95, 140, 170, 60])
COUNTRIES = {
    "chicago_stations_daily": "US",
    "us_births_daily": "US",
    "uk_load_daily": "GB",
    "yaz_restaurant_daily": "DE",
    "madrid_transit_daily": "ES",
    "uk_flights_daily": "GB",
    "wikipedia_daily": "US",
    "max_temperature_daily": "AU",
    "stock_prices_daily": "US",
    "weekly births": "US",
    "weekly passengers": "US",
    "daily pedestrians": "AU",
    "daily traffic": "US",
    "daily taxi rides": "US",
    "births in the 2000s, from 2 years": "US",
    "the load of earlier years, from 3": "GB",
    "pasta": "IT",
    "jewelry_weekly": "US",
    "ansett_weekly": "AU",
}


def means(name: str, freq: str) -> pd.DataFrame:
    series = read_panel(name, "suite").set_index("ds").groupby("unique_id").y
    whole = {key: y.resample(freq).mean().iloc[1:-1] for key, y in series}
    return pd.concat(whole, names=KEYS).reset_index(name="y")


def other_tasks() -> dict[str, Task]:
    daily = SUITE["daily"]
    return {
        "weekly births": Task(partial(means, "us_births_daily", "W"), 13, 16, (52,)),
        "weekly passengers": Task(
            partial(means, "chicago_stations_daily", "W"), 13, 4, (52,), history=320
        ),
        "daily pedestrians": Task(
            partial(means, "melbourne_pedestrians_hourly", "D"), 28, 3, (7,)
        ),
        "daily traffic": Task(partial(means, "i94_traffic_hourly", "D"), 28, 3, (7,)),
        "daily taxi rides": Task(partial(means, "nyc_taxi_30min", "D"), 14, 6, (7,)),
        "births in the 2000s, from 2 years": daily["us_births_daily"]._replace(
            history=750, held_back=4000
        ),
        "the load of earlier years, from 3": daily["uk_load_daily"]._replace(
            history=1100, held_back=365
        ),
        "pasta": TASKS["pasta"],
        "jewelry_weekly": SUITE["slower"]["jewelry_weekly"],
        "ansett_weekly": SUITE["slower"]["ansett_weekly"],
    }


def simulated(
    draw: Callable[[np.random.Generator, int], np.ndarray], freq: str, n: int, h: int
) -> Task:
    rng, found = np.random.default_rng(0), {}
    for key in range(100):
        start = pd.Timestamp("2010") + pd.Timedelta(days=rng.integers(1000))
        length = h + round(n * rng.uniform(0.4, 1))
        found[key] = pd.Series(
            draw(rng, length), pd.date_range(start, None, length, freq)
        )
    table = pd.concat(found, names=KEYS).reset_index(name="y")
    return Task(lambda: table, h, 1, (1,))


def plain_tasks() -> dict[str, Task]:
    def season(rng, n, cycle):
        wave = 1 + 0.3 * np.sin(2 * np.pi * np.arange(n) / cycle)
        return 100 * wave * np.exp(rng.normal(0, 0.005, n).cumsum()) + rng.normal(
            0, 6, n
        )

    draws = {
        "a week and noise": lambda rng, n: np.resize(WEEK, n) + rng.normal(0, 8, n),
        "heavy tails": lambda rng, n: (
            100 + np.resize(WEEK, n) + 8 * rng.standard_t(3, n)
        ),
        "a random walk": lambda rng, n: 900 + rng.normal(0, 4, n).cumsum(),
        "AR(1)": lambda rng, n: 100 + lfilter([5], [1, -0.7], rng.normal(size=n)),
        "Poisson counts": lambda rng, n: rng.poisson(np.resize(WEEK, n) / 80),
        "lumpy counts": lambda rng, n: rng.negative_binomial(0.3, 0.1, n),
    }
    return {name: simulated(draw, "D", 1500, 91) for name, draw in draws.items()} | {
        "weeks": simulated(partial(season, cycle=52.18), "W", 300, 26),
        "months": simulated(partial(season, cycle=12), "MS", 120, 12),
        "hours": simulated(partial(season, cycle=24), "h", 1200, 48),
    }


def dated_m3(kind: str, freq: str) -> Task:
    """All are taken to begin in one January, so they have no true calendar."""
    found = [series for series in load("M3") if series.kind == kind]
    values = {s.name: np.r_[s.train, s.test] for s in found}
    dated = {
        name: pd.Series(y, pd.date_range("1980", periods=len(y), freq=freq))
        for name, y in values.items()
    }
    table = pd.concat(dated, names=KEYS).reset_index(name="y")
    return Task(lambda: table, len(found[0].test), 1, (found[0].period,))


def loss(task: Task, **options: object) -> float:
    found = []
    for past, ahead in splits(task):
        shown = past.groupby("unique_id").tail(task.history or len(past))
        given = arguments(task, shown, ahead) | options
        forecasts = forecast_panel(**given, errors="raise").forecasts
        deciles = ahead[KEYS].merge(forecasts, how="left").filter(like="q-")
        found.append(measures(task, past, ahead, deciles.to_numpy(float))["SQL"])
    return float(np.mean(found))


GROUPS = {
    "daily": lambda: SUITE["daily"],
    "other": other_tasks,
    "plain": plain_tasks,
    "M3": lambda: {
        "monthly": dated_m3("monthly", "MS"),
        "quarterly": dated_m3("quarterly", "QS"),
    },
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(GROUPS))
    warnings.simplefilter("ignore")
    print(f"{'':36}{'default':>10}{'holidays':>10}")
    for group in parser.parse_args().groups:
        for name, task in GROUPS[group]().items():
            losses = [loss(task)]
            if name in COUNTRIES:
                losses.append(loss(task, holidays=COUNTRIES[name]))
            ratios = np.divide(losses, loss(task, calendar=False))
            print(f"{name:36}", *(f"{ratio:9.3f}" for ratio in ratios), flush=True)
