"""A fitted model's intervals allow for its estimated parameters."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_eswr import ETS, ETSX


def local_trend(seed, n, alpha, beta):
    errors = np.random.default_rng(seed).normal(size=n)
    slope = 1 + beta * np.r_[0, errors.cumsum()[:-1]]
    return 100 + np.r_[0, (slope + alpha * errors).cumsum()[:-1]] + slope + errors


@pytest.mark.parametrize(("alpha", "beta"), [(0.2, 0), (0.5, 0.25)])
def test_they_cover_on_short_samples(alpha, beta):
    covers = []
    for seed in range(200):
        y = local_trend(seed, 32, alpha, beta)
        low, high = ETS(y[:24], trend="add").fit().get_forecast(8).conf_int().T
        covers.append((low <= y[24:]) & (y[24:] <= high))
    assert 0.89 <= np.mean(covers) <= 0.995


def test_without_smoothing_they_are_a_regressions():
    x, errors = np.random.default_rng(0).normal(size=(2, 20))
    y, design, ahead = 5 + 2 * x + errors, np.c_[np.ones(20), x], np.array([1, 6])
    squares = np.linalg.lstsq(design, y)[1][0]
    variance = squares / 18 * (1 + ahead @ np.linalg.solve(design.T @ design, ahead))
    results = ETSX(y, x).fit_constrained({"smoothing_level": 0})
    found = np.ptp(results.get_forecast(1, [6]).conf_int())
    assert found == pytest.approx(2 * stats.t.ppf(0.975, 18) * variance**0.5, rel=0.08)


@pytest.mark.parametrize("options", [{}, {"error": "mul"}, {"boxcox": "log"}])
def test_paths_and_totals_have_that_spread_too(options):
    results = ETS(local_trend(0, 20, 0.4, 0.1), trend="add", **options).fit()
    found = results.get_forecast(6, simulate_repetitions=100_000, rng=0)
    paths = found.simulation_results
    drawn = np.quantile(paths, [0.025, 0.975], axis=1).T
    assert_allclose(np.diff(drawn), np.diff(found.conf_int()), rtol=0.04)
    total = np.ptp(results.get_forecast_total(6, rng=0).conf_int())
    expected = np.ptp(np.quantile(paths.sum(axis=0), [0.025, 0.975]))
    assert total == pytest.approx(expected, rel=0.15)


def test_given_parameters_are_known_and_a_long_sample_nearly_tells_them():
    model = ETS(local_trend(1, 1500, 0.5, 0.1), trend="add")
    fitted = model.fit()
    exact = fitted.get_forecast(5, method="exact").conf_int()
    assert_allclose(model.smooth(fitted.params).get_forecast(5).conf_int(), exact)
    assert_allclose(
        np.diff(fitted.get_forecast(5).conf_int()), np.diff(exact), rtol=0.02
    )


def test_they_last_through_new_data_and_saving():
    y = local_trend(2, 30, 0.5, 0.1)
    first = ETS(y[:20], trend="add").fit()
    expected = first.append(y[20:]).get_forecast(4)
    assert expected.method == "averaged"
    first.remove_data()
    found = pickle.loads(pickle.dumps(first)).extend(y[20:]).get_forecast(4)
    assert_allclose(pickle.loads(pickle.dumps(found)).conf_int(), expected.conf_int())


def test_a_multiplicative_trend_stays_positive():
    y = 100 * np.exp(np.random.default_rng(0).normal(0, 0.04, 15).cumsum())
    model = ETS(y, error="mul", trend="mul")
    results = model.fit()
    low = results.get_forecast(30).conf_int()[-1, 0]
    assert 0 < low < model.smooth(results.params).get_forecast(30).conf_int()[-1, 0]
