"""Each tool's own way to construct, fit and forecast. All return (forecast, llf)."""

import importlib.util
import json
import shutil
import subprocess
from collections.abc import Callable
from math import log, nan, pi
from pathlib import Path

import numpy as np
from competitions import Series
from real_series import Regression

from sm_eswr import ESWR, ETS, ETSX, auto_ets


def with_constant(loglik: float, n: int) -> float:
    """R and statsforecast drop the likelihood's constant."""
    return loglik - n / 2 * (log(2 * pi / n) + 1)


def ours_auto(s: Series, combine: bool = False) -> tuple:
    results = auto_ets(s.train, seasonal_periods=s.period, combine=combine, ic="aicc")
    return results.forecast(len(s.test)), nan if combine else results.llf


def one_fit(s: Series, model: type = ETS) -> tuple:
    season = "add" if s.period > 1 else None
    results = model(s.train, "add", "add", True, season, s.period).fit(disp=False)
    return results.forecast(len(s.test)), results.llf


def statsforecast(s: Series, automatic: bool) -> tuple:
    from statsforecast.models import AutoETS

    form = (
        {} if automatic else {"model": "AAA" if s.period > 1 else "AAN", "damped": True}
    )
    model = AutoETS(s.period, **form).fit(s.train)
    return model.predict(len(s.test))["mean"], with_constant(
        model.model_["loglik"], len(s.train)
    )


def aeon(s: Series, automatic: bool) -> tuple:
    from aeon.forecasting import stats

    model = (
        stats.AutoETS(s.period)
        if automatic
        else stats.ETS(1, 1, int(s.period > 1), s.period)
    )
    return model.iterative_forecast(
        s.train, len(s.test)
    ), nan  # its likelihood is another


def smooth(s: Series, automatic: bool) -> tuple:
    from smooth import ES

    code = "ZXZ" if automatic else "AAdA" if s.period > 1 else "AAdN"
    model = ES(code, lags=[s.period]).fit(s.train)
    return np.asarray(model.predict(len(s.test)).mean), model.loglik


def r_forecast(collection: list[Series], automatic: bool) -> list[tuple]:
    """(forecast, llf, seconds) for each series, as timed inside R."""
    if not shutil.which("Rscript"):
        return []
    job = {
        "automatic": automatic,
        "series": [
            {"y": list(s.train), "m": s.period, "h": len(s.test)} for s in collection
        ],
    }
    script = Path(__file__).with_name("forecast.R")
    run = subprocess.run(
        ["Rscript", script], input=json.dumps(job), text=True, capture_output=True
    )
    if run.returncode:
        print(f"R's forecast was skipped: {run.stderr.strip().splitlines()[0]}")
        return []
    return [
        (
            np.array(row["mean"]),
            with_constant(row["loglik"], len(s.train)),
            row["seconds"],
        )
        for s, row in zip(collection, json.loads(run.stdout), strict=True)
    ]


def split(r: Regression) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The series and regressors but for the last 8 periods, and the regressors then."""
    return r.y.to_numpy()[:-8], r.z.to_numpy()[:-8], r.z.to_numpy()[-8:]


def ours_regression(r: Regression, moving: bool) -> tuple:
    y, z, future = split(r)
    season = "add" if r.period > 1 else None
    results = (ESWR if moving else ETSX)(
        y, z, seasonal=season, seasonal_periods=r.period
    ).fit()
    return results.forecast(8, future), results.llf


def adam(r: Regression, moving: bool) -> tuple:
    from smooth import ADAM

    y, z, future = split(r)
    code, use = "ANA" if r.period > 1 else "ANN", "adapt" if moving else "use"
    model = ADAM(code, lags=[r.period], regressors=use, initial="optimal").fit(y, z)
    return np.asarray(model.predict(8, future).mean), model.loglik


def installed(tools: dict[str, Callable]) -> dict[str, Callable]:
    """Those whose package, the first word of their name, is there."""
    return {
        k: tool for k, tool in tools.items() if importlib.util.find_spec(k.split()[0])
    }
