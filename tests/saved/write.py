"""Writes the current format's file. Run it once for each new format, and keep old files."""

import pickle
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from cases import form, with_regressors

from sm_eswr import ESWR, ETS, ETSX, CountETS, _storage, auto_ets, brown

y, z = with_regressors(48)
y.iloc[[5, 39]] = np.nan
frame = z.assign(sales=y, half=np.where(y.index.month > 6, "late", "early"))
past, future = frame[:40], frame[40:]
spiked = y.mask(y.index == y.index[39 - 1], 3 * y)
hours = np.resize([5.0, 9, 14, 12, 8, 6], 150) + np.random.default_rng(0).normal(
    size=150
)

emptied = ESWR(y[:30], z[:30], **form("MAdM")).fit().extend(y[30:40], z[30:40])
emptied.remove_data()
fitted = {
    "eswr": ESWR(y[:40], z[:40], trend="add", time_varying=["price"]).fit(),
    "emptied": emptied,
    "formula": ETSX.from_formula(
        "sales ~ np.sqrt(price) + C(half)", past, boxcox="auto"
    ).fit(),
    "seasons": ETS(y[:40].to_period(), **form("ANA", (3, 12)), ar_errors=True).fit(
        horizon=3
    ),
    "brown": brown(y[:40].to_numpy(), initialization_method="backcast"),
    "chosen": auto_ets(y[:40], z[:40], model="AZN"),
    "combined": auto_ets(
        y[:40], z[:40], model="ZZN", combine=True, bounds={"price": (0, 9)}
    ),
    "limited": auto_ets(y[:40], z[:40], model="AZN", limits=(0, 140)),
    "kalman": ESWR(
        y[:40],
        z[:40],
        update="kalman",
        lags={"ads": 1},
        holidays=["2011-04-22", "2012-04-06", "2013-10-01"],
    ).fit(),
    "counts": CountETS(y[:40] // 40, z[:40], 3).fit(),
    "slow": auto_ets(
        (y[:40] // 12 % 3).mask(y.index[:40] < "2011", 0), z[:40], combine=True
    ),
    "shrunk": auto_ets(y[:40], z[:40], model="ZZN", combine=True),
    "robust": ESWR(spiked[:40], z[:40], robust=True).fit(),
    "young": auto_ets(y[:40], z[:40], seasonal_periods=12.5, combine=True),
    "periodic": auto_ets(hours[:-3], seasonal_periods=(6, 12), combine=True).append(
        hours[-3:]
    ),
}
entries = {}
for name, results in fitted.items():
    exog = None if name in ("seasons", "brown", "periodic") else future.to_dict("list")
    table = results.get_forecast(8, exog).summary_frame()[
        ["mean", "pi_lower", "pi_upper"]
    ]
    entries[name] = (
        results,
        exog,
        table.to_numpy().tolist(),
        [str(i) for i in table.index],
    )
forecast, total = fitted["brown"].get_forecast(2), fitted["brown"].get_forecast_total(2)
parts = [
    forecast,
    total,
    fitted["combined"].get_forecast(2, future[:2]),
    fitted["combined"].get_forecast_total(2, future[:2], simulate_repetitions=50),
]
others = {
    "model": (fitted["eswr"].model, fitted["eswr"].params.tolist(), fitted["eswr"].llf),
    "intervals": [(part, np.asarray(part.conf_int()).tolist()) for part in parts],
}
with Path(__file__).with_name(f"format_{_storage.FORMAT}.pickle").open("xb") as file:
    pickle.dump({"results": entries} | others, file, protocol=4)
