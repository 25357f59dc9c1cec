"""One-step accuracy on 20 real series with regressors, relative to ETSX.

Each model is fitted on the first 70% and then held. ETS, ETSX and ESWR take the trend
and season with the best AICc among the additive forms.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from competitions import cached, usual_forms
from real_series import Regression, regressions
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sm_eswr import ESWR, ETS, ETSX, auto_ets


def best_additive(family, y, z, period, **options):
    forms = [f for f in usual_forms(period) if "mul" not in f.values()]
    data = (y,) if family is ETS else (y, z)
    return min(
        (family(*data, **f, **options).fit() for f in forms), key=lambda r: r.aicc
    )


def automatic(y, z, period, combine):
    return auto_ets(y, z, seasonal_periods=period, combine=combine)


def sarimax(y, z, period, varying):
    season = (1, 0, 1, period) if period > 1 else (0, 0, 0, 0)
    moving = (
        {"time_varying_regression": True, "mle_regression": False} if varying else {}
    )
    model = SARIMAX(y, z, order=(1, 1, 1), seasonal_order=season, **moving)
    return model.fit(disp=False, maxiter=200)


MODELS = {
    "ETS": partial(best_additive, ETS),
    "ETSX": partial(best_additive, ETSX),
    "published": partial(best_additive, ESWR, threshold="published"),
    "tukey": partial(best_additive, ESWR),
    "normalized": partial(best_additive, ESWR, update="normalized"),
    "kalman": partial(best_additive, ESWR, update="kalman"),
    "auto": partial(automatic, combine=False),
    "combined": partial(automatic, combine=True),
}
RIVALS = {
    "SARIMAX": partial(sarimax, varying=False),
    "SARIMAX varying": partial(sarimax, varying=True),
}


def holdout_rmse(name: str, series: Regression) -> float:
    y, z, cut = series.y, series.z, int(0.7 * len(series.y))
    if name in RIVALS:  # its optimiser needs data of about unit size
        z = (z - z[:cut].mean()) / z[:cut].std().replace(0, 1)
    unit = y[:cut].diff().std() if name in RIVALS else 1
    results = (MODELS | RIVALS)[name](y[:cut] / unit, z[:cut], series.period)
    results = results.append(y[cut:] / unit, exog=None if name == "ETS" else z[cut:])
    return np.sqrt(np.mean((y - unit * results.fittedvalues)[cut:] ** 2))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    collection = regressions()

    def column(name: str) -> list[float]:
        return [holdout_rmse(name, series) for series in collection]

    columns = {name: column(name) for name in MODELS}
    columns |= {name: cached(name, partial(column, name)) for name in RIVALS}
    table = pd.DataFrame(columns, [series.name for series in collection])
    table = table.div(table.ETSX, axis=0).drop(columns="ETSX")
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    print(table.round(3).to_string())
    relative = table.combined / table["SARIMAX varying"]
    print(
        f"combined / SARIMAX varying: {relative.iloc[-1]:.3f}, at most {relative.max():.3f}"
    )
