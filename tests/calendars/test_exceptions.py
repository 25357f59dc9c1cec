"""Rows at times of the week that are otherwise closed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ETS, auto_ets, fit_panel, forecast_panel

WEEK = np.array([100.0, 80, 85, 95, 140, 170, 60])
DAYS = pd.date_range("2021-01-04", periods=210)
SHOP = pd.Series(np.tile(WEEK, 30) + np.random.default_rng(0).normal(0, 3, 210), DAYS)
SUNDAY, OLD = DAYS.day_of_week == 6, np.arange(210) < 175
LEFT_OUT = "seldom has a row. That time counts as closed"

pytestmark = pytest.mark.filterwarnings("ignore:endog lacks")


def default(y, z=None):
    return auto_ets(y, z, combine=True)


def table(**series):
    return pd.concat(series, names=["unique_id", "ds"]).rename("y").reset_index()


def with_sundays(*weeks):
    return SHOP[~SUNDAY | np.isin(np.arange(210) // 7, weeks)]


@pytest.mark.parametrize("weeks", [[0], [12], [29], [3, 4, 5, 6], [9, 29]])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_they_change_no_forecast(weeks, zone):
    y, clean = (
        each.tz_localize(zone) for each in (with_sundays(*weeks), SHOP[~SUNDAY])
    )
    with pytest.warns(ValueWarning, match=LEFT_OUT):
        found = default(y.sample(frac=1, random_state=0)).forecast(12)
    assert_series_equal(found, default(clean).forecast(12))


def test_one_late_evening_does_not_open_all():
    hours = pd.date_range("2024-01-01", periods=8 * 168, freq="h")
    y = pd.Series(np.random.default_rng(0).normal(50, 3, len(hours)), hours)
    is_open = (hours.hour >= 9) & (hours.hour < 18)
    with pytest.warns(ValueWarning, match=LEFT_OUT):
        found = default(y[is_open | (hours == "2024-01-19 18:00")]).forecast(70)
    assert_series_equal(found, default(y[is_open]).forecast(70))


def test_a_panel_reads_them_as_a_series_does():
    df = table(a=with_sundays(4), b=SHOP, c=with_sundays(4, 20)).assign(
        price=lambda d: d.ds.dt.day
    )
    clean = df[(df.unique_id == "b") | (df.ds.dt.day_of_week < 6)]
    with pytest.warns(ValueWarning, match=LEFT_OUT):
        found = forecast_panel(df, 8, future="forecast").forecasts
    assert_frame_equal(found, forecast_panel(clean, 8, future="forecast").forecasts)


def test_a_named_model_and_a_frequency_take_the_dates_as_they_are():
    with pytest.warns(ValueWarning, match="will have that time every week"):
        assert ETS(with_sundays(12), seasonal="add").seasonal_periods == 7
    found = auto_ets(with_sundays(12), combine=True, freq="D").forecast(7)
    assert 6 in found.index.day_of_week


def test_days_that_are_missing_by_chance_close_nothing():
    rng = np.random.default_rng(0)
    for _ in range(30):
        y = SHOP[: rng.integers(35, 210)]
        y = y[rng.random(len(y)) > rng.uniform(0, 0.3)]
        assert len(set(default(y).forecast(7).index.day_of_week)) == 7


def by_append(old, pieces):
    results = default(old)
    for piece in pieces:
        results = pickle.loads(pickle.dumps(results.append(piece)))
    return results.forecast(7)


def by_update(old, pieces):
    fitted = fit_panel(table(a=old, b=SHOP[OLD & ~SUNDAY]), errors="raise")
    for piece in pieces:
        fitted = pickle.loads(pickle.dumps(fitted.update(table(a=piece))))
    found = fitted.forecast(7).set_index(["unique_id", "ds"])["mean"]
    assert 6 not in found["b"].index.day_of_week
    return found["a"]


@pytest.mark.filterwarnings("ignore:.*seldom has a row")
@pytest.mark.parametrize("route", [by_append, by_update])
@pytest.mark.parametrize("size", [1, 7, 35])
def test_a_new_opening_day_is_learned_in_pieces_of_any_size(route, size):
    new = SHOP[~OLD]
    found = route(SHOP[OLD & ~SUNDAY], [new[i : i + size] for i in range(0, 35, size)])
    assert list(found.index) == list(pd.date_range("2021-08-02", periods=7))
    assert_allclose(found, WEEK, atol=8)


@pytest.mark.parametrize("route", [by_append, by_update])
@pytest.mark.parametrize("week", [26, 29])
def test_one_new_open_sunday_changes_nothing(route, week):
    old, new = SHOP[OLD & ~SUNDAY], with_sundays(week)[DAYS[175] :]
    with pytest.warns(ValueWarning, match=LEFT_OUT):
        found = route(old, [new])
    assert_series_equal(found, route(old, [SHOP[~OLD & ~SUNDAY]]))


def test_a_new_opening_day_takes_its_regressors():
    z = pd.DataFrame(
        {"offer": 1.0 * (np.random.default_rng(1).random(217) < 0.3)},
        DAYS.union(DAYS + 7 * DAYS.freq),
    )
    y = SHOP + 50 * z.offer[:210]
    found = default(y[OLD & ~SUNDAY], z).append(y[~OLD], z).forecast(7, z)
    assert_allclose(found, WEEK + 50 * z.offer[210:], atol=8)


def test_a_time_off_the_grid_is_still_a_fault():
    old, noon = SHOP[OLD & ~SUNDAY], SHOP[175:177].shift(freq="12h")
    with pytest.raises(ValueError, match="does not continue"):
        default(old).append(noon)
    with pytest.raises(ValueError, match="off its calendar"):
        fit_panel(table(a=old), errors="raise").update(table(a=noon))
