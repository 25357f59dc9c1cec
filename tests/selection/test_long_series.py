"""Members and weights of long series, among them a model for each hour of the day."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from sm_eswr import ETS, auto_ets, forecast_panel
from sm_eswr._statsmodels import unwrap


def default(y, exog=None, **options):
    return auto_ets(y, exog, combine=True, **options)


def mae(forecast, actual):
    return np.abs(np.asarray(forecast) - np.asarray(actual)).mean()


def persistent(rng, length, rho):
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=length))


def hourly(days, seed=0, zone=None, start="2021-02-01"):
    """Load, what it would be without noise, and wind, which counts by day alone."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
    by_day = (times.hour >= 8) & (times.hour < 20)
    wind = pd.DataFrame({"wind": persistent(rng, len(times), 0.9)}, times)
    truth = 100 + 30 * by_day * (times.day_of_week < 5) - 10 * by_day * wind.wind
    return truth + 2 * persistent(rng, len(times), 0.7), truth, wind


@pytest.fixture(scope="module")
def fitted():
    y, _, z = hourly(70, zone="Europe/Berlin")  # the clock changes on the 56th day
    return default(y[:1200], z[:1200]), y, z


def periodic_in(results):
    return results.members[list(results.weights.index.str[:8]).index("Periodic")]


def test_hours_get_the_day_the_week_and_each_its_own_coefficient():
    y, truth, z = hourly(130)
    results = default(y[:-168], z[:-168])
    assert mae(results.forecast(168, z[-168:]), truth[-168:]) < 2.3  # the noise has 1.6
    effects = results.explain(24, z[-168:-144] * 0 + 1).wind.to_numpy()
    assert_allclose(effects[10:18], -10, atol=3)
    assert_allclose(effects[:5], 0, atol=2)
    assert results.coefficients.wind.iloc[-1] == pytest.approx(-5, abs=1.5)
    assert results.test_constancy().shape == (1, 2)
    summary = str(results.summary())
    assert "24 and 168 periods" in summary
    assert "1 to 24 steps ahead from the last 28 origins" in summary


def test_intervals_cover_as_they_say_from_any_hour():
    y, _, z = hourly(160, 1)
    results, inside = default(y[:2400], z[:2400]), []
    for start in range(2400, len(y) - 72, 29):
        bounds = (
            results.get_forecast(72, z[start:][:72]).quantile([0.1, 0.9]).to_numpy()
        )
        inside.append(y[start:][:72].between(*bounds.T).to_numpy())
        results = results.extend(y[start:][:29], z[start:][:29])
    for leads in slice(3), slice(3, 24), slice(24, 72):
        assert 0.73 < np.mean(inside, axis=0)[leads].mean() < 0.9


@pytest.mark.parametrize("freq", ["h", "D"])
@pytest.mark.parametrize("factor", [0.2, 5])
def test_the_spread_follows_recent_errors(freq, factor):
    times = pd.date_range("2021-01-01", periods=2400, freq=freq)
    errors = np.random.default_rng(0).normal(size=2400) * np.repeat(
        [1 / factor, 1], 1200
    )
    y = pd.Series(100 + 10 * np.sin(times.hour / 24 * 2 * np.pi) + errors, times)
    widths = np.diff(default(y).get_forecast(24).quantile([0.1, 0.9]))
    from_factors = errors.var() / 100 * (freq == "h")  # each hour's has 100 days
    assert widths.mean() == pytest.approx(2 * 1.28 * np.sqrt(1 + from_factors), rel=0.3)


def test_long_series_get_errors_that_fade():
    y = 50 + 5 * persistent(np.random.default_rng(0), 600, 0.8)
    y[-3:] = 56, 58, 60
    forecast = default(y).forecast(30)
    assert_allclose(
        forecast[[0, 4, 29]], 50 + 10 * 0.8 ** np.array([1, 5, 30]), atol=1.3
    )


def test_weights_fall_with_the_recent_error(fitted):
    results, y, _ = fitted
    table = results.candidates.query("weight > 0")
    table = table[table.form.str.startswith("Periodic")]  # they share a prior
    assert_allclose(
        table.weight / table.weight.max(),
        np.exp(-7 * (table.mae / table.mae.min() - 1)),
    )
    member = periodic_in(results)
    medians = [
        member.get_prediction(start, start + 23, dynamic=True).quantile(0.5)
        for start in range(1200 - 28 * 24, 1200, 24)
    ]
    own = table.set_index("form").mae[member.weights.index[0]]
    errors = np.abs(np.concatenate(medians) - y[1200 - 28 * 24 : 1200]).to_numpy()
    by_day = errors.reshape(28, 24).mean(axis=1)
    assert np.average(by_day, weights=2 ** (np.arange(28) / 8)) == pytest.approx(own)


@pytest.mark.parametrize("seed", range(3))
def test_a_phase_that_is_never_seen_keeps_its_factor_under_ar_errors(seed):
    rng, week = np.random.default_rng(seed), [100, 80, 85, 95, np.nan, 140, 170]
    y = np.tile(week, 200) * np.linspace(1, 2.5, 1400) * rng.lognormal(0, 0.05, 1400)
    results = ETS(y, "mul", seasonal="mul", seasonal_periods=7, ar_errors=True).fit()
    assert_allclose(results.forecast(7), 2.5 * np.nan_to_num(week, nan=110), rtol=0.15)


def test_a_rehearsal_is_the_dynamic_prediction():
    y = hourly(10)[0]
    y.iloc[[200, 215]] = np.nan, 500
    results = ETS(y, trend="add", seasonal="add", ar_errors=True, robust=True).fit()
    estimate = unwrap(results)._estimate
    expected = [results.predict(at, at + 9, dynamic=True) for at in range(190, 240, 10)]
    assert_allclose(
        estimate.sample.recursion.backtest(estimate.theta, 10, 5), np.hstack(expected)
    )


def test_the_forecast_is_the_members_average_and_the_sum_of_its_parts(fitted):
    results, _, z = fitted
    future = z[1200:1400]
    forecast = results.forecast(200, future)
    each = [
        m.forecast(200, None if hasattr(m, "llf") else future) for m in results.members
    ]
    assert_allclose(results.weights.to_numpy() @ each, forecast)
    assert_allclose(results.explain(200, future).sum(axis=1), forecast)
    assert_allclose(results.explain().sum(axis=1), results.fittedvalues)
    assert_allclose(results.forecast(5, future[:5]), forecast[:5])


@pytest.mark.parametrize("cut", [1207, 1322, 1323, 1344])
def test_updates_agree_at_any_hour_and_over_a_change_of_clock(fitted, cut):
    results, y, z = fitted
    y = y.mask((np.arange(len(y)) > 1385) | (np.arange(len(y)) % 50 == 0))
    whole = results.append(y[1200:1420], z[1200:1420])
    stepwise = results.extend(y[1200:cut], z[1200:cut])
    stepwise.remove_data()
    stepwise = pickle.loads(pickle.dumps(stepwise)).extend(y[cut:1420], z[cut:1420])
    assert_allclose(
        *(r.get_forecast(50, z[1420:1470]).summary_frame() for r in (whole, stepwise))
    )
    assert_allclose(
        whole.get_prediction(1200, 1400, dynamic=True).conf_int(),
        results.get_forecast(201, z[1200:1401]).conf_int(),
    )
    assert_allclose(whole.fittedvalues[cut:], stepwise.fittedvalues)


def test_the_season_follows_the_local_clock(fitted):
    results, _, z = fitted
    truth = hourly(70, zone="Europe/Berlin")[1]
    assert np.abs(results.forecast(240, z[1200:1440]) - truth[1200:1440]).max() < 14


@pytest.mark.parametrize("errors", [None, "bootstrap"])
@pytest.mark.parametrize("more", [0, 7])
def test_paths_have_the_forecasts_distribution(fitted, more, errors):
    results, y, z = fitted
    end = 1200 + more
    member = periodic_in(results.append(y[1200:end], z[1200:end]) if more else results)
    future = z[end:][:60]
    paths = member.simulate(60, "end", 4000, errors, random_state=0, exog=future)
    forecast = member.get_forecast(60, future)
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, atol=0.5)
    assert_allclose(paths.std(axis=1), forecast.se_mean, rtol=0.12)
    assert np.corrcoef(paths.iloc[3], paths.iloc[4])[0, 1] > 0.5


def test_unknown_regressors_widen_the_hours_in_which_they_act(fitted):
    results, _, z = fitted
    known = results.get_forecast(48, z[1200:1248]).se_mean.to_numpy()
    ratios = results.get_forecast(48, "forecast").se_mean.to_numpy() / known
    assert ratios[36] > 2 > ratios[26]


def test_a_panel_gives_what_each_series_gets_alone():
    series = {name: hourly(20 + name, name)[0] for name in range(3)}
    table = pd.concat(series, names=["unique_id", "ds"]).reset_index(name="y")
    found = forecast_panel(table, 30, quantiles=[0.9])
    alone = [default(y).get_forecast(30).quantile(0.9) for y in series.values()]
    assert_array_equal(found.forecasts["q-90"], np.concatenate(alone))


@pytest.mark.parametrize(
    "options", [{"model": "ANA"}, {"boxcox": "log"}, {"damped": True}, {"ic": "bic"}]
)
def test_what_the_caller_fixes_leaves_out_the_model_for_each_hour(options):
    results = default(hourly(20)[0], **options)
    assert results.weights.index.str.startswith("ETS").all()


def test_an_outage_and_a_spike_leave_little_behind():
    y, truth, z = hourly(70, 3)
    spoiled = y[:1512].copy()
    spoiled.iloc[1368:1416], spoiled.iloc[-1] = 0, 900
    results = default(spoiled, z[:1512])
    assert mae(results.forecast(168, z[1512:]), truth[1512:]) < 3.5
    assert spoiled.index[-1] in results.outliers


def test_nights_without_sun_stay_dark():
    rng = np.random.default_rng(0)
    times = pd.date_range("2021-06-01", periods=24 * 40, freq="h")
    sun = 500 * np.sin((times.hour.to_numpy() - 6) / 12 * np.pi).clip(0).round(9)
    y = pd.Series(sun * rng.uniform(0.5, 1, 40).repeat(24), times)
    bounds = default(y).get_forecast(24).quantile([0.05, 0.95]).to_numpy()
    assert bounds[:4].max() < 10
    assert 180 < bounds[12, 0] < 330 < 430 < bounds[12, 1] < 600


@pytest.mark.parametrize("size", [1e-14, 1e-9, 1e-5])
@pytest.mark.parametrize("seed", range(3))
def test_faint_noise_in_the_dark_does_not_move_the_days(seed, size):
    y = hourly(40, seed)[0]
    y *= (y.index.hour > 6) & (y.index.hour < 19)
    one, other = size * np.random.default_rng(seed).normal(size=(2, len(y)))
    assert_allclose(
        default(y + one).forecast(72), default(y + other).forecast(72), atol=0.01
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_long_series_gets_a_sane_forecast(seed):
    rng = np.random.default_rng(seed)
    day = int(rng.choice([6, 24, 48, 100]))
    length = int(day * rng.uniform(17, 40))
    times = np.arange(length)
    y = rng.choice([0, 1, 5]) * np.resize(rng.normal(size=day), length)
    y = (
        y
        + rng.choice([0, 0.01, 1]) * rng.standard_t(2, length)
        + rng.choice([0, 3]) * times / day
    )
    y = (
        y
        + rng.choice([0, 0.3]) * rng.normal(size=length).cumsum()
        + rng.choice([0, 300])
    )
    gap = rng.integers(length)
    y[gap : gap + rng.choice([0, 1, 3 * day])] = np.nan
    y[times % day < rng.choice([0, 0, 2])] = np.nan
    y *= 10.0 ** rng.integers(-20, 20)
    z = np.c_[rng.normal(size=length + 30 * day), np.ones(length + 30 * day)]
    given, future = (z[:length], z[length:]) if seed % 2 else (None, None)
    periods = (day, 7 * day) if seed % 3 or day == 6 else day
    results = default(y, given, seasonal_periods=periods)
    table = results.get_forecast(30 * day, future).summary_frame()
    assert np.abs(table).max(axis=None) <= 30 * (np.nanmax(np.abs(y)) or 1)
    assert np.isfinite(results.fittedvalues).all()
    assert results.summary().tables


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize(("hours", "since"), [(20, 10), (72, 24), (120, 48)])
def test_an_outage_that_has_just_passed_is_no_history(share, hours, since):
    y, truth, z = hourly(60, 4)
    spoiled, end = y[:-24].copy(), len(y) - 24
    spoiled.iloc[end - since - hours : end - since] *= share
    results = default(spoiled, z[:-24])
    assert mae(results.forecast(24, z[-24:]), truth[-24:]) < 3
    assert 0.9 * hours <= len(results.outliers) <= hours + 2


def test_a_flag_that_closes_may_be_the_only_regressor():
    y = hourly(30)[0]
    flag = pd.DataFrame({"open": 1.0 - (y.index.day == 15)}, y.index)
    forecast = default(y * flag.open, flag).forecast(2, [[1], [0]])
    assert_allclose(forecast, [100, 0], atol=5)


def test_a_day_that_a_regressor_explains_is_no_outage():
    y = hourly(60)[0]
    flag = pd.DataFrame({"strike": 1.0 * (np.arange(len(y)) // 24 % 11 == 4)}, y.index)
    y *= 1 - 0.6 * flag.strike
    forecast = default(y[:-24], flag[:-24]).forecast(24, flag[-24:])
    assert flag.strike.iloc[-1]
    assert mae(forecast, y[-24:]) < 8
