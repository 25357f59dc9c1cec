import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import auto_ets


def default(y, z=None, **options):
    return auto_ets(y, z, combine=True, **options)


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


def test_idle_regressors_are_shrunk_away():
    rng = np.random.default_rng(0)
    z, real = rng.normal(size=(400, 50)), np.r_[3, -2, 1, np.zeros(47)]
    y = 100 + 0.2 * rng.normal(size=400).cumsum() + z @ real + rng.normal(size=400)
    results = default(y[:300], z[:300])
    assert_allclose(results.coefficients[-1, :3], real[:3], atol=0.3)
    assert np.abs(results.coefficients[-1, 3:]).mean() < 0.01  # least squares: 0.05
    knowing = default(y[:300], z[:300, :3]).append(y[300:], z[300:, :3])
    found = results.append(y[300:], z[300:])
    assert rmse(found.resid[300:]) < 1.03 * rmse(knowing.resid[300:])


def test_more_regressors_than_periods_do_no_harm():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(40, 60))
    y = 100 + 8 * z[:, 7] + rng.normal(size=40)
    assert rmse(default(y[:30], z[:30]).forecast(10, z[30:]) - y[30:]) < 2


def test_it_finds_an_elasticity_and_a_lag_by_itself():
    rng = np.random.default_rng(0)
    z = pd.DataFrame({"price": rng.uniform(1, 3, 160), "ad": rng.random(160) < 0.3})
    expected = 500 * z.price**-2.5 * np.exp(0.4 * z.ad.shift(fill_value=False))
    results = default((expected * np.exp(0.05 * rng.normal(size=160)))[:140], z[:140])
    assert "in logs" in results.weights.index[0]
    assert_allclose(results.forecast(20, z[140:]), expected[140:], rtol=0.06)
    assert list(results.coefficients) == ["price", "ad"]


def test_outliers_bend_neither_the_level_nor_the_coefficient():
    rng = np.random.default_rng(0)
    z = rng.normal(size=126)
    expected = 100 + 0.5 * rng.normal(size=126).cumsum() + 5 * z
    y = expected + rng.normal(size=126)
    y[[30, 70, 119]] += 60
    assert (
        np.abs(default(y[:120], z[:120]).forecast(6, z[120:]) - expected[120:]).max()
        < 4
    )


@pytest.mark.parametrize("cents", [0, 1, 2])
@pytest.mark.parametrize("seed", range(100, 115))
def test_a_price_that_barely_moved_brings_doubt_and_no_wild_forecast(seed, cents):
    price = 24.5 + 0.01 * cents * (np.arange(80) % 13 == 5)
    results = default(300 + 20 * np.random.default_rng(seed).normal(size=80), price)
    moved, usual = (results.get_forecast(1, [each]) for each in (27, 24.5))
    assert abs(moved.predicted_mean[0] - 300) < 60
    assert moved.se_mean[0] > usual.se_mean[0]


def test_intervals_cover_where_the_coefficient_is_little_known():
    inside = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        z = np.r_[rng.normal(size=24), 8]
        y = rng.normal(0, 3) * z + rng.normal(size=25)
        lower, upper = default(y[:24], z[:24]).get_forecast(1, z[24:]).conf_int(0.2)[0]
        inside.append(lower < y[24] < upper)
    assert 0.7 < np.mean(inside) < 0.92  # with known coefficients, about 0.45


def test_a_regressor_far_outside_its_range_stays_within_reason():
    rng = np.random.default_rng(0)
    z = rng.normal(size=100)
    results = default(100 + 5 * z + rng.normal(size=100), z)
    assert results.forecast(1, [100])[0] == pytest.approx(600, rel=0.5)
    warm = rng.uniform(2, 30, 100)
    results = default(100 * warm**-0.3 + rng.normal(size=100), warm)
    assert 60 < results.forecast(1, [-5])[0] < 300


def test_a_jump_after_the_sample_is_caught_up():
    rng = np.random.default_rng(0)
    z = rng.normal(size=240)
    y = 100 + np.where(np.arange(240) < 200, 2, 8) * z + rng.normal(size=240)
    results = default(y[:200], z[:200]).append(y[200:], z[200:])
    assert results.coefficients[-1, 0] == pytest.approx(8, abs=1)


def test_units_and_the_order_of_columns_hardly_matter(sales):
    y, z = sales
    usual = default(y[:90], z[:90]).forecast(6, z[90:])
    scaled = default(1e9 * y[:90], z[:90] * [1e-6, 1e4]).forecast(
        6, z[90:] * [1e-6, 1e4]
    )
    assert_allclose(scaled, 1e9 * usual, rtol=0.01)
    assert_allclose(
        default(y[:90], z.iloc[:90, ::-1]).forecast(6, z[90:]), usual, rtol=0.01
    )


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("ignore:.*it needs two cycles")
def test_any_small_problem_gets_a_finite_forecast(seed):
    rng = np.random.default_rng(seed)
    length = int(rng.choice([1, 2, 3, 5, 8, 12, 30]))
    columns = [
        np.ones(36),
        np.zeros(36),
        np.arange(36.0),
        rng.normal(size=36),
        rng.random(36) < 0.1,
    ]
    z = np.column_stack([columns[i] for i in rng.integers(5, size=3)]).astype(float)
    y = [np.full(36, 7.0), z @ [1, 2, 3], rng.lognormal(0, 2, 36), np.zeros(36)][
        seed % 4
    ].copy()
    y[1:][rng.random(35) < 0.1] = np.nan
    results = default(y[:length], z[:length], seasonal_periods=4)
    bounds = results.get_forecast(6, z[length:][:6]).conf_int()
    assert np.abs(bounds).max() < 100 * (np.nanmax(np.abs(y)) + 1)
    assert_allclose(results.explain().sum(axis=1), results.fittedvalues, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ({"model": "ANN"}, lambda m: m.short_name == "ANN" and m.boxcox is None),
        ({"model": "MAM"}, lambda m: m.short_name == "MAM"),
        ({"boxcox": 0.5}, lambda m: m.boxcox == 0.5),
        ({"damped": True}, lambda m: m.damped_trend),
        ({"bounds": {"smoothing_level": (0.1, 0.2)}}, lambda m: 0.1 <= m.alpha <= 0.2),
        ({"bounds": {"ads": (0, 1)}}, lambda m: m.params.get("ads", 0) <= 1),
    ],
)
def test_what_the_caller_fixes_binds_it(sales, options, holds):
    assert all(map(holds, default(*sales, **options).members))
