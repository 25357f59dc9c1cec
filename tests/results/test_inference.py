import numpy as np
import pytest
import statsmodels.api as sm
from cases import form
from numpy.testing import assert_allclose

from sm_eswr import ETS, ETSX


@pytest.mark.parametrize(
    ("cov_type", "ols_type"),
    [("approx", "nonrobust"), ("oim", "nonrobust"), ("robust", "HC0")],
)
def test_without_smoothing_standard_errors_are_least_squares(sales, cov_type, ols_type):
    y, z = sales
    results = ETSX(y, z).fit_constrained({"smoothing_level": 0}, cov_type=cov_type)
    ols = sm.OLS(y, sm.add_constant(z)).fit(cov_type=ols_type)
    correction = np.sqrt(93 / 96) if ols_type == "nonrobust" else 1
    assert_allclose(results.params[1:], ols.params)
    assert_allclose(results.bse[1:], ols.bse * correction, rtol=1e-5)


@pytest.mark.parametrize("cov_type", ["approx", "opg", "oim", "robust"])
def test_alpha_has_the_standard_error_of_a_moving_average(cov_type):
    shocks = np.random.default_rng(0).normal(size=20_000)
    y = shocks + 0.4 * np.r_[0, shocks.cumsum()[:-1]]
    expected = np.sqrt((1 - 0.6**2) / len(y))
    assert ETS(y).fit(cov_type=cov_type).bse[0] == pytest.approx(expected, rel=0.05)


def test_only_marked_parameters_lack_a_standard_error(y):
    results = ETS(y, **form("AAA", 12)).fit()
    summary = str(results.summary())
    for name, error in results.bse.items():
        marked = f"{name} (at bound)" in summary or f"{name} (pinned)" in summary
        assert np.isfinite(error) != marked
    assert "initial_seasonal.11 (pinned)" in summary
    assert results.bse.notna().sum() >= 13


def test_hypotheses_on_coefficients(sales):
    results = ETSX(*sales, **form("AAA", 12)).fit()
    z = (results.params["ads"] - 1.5) / results.bse["ads"]
    assert results.t_test("ads = 1.5").tvalue.item() == pytest.approx(z)
    assert results.wald_test("ads = 1.5").statistic == pytest.approx(z**2)
    assert results.f_test("ads = 0, price = 0").pvalue < 1e-6
    assert results.conf_int().loc["ads"].mean() == pytest.approx(results.params["ads"])
    with pytest.raises(ValueError, match=r"initial_seasonal\.11 has no standard error"):
        results.t_test(np.eye(len(results.params))[16])


def test_residual_tests_skip_missing_periods(y):
    y.iloc[[10, 11, 40]] = np.nan
    results = ETS(y).fit()
    expected = sm.stats.jarque_bera(results.resid.dropna())
    assert_allclose(results.test_normality(None)[0], expected)
    correlation = sm.tsa.acf(results.resid, nlags=1, missing="conservative")[1]
    pairs = (y.notna() & y.shift().notna()).sum()
    statistic = results.test_serial_correlation("ljungbox", 5)[0, 0, 0]
    assert statistic == pytest.approx(69 * 71 * correlation**2 / pairs)
    assert "skips 3 missing" in str(results.summary())
