"""Data and models that several test modules share."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from twin import Twin

from sm_eswr import ESWR, ETS, ETSX

KINDS = {"N": None, "A": "add", "M": "mul"}
CODES = [
    "".join(c) for c in itertools.product("AM", ["N", "A", "Ad", "M", "Md"], "NAM")
]
LINEAR = [code for code in CODES if "M" not in code]
FAMILIES = ["ETS", "ETSX", "switching", "normalized"]


def form(code, period=4):
    """Constructor arguments for a code such as "MAdM"."""
    return {
        "error": KINDS[code[0]],
        "trend": KINDS[code[1]],
        "damped_trend": "d" in code,
        "seasonal": KINDS[code[-1]],
        "seasonal_periods": period if code[-1] != "N" else None,
    }


def monthly(length=72, seed=1):
    """A trend, a season, a random walk and noise."""
    rng, t = np.random.default_rng(seed), np.arange(length)
    values = 100 + 0.3 * t + 12 * np.sin(2 * np.pi * t / 12)
    values += rng.normal(0, 1, length).cumsum() + rng.normal(0, 2, length)
    return pd.Series(values, pd.date_range("2010-01-01", periods=length, freq="MS"))


def with_regressors(length=96, seed=2):
    """A monthly series, and two regressors; the first one's coefficient drifts."""
    y, rng = monthly(length, seed), np.random.default_rng(seed + 1)
    z = pd.DataFrame(
        {
            "price": 10 + rng.normal(0, 1, length).cumsum(),
            "ads": rng.normal(5, 2, length),
        },
        y.index,
    )
    drift = 2 + rng.normal(0, 0.4, length).cumsum()
    return (y + (drift * z.price.diff().fillna(0)).cumsum() + 1.5 * z.ads).rename(
        "sales"
    ), z


class Case(NamedTuple):
    model: object
    params: np.ndarray
    twin: Twin
    y: np.ndarray
    z: np.ndarray | None  # eight rows longer than y

    def future(self, steps=8):
        return None if self.z is None else self.z[len(self.y) :][:steps]

    def past(self):
        return None if self.z is None else self.z[: len(self.y)]


def case(code, family="ETS", gaps=(), periods=(4,), rho=None, **options):
    """A model with its twin, at weights well away from zero."""
    rng, length = np.random.default_rng(3), 40
    kinds = form(code, periods if periods[1:] else periods[0]) | options
    y = 50 + 0.3 * np.arange(length) + np.resize([4, -1, -5, 2], length)
    y += rng.normal(0, 1, length)
    y[list(gaps)] = np.nan
    twin = Twin(
        kinds["error"], kinds["trend"], kinds["seasonal"], alpha=0.4, level=49.0
    )
    twin.winters = options.get("seasonal_update") == "winters"
    values = {"smoothing_level": 0.4, "initial_level": 49.0}
    if twin.trend:
        twin.beta, twin.slope = 0.15, 0.3 if twin.trend == "add" else 1.006
        values |= {"smoothing_trend": twin.beta, "initial_trend": twin.slope}
    if "d" in code:
        twin.phi = values["damping_trend"] = 0.9
    for period in periods if twin.seasonal else ():
        tag, wave = (
            f".{period}" * (len(periods) > 1),
            np.resize([3.0, -1, -4, 2, 1], period),
        )
        twin.gammas.append(1 / period)
        twin.seasons.append(wave if twin.seasonal == "add" else 1 + wave / 50)
        values[f"smoothing_seasonal{tag}"] = twin.gammas[-1]
        for lag, factor in enumerate(twin.seasons[-1][::-1]):
            values[f"initial_seasonal{tag}.{lag}"] = factor
    if rho is not None:
        twin.rho = values["ar.L1"] = rho
        kinds["ar_errors"] = True

    z = None if family == "ETS" else rng.normal(0, 1, (length + 8, 2)).cumsum(axis=0)
    if family == "ETS":
        model = ETS(y, **kinds)
    elif family == "ETSX":
        model, twin.family, twin.coefs = (
            ETSX(y, z[:length], **kinds),
            "ETSX",
            [0.7, -0.4],
        )
        values |= {"x1": 0.7, "x2": -0.4}
    else:
        twin.family, twin.update = "ESWR", family
        twin.coefs, twin.coef_weights = [0.7, -0.4], [0.2, 0.0]
        twin.scales = np.mean(np.diff(z[:length], axis=0) ** 2, axis=0)
        if family == "switching":
            twin.scales = kinds["threshold"] = [0.8, 0.8]
        model = ESWR(y, z[:length], time_varying=[0], update=family, **kinds)
        values |= {"smoothing_coef.x1": 0.2, "initial_coef.x1": 0.7, "x2": -0.4}
    if (
        options.get("initialization_method", "estimated") == "estimated"
        and not periods[1:]
    ):
        assert set(model.param_names) == set(values)
    return Case(
        model, np.array([values[name] for name in model.param_names]), twin, y, z
    )


def catalogue(count=12):
    """A long table in random order: ragged monthly series, one with absent months."""
    parts = []
    for number in range(count):
        y, z = with_regressors(40 + 5 * (number % 7), seed=number)
        part = z.assign(unique_id=f"item {number:02}", y=y).shift(number, "MS")
        parts.append(
            part.drop(part.index[[7, 8]] if number == 3 else []).reset_index(names="ds")
        )
    return pd.concat(parts, ignore_index=True).sample(frac=1, random_state=0)


def split(table, steps):
    """The last `steps` rows of each series as a future table."""
    late = table.groupby("unique_id").ds.rank(ascending=False) <= steps
    return table[~late], table[late].drop(columns="y")
