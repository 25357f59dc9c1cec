"""Osman and King's simulation study, over many seeds, beside its published averages.

Twelve series of 288 points, y = 100 + c * z + noise. Each model is fitted on 168, and
then scored on 120 one-step forecasts with its parameters held.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from sm_eswr import ESWR, ETS, ETSX, accuracy, switching_threshold

LENGTH, FITTED = 288, 168
MEASURES = ["MSE", "MAE", "RMSE", "MAPE", "MASE"]
PUBLISHED = pd.DataFrame(
    {
        "ANN": [0.3386, 0.2100, 0.3677, 0.1304, 1.0503],
        "AAN": [0.2310, 0.1137, 0.2639, 0.0707, 0.6626],
        "AAdN": [0.2313, 0.1124, 0.2641, 0.0702, 0.6613],
        "OLS": [41.8432, 3.5682, 3.9891, 2.1277, 13.8985],
        "ETSX": [0.2351, 0.1210, 0.2807, 0.0757, 0.7283],
        "ESWR fixed": [0.2352, 0.1211, 0.2808, 0.0758, 0.7287],
        "ESWR varying": [0.2269, 0.1068, 0.2650, 0.0670, 0.6497],
    },
    MEASURES,
)


def draw(number: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Series `number`, counted from 0, and its regressor."""
    t, (group, kind) = np.arange(LENGTH), divmod(number, 3)

    def noise(size: float) -> np.ndarray:
        return rng.normal(0, size, LENGTH)

    if group == 1:
        z = 100 + 50 * np.cos(1 + 0.025 * t)
    elif group == 2:
        z = np.cumsum(np.where(t, 0.5 + 0.001 * t, 1) + noise(0.01))
    else:
        z = 1 + 0.025 * t + noise(0.01)
    jumps = np.r_[
        0.5, rng.choice([0.5, 0.6, np.nan], LENGTH - 1, p=[0.005, 0.005, 0.99])
    ]
    means = (
        pd.Series(jumps).ffill().to_numpy(),
        0.4 + 0.001 * t,
        0.5 + 0.05 * np.sin(1 + 0.05 * t),
    )
    errors = noise(0.01).cumsum() if group == 3 else noise(0.01)
    return 100 + (means[kind] + noise(0.001)) * z + errors, z


def forecasts(y: np.ndarray, z: np.ndarray) -> dict[str, np.ndarray]:
    past, known = y[:FITTED], z[:FITTED]
    # As in the paper, the threshold is capped and sees the future regressor too.
    threshold = switching_threshold(z, "published")
    models = {
        "ANN": ETS(past),
        "AAN": ETS(past, trend="add"),
        "AAdN": ETS(past, trend="add", damped_trend=True),
        "ETSX": ETSX(past, known),
        "ESWR fixed": ESWR(past, known, time_varying=False, update="switching"),
        "ESWR varying": ESWR(past, known, threshold=threshold),
        "normalized": ESWR(past, known, update="normalized"),
        "kalman": ESWR(past, known, update="kalman"),
    }
    made = {
        name: model.fit()
        .extend(y[FITTED:], z[FITTED:] if model.k_exog else None)
        .fittedvalues
        for name, model in models.items()
    }
    return made | {"OLS": np.polyval(np.polyfit(known, past, 1), z[FITTED:])}


def study(seeds: int) -> pd.DataFrame:
    rows = {}
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        for number in range(12):
            y, z = draw(number, rng)
            for name, made in forecasts(y, z).items():
                found = accuracy(y[FITTED:], made, training=y[:FITTED])
                rows[seed, number + 1, name] = found[MEASURES].to_numpy()
    index = pd.MultiIndex.from_tuples(rows, names=["seed", "series", "model"])
    return pd.DataFrame(rows.values(), index, MEASURES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    warnings.simplefilter("ignore")
    scores, order = (
        study(parser.parse_args().seeds),
        [*PUBLISHED, "normalized", "kalman"],
    )
    for measure in MEASURES:
        by_model = scores[measure].unstack("model")[order]
        draws = by_model.groupby("seed").mean()
        winners = draws[list(PUBLISHED)].idxmin(axis=1)
        table = by_model.groupby("series").mean()
        table.loc["average"] = draws.mean()
        for share in 5, 50, 95:
            table.loc[f"{share}% of seeds"] = draws.quantile(share / 100)
        table.loc["published"] = PUBLISHED.loc[measure]
        table.loc["share of wins"] = {
            name: np.mean(winners == name) for name in PUBLISHED
        }
        print(table.rename_axis(measure).round(4).to_string(na_rep=""), end="\n\n")


if __name__ == "__main__":
    main()
