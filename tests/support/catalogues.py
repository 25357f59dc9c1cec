"""Long tables of many kinds of series, and the one-series calls that they must equal."""

import numpy as np
import pandas as pd
from cases import catalogue

from sm_eswr import ESWR, ETS, ETSX, CountETS, auto_ets

KEYS = ["unique_id", "ds"]


def long(series):
    """From each id's Series of y, or its frame."""
    parts = {k: v.to_frame("y") if v.ndim == 1 else v for k, v in series.items()}
    return pd.concat(parts, names=KEYS).reset_index()


def cut(table, steps):
    """Into the earlier rows, and each series' last ones."""
    is_late = table.groupby("unique_id").ds.rank(ascending=False) <= steps
    return table[~is_late], table[is_late]


def seasonal(index, period, seed, level=100.0, noise=0.05):
    rng, t = np.random.default_rng(seed), np.arange(len(index))
    logs = 0.3 * np.sin(2 * np.pi * t / period + seed) + rng.normal(0, noise, len(t))
    return pd.Series(level * np.exp(logs + rng.normal(0, 0.01, len(t)).cumsum()), index)


def months(length, start="2015"):
    return pd.date_range(start, periods=length, freq="MS")


def mixed():
    """Plain, young, launched, gappy, counted, lumpy, negative and constant series."""
    rng = np.random.default_rng(0)
    series = {f"plain {i}": seasonal(months(66 + i), 12, i) for i in range(3)}
    series["young"] = seasonal(months(34), 12, 3)
    series["tiny"] = seasonal(months(9), 12, 4)
    series["counts"] = pd.Series(rng.poisson(2, 60), months(60))
    series["lumpy"] = series["counts"] * (rng.random(60) < 0.4) * 7.5
    series["launched"] = seasonal(months(70), 12, 5).round() * (np.arange(70) > 20)
    series["outage"] = seasonal(months(70), 12, 6) * (np.arange(70) != 30)
    series["gaps"] = seasonal(months(70), 12, 7)
    series["gaps"].iloc[[10, -7, -6, -3]] = np.nan
    series["ends in a gap"] = seasonal(months(70), 12, 8)
    series["ends in a gap"].iloc[-4:-2] = np.nan
    series["falls to zero"] = seasonal(months(70), 12, 9)
    series["falls to zero"].iloc[-4] = 0
    series["signed"] = seasonal(months(60), 12, 10) - 100
    series["constant"] = pd.Series(4.0, months(30))
    return long(series)


def shops():
    """Daily, with a flag that closes the shop; one never opens on Sunday."""
    days, series = pd.date_range("2023-10-02", periods=130), {}
    for seed, index in enumerate([days, days[days.day_of_week < 6]]):
        rng = np.random.default_rng(seed)
        is_open = 1.0 * (np.arange(len(index)) % 17 != 5)
        y = 50 + 9 * index.day_of_week.to_numpy() + rng.normal(0, 4, len(index))
        series[f"shop {seed}"] = pd.DataFrame(
            {"y": y * is_open, "open": is_open}, index
        )
    return long(series)


def hours():
    """The clock changes within the last rows."""
    index = pd.date_range(
        end="2024-03-31 05:00", periods=500, freq="h", tz="Europe/Paris"
    )
    return long({"long": seasonal(index, 24, 0), "short": seasonal(index[-90:], 24, 1)})


def demands():
    """Counts and lumps, in turn."""
    rng, series = np.random.default_rng(0), {}
    for i in range(4):
        lumps = (rng.random(60) < 0.4) * rng.gamma(20, 2, 60)
        series[f"part {i}"] = pd.Series(
            lumps if i % 2 else rng.poisson(3, 60), months(60)
        )
    return long(series)


def offers():
    return catalogue(4).sort_values(KEYS)


def plain():
    return offers()[[*KEYS, "y"]]


def _named(kind, fit=(), **options):
    def one(y, z):
        return kind(y, *[z] * (z is not None), **options).fit(**dict(fit))

    return {"model": kind, **options, **dict(fit)}, one


def _chosen(**options):
    return options, lambda y, z: auto_ets(y, z, **{"combine": True} | options)


HOLIDAYS = ["2023-11-01", "2023-12-25", "2024-01-01", "2024-02-06"]
# Each has its table, the panel's options, and what fits one series alike.
KINDS = {
    "default": (mixed, *_chosen()),
    "regressors": (offers, *_chosen()),
    "closures and holidays": (shops, *_chosen(holidays=HOLIDAYS)),
    "hours": (hours, *_chosen()),
    "days": (lambda: shops().query("open == 1").drop(columns="open"), *_chosen()),
    "limits": (plain, *_chosen(limits=(0, 400), robust=False)),
    "logarithms": (plain, *_chosen(boxcox="auto", model="AZA")),
    "one form": (plain, *_chosen(combine=False, model="AZZ")),
    "stepwise": (offers, *_chosen(combine=False, model="AAN", lags={"ads": [0, 1]})),
    "multi-step": (
        plain,
        *_named(ETS, {"horizon": 3}, trend="add", seasonal_periods=1),
    ),
    "backcast": (plain, *_named(ETS, seasonal="add", initialization_method="backcast")),
    "heuristic": (
        offers,
        *_named(ETSX, initialization_method="heuristic", robust=True),
    ),
    "switching": (offers, *_named(ESWR, trend="add", update="switching")),
    "kalman": (offers, *_named(ESWR, update="kalman", prior={"price": (-1, 2)})),
    "families of demand": (demands, *_named(CountETS)),
    "counts": (lambda: offers().eval("y = y // 20"), *_named(CountETS)),
}


def parts_of(table, key):
    """One series' y and its regressors, if it has any."""
    rows = table[table.unique_id == key].set_index("ds").drop(columns="unique_id")
    return rows.y, rows.drop(columns="y") if rows.shape[1] > 1 else None


def future_of(rows):
    return rows.drop(columns="y") if rows.shape[1] > 3 else None
