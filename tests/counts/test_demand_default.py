import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_eswr import CountResults, auto_ets, cross_validate_panel, forecast_panel

LEVELS = [0.1, 0.5, 0.9]


def default(y, exog=None, **options):
    return auto_ets(y, exog, combine=True, **options)


def share_of_counts(results):
    return results.weights.filter(like="CountETS").sum()


@pytest.mark.parametrize("mean", [0.1, 1, 6, 40])
def test_counts_get_whole_quantiles_near_the_truth(mean):
    results = default(np.random.default_rng(1).poisson(mean, 200))
    forecast = results.get_forecast(4)
    found = np.c_[forecast.quantile(LEVELS), forecast.simulation_results]
    assert (found % 1 == 0).all()
    assert np.abs(found[:, :3] - stats.poisson(mean).ppf(LEVELS)).max() <= 1 + mean / 20
    assert results.get_forecast_total(4).quantile(0.9) % 1 == 0


def test_there_is_no_cliff_between_small_counts_and_large():
    draws, shares = np.random.default_rng(0).random(96), []
    for mean in np.geomspace(5, 300, 40):
        y = stats.poisson(mean).ppf(draws)
        results = default(y)
        bounds = results.get_forecast(1).quantile([0.1, 0.9])[0]
        assert (
            np.abs(bounds - stats.poisson(mean).ppf([0.1, 0.9])).max()
            < 1 + 0.5 * mean**0.5
        )
        shares.append(share_of_counts(results))
    assert shares[0] > 0.15
    assert shares[-1] == 0
    assert np.abs(np.diff(shares)).max() < 0.2


def test_counts_that_vary_less_than_poisson_are_whole_too():
    y = np.random.default_rng(0).binomial(4, 0.95, 100)
    assert default(y).get_forecast(2).quantile([0.5, 0.8]).tolist() == [[4, 4]] * 2


def test_a_trend_in_small_counts_is_not_lost():
    y = np.random.default_rng(0).poisson(np.linspace(1, 30, 100))
    forecast = default(y).forecast(20)
    assert forecast[-1] > forecast[0] + 1 > 28


def test_zeros_at_night_do_not_hide_the_shape_of_the_day():
    shape = 100 * np.sin((np.arange(24) - 6) * np.pi / 12).clip(0).round(6)
    y = np.tile(shape, 30) * np.random.default_rng(0).uniform(0.8, 1.2, 720)
    assert np.abs(default(y, seasonal_periods=24).forecast(24) - shape).max() < 10


@pytest.mark.parametrize("whole", [False, True])
def test_the_total_of_lumpy_items_covers(whole):
    covered = []
    for seed in range(200):
        rng = np.random.default_rng(seed)
        y = (rng.random(66) < rng.uniform(0.1, 0.5)) * rng.gamma(
            3, rng.uniform(2, 30), 66
        )
        y = np.ceil(y) if whole else y
        total = default(y[:60]).get_forecast_total(6, simulate_repetitions=2000)
        covered.append(y[60:].sum() <= total.quantile(0.9))
    assert 0.85 <= np.mean(covered) <= 0.95


def test_a_promotion_and_a_weekday_act_on_a_slow_mover():
    rng, days = np.random.default_rng(0), pd.date_range("2022-01-03", periods=728)
    z = pd.DataFrame(
        {"promo": rng.random(728) < 0.2, "idle": rng.normal(size=728)}, days
    )
    means = 0.5 * np.where(days.day_of_week == 5, 3, 1) * np.where(z.promo, 4, 1)
    results = default(pd.Series(rng.poisson(means), days)[:700], z[:700])
    assert_allclose(results.forecast(28, z[700:]), means[700:], rtol=0.35)
    assert_allclose(
        results.explain(28, z[700:]).sum(axis=1), results.forecast(28, z[700:])
    )
    assert results.coefficient_intervals()["lower promo"].iloc[-1] > 0
    with pytest.raises(ValueError, match="additive components"):
        results.test_constancy()
    assert isinstance(results.members[0]._results, CountResults)


@pytest.mark.parametrize("mean", [0.7, 5, 200])
def test_zeros_before_a_launch_are_no_history(mean):
    sales = np.random.default_rng(0).poisson(mean, 40).astype(float)
    sales[0] = max(sales[0], 1)
    results = default(np.r_[np.zeros(50), sales[:36]])
    assert_allclose(results.forecast(6), default(sales[:36]).forecast(6), rtol=0.1)
    assert not results.get_prediction(0, 49).summary_frame().to_numpy().any()
    assert not results.explain()[:50].to_numpy().any()
    assert not results.simulate(50, repetitions=5).any()
    assert "before the first sale" in str(results.summary())
    later = [
        r.append(sales[36:]).forecast(3)
        for r in (results, pickle.loads(pickle.dumps(results)))
    ]
    assert_allclose(later, [results.extend(sales[36:]).forecast(3)] * 2)


def test_a_quiet_start_of_a_slow_mover_is_history():
    assert "first sale" not in str(default(np.resize([0, 0, 0, 0, 1], 40)).summary())


@pytest.mark.parametrize("mean", [1, 8, 300])
def test_a_dead_item_decays_to_zero(mean):
    y = np.r_[np.random.default_rng(0).poisson(mean, 48), np.zeros(36)]
    forecast = default(y).get_forecast(24)
    assert forecast.predicted_mean.max() < 0.1 * mean
    assert not forecast.quantile(0.8).any()


@pytest.mark.parametrize(("period", "first", "stop"), [(12, 4, 8), (52, 20, 32)])
def test_an_item_that_sells_in_one_season_keeps_it(period, first, stop):
    means = np.where((np.arange(period) >= first) & (np.arange(period) < stop), 15, 0)
    y = np.random.default_rng(0).poisson(np.tile(means, 5))
    for cut in 0, first:
        forecast = default(y[: 4 * period + cut], seasonal_periods=period).forecast(
            period
        )
        assert np.abs(forecast - np.roll(means, -cut)).mean() < 1.5


def test_all_zeros_forecast_zero_and_go_on_after_a_sale():
    results = default(np.zeros(30))
    assert not results.get_forecast(6).summary_frame().to_numpy().any()
    assert 0 < results.append([4]).forecast(1)[0] < 4


def test_a_few_returns_are_no_demand():
    y = np.random.default_rng(0).poisson(0.6, 80).astype(float)
    y[[20, 79]] = -1
    for results in default(y), default(y[:15]).append(y[15:]):
        assert results.get_forecast(3).quantile([0.1, 0.9]).tolist() in (
            [[0, 2]] * 3,
            [[0, 1]] * 3,
        )


def test_whole_numbers_around_zero_are_no_counts():
    assert share_of_counts(default(np.random.default_rng(0).integers(-5, 6, 80))) == 0


@pytest.mark.parametrize(
    "options", [{"model": "ANN"}, {"damped": True}, {"boxcox": 0.5}]
)
def test_what_the_caller_fixes_keeps_count_models_out(options):
    assert (
        share_of_counts(default(np.random.default_rng(0).poisson(1, 60), **options))
        == 0
    )


def test_a_panel_gives_the_same_and_reports_each_treatment():
    rng = np.random.default_rng(0)
    series = {
        "all zeros": np.zeros(60),
        "continuous": rng.normal(100, 5, 60),
        "counts": rng.poisson(0.5, 60),
        "counts; 1 negative taken as 0": np.r_[1, -1, rng.poisson(0.5, 58)],
        "counts; launched in period 31": np.r_[np.zeros(30), 1, rng.poisson(1, 29)],
        "lumpy": (rng.random(60) < 0.3) * rng.lognormal(4, 0.3, 60),
    }
    table = (
        pd.DataFrame(series)
        .rename_axis("ds")
        .melt(var_name="unique_id", value_name="y", ignore_index=False)
    )
    found = forecast_panel(table.reset_index(), 3, quantiles=LEVELS)
    assert list(found.report.treatment) == list(series)
    expected = [default(y).get_forecast(3).quantile(LEVELS) for y in series.values()]
    assert_allclose(found.forecasts.filter(like="q-"), np.vstack(expected))
    held = cross_validate_panel(
        table.reset_index(), 4, n_windows=3, refit=False
    ).forecasts
    last = default(series["counts"][:48]).append(series["counts"][48:56]).forecast(4)
    assert_allclose(held.query("unique_id == 'counts'")["mean"][-4:], last)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.filterwarnings("ignore:.*it needs two cycles")
def test_any_small_series_of_demand_gets_a_sane_forecast(seed):
    rng = np.random.default_rng(seed)
    length = int(rng.choice([4, 5, 7, 12, 30, 80]))
    sizes = [
        rng.poisson(1, length),
        rng.lognormal(0, 3, length),
        np.full(length, 10**9),
        np.full(length, 2.5),
    ]
    y = (rng.random(length) < rng.random()) * sizes[seed % 4].astype(float)
    y[1:][rng.random(length - 1) < 0.1] = np.nan
    forecast = default(y, seasonal_periods=4).get_forecast(8)
    bounds = np.c_[forecast.predicted_mean, forecast.quantile([0.05, 0.95])]
    assert 0 <= bounds.min() <= bounds.max() <= 20 * np.nanmax(y) + 1


def test_a_week_that_has_changed_counts_as_it_is_now():
    days = np.arange(7 * 300)
    rate = np.where(days % 7 == np.where(days < 7 * 180, 2, 5), 8, 2)
    y = np.random.default_rng(0).poisson(rate)
    forecast = auto_ets(y, seasonal_periods=7, combine=True).forecast(7)
    assert forecast[5] > 2.5 * forecast[2]
