import pickle

import numpy as np
import pandas as pd
import pytest
from cases import monthly
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ETS, auto_ets, cross_validate_panel, forecast_panel

NOISE = np.random.default_rng(0).normal(size=40)
FALLING = (np.linspace(200, 0, 40) + 5 * NOISE).clip(0)
SHARE = (np.linspace(40, 98, 40) + 2 * NOISE).clip(0, 100)


def everything(results, steps=24):
    """All values on the data's scale that the results give."""
    forecast = results.get_forecast(steps)
    parts = [
        results.fittedvalues,
        results.get_prediction().conf_int(),
        results.forecast(steps),
        forecast.quantile([1e-6, 0.5, 1 - 1e-6]),
        forecast.simulation_results,
        results.simulate(steps, "end", 50, "bootstrap", random_state=0),
        results.get_forecast_total(steps).conf_int(1e-4) / steps,
    ]
    return np.concatenate([np.ravel(part) for part in parts])


def long(y):
    return pd.DataFrame({"unique_id": "a", "ds": np.arange(len(y)), "y": y})


def test_data_that_were_never_negative_have_a_floor_of_zero():
    results = auto_ets(FALLING, combine=True)
    assert everything(results).min() == 0
    assert "below 0" in str(results.summary())
    assert auto_ets(FALLING, combine=True, limits=(None, None)).forecast(24)[-1] < -50
    assert auto_ets(FALLING - 10, combine=True).forecast(24)[-1] < -50
    assert auto_ets(FALLING).forecast(24)[-1] < -50


@pytest.mark.parametrize("options", [{}, {"boxcox": "log"}, {"model": "MAN"}])
@pytest.mark.parametrize("combine", [False, True])
def test_a_share_stays_within_its_limits(combine, options):
    results = auto_ets(SHARE[:36], combine=combine, limits=(0, 100), **options)
    for later in (
        results,
        pickle.loads(pickle.dumps(results)),
        results.append(SHARE[36:]),
        results.append(SHARE[36:], refit=True),
        results.apply(SHARE),
    ):
        assert 0 <= everything(later).min() < everything(later).max() == 100
    results.remove_data()
    assert results.extend(SHARE[36:]).get_forecast(24).quantile(0.99).max() == 100
    panel = forecast_panel(
        long(SHARE[:36]), 24, combine=combine, limits=(0, 100), quantiles=0.3, **options
    )
    assert_array_equal(panel.forecasts["q-30"], results.get_forecast(24).quantile(0.3))


def test_a_class_takes_limits_in_a_panel():
    found = forecast_panel(
        long(SHARE), 24, model=ETS, trend="add", limits=(0, 100), level=95
    )
    assert found.forecasts["hi-95"].max() == 100


def test_limits_far_away_change_nothing(y):
    free, held = (
        auto_ets(y, combine=True, limits=ends).get_forecast(6)
        for ends in [(None, None), (-1e6, 1e6)]
    )
    assert_allclose(held.summary_frame(), free.summary_frame())


def test_a_floor_adds_nothing_to_the_mean_of_a_slow_mover():
    y = np.random.default_rng(0).poisson(0.3, 200)
    forecast = auto_ets(y, model="ANN", combine=True).get_forecast(
        3, method="simulated", simulate_repetitions=20_000
    )
    assert_allclose(forecast.summary_frame().mean_numerical, y.mean(), rtol=0.05)


def test_zero_becomes_certain_only_after_a_long_time_there():
    walk = 100 + 5 * NOISE.cumsum()
    fresh, dead = (
        auto_ets(np.r_[walk, np.zeros(n)], combine=True).get_forecast(3)
        for n in (1, 60)
    )
    assert fresh.quantile(0.975).min() > 5
    assert dead.quantile(0.975).max() == 0
    assert dead.predicted_mean.max() < 0.005 * walk.mean()
    assert (
        not auto_ets(np.zeros(30), combine=True)
        .get_forecast(3)
        .summary_frame()
        .any(axis=None)
    )


@pytest.mark.parametrize("options", [{}, {"model": "MNN"}, {"boxcox": "log"}])
@pytest.mark.parametrize("values", [[40.0], [4e-20], [np.nan, 40, np.nan], [7.0, 7]])
def test_few_points_give_no_certain_forecast(values, options):
    forecast = auto_ets(values, combine=True, **options).get_forecast(3)
    lower, upper = forecast.conf_int().T / np.nanmax(values)
    assert_allclose(forecast.predicted_mean, np.nanmax(values))
    assert (lower < 0.9).all()
    assert (upper > 1.1).all()


@pytest.mark.parametrize("value", [0, -3])
def test_one_observation_of_any_sign_has_a_width(value):
    assert (
        np.diff(auto_ets([value], combine=True).get_forecast(3).conf_int(0.2)) > 0
    ).all()


@pytest.mark.parametrize("value", [0.0, -20.0])
@pytest.mark.parametrize("growth", [0, 0.08])  # which leaves additive forms no weight
def test_a_combination_goes_on_past_a_value_that_is_not_positive(value, growth):
    y = monthly(97) * np.exp(growth * np.arange(97))
    y.iloc[-1] = value
    results = auto_ets(y[:-1], combine=True, robust=False)
    by_hand = [
        m.append(y[-1:] if m.error == "add" else y[-1:] * np.nan).forecast(6)
        for m in results.members
    ]
    appended = results.append(y[-1:])
    weights = appended.weights[results.weights.index]
    assert weights.filter(like="ETS(M").sum() > 0.1
    assert appended.candidates.weight.sum() == pytest.approx(1)
    assert (appended.get_forecast(60).quantile(1e-9).min() < 0) == (value < 0)
    if value < 0:
        assert_allclose(appended.forecast(6), weights.to_numpy() @ by_hand)
    loaded = pickle.loads(pickle.dumps(appended))
    assert_allclose(loaded.forecast(6), appended.forecast(6))
    results.remove_data()
    assert_allclose(
        results.extend(y[-1:]).get_forecast(6).conf_int(),
        appended.get_forecast(6).conf_int(),
    )
    held = cross_validate_panel(
        long(np.r_[y, 1]),
        1,
        n_windows=2,
        refit=False,
        seasonal_periods=12,
        robust=False,
    )
    assert held.forecasts["mean"].iloc[-1] == pytest.approx(
        appended.forecast(1).iloc[0]
    )


@pytest.mark.parametrize("options", [{"model": "MZZ"}, {"boxcox": "log"}])
def test_what_the_caller_fixed_still_needs_positive_data(y, options):
    with pytest.raises(ValueError, match="endog is 0 at 2016-01-01"):
        auto_ets(y, combine=True, **options).append([0])


def test_data_outside_the_limits_are_named():
    y = monthly()
    y.iloc[5] = -3
    with pytest.warns(ValueWarning, match="endog is -3 at 2010-06-01, outside limits"):
        assert everything(auto_ets(y, combine=True, limits=(0, None))).min() >= 0
    with pytest.warns(
        ValueWarning, match="In series a, y is -3 at index 5, outside limits"
    ):
        forecast_panel(long(y.to_numpy()), 2, limits=(0, None))
    with pytest.raises(ValueError, match="most of the data lie outside"):
        auto_ets(y, limits=(0, 1))


@pytest.mark.parametrize("combine", [False, True])
def test_so_are_new_data(combine):
    results = auto_ets(SHARE, combine=combine, limits=(0, 100))
    for update in results.append, results.extend:
        with pytest.warns(ValueWarning, match="endog is 980 at"):
            update([980.0])
    with pytest.raises(ValueError, match="most of the data lie outside"):
        results.apply(10 * SHARE)


@pytest.mark.parametrize(
    "options", [{"combine": True}, {"model": "AAN"}, {"model": "MAN"}]
)
def test_a_limit_that_was_never_reached_is_never_certain(options):
    rising = np.array([61, 70, 74, 83, 85, 91, 94, 93, 97, 98.0])
    price = np.resize([1.0, 2, 3, 2.5], 40)
    for results, future in [
        (auto_ets(rising, limits=(0, 100), **options), None),
        (auto_ets(100 - rising, limits=(0, 100), **options), None),
        (
            auto_ets(70 - 20 * price + NOISE, price, limits=(0, None), **options),
            np.full(60, 5.0),
        ),
    ]:
        assert np.diff(results.get_forecast(60, future).conf_int(0.05)).min() > 0.02


def test_under_a_transformation_the_point_forecast_is_the_median(y):
    forecast = auto_ets(
        y * np.exp(np.arange(72) / 50), boxcox=-1, combine=True
    ).get_forecast(60)
    assert_array_equal(forecast.predicted_mean, forecast.quantile(0.5))


@pytest.mark.parametrize(
    "limits",
    [
        0,
        None,
        "positive",
        (1, 1),
        (3, 2),
        (0, 1, 2),
        (0, np.nan),
        ("a", 1),
        ((0, 1), 2),
    ],
)
def test_bad_limits_are_named(y, limits):
    with pytest.raises(ValueError, match=r"^limits is"):
        auto_ets(y, limits=limits)
