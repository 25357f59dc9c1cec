"""Standard errors, tests and smoothed bands, against statsmodels and the truth."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from sm_eswr import ESWR, ETS, ETSX, auto_ets, diebold_mariano

STILL = {"smoothing_level": 0}


def wandering(seed, drift=0.15):
    a, b, steps, errors = np.random.default_rng(seed).normal(size=(4, 200))
    path = 2 + drift * steps.cumsum()
    return (
        pd.Series(50 + path * a + 3 * b + errors),
        pd.DataFrame({"a": a, "b": b}),
        path,
    )


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ({}, "Kalman"),
        ({"threshold": 0.5}, "switching"),
        ({"error": "mul"}, "normalized"),
        ({"initialization_method": "backcast"}, "normalized"),
    ],
)
def test_the_default_rule(options, rule):
    assert f"the {rule} rule" in str(ESWR(*wandering(0)[:2], **options).fit().summary())


def test_the_default_rule_yields_to_another_loss():
    y, z, _ = wandering(0)
    found, expected = (
        ESWR(y, z, **own).fit_constrained(STILL, horizon=2)
        for own in ({}, {"update": "normalized"})
    )
    assert_allclose(found.params, expected.params)


@pytest.mark.parametrize("seed", range(3))
def test_the_smoother_is_generalised_least_squares(seed):
    y, z, _ = wandering(seed)
    x, n = z.a.to_numpy()[:40], 40
    y = (y - 50 - 3 * z.b)[:n]
    model = ESWR(
        y,
        x,
        prior={"x1": (0, 5)},
        initialization_method="known",
        initial_level=0,
        initial_exog=0,
    )
    results = model.smooth([0, 0.2])
    filtered, smoothed = (
        results.coefficient_intervals(smoothed=s).to_numpy() for s in (False, True)
    )
    assert_allclose(smoothed[-1], filtered[-1])
    # The filter's variances tell the drift, in units of the noise.
    variances = (
        np.diff(filtered)[:, 0] / (2 * stats.norm.ppf(0.975))
    ) ** 2 / results.scale
    before = 1 / (1 / variances - x**2)
    steps = np.r_[before[0], before[1:] - variances[:-1]].cumsum()
    prior = np.minimum.outer(steps, steps)
    cov = np.linalg.inv(np.linalg.inv(prior) + np.diag(x**2))
    assert_allclose(smoothed.mean(axis=1), cov @ (x * y), rtol=1e-5)
    reach = stats.norm.ppf(0.975) * np.sqrt(results.scale * np.diag(cov))
    assert_allclose(np.diff(smoothed)[:, 0] / 2, reach, rtol=1e-5)


@pytest.mark.usefixtures("close_figures")
def test_a_combinations_smoothed_band_is_closer_to_the_path():
    y, z, path = wandering(0, 0.4)
    results = auto_ets(y, z, combine=True)
    filtered, smoothed = (
        results.coefficient_intervals(smoothed=s)[["lower a", "upper a"]].mean(axis=1)
        for s in (False, True)
    )
    assert (smoothed - path).std() < (filtered - path).std()
    assert_allclose(
        results.plot_coefficients(smoothed=True).axes[0].lines[0].get_ydata(), smoothed
    )


@pytest.mark.parametrize("kind", ["nonrobust", "HAC"])
def test_a_fixed_coefficient_under_the_kalman_rule_is_a_parameter(kind):
    y, z, _ = wandering(1, 0)
    y += 2 * z.b * np.random.default_rng(5).normal(size=200)
    lags = {"cov_type": "HAC", "cov_kwds": {"maxlags": 4}} if kind == "HAC" else {}
    ols = sm.OLS(y, sm.add_constant(z)).fit(**lags)
    results = ESWR(y, z, time_varying="a").fit(**lags)
    results = pickle.loads(pickle.dumps(results))
    assert results.params["b"] == pytest.approx(ols.params["b"], abs=0.1)
    assert results.bse["b"] == pytest.approx(ols.bse["b"], rel=0.2)
    assert results.t_test("b = 0").tvalue.item() == pytest.approx(results.tvalues["b"])
    assert results.model.smooth(results.params).llf == pytest.approx(results.llf)
    assert "\nb " in str(results.summary())


@pytest.mark.parametrize("lags", [0, 7])
def test_hac_without_smoothing_is_that_of_least_squares(lags):
    y, z, _ = wandering(2)
    ols = sm.OLS(y, sm.add_constant(z))
    expected = ols.fit(
        cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True}
    )
    found = ETSX(y, z).fit_constrained(
        STILL, cov_type="HAC", cov_kwds={"maxlags": lags}
    )
    assert_allclose(found.bse[["a", "b"]], expected.bse[["a", "b"]], rtol=0.02)
    assert f"{lags} lags" in found.apply(y, z, refit=True).cov_kwds["description"]


def test_constancy_has_its_size_under_heavy_and_uneven_noise():
    alarms = []
    for rng in map(np.random.default_rng, range(100)):
        x = rng.normal(size=150)
        y = 10 + x + np.abs(x) * rng.standard_t(3, 150)
        alarms.append(ETSX(y, x).fit().test_constancy().pvalue.item() < 0.05)
    assert np.mean(alarms) <= 0.11


def test_a_likelihood_ratio_within_the_bounds_is_that_of_least_squares():
    y, z, _ = wandering(3)
    z["idle"] = np.random.default_rng(9).normal(size=200)
    full, restricted = (sm.OLS(y, sm.add_constant(x)).fit() for x in (z, z[["a", "b"]]))
    ours, fewer = (ETSX(y, x).fit_constrained(STILL) for x in (z, z[["a", "b"]]))
    assert_allclose(
        ours.compare_lr_test(fewer), full.compare_lr_test(restricted), rtol=1e-5
    )
    with pytest.raises(ValueError, match="not nested"):
        fewer.compare_lr_test(ours)
    with pytest.raises(ValueError, match="different observations"):
        ours.compare_lr_test(ETS(y[1:]).fit())


def test_on_a_bound_it_has_half_the_tail():
    moves, errors = np.random.default_rng(0).normal(size=(2, 200))
    model = ETS(0.1 * moves.cumsum() + errors)
    statistic, pvalue, df = model.fit().compare_lr_test(model.fit_constrained(STILL))
    assert (pvalue, df) == (pytest.approx(stats.chi2.sf(statistic, 1) / 2), 1)
    y, z, _ = wandering(0, 0.4)
    assert (
        ESWR(y, z, time_varying="a").fit().compare_lr_test(ETSX(y, z).fit())[1] < 1e-6
    )


@pytest.mark.parametrize(("loss", "power"), [("squared", 2), ("absolute", 1)])
def test_one_step_ahead_diebold_mariano_is_a_paired_t_test(loss, power):
    actual, first, second = np.random.default_rng(0).normal(size=(3, 30))
    expected = stats.ttest_rel(
        abs(actual - first) ** power, abs(actual - second) ** power
    )
    found = diebold_mariano(actual, first, second, loss=loss)
    assert_allclose(found, [expected.statistic, expected.pvalue])
    days = pd.date_range("2020", periods=30)
    actual, first, second = (pd.Series(own, days) for own in (actual, first, second))
    assert_allclose(diebold_mariano(actual, first[::-1], second, loss=loss), found)


def test_further_ahead_it_has_its_size():
    errors = np.random.default_rng(0).normal(size=(400, 2, 63))
    errors = errors[..., 3:] + errors[..., 2:-1] + errors[..., 1:-2]
    found = [diebold_mariano(np.zeros(60), *own, h=3).pvalue for own in errors]
    assert 0.02 < np.mean(np.array(found) < 0.05) < 0.09
