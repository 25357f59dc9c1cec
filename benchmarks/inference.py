"""The size or the cover of every test and interval, beside UnobservedComponents'.

Each study returns, for one seed, how often its 5% tests reject or its 95% intervals cover.
"""

import argparse
import multiprocessing
import warnings
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.api import UnobservedComponents

from sm_eswr import ESWR, ETS, ETSX, CountETS, auto_ets, diebold_mariano

OURS, THEIRS = "sm_eswr", "UnobservedComponents"
Found = dict[tuple[str, str], float]


def wandering_level(rng: np.random.Generator, length: int, alpha: float) -> np.ndarray:
    """Simple smoothing's own process, with errors of deviation 1."""
    errors = rng.normal(size=length)
    return 100 + errors + alpha * (errors.cumsum() - errors)


def within(bounds, truth) -> float:
    low, high = np.asarray(bounds, float).T
    return float(np.mean((low <= truth) & (truth <= high)))


def rival(y, level="llevel", **options):
    return UnobservedComponents(y, level, **options).fit(disp=False)


def forecasts(rng: np.random.Generator) -> Found:
    found = {}
    for alpha, beta in (0.15, 0), (0.5, 0.25):
        errors = rng.normal(size=32)
        slope = 1 + beta * (errors.cumsum() - errors)
        y = 100 + np.r_[0, (slope + alpha * errors).cumsum()[:-1]] + slope + errors
        past, ahead, name = y[:20], y[20:], f"20 periods, alpha {alpha}, beta {beta}"
        results = ETS(past, trend="add").fit()
        for row, column, forecast in (
            (name, OURS, results.get_forecast(12)),
            (name, THEIRS, rival(past, "lltrend").get_forecast(12)),
            (f"{name}, exact", OURS, results.get_forecast(12, method="exact")),
            (f"{name}, default", OURS, auto_ets(past, combine=True).get_forecast(12)),
        ):
            found[f"forecast: {row}", column] = within(forecast.conf_int(), ahead)
        total = results.get_forecast_total(12).conf_int()
        found[f"total: {name}", OURS] = within(total, ahead.sum())
    return found


def fixed(rng: np.random.Generator) -> Found:
    found, z = {}, rng.normal(size=40).cumsum()
    y = wandering_level(rng, 40, 0.3) + 2 * z
    for kind in "averaged", "approx":
        bounds = ETSX(y, z).fit(cov_type=kind).conf_int()[-1]
        found[f"coefficient: random walk, {kind}", OURS] = within(bounds, 2)
    bounds = rival(y, exog=z).conf_int()[-1]
    found["coefficient: random walk, averaged", THEIRS] = within(bounds, 2)
    z, errors = rng.normal(size=(2, 201))
    z, errors = z[1:] + z[:-1], errors[1:] + 0.9 * errors[:-1]
    y, name = 10 + 2 * z + errors * np.abs(z), "coefficient: uneven MA errors, HAC"
    found[name, OURS] = within(ETSX(y, z).fit(cov_type="HAC").conf_int()[-1], 2)
    found[name, THEIRS] = within(rival(y, exog=z).conf_int()[-1], 2)
    bounds = CountETS(rng.poisson(np.exp(1 + 0.3 * z)), z).fit().conf_int()[-1]
    found["coefficient: counts", OURS] = within(bounds, 0.3)
    return found


def moving(rng: np.random.Generator) -> Found:
    found, z = {}, pd.DataFrame(rng.normal(size=(200, 2)), columns=["a", "b"])
    path = 2 + 0.15 * rng.normal(size=200).cumsum()
    y = wandering_level(rng, 200, 0.2) + path * z.a + 3 * z.b
    results = ESWR(y, z, time_varying="a").fit()
    for name, own in ("ESWR", results), ("default", auto_ets(y, z, combine=True)):
        for smoothed in False, True:
            band = own.coefficient_intervals(smoothed=smoothed)[["lower a", "upper a"]]
            found[f"band: {name}, {smoothed=}", OURS] = within(band[20:], path[20:])
    found["coefficient: Kalman", OURS] = within(results.conf_int().loc["b"], 3)
    found["power: constancy", OURS] = results.test_constancy().pvalue["a"] < 0.05
    return found


def tests(rng: np.random.Generator) -> Found:
    z, level = rng.normal(size=(200, 2)), wandering_level(rng, 200, 0.3)
    uneven = 10 + z[:, 0] + np.abs(z[:, 0]) * rng.standard_t(3, 200)
    results, still = ETSX(level + z[:, 0], z).fit(), ETS(rng.normal(size=200))
    fewer = ETSX(level + z[:, 0], z[:, 0]).fit()
    errors = rng.normal(size=(2, 62))
    pvalues = {
        "constancy": fewer.test_constancy().pvalue.item(),
        "constancy, uneven t3": ETSX(uneven, z[:, 0])
        .fit()
        .test_constancy()
        .pvalue.item(),
        "LR, a regressor": results.compare_lr_test(fewer)[1],
        "LR, alpha of 0": still.fit().compare_lr_test(
            still.fit_constrained({"smoothing_level": 0})
        )[1],
        "LR, a drift": ESWR(level + z[:, 0], z[:, 0]).fit().compare_lr_test(fewer)[1],
        "Diebold-Mariano, h 3": diebold_mariano(
            np.zeros(60), *(errors[:, 2:] + errors[:, 1:-1] + errors[:, :-2]), h=3
        ).pvalue,
    }
    found = {(f"size: {name}", OURS): p < 0.05 for name, p in pvalues.items()}
    for column, own in (OURS, results), (THEIRS, rival(level + z[:, 0], exog=z)):
        for name, pvalue in {
            "Wald": own.wald_test(np.eye(len(own.params))[-1], scalar=True).pvalue,
            "Ljung-Box": own.test_serial_correlation(None, 10)[0, 1, -1],
            "heteroskedasticity": own.test_heteroskedasticity(None)[0, 1],
            "normality": own.test_normality(None)[0, 1],
        }.items():
            found[f"size: {name}", column] = pvalue < 0.05
    return found


def impacts(rng: np.random.Generator) -> Found:
    found = {}
    z = pd.DataFrame(
        {"control": rng.normal(size=96).cumsum(), "law": np.arange(96) // 84}
    )
    y = wandering_level(rng, 96, 0.3) + z.control + 5 * z.law
    for name, fit in (
        ("ETSX", lambda *data: ETSX(*data).fit()),
        ("default", partial(auto_ets, combine=True)),
    ):
        results = fit(y, z)
        for way, exog in ("controls", None), ("dummy", z[84:].assign(law=0)):
            found[f"impact: {name}, {way}", OURS] = within(
                results.impact(84, exog).total_interval, 60
            )
        found[f"response: {name}", OURS] = within(
            results.response(
                "control", [z.control.quantile(interpolation="lower") + 1]
            )[["lower", "upper"]],
            1,
        )
    return found


def study(seed: int) -> Found:
    warnings.simplefilter("ignore")
    studies = forecasts, fixed, moving, impacts, tests
    return {
        k: v for own in studies for k, v in own(np.random.default_rng(seed)).items()
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=500)
    with multiprocessing.Pool() as pool:
        found = pd.DataFrame(pool.map(study, range(parser.parse_args().draws)))
    shares = 100 * found.astype(float).mean()
    shares.index = pd.MultiIndex.from_tuples(shares.index)
    print(shares.unstack(sort=False).round(1).to_string(na_rep=""))
