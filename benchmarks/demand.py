"""The morning's work on daily counts: update, forecast, totals, sums and exceptions."""

import argparse
import time

import numpy as np
import pandas as pd

from sm_eswr import fit_panel

DAYS, STEPS = 365, 14


def sales(count: int) -> pd.DataFrame:
    """From 0.1 to 30 a day, with a week; a row for each day with a sale."""
    rng, week = np.random.default_rng(0), [1, 0.8, 0.85, 0.95, 1.4, 1.4, 0.6]
    rates = rng.permutation(np.geomspace(0.1, 30, count))[:, None] * np.resize(
        week, DAYS + 1
    )
    items, days = np.nonzero(sold := rng.negative_binomial(8, 8 / (8 + rates)))
    dates = pd.date_range("2023", periods=DAYS + 1)[days]
    return pd.DataFrame(
        {"group": items % 50, "item": items, "ds": dates, "y": sold[items, days]}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100_000)
    table, seconds = sales(count := parser.parse_args().series), {}
    is_new = table.ds == table.ds.max()

    def timed(name, work, *arguments, **options):
        start = time.perf_counter()
        found = work(*arguments, **options)
        seconds[name] = time.perf_counter() - start
        return found

    fitted = timed("fit", fit_panel, table[~is_new], id_col=["group", "item"])
    fitted = timed("update", fitted.update, table[is_new])
    timed("forecast", fitted.forecast, STEPS)
    timed("totals", fitted.forecast_total, STEPS, quantiles=0.95)
    lead_times = {key: 1 + key[1] % 28 for key in fitted}
    timed("totals, own lead times", fitted.forecast_total, lead_times, quantiles=0.95)
    timed("sums", fitted.forecast, STEPS, by="group", level=80)
    timed("exceptions", fitted.exceptions)
    found = pd.DataFrame({"seconds": seconds})
    shares = {
        "share": found.seconds / seconds["fit"],
        "ms each": 1e3 * found.seconds / count,
    }
    print(found.assign(**shares).round(3))


if __name__ == "__main__":
    main()
