import pickle

import numpy as np
import pytest
from cases import FAMILIES, case, form
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_fprime

from sm_eswr import ETS, auto_ets

KNOWN = {"initialization_method": "known", "initial_level": 49, "initial_trend": 0.3}


def two_seasons(code, family, rho=None):
    waves = [np.resize([3.0, -1, -4, 2, 1], period) for period in (4, 5)]
    factors = waves if code[-1] == "A" else [1 + wave / 50 for wave in waves]
    return case(code, family, [7, 39], (4, 5), rho, initial_seasonal=factors, **KNOWN)


@pytest.mark.parametrize("rho", [None, 0.5])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", ["AAdA", "MAA", "MAdM", "AAM"])
def test_recursion_derivatives_and_variances(code, family, rho):
    c = two_seasons(code, family, rho)
    results = c.model.smooth(c.params)
    forecast = results.get_forecast(8, c.future(), rng=0, simulate_repetitions=30_000)
    expected = c.twin.run(np.r_[c.y, [np.nan] * 8], c.z)
    assert_allclose(np.r_[results.fittedvalues, forecast.predicted_mean], expected)
    slopes = approx_fprime(c.params, c.model.loglike, 1e-6, centered=True)
    assert_allclose(c.model.score(c.params), slopes, rtol=1e-5, atol=1e-6)
    assert_allclose(
        forecast.var_pred_mean, forecast.simulation_results.var(axis=1), rtol=0.04
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_kalman_filter_with_two_seasons_and_autocorrelation(family):
    c = two_seasons("AAdA", family, 0.5)
    model = c.model.clone(np.nan_to_num(c.y, nan=55), c.past())
    assert model.smooth(c.params).llf == pytest.approx(model.ssm.loglike())


def hourly(weeks, noise, seed=0):
    t = np.arange(168 * weeks)
    truth = 100 + 10 * np.sin(2 * np.pi * t / 24) + 6 * np.cos(2 * np.pi * t / 168)
    return truth, truth + np.random.default_rng(seed).normal(0, noise, len(t))


@pytest.mark.parametrize("periods", [(4, 12), (5, 7)])
def test_exact_seasons_are_found(periods):
    rng = np.random.default_rng(0)
    y = (
        20
        + 0.1 * np.arange(150)
        + sum(np.resize(rng.normal(size=m), 150) for m in periods)
    )
    results = ETS(y[:120], **form("AAA", periods)).fit()
    assert_allclose(
        results.forecast(30), y[120:], atol=1e-9 if periods[0] == 4 else 0.3
    )


@pytest.mark.parametrize("code", ["ANA", "MNM"])
@pytest.mark.parametrize("periods", [(24, 168), 336])
def test_the_start_does_not_fit_the_noise(code, periods):
    truth, y = hourly(5, noise=3)
    results = ETS(y[:672], **form(code, periods)).fit()
    # A factor for each hour of the week would leave errors of 1.5 or more.
    assert np.sqrt(np.mean((results.forecast(168) - truth[672:]) ** 2)) < 0.9
    assert 3 < results.df_model - len(results.params) < 30
    assert len(str(results.summary()).splitlines()) < 40


def test_a_year_of_hours_needs_no_large_matrix():
    y = (
        50
        + np.sin(2 * np.pi * np.arange(30_000) / 8760)
        + np.random.default_rng(0).normal(size=30_000)
    )
    results = ETS(y, **form("ANA", (24, 8760))).fit()
    assert len(results.params) == 4
    assert results.get_forecast(48).se_mean[0] == pytest.approx(1, abs=0.02)


def test_selection_updating_and_saving():
    y = hourly(4, noise=1)[1]
    results = auto_ets(y[:600], seasonal_periods=(24, 168))
    assert results.seasonal_periods == (24, 168)
    assert results.season.shape == (600, 2)
    loaded = pickle.loads(pickle.dumps(results))
    assert_allclose(
        loaded.append(y[600:]).forecast(200), results.extend(y[600:]).forecast(200)
    )


def test_autocorrelation_is_recovered():
    c = case("ANA", rho=0.7)
    c.twin.alpha = 0.05
    y = c.twin.run(
        np.full(3000, np.nan), None, np.random.default_rng(0).normal(size=3000)
    )
    results = c.model.clone(y).fit()
    assert_allclose(results.params[[0, 1, -1]], [0.05, 0.25, 0.7], atol=0.04)


def test_less_than_a_cycle_is_refused():
    with pytest.raises(ValueError, match="needs at least 169 observations"):
        ETS(hourly(1, 1)[1], **form("ANA", (24, 168))).fit()


def test_a_young_series_keeps_its_shorter_season():
    with pytest.warns(UserWarning, match="season of 168 periods is left out"):
        results = auto_ets(hourly(1, 1)[1], seasonal_periods=(24, 168))
    assert results.seasonal_periods == 24
