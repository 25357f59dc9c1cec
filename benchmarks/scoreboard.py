"""The default `forecast_panel` on real panels, beside statsforecast's automatic models."""

import argparse
import importlib.util
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from competitions import cached
from tasks import DECILES, TASKS, Task, measures, splits

KEYS = ["unique_id", "ds"]
WIDTHS = [20, 40, 60, 80]


def arguments(task: Task, past: pd.DataFrame, ahead: pd.DataFrame) -> dict:
    names, has_dates = list(task.regressors), past.ds.dtype.kind == "M"
    return {
        "df": past,
        "h": task.h,
        "future": ahead[KEYS + names] if names else None,
        "regressors": names,
        "quantiles": DECILES,
        "pool": task.pool,
        "seasonal_periods": None if has_dates else task.periods,
    }


def ours(task: Task, past: pd.DataFrame, ahead: pd.DataFrame) -> np.ndarray:
    from sm_eswr import forecast_panel

    found = forecast_panel(**arguments(task, past, ahead))
    return (
        ahead[KEYS].merge(found.forecasts, how="left").filter(like="q-").to_numpy(float)
    )


def rival(name: str, task: Task, past: pd.DataFrame, ahead: pd.DataFrame) -> np.ndarray:
    """They take no regressors and no gaps. Where one fails, the naive forecast stands in."""
    from statsforecast import models

    columns = [f"lo-{w}" for w in WIDTHS[::-1]] + ["mean"] + [f"hi-{w}" for w in WIDTHS]
    found = {}
    for key, rows in past.dropna(subset="y").groupby("unique_id").groups.items():
        y = past.y.loc[rows[0] : rows[-1]].interpolate().to_numpy()
        periods = [period for period in task.periods if 1 < period < len(y) / 2]
        try:
            model = getattr(models, name)(
                periods if name == "MSTL" else [*periods, 1][0]
            )
            out = model.forecast(y, task.h, level=WIDTHS)
        except Exception:
            out = models.Naive().forecast(y, task.h, level=WIDTHS)
        deciles = np.transpose([out[column] for column in columns])
        found[key] = deciles.clip(0 if y.min() >= 0 else None)
    steps = ahead.groupby("unique_id").cumcount()
    lost = np.full((task.h, len(DECILES)), np.nan)
    return np.array(
        [found.get(k, lost)[i] for k, i in zip(ahead.unique_id, steps, strict=True)]
    )


def score(task: Task, forecast: Callable) -> dict[str, float]:
    """The means over windows, and the processor time of all forecasts."""
    rows, seconds = [], 0.0
    for past, ahead in splits(task):
        shown = past.groupby("unique_id").tail(task.history or len(past))
        start = time.process_time()
        deciles = forecast(task, shown, ahead)
        seconds += time.process_time() - start
        rows.append(measures(task, past, ahead, deciles))
    means = pd.DataFrame(rows).mean()
    return {
        task.measure: means[task.measure],
        "80% cover": means.cover,
        "seconds": seconds,
    }


def rivals(name: str, task: Task) -> dict[str, dict[str, float]]:
    """AutoETS takes one short season. AutoTheta would take hours on years of days."""
    seasons, found = [m for m in task.periods if m > 1], {}
    suits = {
        "AutoETS": min(seasons, default=1) <= 12,
        "AutoTheta": seasons in ([], [4], [12]),
        "MSTL": bool(seasons),
    }
    for model in filter(suits.get, suits):
        compute = partial(score, task._replace(regressors=()), partial(rival, model))
        found[model] = cached(f"{model}_{name}", compute)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=list(TASKS))
    warnings.simplefilter("ignore")
    for name in parser.parse_args().tasks:
        scores = {"forecast_panel": score(TASKS[name], ours)}
        is_repeat = name in ("pasta_promotions", "two_years_pooled")  # to the rivals
        if importlib.util.find_spec("statsforecast") and not is_repeat:
            scores |= rivals(name, TASKS[name])
        print(pd.DataFrame(scores).T.rename_axis(name).round(3), end="\n\n", flush=True)
