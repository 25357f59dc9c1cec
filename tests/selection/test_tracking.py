"""Weights and spreads follow the errors on new data, in results and in panels alike."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import FittedPanel, auto_ets, fit_panel

WEEK = np.array([50.0, 55, 60, 65, 90, 120, 40])
OLD = 210


def days(values):
    return pd.Series(values, pd.date_range("2022-01-03", periods=len(values)), name="y")


def shop(length, seed=0, spread=3):
    noise = spread * np.random.default_rng(seed).normal(size=length)
    return days(np.resize(WEEK, length) + noise)


def table(y, **columns):
    return y.rename_axis("ds").reset_index().assign(unique_id="a", **columns)


def numbers(results):
    forecast = results.get_forecast(7)
    return np.c_[forecast.predicted_mean, forecast.conf_int(alpha=0.2)]


@pytest.mark.parametrize("seed", range(4))
def test_every_route_gives_the_same_in_any_pieces(seed, tmp_path):
    y = shop(OLD + 40, seed) + np.r_[np.zeros(OLD), np.arange(40.0)]
    y.iloc[[OLD + 5, OLD + 17]] = np.nan, 0
    cuts = np.sort(np.random.default_rng(seed).choice(range(OLD + 1, len(y)), 3, False))
    first = appended = extended = auto_ets(y[:OLD], combine=True)
    panel = fit_panel(table(y[:OLD]))
    for start, stop in zip([OLD, *cuts], [*cuts, len(y)], strict=True):
        appended = pickle.loads(pickle.dumps(appended.append(y[start:stop])))
        extended = extended.extend(y[start:stop])
        extended.remove_data()
        panel.update(table(y[start:stop])).save(tmp_path / "panel")
        panel = FittedPanel.load(tmp_path / "panel")
    expected = numbers(first.append(y[OLD:]))
    for results in appended, extended, panel["a"]:
        assert_allclose(numbers(results), expected)
    assert_allclose(panel.forecast(7, level=80).iloc[:, 2:], expected)
    assert not np.allclose(appended.weights, first.weights, atol=0.02)
    assert appended.weights.is_monotonic_decreasing


def test_a_correction_is_as_if_it_had_come_at_once():
    y = shop(OLD + 20)
    wrong = y.mask(y.index == y.index[OLD + 3], 500)
    fitted = fit_panel(table(y[:OLD]))
    revised = fitted.update(table(wrong[OLD:])).update(table(y[OLD:]), revise=True)
    assert_allclose(numbers(revised["a"]), numbers(fitted.update(table(y[OLD:]))["a"]))


def test_no_fitted_value_rests_on_later_data():
    y = shop(OLD + 30)
    first = auto_ets(y[:OLD], combine=True)
    one, other = (
        first.append(y[OLD:] + np.r_[np.zeros(10), np.full(20, by)]) for by in (0, 9)
    )
    assert_allclose(one.fittedvalues[: OLD + 11], other.fittedvalues[: OLD + 11])
    assert_allclose(one.fittedvalues[:OLD], first.fittedvalues)


def test_a_prediction_across_the_end_is_that_of_both_sides():
    y = shop(OLD + 30)
    results = auto_ets(y[:OLD], combine=True).append(1.2 * y[OLD:])
    across = results.get_prediction(len(y) - 3, len(y) + 3)
    sides = results.get_prediction(len(y) - 3), results.get_forecast(4)
    for found in across, pickle.loads(pickle.dumps(across)):
        assert_allclose(found.conf_int(), np.vstack([s.conf_int() for s in sides]))
        assert_allclose(
            found.predicted_mean, np.hstack([s.predicted_mean for s in sides])
        )


@pytest.mark.parametrize("route", ["fit", "append"])
def test_a_weekday_that_has_changed_for_good_is_followed(route):
    y = shop(OLD + 70)
    y[OLD + 4 :: 7] += 150
    if route == "fit":
        results = auto_ets(y, combine=True)
    else:
        results = auto_ets(y[:OLD], combine=True).append(y[OLD:])
    assert results.forecast(7).iloc[4] == pytest.approx(WEEK[4] + 150, abs=45)


def test_growth_that_begins_after_the_fit_is_followed():
    y = 80 + np.random.default_rng(0).normal(0, 3, 140) + (np.arange(140) - 100).clip(0)
    assert auto_ets(y[:100], combine=True).append(y[100:]).forecast(1) > 112


@pytest.mark.parametrize("factor", [0.25, 1, 3])
def test_the_spread_follows_the_new_errors(factor):
    widths = []
    for seed in range(6):
        y = shop(OLD + 150, seed, np.repeat([3, 3 * factor], [OLD, 150]))
        found = numbers(auto_ets(y[:OLD], combine=True).append(y[OLD:]))
        widths.append(found[0, 2] - found[0, 1])
    deviation = np.hypot(3 * factor, 3 / np.sqrt(OLD / 7))  # with the factors' errors
    assert np.mean(widths) == pytest.approx(2 * 1.28 * deviation, rel=0.25)


@pytest.mark.parametrize("value", [0, -4, 2000])
def test_one_odd_value_changes_little(value):
    y = shop(OLD + 5)
    first, new = auto_ets(y[:OLD], combine=True), y[OLD:]
    odd, unknown = (
        first.append(new.mask(new.index == new.index[1], v)) for v in (value, np.nan)
    )
    assert_allclose(numbers(odd), numbers(unknown), atol=3)


def test_losses_that_last_end_the_multiplicative_members():
    y = shop(OLD) * np.exp(np.linspace(0, 3, OLD))
    first = auto_ets(y, combine=True)
    assert first.weights.filter(like="ETS(M").sum() > 0.9
    assert first.append(-np.ones(5)).weights.filter(like="ETS(M").sum() < 1e-3


def test_a_regressor_that_first_moves_after_the_fit_is_learned():
    offer = (np.arange(OLD + 71) >= OLD) & (np.arange(OLD + 71) % 5 == 0)
    y, z = shop(OLD + 70) + 30 * offer[:-1], offer[:, None] + 0.0
    results = auto_ets(y[:OLD], z[:OLD], combine=True).append(y[OLD:], z[OLD:-1])
    assert results.forecast(1, z[-1:]).item() == pytest.approx(WEEK[0] + 30, abs=8)


def test_a_sale_ends_a_closure_that_was_only_inferred():
    flag = (np.arange(OLD + 61) % 10 == 0) + 0.0
    y, z = shop(OLD + 60), pd.DataFrame({"fair": flag}, shop(OLD + 61).index)
    y[:OLD] *= 1 - flag[:OLD]
    first = auto_ets(y[:OLD], z[:OLD], combine=True)
    assert first.forecast(1, z[OLD:]).item() == 0
    expected = auto_ets(y, z[:-1], combine=True).forecast(1, z[-1:]).item()
    assert expected > 20
    assert first.append(y[OLD:], z[OLD:-1]).forecast(1, z[-1:]).item() == pytest.approx(
        expected
    )
    rows = table(y, fair=flag[:-1])
    panel = fit_panel(rows[:OLD]).update(rows[OLD:])
    assert panel["a"].forecast(1, z[-1:]).item() == pytest.approx(expected)
