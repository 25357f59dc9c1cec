"""`apply` takes the season from the new data's labels."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import form
from numpy.testing import assert_allclose, assert_array_equal

from sm_eswr import ESWR, ETS, ETSX, CountETS, auto_ets

YEAR = np.array([70.0, 65, 85, 95, 110, 135, 160, 150, 110, 95, 90, 180])
WEEK = np.array([100.0, 80, 85, 95, 140, 170, 60])


def months(start, length, seed=0, freq="MS"):
    """Sales, and their price."""
    index, rng = (
        pd.date_range(start, periods=length, freq=freq),
        np.random.default_rng(seed),
    )
    price = pd.DataFrame({"price": rng.normal(10, 0.3, length)}, index)
    return rng.normal(YEAR[index.month - 1], 2) - 10 * (price.price - 10), price


def sales(*args, **kwargs):
    y, z = months(*args, **kwargs)
    return y + 10 * (z.price - 10)


def true_means(forecast):
    return YEAR[forecast.index.month - 1]


FITS = {
    "additive": lambda y, z: ETSX(y, z, seasonal="add").fit(),
    "multiplicative": lambda y, z: ETSX(y, z, **form("MAdM", 12)).fit(),
    "robust": lambda y, z: ETSX(y, z, seasonal="add", robust=True).fit(),
    "normalized": lambda y, z: ESWR(y, z, seasonal="add", update="normalized").fit(),
    "kalman": lambda y, z: ESWR(y, z, seasonal="add", update="kalman").fit(),
    "counts": lambda y, z: CountETS(y.round(), z, 12).fit(),
    "chosen": auto_ets,
    "default": lambda y, z: auto_ets(y, z, combine=True),
    "young": lambda y, z: auto_ets(y[-36:], z[-36:], combine=True),
    "extended": lambda y, z: (
        ETSX(y[:65], z[:65], seasonal="add").fit().extend(y[65:], z[65:])
    ),
}


@pytest.fixture(params=FITS, scope="module")
def results(request):
    return FITS[request.param](*months("2018-01", 72))


def other(start, length):
    y, z = months(start, length, 1)
    return y.round(), z


@pytest.mark.parametrize(("start", "length"), [("2021-06", 31), ("2009-11", 5)])
def test_the_season_follows_the_dates(results, start, length):
    forecast = results.apply(*other(start, length)).forecast(12, np.full(12, 10.0))
    assert_allclose(forecast, true_means(forecast), rtol=0.09)


def test_it_can_be_saved_continued_and_applied_again(results):
    y, z = other("2021-06", 40)
    expected, future = results.apply(y, z), np.full(12, 10.0)
    again = pickle.loads(pickle.dumps(results.apply(*other("2020-02", 30)))).apply(y, z)
    longer = results.apply(y[:36], z[:36]).append(y[36:], z[36:])
    for found in again, longer:
        assert_allclose(
            found.forecast(12, future), expected.forecast(12, future), rtol=0.05
        )
    refitted = results.apply(y[:36], z[:36]).append(y[36:], z[36:], refit=True)
    assert refitted.nobs == 40


@pytest.mark.parametrize("is_known", [False, True])
@pytest.mark.parametrize("code", ["AAA", "MNM"])
def test_it_is_the_model_whose_known_factors_begin_in_that_season(code, is_known):
    y, new = sales("2018-01", 72), sales("2021-06", 31, 1)
    fitted = ETS(y, **form(code, 12)).fit()
    weights = fitted.params.filter(like="smoothing")

    def known(data, turn):
        return ETS(
            data,
            **form(code, 12),
            initialization_method="known",
            initial_level=fitted.initial_level,
            initial_trend=fitted.initial_trend if fitted.trend else None,
            initial_seasonal=np.roll(fitted.initial_seasonal, -turn),
        ).smooth(weights)

    results = known(y, 0) if is_known else fitted
    found, expected = results.apply(new), known(new, 5)
    assert_array_equal(found.params, results.params)
    assert_allclose(found.states, expected.states)
    assert_allclose(
        *(
            own.model.smooth(own.params).get_forecast(14).conf_int()
            for own in (found, expected)
        )
    )
    assert found.llf == pytest.approx(expected.llf)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda y: y.to_period(),
        lambda y: y.set_axis(y.index + pd.offsets.MonthEnd()),
        lambda y: y.set_axis(y.index + pd.Timedelta(days=14)),
        lambda y: y.tz_localize("Asia/Tokyo"),
    ],
)
def test_either_may_label_its_months_in_another_way(relabel):
    y, new = sales("2018-01", 72), sales("2021-06", 7, 1)
    expected = ETS(y, seasonal="add").fit().apply(new).forecast(12)
    for own, given in (y, relabel(new)), (relabel(y), new):
        assert_allclose(
            ETS(own, seasonal="add").fit().apply(given).forecast(12), expected
        )


def test_numbered_periods_tell_the_season_too():
    y = sales("2018-01", 72)
    expected = ETS(y, seasonal="add").fit().apply(y[17:]).forecast(3)
    y = y.reset_index(drop=True)
    results = ETS(y, seasonal="add", seasonal_periods=12).fit()
    assert_allclose(results.apply(y[17:]).forecast(3), expected)


def test_another_frequency_is_refused_where_there_is_a_season():
    y = sales("2018-01", 72)
    quarters = y.resample("QS").mean()
    assert ETS(y).fit().apply(quarters).nobs == 24
    with pytest.raises(ValueError, match="same frequency, or use refit=True"):
        ETS(y, seasonal="add").fit().apply(quarters)


def test_the_default_starts_from_the_new_series_level():
    results = auto_ets(sales("2018-01", 72), combine=True)
    forecast = results.apply(1.5 * sales("2021-06", 40, 1)).forecast(12)
    assert_allclose(forecast, 1.5 * true_means(forecast), rtol=0.05)
    assert_allclose(
        results.apply(sales("2018-01", 72)).forecast(3), results.forecast(3)
    )


def test_slow_movers_keep_their_weekdays():
    days, rng = pd.date_range("2023-01-02", periods=420), np.random.default_rng(0)
    y = pd.Series(rng.poisson(np.where(days.day_of_week == 5, 6, 0.5)), days)
    forecast = auto_ets(y[:350], combine=True).apply(y[353:]).forecast(7)
    assert forecast.idxmax().day_name() == "Saturday"


def test_hours_keep_their_day_across_a_change_of_clock():
    hours = pd.date_range("2024-02-05", periods=24 * 80, freq="h", tz="Europe/Berlin")
    means = WEEK[hours.day_of_week] + 60 * np.sin(hours.hour * np.pi / 12)
    y = pd.Series(np.random.default_rng(0).normal(means, 3), hours)
    for results in auto_ets(y[:900], combine=True), ETS(y[:900], seasonal="add").fit():
        forecast = results.apply(y[1403:1900]).forecast(8)
        assert np.abs(forecast - means[1900:1908]).mean() < 6
