"""Taylor's half-hourly electricity demand: eight weeks to fit, 28 day-ahead forecasts."""

import importlib.util
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from competitions import cached
from real_series import read

from sm_eswr import ETS, auto_ets

DAY, WEEK, FITTED = 48, 336, 2688
ORIGINS = range(FITTED, FITTED + 28 * DAY, DAY)


def timed(fit: Callable) -> tuple:
    start = time.perf_counter()
    return fit(), time.perf_counter() - start


def single(y: np.ndarray, horizon: int | None = None, **options):
    model = ETS(y, error="mul", seasonal="mul", seasonal_periods=(DAY, WEEK), **options)
    return model.fit(horizon=horizon)


def combined(y: np.ndarray):
    times = pd.date_range("2000-06-05", periods=len(y), freq="30min")
    return auto_ets(pd.Series(y, times), combine=True)


def ours(y: np.ndarray, fit: Callable, **options) -> tuple[list, float]:
    results, seconds = timed(lambda: fit(y[:FITTED], **options))
    forecasts = []
    for origin in ORIGINS:
        forecasts.append(results.forecast(DAY))
        results = results.append(y[origin : origin + DAY])
    return forecasts, seconds


def mstl(y: np.ndarray) -> np.ndarray:
    from statsforecast.models import MSTL

    return MSTL([DAY, WEEK]).fit(y).predict(DAY)["mean"]


def adam(y: np.ndarray) -> np.ndarray:
    from smooth import ADAM

    return np.asarray(ADAM("MNM", lags=[DAY, WEEK]).fit(y).predict(DAY).mean)


def refitted(y: np.ndarray, forecast: Callable) -> tuple[list, float]:
    name = f"taylor_{forecast.__name__}"
    forecasts = cached(name, lambda: [forecast(y[:origin]) for origin in ORIGINS])
    return forecasts, min(timed(lambda: forecast(y[:FITTED]))[1] for _ in range(2))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    y = read("textbook/taylor.csv").value.to_numpy(float)
    runs = {
        "seasonal naive": ([y[n - WEEK :][:DAY] for n in ORIGINS], 0),
        "fit()": ours(y, single),
        "fit(horizon=48)": ours(y, single, horizon=DAY),
        "ar_errors, fit()": ours(y, single, ar_errors=True),
        "ar_errors, fit(horizon=48)": ours(y, single, horizon=DAY, ar_errors=True),
        "auto_ets, combine": ours(y, combined),
        "auto_ets, combine, refitted daily": (
            [combined(y[:n]).forecast(DAY) for n in ORIGINS],
            0,
        ),
    }
    if importlib.util.find_spec("statsforecast"):
        runs["statsforecast MSTL, refitted daily"] = refitted(y, mstl)
    if importlib.util.find_spec("smooth"):
        runs["smooth ADAM MNM, refitted daily"] = refitted(y, adam)
    rows = {
        name: (100 * np.abs(np.concatenate(forecasts) / y[FITTED:] - 1).mean(), seconds)
        for name, (forecasts, seconds) in runs.items()
    }
    print(pd.DataFrame(rows, ["MAPE", "seconds to fit"]).T.round(3).to_string())
