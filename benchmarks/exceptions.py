"""How often `exceptions` lists a series that has not changed, and how soon one that has.

Each kind of series is fitted, and then updated period by period for a year.
"""

import argparse

import numpy as np
import pandas as pd

from sm_eswr import fit_panel

WEEK = np.array([1.0, 0.8, 0.85, 0.95, 1.4, 1.4, 0.6])
CALENDARS = {"D": (300, 365), "W": (156, 52), "MS": (60, 12)}  # periods: fitted, a year


def simulated(means: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """`means` are by series and period, around 1."""
    rates = np.geomspace(0.1, 300, len(means))[:, None] * means
    sizes = np.ceil(20 * rng.lognormal(0, 0.5, means.shape))
    return {
        "Poisson": rng.poisson(rates),
        "negative binomial": rng.negative_binomial(2, 2 / (2 + rates)),
        "lumpy": sizes * (rng.random(means.shape) < 0.3 * means),
        "lognormal": 100 * means * rng.lognormal(0, 0.15, means.shape),
        "wandering": means * (500 + rng.normal(0, 3, means.shape).cumsum(axis=1))
        + 15 * rng.standard_t(5, means.shape),
    }


def listed(values: np.ndarray, freq: str, periods: int) -> float:
    """The share of the series that are listed at any time in the last `periods`."""
    times = pd.date_range("2018", periods=values.shape[1], freq=freq)
    table = pd.DataFrame(values.T, times).melt(
        var_name="unique_id", value_name="y", ignore_index=False
    )
    table = table.rename_axis("ds").reset_index()
    fitted, found = fit_panel(table[table.ds < times[-periods]]), set()
    for _, rows in table[table.ds >= times[-periods]].groupby("ds"):
        fitted = fitted.update(rows)
        found.update(fitted.exceptions().unique_id)
    return len(found) / len(values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=300)
    count, rng, found = parser.parse_args().series, np.random.default_rng(0), {}
    for freq, (fitted, year) in CALENDARS.items():
        means = np.tile(
            np.resize(WEEK if freq == "D" else 1, fitted + year), (count, 1)
        )
        for kind, values in simulated(means, rng).items():
            found[f"unchanged, {freq}", kind] = listed(values, freq, year)
        for name, factor in ("to a fifth", 0.2), ("tripled", 3):
            changed = means[:, : fitted + 7] * np.repeat([1, factor], [fitted, 7])
            for kind, values in simulated(changed, rng).items():
                found[f"{name}, {freq}", kind] = listed(values, freq, 7)
    print((100 * pd.Series(found).unstack()).round(1))


if __name__ == "__main__":
    main()
