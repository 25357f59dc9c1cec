"""Taylor's half-hourly electricity demand: eight weeks to fit, 28 day-ahead forecasts."""

import importlib.util
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from real_series import read

from sm_eswr import ETS

DAY, WEEK, FITTED = 48, 336, 2688
ORIGINS = range(FITTED, FITTED + 28 * DAY, DAY)


def timed(fit: Callable) -> tuple:
    start = time.perf_counter()
    return fit(), time.perf_counter() - start


def ours(y: np.ndarray, horizon: int | None, **options) -> tuple[list, float]:
    form = {
        "error": "mul",
        "seasonal": "mul",
        "seasonal_periods": (DAY, WEEK),
    } | options
    results, seconds = timed(lambda: ETS(y[:FITTED], **form).fit(horizon=horizon))
    forecasts = []
    for origin in ORIGINS:
        forecasts.append(results.forecast(DAY))
        results = results.append(y[origin : origin + DAY])
    return forecasts, seconds


def mstl(y: np.ndarray) -> tuple[list, float]:
    from statsforecast.models import MSTL

    MSTL([DAY, WEEK]).fit(y[:FITTED])  # warm up
    fits = [timed(lambda n=n: MSTL([DAY, WEEK]).fit(y[:n])) for n in ORIGINS]
    return [fit.predict(DAY)["mean"] for fit, _ in fits], fits[0][1]


def adam(y: np.ndarray) -> tuple[list, float]:
    from smooth import ADAM

    fits = [
        timed(lambda n=n: ADAM("MNM", lags=[DAY, WEEK]).fit(y[:n])) for n in ORIGINS
    ]
    return [np.asarray(fit.predict(DAY).mean) for fit, _ in fits], fits[0][1]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    y = read("textbook/taylor.csv").value.to_numpy(float)
    runs = {
        "seasonal naive": ([y[n - WEEK :][:DAY] for n in ORIGINS], 0),
        "fit()": ours(y, None),
        "fit(horizon=48)": ours(y, DAY),
        "ar_errors, fit()": ours(y, None, ar_errors=True),
        "ar_errors, fit(horizon=48)": ours(y, DAY, ar_errors=True),
    }
    if importlib.util.find_spec("statsforecast"):
        runs["statsforecast MSTL, refitted daily"] = mstl(y)
    if importlib.util.find_spec("smooth"):
        runs["smooth ADAM MNM, refitted daily"] = adam(y)
    rows = {
        name: (100 * np.abs(np.concatenate(forecasts) / y[FITTED:] - 1).mean(), seconds)
        for name, (forecasts, seconds) in runs.items()
    }
    print(pd.DataFrame(rows, ["MAPE", "seconds to fit"]).T.round(3).to_string())
