import numpy as np
import pytest
from cases import LINEAR, case, form, monthly
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sm_eswr import ESWR, ETS, brown


@pytest.mark.parametrize("alpha", [0.3, 1.5])
def test_simple_smoothing_in_closed_form(y, alpha):
    results = ETS(y).smooth([alpha, 100])
    found = results.properties()
    assert (found.stable, found.forecastable, found.stationary) == (True, True, False)
    assert_allclose(found.eigenvalues, [1 - alpha])
    assert found.mean_lag == pytest.approx((1 - alpha) / alpha)
    assert_allclose(results.observation_weights(9), alpha * (1 - alpha) ** np.arange(9))


def test_the_edges_of_simple_smoothing(y):
    beyond, still = (ETS(y).smooth([alpha, 100]).properties() for alpha in (2.05, 0))
    assert (beyond.stable, beyond.forecastable) == (False, False)
    assert (still.stable, still.forecastable, still.stationary) == (False, True, True)


def test_a_season_can_be_forecastable_and_is_never_stable(y):
    def properties(*weights):
        return ETS(y, **form("AAA", 12)).smooth([*weights, 100, *[0] * 13]).properties()

    mild, wild = properties(0.3, 0.01, 0.2), properties(0.2, 0.2, 0.7)
    assert (mild.stable, mild.forecastable, wild.forecastable) == (False, True, False)
    assert abs(mild.eigenvalues[0]) == pytest.approx(1)
    assert wild.growth_rate > 1


@pytest.mark.parametrize("family", ["ETS", "switching", "normalized"])
@pytest.mark.parametrize("code", LINEAR)
def test_a_weight_is_what_its_observation_adds_to_the_forecast(code, family):
    c = case(code, family)
    results, still = c.model.smooth(c.params), None if c.z is None else c.past()[-1:]
    changes = [
        results.apply(c.y + np.eye(40)[39 - lag], c.past()).forecast(1, still)
        - results.forecast(1, still)
        for lag in range(12)
    ]
    assert_allclose(results.observation_weights(12), np.ravel(changes), atol=1e-10)


@pytest.mark.parametrize("code", LINEAR)
def test_mean_lag_is_that_of_the_weights(code):
    c = case(code)
    results = c.model.smooth(c.params)
    assert results.properties().mean_lag == pytest.approx(
        np.arange(3000) @ results.observation_weights(3000)
    )


@pytest.mark.parametrize("family", ["switching", "normalized"])
def test_growth_rate_is_that_of_the_product_of_the_matrices(family):
    rng = np.random.default_rng(0)
    model = ESWR(
        rng.normal(size=600), rng.normal(size=600).cumsum(), trend="add", update=family
    )
    params, product = [0.4, 0.1, 0, 0, 0.1, 0], None
    for w, F, g in zip(*model.matrices(params), strict=True):
        product = (F - np.outer(g, w)) @ (
            np.eye(len(w)) if product is None else product
        )
    expected = np.abs(np.linalg.eigvals(product)).max() ** (1 / 600)
    assert model.smooth(params).properties().growth_rate == pytest.approx(expected)


def test_an_unstable_fit_warns(sales):
    model = ESWR(*sales, threshold=0)
    with pytest.warns(EstimationWarning, match="is unstable"):
        results = model.fit_constrained(
            {"smoothing_coef.price": 0.9, "smoothing_coef.ads": 0.9}
        )
    assert not results.properties().forecastable


@pytest.mark.parametrize("family", ["ETS", "ETSX"])
@pytest.mark.parametrize(
    ("code", "order"),
    [
        ("ANN", (0, 1, 1)),
        ("AAN", (0, 2, 2)),
        ("AAdN", (1, 1, 2)),
        ("ANA", (0, 0, 4)),
        ("AAA", (0, 1, 5)),
        ("AAdA", (1, 0, 5)),
    ],
)
def test_sarimax_forecasts_the_same(code, order, family):
    c, y = case(code, family), monthly(500).to_numpy()
    z = None if family == "ETS" else np.random.default_rng(0).normal(size=(500, 2))
    results = c.model.smooth(c.params).apply(y, z)
    arima = results.to_arima()
    assert arima.order == order
    theirs = SARIMAX(y, z, arima.order, arima.seasonal_order).filter(
        arima.params, cov_type="none"
    )
    ours, theirs = (
        r.get_forecast(8, exog=c.future()).conf_int() for r in (results, theirs)
    )
    assert_allclose(ours, theirs, rtol=1e-6)


def test_browns_method_has_a_double_root(y):
    assert_allclose(brown(y, 0.3).to_arima().ma, [-2 * 0.7, 0.7**2])


@pytest.mark.parametrize("method", ["properties", "observation_weights", "to_arima"])
def test_nonlinear_forms_refuse(y, method):
    with pytest.raises(ValueError, match="multiplicative seasonal"):
        getattr(ETS(y, seasonal="mul").fit(), method)()


def test_moving_coefficients_have_no_arima_form():
    c = case("ANN", "switching")
    with pytest.raises(ValueError, match="needs fixed coefficients"):
        c.model.smooth(c.params).to_arima()
