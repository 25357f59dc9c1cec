"""Which seasons the default finds, and those whose length is not whole."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX, auto_ets, forecast_panel
from sm_eswr._estimation.form import ring_of
from sm_eswr._estimation.harmonics import fit_harmonics, pose_harmonics

YEAR = np.array([70.0, 65, 85, 95, 110, 135, 160, 150, 110, 95, 90, 180])
WEEK = np.array([100.0, 80, 85, 95, 140, 170, 60])


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


def default(y, exog=None, **options):
    return auto_ets(y, exog, combine=True, **options)


def mae(forecast, actual):
    return np.abs(np.asarray(forecast) - np.asarray(actual)).mean()


def yearly(index):
    turns = 2 * np.pi * (index - index[0]).days.to_numpy() / 365.25
    return pd.Series(200 + 30 * np.sin(turns) + 10 * np.cos(3 * turns), index)


@pytest.mark.parametrize("seed", range(20))
def test_waves_recover_a_season_of_any_length(seed):
    rng = np.random.default_rng(seed)
    length = 10 ** rng.uniform(0.8, 2.7)
    times = np.arange(int(rng.uniform(3, 6) * length))
    season = np.sin(2 * np.pi * times / length + rng.uniform(0, 6))
    z = rng.normal(size=(len(times), 1)) + season[:, None]
    y = 5 + 0.01 * times + season + 2 * z[:, 0] + rng.normal(0, 0.05, len(times))
    y[rng.random(len(y)) < 0.05] = np.nan
    waves = fit_harmonics(y, length, z, None)
    assert mae(waves.at(times), season) < 0.08
    assert_allclose(
        fit_harmonics(1e6 * y - 7, length, z / 9, None).sizes / 1e6,
        waves.sizes,
        atol=1e-6,
    )
    cycles = ring_of(length) / length
    assert cycles == pytest.approx(round(cycles), rel=1.01e-4)


@pytest.mark.parametrize("wanders", [False, True])
def test_waves_seldom_find_a_season_that_is_not_there(wanders):
    series = [
        noise(150, seed).cumsum() if wanders else noise(150, seed)
        for seed in range(100)
    ]
    fits = [pose_harmonics(y, 52.18, None, None).now() for y in series]
    assert np.mean([fit.evidence > 0 for fit in fits]) < 0.06


@pytest.mark.parametrize("months", [18, 24, 40])
def test_a_few_cycles_of_a_strong_season_keep_it(months):
    ratios = []
    for seed in range(10):
        y = np.resize(YEAR, months + 12) * np.exp(0.05 * noise(months + 12, seed))
        forecast = default(y[:months], seasonal_periods=12).forecast(12)
        ratios.append(
            mae(forecast, y[months:]) / mae(y[months - 12 : months], y[months:])
        )
    assert np.mean(ratios) < (1.03 if months >= 24 else 1.25)


def test_two_cycles_of_noise_make_next_to_no_season():
    swings = [
        default(100 + noise(24, s), seasonal_periods=12).forecast(12).std()
        for s in range(30)
    ]
    assert np.mean(swings) < 0.2  # the mean of the two cycles would have 0.7


def test_clear_growth_goes_on_from_two_cycles():
    y = np.resize(YEAR, 36) * np.exp(0.01 * noise(36)) * (1 + 0.04 * np.arange(36))
    assert mae(default(y[:24], seasonal_periods=12).forecast(12) / y[24:], 1) < 0.05


@pytest.mark.parametrize("weeks", [104, 400])
def test_weeks_get_a_year_that_does_not_drift(weeks):
    truth = yearly(pd.date_range("2012-01-01", periods=weeks + 260, freq="W"))
    results = default(truth[:weeks] + noise(weeks))
    assert mae(results.forecast(260)[-52:], truth[-52:]) < 1.5
    assert "season of 52.18 periods stays the same" in str(results.summary())


@pytest.mark.parametrize("freq", ["D", "B", "C"])
@pytest.mark.parametrize("with_regressor", [False, True])
def test_days_get_the_week_and_the_year(freq, with_regressor):
    days = pd.date_range("2019-01-01", "2021-12-31", freq="B" if freq == "B" else "D")
    days = days[days.day_of_week < 6] if freq == "C" else days
    z = pd.DataFrame({"price": noise(len(days), 1)}, days)
    truth = yearly(days) + WEEK[days.day_of_week] - 8 * z.price * with_regressor
    past = days < "2021-03"
    given, future = (z[past], z[~past]) if with_regressor else (None, None)
    results = default(truth[past] + 4 * noise(past.sum()), given)
    assert mae(results.forecast((~past).sum(), future), truth[~past]) < 2.5
    parts = results.explain(200, future if future is None else future[:200])
    assert np.ptp(parts.filter(like="season_").iloc[:, -1]) > 30


def test_days_without_a_year_say_so():
    days = pd.date_range("2019-01-01", periods=900)
    results = default(pd.Series(WEEK[days.day_of_week] + noise(900), days))
    assert "no season of 365.25 periods" in str(results.summary())


def test_a_season_that_was_asked_for_is_kept_or_its_loss_is_told():
    truth = yearly(pd.date_range("2019-01-01", periods=1000)) + np.resize(WEEK, 1000)
    y = truth + 4 * noise(1000)
    assert (
        mae(default(y[:800], seasonal_periods=(7, 365)).forecast(200), truth[800:]) < 3
    )
    table = y[:300].rename_axis("ds").reset_index(name="y").assign(unique_id="a")
    with pytest.warns(UserWarning, match="season of 365 periods is left out"):
        results = default(y[:300], seasonal_periods=(7, 365))
    assert "365 periods is left out" in str(results.summary())
    with pytest.warns(
        UserWarning, match="series a, the season of 365 periods is left out"
    ):
        forecast_panel(table, 7, seasonal_periods=(7, 365))


def test_the_callers_periods_bind():
    truth = yearly(pd.date_range("2019-01-01", periods=900)) + np.resize(WEEK, 900)
    results = default(truth + noise(900), seasonal_periods=7)
    assert {member.seasonal_periods for member in results.members} <= {1, 7}


@pytest.mark.parametrize(
    "build",
    [
        lambda y, z, **options: ETS(y - 3 * z, "mul", seasonal="mul", **options),
        lambda y, z, **options: ETSX(y, z, seasonal="add", **options),
        lambda y, z, **options: ESWR(y, z, seasonal="add", update="kalman", **options),
        lambda y, z, **options: ESWR(y, z, seasonal="add", robust=True, **options),
    ],
)
@pytest.mark.parametrize("periods", [30.44, (4, 30.44)])
def test_named_models_take_a_period_that_is_not_whole(build, periods):
    times, z = np.arange(400), noise(400, 1)
    truth = 100 + 10 * np.sin(2 * np.pi * times / 30.44) + 3 * z
    y = truth + noise(400)
    results = build(y[:250], z[:250], seasonal_periods=periods).fit()
    assert results.seasonal_periods == periods
    assert "30.44 periods is the same in every cycle" in str(results.summary())
    is_plain = isinstance(results.model, ETS)
    y, truth = (y - 3 * z, truth - 3 * z) if is_plain else (y, truth)
    more, future = (None, None) if is_plain else (z[250:283], z[283:])
    later = pickle.loads(pickle.dumps(results.extend(y[250:283], more)))
    assert mae(later.forecast(117, future), truth[283:]) < 0.6
    assert_allclose(
        later.forecast(117, future),
        results.append(y[250:283], more).forecast(117, future),
    )


@pytest.mark.parametrize("years", [4, 8])
def test_christmas_in_weekly_data_comes_back(years):
    weeks = pd.date_range(end="2024-09-29", periods=52 * years + 1, freq="W")
    is_christmas = (weeks.month == 12) & (weeks.day >= 18) & (weeks.day <= 24)
    y = pd.Series(1000 + 1500 * is_christmas + 40 * noise(len(weeks)), weeks)
    forecast = default(y).forecast(52)
    assert (
        forecast["2024-12-22"] > 1700
    )  # the weeks fall a little differently each year
    assert mae(forecast.drop(pd.Timestamp("2024-12-22")), 1000) < 70


@pytest.mark.parametrize("months", [24, 30])
@pytest.mark.parametrize("factor", [0, 3])
def test_one_odd_month_does_not_cost_a_young_series_its_season(months, factor):
    truth, misses = 200 + 40 * np.sin(np.arange(months + 12) * np.pi / 6), []
    for seed in range(10):
        y = truth[:months] + 5 * noise(months, seed)
        y[5 + seed] *= factor
        misses.append(mae(default(y, seasonal_periods=12).forecast(12), truth[months:]))
    assert np.mean(misses) < 10  # without a season, 25


@pytest.mark.parametrize("seed", range(5))
def test_a_young_series_that_soars_goes_on_growing(seed):
    y = 100 * np.exp(0.15 * np.arange(24) + 0.03 * noise(24, seed))
    assert default(y, seasonal_periods=12).forecast(6)[-1] > 1.3 * y[-1]


def test_a_year_of_days_may_be_named_for_working_days():
    truth = yearly(pd.bdate_range("2020-01-01", periods=1000))
    results = default(truth[:850] + 3 * noise(850), seasonal_periods=(5, 365.25))
    assert mae(results.forecast(150), truth[850:]) < 2.5
