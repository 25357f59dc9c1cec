"""Outliers that recur count in intervals, paths and totals, and not in point forecasts."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import auto_ets, fit_panel


def draw(shape, seed, factor=10, chance=0.05):
    rng = np.random.default_rng(seed)
    return rng.normal(100, 5, shape) * np.where(rng.random(shape) < chance, factor, 1)


def default(y, **options):
    return auto_ets(y, combine=True, **options)


@pytest.mark.parametrize("factor", [10, 3, 0.2])
def test_a_total_covers_as_it_says(factor):
    totals, covers, means = draw((4000, 28), 99, factor).sum(axis=1), [], []
    for seed in range(8):
        total = default(draw(600, seed, factor)).get_forecast_total(28)
        low, high = np.ravel(total.quantile([0.05, 0.95]))
        covers.append(np.mean((low <= totals) & (totals <= high)))
        means.append(total.predicted_mean)
    assert 0.82 < np.mean(covers) < 0.98
    assert np.mean(means) == pytest.approx(totals.mean(), rel=0.06)


def test_they_show_in_their_own_tail_alone():
    forecast = default(draw(800, 0)).get_forecast(5)
    low, middle, high = np.transpose(forecast.quantile([0.01, 0.5, 0.99]))
    assert_allclose([forecast.predicted_mean, middle], 100, rtol=0.04)
    assert_allclose(high, 1000, rtol=0.15)
    assert (low > 70).all()


def test_paths_have_them_as_often_as_the_data():
    y = draw(800, 1)
    paths = default(y).simulate(20, "end", 2000, random_state=0)
    assert np.mean(paths > 500) == pytest.approx(np.mean(y > 500), abs=0.008)


def test_an_exact_total_has_their_mean_and_variance():
    results = default(draw(800, 2), model="ANN")
    exact, simulated = (
        results.get_forecast_total(28, method=m) for m in ("exact", None)
    )
    assert exact.predicted_mean == pytest.approx(simulated.predicted_mean)
    assert exact.se_mean == pytest.approx(simulated.se_mean, rel=0.05)


@pytest.mark.parametrize("length", [1, 2])
def test_one_event_proves_nothing(length):
    y = draw(60, 3, chance=0)
    y[30 : 30 + length] = 1000
    results = default(y)
    assert np.max(results.get_forecast(3).quantile(0.995)) < 150
    assert "recurred" not in str(results.summary())


def test_no_spike_opens_a_closed_shop():
    is_open = 1.0 * (np.arange(700) % 5 > 0)
    results = default(draw(700, 4) * is_open, exog=pd.DataFrame({"open": is_open}))
    future = pd.DataFrame({"open": [0.0, 1.0]})
    closed, opened = np.ravel(results.get_forecast(2, future).quantile(0.99))
    assert closed == 0 < 800 < opened


@pytest.mark.parametrize("route", ["append", "extend", "update"])
def test_new_data_can_show_them_and_files_keep_them(route):
    y = np.r_[draw(300, 5, chance=0), draw(300, 6, chance=0.1)]
    if route == "update":
        df = pd.DataFrame({"unique_id": "a", "ds": range(600), "y": y})
        fitted = pickle.loads(pickle.dumps(fit_panel(df[:300]).update(df[300:])))
        high = fitted.forecast(1, quantiles=0.99)["q-99"]
        assert_allclose(fitted["a"].get_forecast(1).quantile(0.99), high)
    else:
        results = pickle.loads(pickle.dumps(getattr(default(y[:300]), route)(y[300:])))
        high = results.get_forecast(1).quantile(0.99)
        assert "Outliers have recurred" in str(results.summary())
    assert 800 < np.max(high) < 1300
