"""On any calendar, the season follows the local time, and the right times come next."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ETS, ETSX, auto_ets, cross_validate_panel, forecast_panel, fourier

HOLIDAYS = ["2024-01-15", "2024-02-19", "2024-03-29", "2024-04-01", "2024-04-25"]
DAYS = pd.date_range("2024-01-01", "2024-04-30")
HOURS = pd.date_range("2024-03-04", "2024-04-02 23:00", freq="h")
QUARTERS = pd.date_range("2024-03-04", "2024-03-16 23:45", freq="15min")
OPEN = (HOURS.hour >= 9) & (HOURS.hour < 18)


def fiscal(cycle, periods=60):
    return pd.Timestamp("2019-01-06") + pd.to_timedelta(
        np.resize(cycle, periods).cumsum(), "W"
    )


def retail_months():
    """Years end on the Saturday nearest 31 January; 2012, 2017 and 2023 have 53 weeks."""
    ends = pd.date_range(
        "2011", "2025-06", freq=pd.offsets.FY5253(weekday=5, startingMonth=1)
    )
    weeks = pd.to_timedelta(np.resize([4, 5, 4], 11).cumsum(), "W")
    return pd.DatetimeIndex(
        sorted([*ends, *(end + w for end in ends[:-1] for w in weeks)])
    )


def local(start, end, step, zone):
    wall = pd.date_range(start, end, freq=step)
    return wall.tz_localize(zone, np.ones(len(wall), bool), "shift_forward")


def by_weekday(times):
    return times.day_of_week


def by_clock(times):
    return 4 * times.hour + times.minute // 15


def by_position(times):
    return np.arange(len(times)) % 12


# The times, what their values depend on, the season that follows, and how many to forecast.
CALENDARS = {
    "Monday to Saturday": (DAYS[DAYS.day_of_week < 6], by_weekday, 6, 14),
    "Sunday to Thursday": (DAYS[~DAYS.day_of_week.isin([4, 5])], by_weekday, 5, 14),
    "Monday to Thursday": (DAYS[DAYS.day_of_week < 4], by_weekday, 4, 14),
    "market days": (DAYS[DAYS.day_of_week.isin([1, 4, 5])], by_weekday, 3, 7),
    "holidays": (
        pd.bdate_range(DAYS[0], DAYS[-1], freq="C", holidays=HOLIDAYS),
        by_weekday,
        5,
        26,
    ),
    "opening hours": (HOURS[OPEN], by_clock, 9, 20),
    "short Saturday": (
        HOURS[OPEN & (24 * HOURS.day_of_week + HOURS.hour < 133)],
        by_clock,
        9,
        30,
    ),
    "lunch break": (QUARTERS[QUARTERS.hour.isin([9, 10, 14])], by_clock, 12, 20),
    "nights": (HOURS[(HOURS.hour > 20) | (HOURS.hour < 3)], by_clock, 6, 20),
    "fixed times": (HOURS[HOURS.hour.isin([7, 12, 20])], by_clock, 3, 7),
    "business hours": (
        pd.date_range("2024-03-04 09:00", periods=150, freq="bh"),
        by_clock,
        8,
        20,
    ),
    "opening hours in a zone": (
        HOURS[OPEN].tz_localize("Europe/Berlin"),
        by_clock,
        9,
        40,
    ),
    "spring": (
        pd.date_range("2023-03-16", "2023-03-28", freq="h", tz="Europe/Berlin"),
        by_clock,
        24,
        70,
    ),
    "autumn": (
        pd.date_range("2023-10-18", "2023-10-31", freq="h", tz="Europe/Berlin"),
        by_clock,
        24,
        70,
    ),
    "past autumn": (
        pd.date_range("2023-03-30", "2023-04-09", freq="30min", tz="Australia/Sydney"),
        by_clock,
        48,
        50,
    ),
    "half an hour ahead": (
        pd.date_range(
            "2023-09-24", "2023-10-03", freq="30min", tz="Australia/Lord_Howe"
        ),
        by_clock,
        48,
        120,
    ),
    "six local hours": (
        local("2023-03-01", "2023-04-10", "6h", "America/New_York"),
        by_clock,
        4,
        9,
    ),
    "no midnight ahead": (
        local("2022-06-01", "2022-09-16", "D", "America/Santiago"),
        by_weekday,
        7,
        9,
    ),
    "no midnight": (
        local("2022-08-01", "2022-11-16", "D", "America/Santiago"),
        by_weekday,
        7,
        9,
    ),
    "4-4-5": (fiscal([4, 4, 5]), by_position, 12, 14),
    "5-4-4": (fiscal([5, 4, 4]), by_position, 12, 14),
    "53 weeks": (retail_months(), by_position, 12, 30),
}


def series(name):
    times, phase_of, _, steps = CALENDARS[name]
    rng = np.random.default_rng(0)
    values = rng.uniform(50, 150, 96)[phase_of(times)] + rng.normal(0, 0.5, len(times))
    return pd.Series(values, times), steps


def long(**parts):
    return pd.concat(parts, names=["unique_id", "ds"]).reset_index(name="y")


@pytest.mark.parametrize("name", CALENDARS)
def test_the_season_and_the_next_times_follow_the_calendar(name):
    y, steps = series(name)
    results = ETS(y[:-steps], seasonal="add").fit()
    forecast = results.forecast(steps)
    assert results.seasonal_periods == CALENDARS[name][2]
    assert list(forecast.index) == list(y.index[-steps:])
    assert_allclose(forecast, y[-steps:], atol=2.5)
    assert_array_equal(results.forecast(y.index[-1]), forecast)
    assert results.fittedvalues.index.equals(y.index[:-steps])


@pytest.mark.parametrize("name", CALENDARS)
def test_it_survives_saving_and_new_data(name):
    y, steps = series(name)
    first, second = len(y) - steps, len(y) - steps // 2
    y.iloc[first - 1] = np.nan
    results = auto_ets(y[:first], model="ZNA", combine=True)
    expected = (
        results.append(y[first:second]).get_forecast(len(y) - second).summary_frame()
    )
    assert_allclose(expected["mean"], y[second:], atol=2.5)
    loaded = pickle.loads(pickle.dumps(results))
    extended = pickle.loads(pickle.dumps(loaded.extend(y[first:second])))
    for later in loaded.append(y[first:second].to_numpy()), extended:
        found = later.get_forecast(len(y) - second).summary_frame()
        assert list(found.index) == list(y.index[second:])
        assert_allclose(found, expected)


@pytest.mark.parametrize("name", CALENDARS)
def test_a_panel_gets_the_same_in_any_row_order_and_library(name):
    y, steps = series(name)
    options = {"model": "ANA", "freq": y.index.freq if name == "holidays" else None}
    table = long(a=y[:-steps], b=y[3:-steps]).sample(frac=1, random_state=0)
    expected = auto_ets(y[:-steps], combine=True, **options).get_forecast(steps)
    for frame in table, pl.from_pandas(table):
        found = pd.DataFrame(
            forecast_panel(frame, steps, quantiles=0.9, **options)
            .forecasts[:steps]
            .to_dict(**{"as_series": False} if frame is not table else {})
        )
        assert list(found.ds) == list(y.index[-steps:])
        assert_allclose(found["q-90"], expected.quantile(0.9))
    tested = cross_validate_panel(
        long(a=y), steps // 2, n_windows=2, refit=False, **options
    ).forecasts
    assert list(tested.ds) == list(y.index[-len(tested) :])
    assert_allclose(tested["mean"], tested.y, atol=2.5)


@pytest.mark.parametrize("name", CALENDARS)
def test_the_default_follows_it_up_to_the_last_observation(name):
    y, _ = series(name)
    freq = y.index.freq if name == "holidays" else None
    results = auto_ets(y[:-8], combine=True)
    assert_allclose(results.fittedvalues, y[:-8], atol=3)
    assert_allclose(results.forecast(8), y[-8:], atol=2.5)
    found = forecast_panel(long(a=y[:-8]), 8, freq=freq).forecasts
    assert_allclose(found["mean"], results.forecast(8))


@pytest.mark.parametrize("name", ["holidays", "spring", "autumn", "short Saturday"])
def test_a_skipped_phase_is_right_in_every_view_of_the_model(name):
    y, steps = series(name)
    model = ETS(y, seasonal="add")
    results = model.fit_constrained({"smoothing_level": 0.2, "smoothing_seasonal": 0.5})
    assert model.ssm.loglike() == pytest.approx(results.llf)
    earlier = results.apply(y[:-steps])
    assert_allclose(results.predict(-steps, dynamic=True), earlier.forecast(steps))
    paths = earlier.simulate(steps, "end", 40_000, random_state=0)
    exact = earlier.get_forecast(steps, method="exact")
    assert_allclose(paths.std(axis=1), exact.se_mean, rtol=0.02)


@pytest.mark.parametrize(
    "options",
    [{"initialization_method": m} for m in ("heuristic", "backcast")]
    + [{"seasonal_periods": (24, 48)}],
)
def test_starts_by_rule_follow_the_clock_too(options):
    times = pd.date_range("2023-03-24", "2023-04-06", freq="h", tz="Europe/Berlin")
    y = pd.Series(50 + 40.0 * (times.hour % 2), times)
    fitted = (
        ETS(
            y + np.random.default_rng(0).normal(0, 0.1, len(y)),
            seasonal="add",
            **options,
        )
        .fit()
        .fittedvalues
    )
    assert np.abs(fitted - y).mean() < 2


def test_closed_is_told_from_missing():
    y, _ = series("Monday to Saturday")
    with pytest.warns(ValueWarning, match="lacks 3 of its dates, first 2024-01-09"):
        results = ETS(y.drop(y.index[[7, 30, 31]]), seasonal="add").fit()
    assert (results.seasonal_periods, results.nobs) == (6, len(y))
    assert ETS(y, seasonal="add", seasonal_periods=7).seasonal_periods == 6
    with pytest.warns(ValueWarning, match="lacks 17 of its dates"):
        assert ETS(y, seasonal="add", freq="D").seasonal_periods == 7
    with pytest.raises(
        ValueError, match=r"2024-05-05, which does not continue.*Mon Tue"
    ):
        results.append(pd.Series([1.0], pd.to_datetime(["2024-05-05"])))


@pytest.mark.filterwarnings("ignore:endog lacks")
@pytest.mark.parametrize(("freq", "period"), [("D", 7), ("h", 24)])
def test_times_that_are_absent_by_chance_close_nothing(freq, period):
    rng = np.random.default_rng(0)
    for _ in range(100):
        times = pd.date_range("2024", periods=rng.integers(3, 12) * period, freq=freq)
        y = pd.Series(1.0, times[rng.random(len(times)) > rng.uniform(0, 0.25)])
        assert ETS(y, seasonal="add").seasonal_periods == period


def test_each_shop_of_a_panel_has_its_own_week():
    parts = {name: series(name)[0] for name in list(CALENDARS)[:4]}
    parts["daily"] = pd.Series(np.arange(len(DAYS)) % 7 + 1.0, DAYS)
    past = long(**{name: y[:-5] for name, y in parts.items()})
    table = long(**parts).assign(x=lambda t: t.index % 3)
    found = forecast_panel(
        table.merge(past[["unique_id", "ds"]]), 5, future=table, model="ANA"
    ).forecasts
    both = found.merge(table, validate="1:1")
    assert len(both) == 25
    assert_allclose(both["mean"], both.y, atol=2.5)


@pytest.mark.parametrize(
    "name", ["Monday to Saturday", "opening hours", "spring", "holidays"]
)
def test_fourier_terms_continue_on_any_stretch(name):
    y, steps = series(name)
    period = {"opening hours": 24, "spring": 24, "holidays": 5}.get(name, 7)
    terms = fourier(y, period, 1)
    assert terms.groupby(CALENDARS[name][1](y.index)).std().max(axis=None) < 1e-9
    assert_allclose(
        fourier(y[:-steps], period, 1, steps=steps), terms[-steps:], atol=1e-9
    )
    assert_allclose(fourier(y[-2:], period, 1), terms[-2:], atol=1e-9)
    assert len(ETSX(y[:-steps], terms).fit().forecast(steps, terms)) == steps


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: t.astype(str),
        lambda t: pd.Index([pd.Timestamp(str(v)) for v in t], object),
    ],
)
@pytest.mark.parametrize("name", ["past autumn", "six local hours"])
def test_offsets_from_utc_tell_the_zone(name, spell):
    y, _ = series(name)
    found, expected = (
        ETS(v, seasonal="add").fit().forecast(9)
        for v in (y.set_axis(spell(y.index)), y)
    )
    pd.testing.assert_series_equal(found, expected, check_index=False)
    assert list(found.index.astype(str)) == list(expected.index.astype(str))


@pytest.mark.parametrize(
    "zone", ["UTC", "Asia/Tokyo", "Europe/London", "America/Santiago"]
)
@pytest.mark.parametrize("name", ["Sunday to Thursday", "opening hours", "4-4-5"])
def test_the_same_local_times_in_any_zone_give_the_same_forecast(name, zone):
    y, steps = series(name)
    zoned = y.tz_localize(
        zone, ambiguous=np.ones(len(y), bool), nonexistent="shift_forward"
    )
    assert_array_equal(
        *(ETS(v, seasonal="add").fit().forecast(steps) for v in (zoned, y))
    )


def test_three_weeks_show_that_sundays_are_closed():
    y, _ = series("Monday to Saturday")
    assert ETS(y[:18], seasonal="add").fit().forecast(1).index[0] == y.index[18]


@pytest.mark.filterwarnings("ignore:endog lacks")
@pytest.mark.parametrize("run", [ETS, lambda y: forecast_panel(long(a=y), 2)])
def test_what_keeps_a_closed_time_in_the_forecasts_is_named(run):
    y, _ = series("Monday to Saturday")
    with pytest.warns(ValueWarning, match="2024-02-11 is at a time of the week"):
        run(pd.concat([y, pd.Series([70.0], pd.to_datetime(["2024-02-11"]))]))
    with pytest.warns(ValueWarning, match="only for Mon .* Sat, .*to_timestamp"):
        run(y.to_period("D"))


def test_a_future_that_skips_a_holiday_is_told_how_to_say_so():
    y, _ = series("Monday to Saturday")
    x = pd.Series(np.arange(len(y)) % 5, y.index, name="x")
    ahead = x[-9:].drop(x.index[-5])
    with pytest.raises(ValueError, match="holiday, list it in freq"):
        ETSX(y[:-9], x[:-9]).fit().forecast(8, ahead)
    future = long(a=ahead).rename(columns={"y": "x"})
    with pytest.raises(ValueError, match="holiday, list it in freq"):
        forecast_panel(
            long(a=y[:-9]).assign(x=x[:-9].to_numpy()), 8, future=future, errors="raise"
        )


@pytest.mark.parametrize("top", [2, 6, 13, 26])
def test_years_of_other_periods_than_months_or_weeks_are_not_taken_for_them(top):
    codes = [
        100 * year + part for year in range(2018, 2023) for part in range(1, top + 1)
    ]
    y = pd.Series(np.arange(len(codes)) % top + 1.0, codes)
    with pytest.raises(ValueError, match=f"ambiguous.*seasonal_periods={top}"):
        forecast_panel(long(a=y), 2)
    with pytest.warns(ValueWarning, match="ambiguous|no regular calendar") as caught:
        assert ETS(y).nobs == len(y)
    assert f"seasonal_periods={top}" in str(caught[0].message)
