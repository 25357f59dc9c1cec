"""One more observation, a tiny change, an idle regressor or another unit moves little."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import auto_ets
from sm_eswr._auto.readings import readings

SEEDS = range(12)

pytestmark = pytest.mark.filterwarnings("ignore:The season of")


def default(y, z=None, period=12):
    return auto_ets(y, z, combine=True, seasonal_periods=period)


def mae(one, other):
    return np.abs(np.subtract(one, other)).mean()


def seasonal(seed, length, period=12):
    rng = np.random.default_rng(seed)
    wave = 40 * np.sin(2 * np.pi * np.arange(length) / period + rng.uniform(0, 6))
    return 100 + wave + rng.normal(0, 4, length)


def ice_cream(seed, length=60):
    rates = np.resize([0.1, 0.1, 0.5, 2, 5, 9, 12, 10, 4, 1, 0.2, 0.1], length)
    return np.random.default_rng(seed).poisson(rates).astype(float)


def moved(draw, forecast_otherwise):
    """The median distance between two forecasts, as a share of the default's error."""
    shares = []
    for seed in SEEDS:
        y = draw(seed)
        own = default(y[:-12]).forecast(12)
        shares.append(mae(forecast_otherwise(y[:-12], seed), own) / mae(own, y[-12:]))
    return np.median(shares)


@pytest.mark.parametrize("seed", range(20))
def test_each_threshold_is_passed_by_the_share_that_its_value_says(seed):
    values = np.random.default_rng(seed).uniform(-0.5, 1.5, 4)
    found = readings(lambda fade: tuple(fade.between(v, 0, 1) for v in values))
    assert len(found) <= 5
    assert sum(found.values()) == pytest.approx(1)
    passed = np.array([*found.values()]) @ np.array([*found])
    assert_allclose(passed, values.clip(0, 1), atol=0.02)


@pytest.mark.parametrize(
    ("period", "lengths"),
    [(12, range(12, 28)), (12, range(34, 58)), (7, range(22, 34)), (7, range(84, 116))],
)
def test_no_length_is_a_cliff(period, lengths):
    jumps = []
    for seed in SEEDS:
        y, end = seasonal(seed, lengths[-1] + period, period), lengths[-1]
        each = np.array(
            [
                default(y[:n], None, period).forecast(len(y) - n)[-period:]
                for n in lengths
            ]
        )
        jumps.append(np.abs(np.diff(each, axis=0)).mean(axis=1) / mae(each, y[end:]))
    jump = np.median(jumps, axis=0)
    assert (jump[1:-1] < 0.2 + 1.5 * (jump[:-2] + jump[2:])).all()


@pytest.mark.parametrize("hours", [290, 320, 334, 336])
def test_hours_keep_their_day_while_the_week_fades_in(hours):
    y = seasonal(0, hours + 24, 24)
    y[50:55] = np.nan
    results = default(y[:hours], None, (24, 168))
    assert mae(results.forecast(24), y[hours:]) < 6
    assert results.weights.index.is_unique
    assert results.candidates.weight.sum() == pytest.approx(1)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0.002), (0.37, 0), (1e-4, 0)])
def test_counts_in_fractions_are_forecast_like_whole_ones(unit, offset):
    def otherwise(y, _):
        return (default(unit * y + offset).forecast(12) - offset) / unit

    assert moved(ice_cream, otherwise) < 0.25


def test_counts_of_a_unit_have_one_distribution():
    results = default(0.37 * ice_cream(0) + 0.001)
    assert results.weights.filter(like="CountETS").sum() > 0.5
    forecast, levels = results.get_forecast(7), [0.3, 0.5, 0.9]
    paths = results.simulate(7, anchor="end", repetitions=40_000, random_state=0)
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, rtol=0.05, atol=0.01)
    assert_allclose(
        np.quantile(paths, levels, axis=1).T, forecast.quantile(levels), 0.1, 0.05
    )
    assert_allclose(paths.var(axis=1), forecast.var_pred_mean, rtol=0.2)
    loaded = pickle.loads(pickle.dumps(results))
    assert_allclose(loaded.get_forecast(7).quantile(levels), forecast.quantile(levels))


def test_quantities_that_are_not_whole_scale_with_their_unit():
    y = ice_cream(1) * np.random.default_rng(0).lognormal(0, 0.1, 60)
    one, other = (default(unit * y).get_forecast(12) for unit in (1, 1e-3))
    assert_allclose(1e3 * other.predicted_mean, one.predicted_mean, rtol=0.01)
    assert_allclose(1e3 * other.quantile(0.9), one.quantile(0.9), rtol=0.01)


def test_an_outlier_does_not_make_the_other_values_negligible():
    y = seasonal(0, 60)
    y[30] = 1e6
    assert mae(default(y[:48]).forecast(12), y[48:]) < 8


@pytest.mark.parametrize("kind", ["noise", "constant"])
@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: seasonal(seed, 60),
        lambda seed: np.random.default_rng(seed).lognormal(3, 1, 36),
        lambda seed: np.random.default_rng(seed).poisson(np.linspace(3, 12, 48)) + 0.0,
    ],
)
def test_an_idle_regressor_moves_little(draw, kind):
    def otherwise(y, seed):
        z = np.random.default_rng([1, seed]).normal(size=(len(y) + 12, 1))
        z = z if kind == "noise" else np.full_like(z, 3)
        return default(y, z[:-12]).forecast(12, z[-12:])

    assert moved(draw, otherwise) < (0.1 if kind == "noise" else 0.01)


def test_a_coefficient_that_changes_its_sign_is_not_idle():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(200, 1))
    y = 100 + np.linspace(-8, 8, 200) * z[:, 0] + rng.normal(0, 2, 200)
    assert default(y, z, 1).weights.filter(like="ESWR").sum() > 0.95


def test_a_return_in_the_history_moves_little():
    def draw(seed):
        return seasonal(seed, 84) * np.linspace(1, 3, 84)

    def otherwise(y, _):
        return default(np.where(np.arange(72) == 31, -3, y)).forecast(12)

    assert moved(draw, otherwise) < 0.4


@pytest.mark.parametrize("length", [15, 18, 21, 23])
def test_one_sale_is_not_certain_to_recur(length):
    y = pd.Series(0.0, pd.period_range("2020-01", periods=length, freq="M"))
    y.iloc[length - 8] = 12
    assert (default(y).get_forecast(12).quantile(0.025) == 0).all()


def test_the_spread_of_counts_follows_new_errors():
    rng, covers = np.random.default_rng(0), []
    for _ in SEEDS:
        wilder = 1.0 * rng.negative_binomial(2.5, 0.2, 1100)  # mean 10, variance 50
        results = default(rng.poisson(10, 400).astype(float), period=1).append(
            wilder[:100]
        )
        low, high = np.ravel(results.get_forecast(1).quantile([0.1, 0.9]))
        covers.append(np.mean((low <= wilder) & (wilder <= high)))
    assert 0.72 < np.mean(covers) < 0.92  # the fit's own would cover 0.5
