import numpy as np
import pytest
from cases import CODES, FAMILIES, case, form
from numpy.testing import assert_allclose
from r_reference import SERIES, r_fits
from statsmodels.tools.numdiff import approx_fprime

from sm_eswr import ESWR, ETS, ETSX


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", CODES[::4])
def test_first_makes_the_first_forecast_the_first_observation(code, family):
    c = case(code, family, initialization_method="first")
    assert c.model.fit().fittedvalues[0] == pytest.approx(c.y[0])


def test_first_allows_for_a_move_before_the_sample(sales):
    results = ESWR(*sales, initialization_method="first", initial_exog=[0, 0]).fit()
    assert results.fittedvalues.iloc[0] == pytest.approx(sales[0].iloc[0])


def test_backcast_by_hand(y):
    back, t = y.to_numpy()[::-1], np.arange(72)
    dummies = np.eye(12)[t % 12]
    slope, *means = np.linalg.lstsq(np.c_[t, dummies], back)[0]
    season = list(means - np.mean(means))
    level = back[0] - season[0] - slope
    for value in back:
        error = value - level - slope - season[0]
        level, slope = level + slope + 0.4 * error, slope + 0.1 * error
        season = [*season[1:], season[0] + 0.2 * error]
    results = ETS(y, **form("AAA", 12), initialization_method="backcast").smooth(
        [0.4, 0.1, 0.2]
    )
    assert_allclose(results.initial_state, [level + slope, -slope, *season[::-1]])


@pytest.mark.parametrize("family", [ETSX, ESWR])
def test_backcast_is_exact_on_exact_data(family):
    z = np.random.default_rng(0).normal(size=43)
    y = 5 + 0.5 * np.arange(43) + np.resize([1, -2, 0, 1], 43) + 3 * z
    model = family(
        y, z, **form("AAA"), initialization_method="backcast", initial_coef=3
    )
    assert_allclose(
        model.smooth([0.4, 0.1, 0.2, 0.1][: model.k_params]).fittedvalues, y
    )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", ["ANN", "AAdA", "MMdM"])
def test_backcast_fits_reach_a_maximum(code, family):
    model, params = case(
        code, family, gaps=[0, 9, 39], initialization_method="backcast"
    )[:2]
    expected = approx_fprime(params, model.loglike, 1e-6, centered=True)
    assert_allclose(model.score(params), expected.ravel(), rtol=1e-5, atol=1e-5)
    results = model.fit()
    assert results.llf == pytest.approx(model.loglike(results.params))
    assert (
        results.llf > model.fit(params, method="nm", warn_convergence=False).llf - 0.01
    )


def test_appending_holds_the_backcast_states(y):
    results = ETS(y[:60], **form("AAA", 12), initialization_method="backcast").fit()
    assert_allclose(results.append(y[60:]).fittedvalues[:60], results.fittedvalues)


@pytest.mark.parametrize("fit", r_fits("admissible").values(), ids=r_fits("admissible"))
def test_admissible_fit_is_as_likely_as_rs(fit):
    results = ETS(SERIES[fit["series"]], **form(fit["code"]), bounds="admissible").fit()
    assert results.llf > fit["llf"] - 0.01
    if "M" not in fit["code"]:
        assert results.properties().growth_rate <= 1 + 1e-6
    if fit["code"] == "ANN" and fit["series"] in ("gdp", "unemp", "nile"):
        assert results.alpha == pytest.approx(fit["alpha"], abs=2e-3)


def test_admissible_eswr_stays_forecastable(sales):
    usual, wide = (
        ESWR(*sales, update="normalized", bounds=b).fit() for b in (None, "admissible")
    )
    assert wide.llf > usual.llf
    assert wide.properties().forecastable
