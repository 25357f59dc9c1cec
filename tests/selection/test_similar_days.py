"""The default on sub-daily data, where it has members of similar days and hours."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from sm_eswr import auto_ets


def default(y, exog=None, **options):
    return auto_ets(y, exog, combine=True, **options)


def similar_days_in(results):
    labels = [label.startswith("Similar days") for label in results.weights.index]
    return results.members[labels.index(True)]


def traffic(days, seed=0, zone=None):
    """With two rush hours on workdays; and what it would be without its 5% of noise."""
    times = pd.date_range("2021-02-01", periods=24 * days, freq="h", tz=zone)
    rush = np.isin(times.hour, [7, 8, 17, 18]) * (times.day_of_week < 5)
    truth = pd.Series(
        20 + 80 * np.sin(np.pi * times.hour / 24) ** 2 + 150 * rush, times
    )
    shocks = np.random.default_rng(seed).normal(size=len(times))
    return truth * np.exp(lfilter([0.04], [1, -0.6], shocks)), truth


def error(forecast, truth):
    return np.abs(forecast / truth[forecast.index] - 1).mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_storm_lowers_neither_the_days_after_it_nor_the_next_week(seed):
    y, truth = traffic(70, seed)
    y.iloc[57 * 24 : 58 * 24 + 12] *= 0.3
    assert error(default(y[: 59 * 24]).forecast(168), truth) < 0.05


@pytest.mark.parametrize("freq", ["h", "30min", "10min"])
def test_five_days_give_the_day_its_sharp_peaks(freq):
    y, truth = (each.resample(freq).ffill() for each in traffic(7))
    y *= np.exp(np.random.default_rng(1).normal(0, 0.03, len(y)))
    # Friday, from four workdays and the few hours before them.
    y = pd.concat([y[:"2021-02-01"].shift(-1, "D"), y[:"2021-02-04"]])
    assert error(default(y).forecast(len(y) // 5), truth) < 0.1


def test_bursts_skew_the_interval_and_leave_the_median_idle():
    rng = np.random.default_rng(0)
    bursts = (rng.random(24 * 40) < 0.2) * rng.uniform(40, 60, 24 * 40)
    times = pd.date_range("2021-02-01", periods=len(bursts), freq="h")
    y = pd.Series(5 + rng.normal(0, 0.2, len(times)) + bursts, times)
    forecast = similar_days_in(default(y)).get_forecast(48)
    assert forecast.quantile(0.5).median() == pytest.approx(5.06, abs=0.5)
    assert forecast.quantile(0.25).median() > 3.5
    assert forecast.quantile(0.9).median() > 20


def wave(days, steps, seed=0):
    """A day's sine about 100, its times in days, and noise of deviation 3."""
    times = pd.date_range("2024-03-04", periods=24 * days + steps, freq="h")
    truth = pd.Series(100 + 30 * np.sin(np.pi * times.hour / 12), times)
    noise = np.random.default_rng(seed).normal(0, 3, len(times))
    return truth, np.arange(len(times)) / 24, noise


def cover(forecast, y):
    bounds = forecast.pred_int(0.2).to_numpy()
    return np.mean(
        (bounds[:, 0] < y[-len(bounds) :]) & (y[-len(bounds) :] < bounds[:, 1])
    )


@pytest.mark.parametrize("days", [6, 10, 28])
@pytest.mark.parametrize("age", [1, 30])
def test_one_wild_value_moves_nothing(days, age):
    truth, _, noise = wave(days, 48)
    noise[-48 - age] = 9999
    assert error(default((truth + noise)[:-48]).forecast(48), truth) < 0.02


@pytest.mark.parametrize("days", [6, 28])
def test_intervals_allow_for_growth_far_ahead(days):
    def covered(seed):
        truth, t, noise = wave(days, 336, seed)
        y = truth + 10 * t + noise
        return cover(default(y[:-336]).get_forecast(336), y)

    assert np.mean([*map(covered, range(4))]) > 0.65


def test_a_shift_of_a_day_ago_lies_within_the_interval_and_new_data_follow_one():
    truth, t, noise = wave(28, 24)
    y = truth + 100 * (t >= 27) + noise
    assert cover(default(y[:-24]).get_forecast(24), y) > 0.7
    results = default(y[: 27 * 24]).append(y[27 * 24 : 27 * 24 + 12])
    assert results.forecast(24).mean() == pytest.approx(200, abs=12)


@pytest.mark.parametrize(("count", "most"), [(5, 0.03), (15, 0.045), (21, 0.015)])
def test_many_regressors_on_three_weeks_leave_honest_intervals(count, most):
    covers = []
    for seed in range(4):
        truth, _, noise = wave(20, 48, seed)
        z = np.random.default_rng(9 + seed).normal(size=(len(truth), count))
        z, truth = pd.DataFrame(z, truth.index).add_prefix("x"), truth + 10 * z[:, 0]
        forecast = default((truth + noise)[:-48], z[:-48]).get_forecast(48, z[-48:])
        assert error(forecast.predicted_mean, truth) < most
        covers.append(cover(forecast, truth + noise))
    assert np.mean(covers) == pytest.approx(0.8, abs=0.12)


def test_intervals_cover_as_they_say_from_any_hour():
    y, hits = traffic(130, 1)[0], []
    member, known = similar_days_in(default(y[:1400])), 1400
    for stop in range(1417, len(y) - 30, 17):
        member, known = member.extend(y[known:stop]), stop
        bounds = member.get_forecast(30).pred_int(0.2).to_numpy()
        hits.append(
            (bounds[:, 0] < y[stop : stop + 30]) & (y[stop : stop + 30] < bounds[:, 1])
        )
    assert np.mean(hits) == pytest.approx(0.8, abs=0.06)


@pytest.fixture(scope="module")
def fitted():
    y, truth = traffic(130, zone="Europe/Berlin")  # the clock changes on the 56th day
    y.iloc[[700, 701, 1290]] = np.nan
    return similar_days_in(default(y[:1200])), y, truth


@pytest.mark.parametrize("cut", [1291, 1333, 3000])
def test_updates_agree_at_any_hour_and_with_the_dynamic_prediction(fitted, cut):
    member, y, truth = fitted
    expected = member.append(y[1200:cut]).forecast(60)
    assert error(expected, truth) < 0.05
    extended = member.extend(y[1200:1250]).extend(y[1250:cut])
    assert_allclose(pickle.loads(pickle.dumps(extended)).forecast(60), expected)
    dynamic = member.append(y[1200 : cut + 60]).predict(cut, cut + 59, dynamic=True)
    assert_allclose(dynamic, expected)


def test_a_long_horizon_keeps_the_week(fitted):
    member, _, truth = fitted
    assert error(member.forecast(1800), truth) < 0.05


def test_paths_have_the_forecasts_distribution_and_errors_that_persist(fitted):
    member = fitted[0]
    paths = member.simulate(
        30, anchor="end", repetitions=4000, random_state=0
    ).to_numpy()
    for level in 0.1, 0.5, 0.9:
        quantiles = member.get_forecast(30).quantile(level).to_numpy()
        assert_allclose((paths < quantiles[:, None]).mean(axis=1), level, atol=0.03)
    assert np.diag(np.corrcoef(paths), 1).mean() == pytest.approx(0.6, abs=0.15)


def test_its_parts_sum_to_its_forecast(fitted):
    member, _, truth = fitted
    parts = member.explain(168)
    assert_allclose(parts.sum(axis=1), member.forecast(168))
    assert (
        np.corrcoef(parts.season_24 + parts.season_168, truth[parts.index])[0, 1] > 0.99
    )


def test_a_flag_closes_it():
    y, truth = traffic(40)
    closed = pd.DataFrame({"closed": 1.0 * (y.index.day % 9 == 0)}, y.index)
    member = similar_days_in(default((y * (1 - closed.closed))[:-120], closed[:-120]))
    forecast = member.forecast(120, closed[-120:])
    assert (forecast["2021-03-09"] == 0).all()
    assert error(forecast["2021-03-10":], truth) < 0.06
