"""An order-up-to policy on the pasta sales, with a lead time of 7 days.

Every 7 days the stock is raised to a quantile of the next 7 days' sales, and sales beyond it
are lost. Models are fitted every 28 days. statsforecast's quantile of a total takes the days'
errors as normal and independent. Each tool is also given the multiple of its safety stock
that, in hindsight, serves as many lead times as ours.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.special import ndtri
from tasks import TASKS

from sm_eswr import fit_panel

LEAD, CYCLES, REFIT, SERVICE = 7, 40, 4, 0.95
HISTORY = 730  # days, for statsforecast


def ours(table: pd.DataFrame, origins: pd.Index) -> np.ndarray:
    """The mean and the quantile, by origin and item."""
    found = []
    for k, origin in enumerate(origins):
        if k % REFIT == 0:
            fitted = fit_panel(table[table.ds < origin])
        else:
            fitted = fitted.update(
                table[table.ds.between(origins[k - 1], origin, "left")]
            )
        found.append(fitted.forecast_total(LEAD, quantiles=SERVICE)[["mean", "q-95"]])
    return np.moveaxis(found, 2, 0)


def theirs(wide: pd.DataFrame, origins: pd.Index) -> dict[str, np.ndarray]:
    from statsforecast import models

    smoothing = [models.AutoETS(season_length=7), models.AutoTheta(season_length=7)]
    sparse = [
        models.CrostonOptimized(),
        models.ADIDA(),
        models.IMAPA(),
        models.TSB(0.1, 0.1),
    ]
    found = {}
    for model in *smoothing, *sparse:
        table = found[str(model)] = np.zeros((2, len(origins), wide.shape[1]))
        for item, (_, y) in enumerate(wide.interpolate().items()):
            for k, origin in enumerate(origins):
                past = y[y.index < origin].to_numpy()[-HISTORY:]
                if model in sparse:  # they have no intervals
                    means = model.forecast(past, LEAD)["mean"]
                    deviations = np.full(LEAD, past[-91:].std())
                else:
                    own = (model if k % REFIT else model.fit(past)).forward(
                        past, LEAD, level=[90]
                    )
                    means, deviations = (
                        own["mean"],
                        (own["hi-90"] - own["mean"]) / ndtri(0.95),
                    )
                mean = max(means.sum(), 0)
                table[:, k, item] = (
                    mean,
                    mean + ndtri(SERVICE) * np.linalg.norm(deviations),
                )
    return found


def outcome(levels: np.ndarray, sales: np.ndarray) -> tuple[float, float]:
    """The share of lead times that the stock lasts, and its mean at their start."""
    return float((sales <= np.ceil(levels)).mean()), float(np.ceil(levels).mean())


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    table = TASKS["pasta"].load()[["unique_id", "ds", "y"]]
    wide = table.pivot(index="ds", columns="unique_id", values="y")
    origins = wide.index[-LEAD * CYCLES :: LEAD]
    sales = (
        wide[-LEAD * CYCLES :]
        .fillna(0)
        .to_numpy()
        .reshape(CYCLES, LEAD, -1)
        .sum(axis=1)
    )
    with warnings.catch_warnings(action="ignore"):
        # A day that the shop was closed has passed, though its rows are blank.
        found = {"sm_eswr": ours(table.fillna({"y": 0}), origins)} | theirs(
            wide, origins
        )
    target, rows = outcome(found["sm_eswr"][1], sales)[0], {}
    for name, (means, levels) in found.items():
        tried = (
            outcome(means + k * (levels - means), sales)
            for k in np.arange(0.2, 9, 0.005)
        )
        matched = next(stock for service, stock in tried if service >= target)
        rows[name] = *outcome(levels, sales), matched
    columns = ["service", "stock", "stock for our service"]
    print(pd.DataFrame.from_dict(rows, "index", columns=columns).round(3))
    print(f"Mean sales in a lead time: {sales.mean():.1f}")


if __name__ == "__main__":
    main()
