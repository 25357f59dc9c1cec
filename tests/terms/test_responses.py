"""How the default finds that regressors act. Expected values have generated the data."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.special import expit

from sm_eswr import ETSX, FittedPanel, auto_ets, fit_panel, forecast_panel
from sm_eswr._terms.response import Response

DAYS = pd.date_range("2021", periods=860)
H = 60


def default(y, z, **options):
    return auto_ets(y, z, combine=True, **options)


def noise(n=DAYS.size, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def weather(index=DAYS, seed=1):
    spells = lfilter([4], [1, -0.6], noise(len(index), seed))
    return pd.Series(14 + spells, index, name="x")


def spend(index=DAYS, seed=1):
    rng = np.random.default_rng(seed)
    amounts = rng.uniform(10, 100, len(index)) * (rng.random(len(index)) < 0.3)
    return pd.Series(amounts, index, name="x")


def lingering(x, rate):
    return pd.Series(lfilter([1], [1, -rate], x), x.index)


def miss(truth, x, sd=3, h=H):
    """The mean absolute error against the true means."""
    y = truth + sd * noise(len(truth))
    return (default(y[:-h], x[:-h]).forecast(h, x[-h:]) - truth[-h:]).abs().mean()


SHAPES = {
    "V": lambda x: 6 * np.abs(x - 15),
    "U": lambda x: 0.5 * (x - 13) ** 2,
    "hinge": lambda x: 9 * np.maximum(x - 18, 0),
    "S": lambda x: 70 * expit((x - 14) / 1.5),
    "hump": lambda x: 60 * np.exp(-((x - 14) ** 2) / 30),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_shapes_are_forecast_and_shown(shape):
    x, at = weather(), np.array([6.0, 10, 14, 17, 21])
    assert miss(200 + shape(x), x) < 1.5
    table = default(200 + shape(x) + 3 * noise(), x).response("x", at)
    truth = shape(at) - shape(x.median())
    assert_allclose(table.effect, truth, atol=4)
    assert ((table.lower - 1 < truth) & (truth < table.upper + 1)).mean() >= 0.8
    assert (table.upper - table.lower).max() < 15


def test_a_shape_multiplies_a_growing_level():
    x = weather()
    assert miss(np.geomspace(100, 400, len(x)) * (1 + SHAPES["U"](x) / 150), x) < 5


def test_the_size_of_a_shape_may_drift():
    x = weather()
    assert miss(200 + np.linspace(0.5, 1.5, len(x)) * SHAPES["V"](x), x) < 3


def test_beyond_its_range_a_shape_goes_on_as_at_its_end():
    x, later = weather().clip(4, 24), pd.date_range(DAYS[-1], periods=3)[1:]
    results = default(200 + SHAPES["hinge"](x) + 3 * noise(), x)
    assert_allclose(
        results.forecast(2, pd.Series([-3.0, 30], later)), [200, 308], atol=15
    )


def test_each_hour_has_a_shape_of_its_own():
    hours = pd.date_range("2024", periods=24 * 100, freq="h")
    x, is_late = weather(hours), hours.hour >= 12
    truth = 200 + 6 * np.maximum(np.where(is_late, x - 14, 14 - x), 0)
    assert miss(pd.Series(truth, hours), x, 2, 48) < 4


@pytest.mark.parametrize("rate", [0, 0.3, 0.6, 0.85])
def test_carry_over_is_forecast_and_reported(rate):
    x = spend()
    truth = 200 + 0.5 * lingering(x, rate)
    assert miss(truth, x) < 1.5
    results = default(truth + 3 * noise(), x.to_frame().assign(idle=noise(seed=5)))
    assert_allclose(results.carry_over, [rate, 0], atol=0.1)
    assert_allclose(results.response("x", [50]).effect, 25 / (1 - rate), rtol=0.1)
    assert_allclose(results.coefficients.x.iloc[-1], 0.5, rtol=0.1)


def test_carry_over_comes_before_a_shape():
    x = spend()
    truth = 300 - 120 * np.exp(-lingering(x, 0.7) / 40)
    assert miss(truth, x) < 2
    results = default(truth + 3 * noise(), x)
    assert "is curved and decays by" in str(results.summary())
    assert abs(results.explain(30, np.zeros(30)).x.iloc[-1]) < 0.1


def test_counts_get_carry_over_and_shapes():
    rng = np.random.default_rng(0)
    for x, logs in (
        (spend(), lambda x: lingering(x, 0.7) / 150),
        (weather(), SHAPES["V"]),
    ):
        rate = 2 * np.exp(logs(x) / max(logs(x).max() / 1.5, 1))
        y = pd.Series(rng.poisson(rate), DAYS)
        forecast = default(y[:-H], x[:-H]).forecast(H, x[-H:])
        assert (forecast / rate[-H:] - 1).abs().mean() < 0.13


def test_lasting_promotions_on_counts_are_unbiased_and_wide():
    means, held = [], []
    for rng in map(np.random.default_rng, range(12)):
        promo = np.repeat(rng.random(86) < 0.2, 10)
        y = rng.poisson(np.where(promo, np.repeat(rng.gamma(3, 5, 86), 10), 3))
        results = default(y, 1.0 * promo, seasonal_periods=7)
        forecast = results.get_forecast(30, np.r_[np.zeros(20), np.ones(10)])
        means.append(forecast.predicted_mean[20:].mean() / y[promo].mean())
        demand = rng.poisson(rng.gamma(3, 5, 5000))
        held.append(np.mean(demand <= forecast.quantile(0.9)[-1]))
    assert abs(np.mean(means) - 1) < 0.08
    assert 0.85 < np.mean(held) < 0.95


def test_a_slow_mover_keeps_a_clear_effect():
    lifts = []
    for rng in map(np.random.default_rng, range(12)):
        offer = 1.0 * (rng.random(500) < 0.3)
        results = default(rng.poisson(0.5 * 2**offer), offer, seasonal_periods=7)
        lifts.append(np.divide(*(results.forecast(7, [x] * 7).sum() for x in (1, 0))))
    assert abs(np.mean(lifts) - 2) < 0.2


@pytest.mark.parametrize("seed", range(6))
def test_a_straight_effect_stays_straight(seed):
    x, at = weather(seed=seed + 1), np.array([5.0, 14, 23])
    y = 200 + 2 * x + 5 * noise(seed=seed + 20) + noise(seed=seed + 40).cumsum()
    results = default(y, x)
    assert abs(np.diff(results.response(at=at).effect, 2).item()) < 2
    assert abs(results.carry_over.item()) < 0.1


@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1.8, -3), (-1e5, 0)])
def test_the_regressor_s_unit_hardly_matters(unit, origin):
    x = weather() - 14
    y = 200 + SHAPES["U"](x + 14) + 3 * noise()
    found, expected = (
        default(y[:-H], z[:-H]).forecast(H, z[-H:]) for z in (unit * x + origin, x)
    )
    assert_allclose(found, expected, atol=2)


@pytest.mark.parametrize("seed", range(10))
def test_a_response_in_pieces_is_the_whole(seed):
    rng = np.random.default_rng(seed)
    x, cut, rate = rng.normal(size=40), rng.integers(1, 39), rng.random()
    knots, values = np.r_[-9, np.sort(rng.normal(size=4)), 9], rng.normal(size=6)
    response, state, expected = Response(0, rate, 0.3, 0.3, knots, values), 0.3, []
    for value in x:
        state += (1 - rate) * (value - state)
        expected.append(np.interp(state, knots, values))
    assert_allclose(
        np.r_[response(x[:cut]), response.after(x[:cut])(x[cut:])], expected
    )


@pytest.mark.parametrize("seed", range(30))
def test_awkward_regressors_give_finite_forecasts(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([25, 40, 150, 500]) + 8
    draws = (
        rng.normal(size=n),
        rng.poisson(0.1, n),
        np.arange(n),
        rng.pareto(1, n),
        np.ones(n),
    )
    z = np.transpose(draws)[:, rng.permutation(5)[: rng.integers(1, 4)]] * 1.0
    effect = np.abs(lfilter([1], [1, -0.6], z[:, 0] / (z[:, 0].std() or 1)))
    y = [effect, rng.poisson(effect), 50 + effect + noise(n, seed) / 9][seed % 3][
        :-8
    ] * 1.0
    y[1:][rng.random(n - 9) < rng.choice([0, 0.3])] = np.nan
    results = default(y, z[:-8], seasonal_periods=int(rng.choice([1, 4, 7])))
    forecast = results.get_forecast(8, z[-8:])
    assert np.isfinite(forecast.conf_int()).all()
    assert_allclose(
        results.explain(8, z[-8:]).sum(axis=1), forecast.predicted_mean, 1e-6, 1e-9
    )
    assert np.isfinite(results.response("x1")).all(axis=None)
    assert np.isfinite(results.carry_over).all()


HOURS = pd.date_range("2024", periods=24 * 40, freq="h")
X = {"days": spend(), "counts": spend(seed=2), "hours": spend(HOURS)}
Y = {
    "days": 300 - 120 * np.exp(-lingering(X["days"], 0.7) / 40) + 3 * noise(),
    "counts": lingering(X["counts"], 0.7)
    .div(150)
    .map(np.exp)
    .map(np.random.default_rng(0).poisson),
    "hours": 200
    + lingering(X["hours"], 0.8)
    + 9 * (HOURS.hour > 8)
    + noise(len(HOURS)),
}


@pytest.mark.parametrize("name", Y)
def test_responses_go_through_new_data_files_and_panels(name, tmp_path, in_this_thread):
    y, x = Y[name], X[name]
    first, new, ahead = default(y[:-40], x[:-40]), (y[-40:-20], x[-40:-20]), x[-20:]
    appended = first.append(*new)
    assert appended.carry_over.item() > 0.4
    expected = appended.forecast(20, ahead)
    assert list(appended.explain(20, ahead).filter(like="x")) == ["x"]
    assert_allclose(first.extend(*new).forecast(20, ahead), expected, 1e-6)
    for _ in range(2):
        assert_allclose(
            pickle.loads(pickle.dumps(appended)).forecast(20, ahead), expected
        )
        appended.remove_data()
    rows = pd.DataFrame({"unique_id": "a", "ds": y.index, "y": y, "x": x})
    rows = rows.reset_index(drop=True)
    fit_panel(rows[:-40]).save(tmp_path / "panel")
    updated = FittedPanel.load(tmp_path / "panel").update(rows[-40:-20])
    assert_allclose(updated.forecast(20, rows[-20:])["mean"], expected, 1e-6)
    past, future = (dd.from_pandas(part, 2) for part in (rows[:-40], rows[-40:]))
    found = forecast_panel(past, 40, future=future).forecasts.compute()
    assert_allclose(found["mean"], first.forecast(40, x[-40:]))


def test_a_first_promotion_has_the_lift_of_its_group():
    rng, weeks = np.random.default_rng(0), pd.date_range("2023", periods=42, freq="W")
    promo = (rng.random((9, 42)) < 0.15) * (np.arange(9) > 0)[:, None] * 1.0
    promo[:, -2:] = [0, 1]
    y = 80 * 2.5**promo * rng.lognormal(0, 0.08, promo.shape)
    cells = pd.MultiIndex.from_product([range(9), weeks], names=["unique_id", "ds"])
    rows = pd.DataFrame({"y": y.ravel(), "promo": promo.ravel()}, cells).reset_index()
    is_past = rows.ds < weeks[-2]
    found = forecast_panel(rows[is_past], 2, future=rows[~is_past], pool=True).forecasts
    assert_allclose(found["mean"][:2], [80, 200], rtol=0.1)


def test_a_named_model_s_response_is_its_line(close_figures):
    x = weather().rename("$x$")
    results = ETSX(200 + 2 * x + 5 * noise(), x).fit()
    table, moves = results.response(at=[0, 30]), np.array([0, 30]) - x.median()
    assert_allclose(table.effect, results.params["$x$"] * moves, atol=0.05)
    assert_allclose(
        table.upper - table.effect, 1.96 * results.bse["$x$"] * abs(moves), 0.01
    )
    (axes,) = results.plot_response().axes
    assert axes.get_xlabel() == "$x$"
    assert not axes.xaxis.label.get_parse_math()
    with pytest.raises(ValueError, match=r"name is 'y'.*\['\$x\$'\]"):
        results.response("y")


@pytest.mark.parametrize("is_count", [False, True])
def test_an_unknown_regressor_gives_the_mean_of_its_curve(is_count):
    x = weather()
    truth = 4 + SHAPES["U"](x) / 8
    y = (
        np.random.default_rng(0).poisson(truth)
        if is_count
        else truth + 100 + noise() / 4
    )
    results = default(pd.Series(y, DAYS), x, past_only="x")
    forecast = results.forecast(21)
    assert_allclose(forecast[7:].mean(), y.mean(), atol=0.6)
    assert_allclose(results.explain(21).sum(axis=1), forecast)
    assert "limits" not in results.explain(21)


def test_a_mere_delay_is_no_carry_over():
    x = weather()
    results = default(200 + 2 * x.shift(2, fill_value=14) + noise(), x, lags=3)
    assert abs(results.carry_over.item()) < 0.05
