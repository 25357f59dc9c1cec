"""How often fits reach the best log-likelihood known, over M3 and the usual forms.

The best known is the highest of our fit, 30 random restarts and ETSModel's fit.
ETSModel updates a multiplicative season by Winters' rule, so it is compared with our
fit under that rule, and its estimates are one more restart under ours.
"""

import argparse
import contextlib
import warnings

import numpy as np
import pandas as pd
from competitions import Series, cached, load, usual_forms
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from sm_eswr import ETS

RESTARTS = 30


def fit_etsmodel(series: Series) -> list[tuple[float, np.ndarray]]:
    fits = []
    for form in usual_forms(series.period):
        model = ETSModel(series.train, **form)
        params = model.fit(disp=False, return_params=True)
        fits.append((model.loglike(params), params))
    return fits


def random_start(model: ETS, rng: np.random.Generator) -> list[float]:
    """Weights drawn evenly from the usual region, and the heuristic states."""
    alpha = rng.uniform()
    start = [alpha]
    start += [alpha * rng.uniform()] * model.has_trend
    start += [(1 - alpha) * rng.uniform()] * model.has_seasonal
    return start + [rng.uniform(0.8, 0.98)] * model.damped_trend


def heuristic_states(model: ETS) -> list[float]:
    level, trend, factors = (
        model.initial_level,
        model.initial_trend,
        model.initial_seasonal,
    )
    if model.seasonal == "mul":
        level, trend, factors = (
            level * factors[0],
            trend * factors[0],
            factors / factors[0],
        )
    elif model.seasonal == "add":
        level, factors = level + factors[0], factors - factors[0]
    return (
        [level]
        + [trend] * model.has_trend
        + list(np.flip(factors) if model.seasonal else [])
    )


def shortfall(
    series: Series, form: dict, theirs: tuple, rng: np.random.Generator
) -> dict:
    model = ETS(series.train, **form)
    ours, states = model.fit().llf, heuristic_states(model)
    starts = [random_start(model, rng) + states for _ in range(RESTARTS)] + [theirs[1]]
    best = ours
    for start in starts:
        with contextlib.suppress(ValueError):  # a start that overflows finds nothing
            best = max(best, model.fit(start).llf)
    like_theirs = ETS(series.train, **form, seasonal_update="winters").fit().llf
    return {
        "form": model.short_name,
        "behind": max(best - ours, theirs[0] - like_theirs),
        "etsmodel_behind": like_theirs - theirs[0],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="use every n-th series")
    every = parser.parse_args().every
    warnings.simplefilter("ignore")
    collection, rng = load("M3", every), np.random.default_rng(0)
    reference = cached(
        f"etsmodel_m3_every_{every}", lambda: list(map(fit_etsmodel, collection))
    )
    fits = pd.DataFrame(
        shortfall(series, form, theirs, rng)
        for series, row in zip(collection, reference, strict=True)
        for form, theirs in zip(usual_forms(series.period), row, strict=True)
    )
    shares = pd.DataFrame(
        {
            "within 0.1": fits.behind <= 0.1,
            "over 1 behind": fits.behind > 1,
            "ETSModel over 0.1 ahead": fits.etsmodel_behind < -0.1,
            "ETSModel over 1 behind": fits.etsmodel_behind > 1,
        }
    )
    table = shares.groupby(fits.form).mean()
    table.loc[f"all {len(fits)} fits"] = shares.mean()
    print((100 * table).round(2).to_string())


if __name__ == "__main__":
    main()
