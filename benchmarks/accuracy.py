"""Forecast accuracy on M3, M1 and Tourism, beside statsforecast's AutoETS.

Each measure is averaged over a series' horizons, then over the series.
"""

import argparse
import importlib.util
import warnings

import numpy as np
import pandas as pd
from competitions import Series, cached, load

from sm_eswr import accuracy, auto_ets

LEVELS = (80, 95)
Forecast = tuple[np.ndarray, dict[int, np.ndarray]]


def ours(series: Series, combine: bool) -> Forecast:
    results = auto_ets(series.train, seasonal_periods=series.period, combine=combine)
    forecast = results.get_forecast(len(series.test))
    return forecast.predicted_mean, {n: forecast.conf_int(1 - n / 100) for n in LEVELS}


def statsforecast(series: Series) -> Forecast:
    from statsforecast.models import AutoETS

    out = AutoETS(series.period).forecast(
        series.train, len(series.test), level=list(LEVELS)
    )
    return out["mean"], {n: np.c_[out[f"lo-{n}"], out[f"hi-{n}"]] for n in LEVELS}


def measure(series: Series, forecast: Forecast) -> dict[str, float]:
    mean, intervals = forecast
    scaling = {"training": series.train, "seasonal_periods": series.period}
    row = dict(accuracy(series.test, mean, **scaling)[["MASE", "sMAPE"]])
    for level, interval in intervals.items():
        found = accuracy(
            series.test, mean, **scaling, interval=interval, alpha=1 - level / 100
        )
        row |= {
            f"cover {level}": 100 * found["coverage"],
            f"MSIS {level}": found["MSIS"],
        }
    return row


def compare(competition: str) -> pd.DataFrame:
    collection = load(competition)
    forecasts = {
        "auto_ets": [ours(series, False) for series in collection],
        "auto_ets, combine=True": [ours(series, True) for series in collection],
    }
    if importlib.util.find_spec("statsforecast"):
        forecasts["statsforecast AutoETS"] = cached(
            f"statsforecast_{competition}", lambda: list(map(statsforecast, collection))
        )
    return pd.DataFrame(
        {
            name: pd.DataFrame(map(measure, collection, made)).mean(skipna=False)
            for name, made in forecasts.items()
        }
    ).T.rename_axis(f"{competition}, {len(collection)} series")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("competitions", nargs="*", default=["M3", "M1", "Tourism"])
    warnings.simplefilter("ignore")
    for name in parser.parse_args().competitions:
        print(compare(name).round(3).to_string(), end="\n\n", flush=True)
