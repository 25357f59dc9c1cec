"""Each method against its weighted-average recursion, written out by hand."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ETS, brown, holt, holt_winters, ses

H = np.arange(1, 15)


def start(**states):
    return {"initialization_method": "known"} | {
        f"initial_{k}": v for k, v in states.items()
    }


def assert_variances(results, factors):
    assert_allclose(results.get_forecast(14).var_pred_mean, results.mse * factors)


@pytest.mark.parametrize("drift", [0, 0.3])
def test_simple(y, drift):
    level, expected = 100, []
    for value in y:
        expected.append(level + drift)
        level = 0.3 * value + 0.7 * (level + drift)
    states = start(level=100, trend=drift) if drift else start(level=100)
    results = ses(y, 0.3, drift=bool(drift), **states)
    assert_allclose(results.predict(0, 85), np.r_[expected, level + drift * H])
    assert_variances(results, 1 + (H - 1) * 0.3**2)


def test_brown(y):
    a, level, trend, expected = 0.3, 100, 0.5, []
    results = brown(y, a, **start(level=level + (1 / a - 1) * trend, trend=trend))
    for value in y:
        expected.append(level + trend / a)
        level, previous = a * value + (1 - a) * level, level
        trend = a * (level - previous) + (1 - a) * trend
    assert_allclose(
        results.predict(0, 85), np.r_[expected, level + (H - 1 + 1 / a) * trend]
    )
    assert_variances(
        results, 1 + np.cumsum(np.r_[0, (2 * a + (H[:-1] - 1) * a**2) ** 2])
    )
    assert results.weights.component["brown"] == pytest.approx(a)


@pytest.mark.parametrize(
    ("options", "b", "phi"),
    [
        ({"beta": 0.2}, 0.2, 1),
        ({"beta": 0.2, "phi": 0.9}, 0.2, 0.9),
        ({"tied": True}, 0.4, 1),
    ],
)
def test_holt(y, options, b, phi):
    a, level, trend, expected = 0.4, 100, 0.5, []
    results = holt(y, a, **options, **start(level=level, trend=trend))
    for value in y:
        expected.append(level + phi * trend)
        level, previous = a * value + (1 - a) * expected[-1], level
        trend = b * (level - previous) + (1 - b) * phi * trend
    reach = np.cumsum(phi**H)
    assert_allclose(results.predict(0, 85), np.r_[expected, level + reach * trend])
    assert_variances(results, 1 + np.cumsum(np.r_[0, (a * (1 + b * reach[:-1])) ** 2]))
    assert list(results.weights.loc["smoothing_trend"]) == pytest.approx([a * b, b])


def test_exponential_trend(y):
    level, growth, expected = 100, 1.01, []
    results = holt(y, 0.4, 0.2, exponential=True, **start(level=level, trend=growth))
    for value in y:
        expected.append(level * growth)
        level, previous = 0.4 * value + 0.6 * expected[-1], level
        growth = 0.2 * level / previous + 0.8 * growth
    assert_allclose(results.predict(0, 85), np.r_[expected, level * growth**H])


@pytest.mark.parametrize("b", [None, 0.2])
@pytest.mark.parametrize("seasonal", ["add", "mul"])
def test_holt_winters(y, seasonal, b):
    put, take = (np.add, np.subtract) if seasonal == "add" else (np.multiply, np.divide)
    a, g, level, trend, expected = 0.4, 0.3, 100, 0.5 if b else 0, []
    season = list(take(y[:12].to_numpy(), 100))
    states = start(level=level, seasonal=season) | (
        {"initial_trend": trend} if b else {}
    )
    results = holt_winters(y, a, b, g, seasonal=seasonal, trend=b and "add", **states)
    for value in y:
        factor = season.pop(0)
        expected.append(put(level + trend, factor))
        level, previous = a * take(value, factor) + (1 - a) * (level + trend), level
        trend = b * (level - previous) + (1 - b) * trend if b else 0
        season.append(g * take(value, level) + (1 - g) * factor)
    ahead = put(level + trend * H, np.resize(season, 14))
    assert_allclose(results.predict(0, 85), np.r_[expected, ahead])
    assert "component form" in str(results.summary())
    if seasonal == "add":
        gains = a * (1 + (b or 0) * H[:-1]) + g * (1 - a) * (H[:-1] % 12 == 0)
        assert_variances(results, 1 + np.cumsum(np.r_[0, gains**2]))


@pytest.mark.parametrize("method", ["estimated", "backcast"])
@pytest.mark.parametrize(
    ("fit", "weights"),
    [(ses, 1), (brown, 1), (lambda *a, **k: holt(*a, tied=True, **k), 1), (holt, 2)],
)
def test_grid_and_optimiser_minimise_the_squared_errors(macro, fit, weights, method):
    y, options = macro.tbilrate, {"initialization_method": method}
    points = itertools.product(np.arange(1, 10) / 10, repeat=weights)
    best = min((fit(y, *point, **options) for point in points), key=lambda r: r.sse)
    on_grid = fit(y, grid=0.1, **options)
    assert_allclose(on_grid.params, best.params, rtol=1e-6)
    assert on_grid.df_model == best.df_model + weights
    assert fit(y, **options).sse < best.sse


def test_a_given_component_weight_holds_while_alpha_is_estimated(macro):
    results = holt(macro.tbilrate, beta=0.1)
    assert results.beta == pytest.approx(0.1 * results.alpha)
    assert results.append([1.0], refit=True).weights.component.iloc[1] == pytest.approx(
        0.1
    )
    assert results.llf > holt(macro.tbilrate, results.alpha - 0.01, 0.1).llf


def test_rs_figures(textbook):
    power = textbook("usnetelec")
    assert ses(textbook("freight")).alpha == pytest.approx(0.418, abs=1e-3)
    assert holt(power).llf > -293.139
    assert holt(power, damped=True).llf > -295.217
    assert ses(power, drift=True).llf > -293.146
    assert holt(power).llf == ETS(power, trend="add").fit().llf


def test_bad_weights_are_named(y):
    with pytest.raises(ValueError, match=r"alpha is 1\.5"):
        ses(y, 1.5)
    with pytest.raises(ValueError, match="Drop beta"):
        holt(y, beta=0.1, tied=True)
    with pytest.raises(ValueError, match="above the limit"):
        holt_winters(y, grid=0.001)


def test_ties_hold_within_admissible_bounds(y):
    assert brown(y, bounds="admissible").llf == pytest.approx(brown(y).llf, abs=1e-4)
    assert holt(y, tied=True, bounds="admissible").properties().forecastable
