"""Hourly electricity demand on temperature, with a daily and a weekly season.

The data are simulated. To use your own, pass a CSV file whose columns are the hour,
the demand and the temperature.
"""

import sys

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sm_eswr import ETS, ETSX, accuracy


def simulate() -> pd.DataFrame:
    rng, hours = (
        np.random.default_rng(0),
        pd.date_range("2024-01-01", periods=2016, freq="h"),
    )
    weather, habits = lfilter([1], [1, -0.97], rng.normal(size=(2, len(hours))))
    daytime = np.sin(np.pi * hours.hour.to_numpy() / 24) ** 2
    temperature = 17 + 7 * daytime + weather
    working = np.where(hours.day_of_week < 5, 1500, 700)
    demand = (
        3500 + working * daytime + 120 * np.maximum(temperature - 20, 0) + 15 * habits
    )
    return pd.DataFrame({"demand": demand, "temperature": temperature}, hours)


data = pd.read_csv(sys.argv[1], index_col=0) if sys.argv[1:] else simulate()
demand, temperature = data.iloc[:, 0], data.iloc[:, 1]
degrees = pd.DataFrame({"cooling": temperature - 20, "heating": 15 - temperature}).clip(
    0
)

start = len(data) - 14 * 24
form = {
    "seasonal": "add",
    "seasonal_periods": (24, 168),
    "boxcox": "log",
    "ar_errors": True,
}
plain = ETS(demand[:start], **form).fit()
results = ETSX(demand[:start], degrees[:start], **form).fit()
print(results.summary())

# Two weeks of day-ahead forecasts, given the next day's temperature.
forecasts = {"without temperature": [], "with temperature": []}
for hour in range(start, len(data), 24):
    day = slice(hour, hour + 24)
    forecasts["without temperature"].append(plain.forecast(24))
    forecasts["with temperature"].append(results.forecast(24, degrees[day]))
    plain, results = (
        plain.extend(demand[day]),
        results.extend(demand[day], degrees[day]),
    )
for name, days in forecasts.items():
    print(f"MAPE {name}: {accuracy(demand, pd.concat(days))['MAPE']:.2f}%")
