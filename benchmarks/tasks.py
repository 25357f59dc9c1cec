"""Real panels, with the windows and measures under which others have published results.

Power prices, hospital and pasta follow fev-bench (Shchur et al., 2025), car parts follow
GIFT-Eval (Aksu et al., 2024), and m4_hourly follows the M4 competition.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from real_series import read_panel

DECILES = np.arange(1, 10) / 10
OFFERS = ("price", "deal", "feat", "rival_price")


class Task(NamedTuple):
    """Forecast the last `windows` times `h` periods of each series, `h` at a time."""

    load: Callable[[], pd.DataFrame]
    h: int
    windows: int
    periods: tuple[int, ...]  # for rivals; the first is the lag that scales the errors
    measure: str = "SQL"
    regressors: tuple[str, ...] = ()
    history: int | None = None  # the most periods that a forecaster sees
    held_back: int = 0  # last periods that are dropped, to get other windows
    pool: str | None = None


def splits(task: Task) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    table = task.load()
    age = table.groupby("unique_id").cumcount(ascending=False) - task.held_back
    for cut in range(task.windows * task.h, 0, -task.h):
        past, ahead = table[age >= cut], table[age.between(cut - task.h, cut - 1)]
        yield past, ahead[ahead.unique_id.isin(past.dropna(subset="y").unique_id)]


def measures(
    task: Task, past: pd.DataFrame, ahead: pd.DataFrame, deciles: np.ndarray
) -> dict:
    """A series without a forecast is scored as zeros."""
    changes = past.groupby("unique_id").y.diff(task.periods[0]).abs()
    scales = changes.groupby(past.unique_id).mean().replace(0, np.nan)
    seen = ahead.y.notna().to_numpy()
    y, scale = (
        ahead.y.to_numpy()[seen, None],
        ahead.unique_id.map(scales).to_numpy()[seen],
    )
    q = np.where(np.isfinite(deciles).all(axis=1, keepdims=True), deciles, 0)[seen]
    loss = 2 * np.abs((y - q) * ((y <= q) - DECILES)).mean(axis=1)
    return {
        "SQL": np.nanmean(loss / scale),
        "WQL": loss.sum() / np.abs(y).sum(),
        "MASE": np.nanmean(np.abs(y[:, 0] - q[:, 4]) / scale),
        "cover": 100 * np.mean((q[:, :1] <= y) & (y <= q[:, -1:])),
    }


def completed(name: str, freq: str | None = None) -> pd.DataFrame:
    """Each absent period gets a row, with y missing and the other columns carried on."""
    parts = []
    for _, rows in read_panel(name).groupby("unique_id"):
        first, last = rows.ds.min(), rows.ds.max()
        times = (
            pd.date_range(first, last, freq=freq) if freq else range(first, last + 1)
        )
        rows = rows.set_index("ds").reindex(times).rename_axis("ds").reset_index()
        parts.append(rows.ffill().assign(y=rows.y))
    return pd.concat(parts, ignore_index=True)


def prices(*markets: str, **options) -> Task:
    def load() -> pd.DataFrame:
        table = read_panel("power_prices")
        return table[table.unique_id.isin(markets)]

    return Task(load, 24, 20, (24, 168), "SQL", ("exog1", "exog2"), 364 * 24, **options)


def turnover() -> pd.DataFrame:
    return (
        read_panel("retail_turnover")
        .groupby("unique_id")
        .filter(lambda g: len(g) > 300)
    )


def loads(freq: str) -> pd.DataFrame:
    """The markets' forecasts of load and generation, averaged over days or weeks."""
    wide = read_panel("power_prices").pivot(index="ds", columns="unique_id")
    means = {
        f"{market} {name}": column.dropna().resample(freq).mean().iloc[1:-1]
        for (name, market), column in wide[["exog1", "exog2"]].items()
    }
    return pd.concat(means, names=["unique_id", "ds"]).reset_index(name="y")


PASTA = Task(partial(completed, "pasta", "D"), 28, 10, (7,))
JUICE = Task(partial(completed, "orange_juice"), 8, 2, (1,), "SQL", OFFERS)
TWO_YEARS = Task(turnover, 12, 4, (12,), history=24)
TASKS = {
    "power_be": prices("BE"),
    "power_de": prices("DE"),
    "power_np": prices("NP"),
    "m4_hourly": Task(partial(read_panel, "m4_hourly"), 48, 1, (24, 168), "MASE"),
    "hospital": Task(partial(read_panel, "hospital"), 12, 4, (12,)),
    "carparts": Task(partial(read_panel, "carparts"), 12, 1, (12,), "WQL"),
    "pasta": PASTA,
    "pasta_promotions": PASTA._replace(regressors=("promotion",)),
    "juice": JUICE,
    "young_juice": JUICE._replace(history=20, pool="brand"),
    "two_years": TWO_YEARS,
    "two_years_pooled": TWO_YEARS._replace(pool="industry"),
    # No rule was tuned on these windows.
    "power_earlier": prices("BE", "DE", "NP", held_back=1000 * 24),
    "daily_loads": Task(
        partial(loads, "D"), 28, 10, (7, 365), history=1100, held_back=500
    ),
    "weekly_loads": Task(partial(loads, "W"), 13, 4, (1, 52), held_back=70),
    "two_years_earlier": TWO_YEARS._replace(held_back=216),
}


def _of_suite(
    name: str, h: int, windows: int, periods: tuple[int, ...], *regressors: str
) -> tuple[str, Task]:
    load = partial(read_panel, name, "suite")
    return name, Task(load, h, windows, periods, regressors=regressors)


# From sources that none of the above has. Their credits are in suite/README.md.
SUITE = {
    "sub-daily": dict(
        [
            _of_suite("nyc_taxi_30min", 48, 14, (48, 336)),
            _of_suite("aws_cpu_5min", 288, 5, (288, 2016)),
            _of_suite(
                "i94_traffic_hourly", 48, 14, (24, 168), "temperature", "rain", "clouds"
            ),
            _of_suite("solar_farm_hourly", 48, 14, (24, 168)),
            _of_suite("appliances_10min", 144, 14, (144, 1008)),
            _of_suite("bank_calls_hourly", 28, 14, (14, 70)),
            _of_suite("ett_hourly", 48, 7, (24, 168)),
            _of_suite("melbourne_pedestrians_hourly", 48, 14, (24, 168)),
            _of_suite(
                "gefcom_wind_hourly", 48, 14, (24, 168), "speed_10m", "speed_100m"
            ),
        ]
    ),
    "daily": dict(
        [
            _of_suite("chicago_stations_daily", 28, 4, (7, 365)),
            _of_suite("us_births_daily", 28, 13, (7, 365)),
            _of_suite("uk_load_daily", 28, 13, (7, 365), "temperature"),
            _of_suite("yaz_restaurant_daily", 28, 13, (7, 365)),
            _of_suite("madrid_transit_daily", 28, 13, (7, 365)),
            _of_suite("uk_flights_daily", 28, 13, (7, 365)),
            _of_suite("wikipedia_daily", 28, 6, (7, 365)),
            _of_suite("max_temperature_daily", 28, 13, (1, 365)),
            _of_suite("stock_prices_daily", 28, 13, (1,)),
        ]
    ),
    "slower": dict(
        [
            _of_suite("jewelry_weekly", 13, 2, (52,)),
            _of_suite("influenza_weekly", 8, 13, (52,)),
            _of_suite("france_load_weekly", 8, 13, (52,), "temperature"),
            _of_suite("ansett_weekly", 13, 4, (52,)),
            _of_suite("prescriptions_monthly", 12, 2, (12,)),
            _of_suite("us_employment_monthly", 12, 2, (12,)),
            _of_suite("nsw_offences_monthly", 12, 5, (12,)),
            _of_suite("us_gas_monthly", 12, 2, (12,)),
            _of_suite("aus_production_quarterly", 8, 6, (4,)),
            _of_suite("us_macro_quarterly", 8, 6, (4,)),
        ]
    ),
}
# Every third of each group. No constant of the similar days, the widely kept days, the
# weights or the spread was chosen on them.
HELD_BACK = {name for group in SUITE.values() for name in list(group)[2::3]}
