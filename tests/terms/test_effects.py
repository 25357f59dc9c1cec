"""What the default finds in the calendar. Expected values have generated the data."""

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from numpy.testing import assert_allclose
from scipy.stats import norm

from sm_eswr import auto_ets

WEEK = np.array([90.0, 100, 95, 105, 130, 150, 70])
OFFICE = np.array([100.0] * 5 + [45, 35])


def default(y, *exog, **options):
    return auto_ets(y, *exog, combine=True, **options)


def shop(start="2018-03-01", end="2024-02-29", week=WEEK):
    days = pd.date_range(start, end)
    return pd.Series(week[days.day_of_week], days), days


def noisy(truth, sd=0.04, seed=0):
    return truth * np.exp(np.random.default_rng(seed).normal(0, sd, len(truth)))


def errors(truth, h, sd=0.04, seed=0, **options):
    """Relative ones, for the last `h` periods."""
    forecast = default(noisy(truth, sd, seed)[:-h], **options).forecast(h)
    return (forecast / truth[-h:] - 1).abs()


def dated(days, first, last=None):
    labels = days.strftime("%m-%d")
    return (labels >= first) & (labels <= (last or first))


EVENTS = {
    "a date": lambda d: dated(d, "10-31"),
    "a week": lambda d: dated(d, "08-08", "08-14"),
    "over new year": lambda d: ~dated(d, "01-03", "12-29"),
    "Good Friday": lambda d: np.isin(
        (d + pd.Timedelta(days=2)).date, [*map(easter, d.year)]
    ),
    "Mother's Day": lambda d: dated(d, "05-08", "05-14") & (d.day_of_week == 6),
    "the last Monday of May": lambda d: (
        dated(d, "05-25", "05-31") & (d.day_of_week == 0)
    ),
    "the month's end": lambda d: d.is_month_end,
    "the 15th and after": lambda d: np.isin(d.day, [15, 16, 17]),
    "the last workday": lambda d: d.isin(pd.date_range(d[0], d[-1], freq="BME")),
    "a fortnight": lambda d: np.arange(len(d)) % 14 == 3,
}


@pytest.mark.parametrize("factor", [0.5, 1.7])
@pytest.mark.parametrize("marks", EVENTS.values(), ids=EVENTS)
def test_days_that_stand_out_return(marks, factor):
    sales, days = shop()
    found = errors(sales * factor ** marks(days), 366)
    is_event = marks(days)[-366:]
    assert found[is_event].mean() < 0.08
    assert found[~is_event].mean() < 0.025


def test_two_occurrences_are_evidence_and_one_is_weak():
    sales, days = shop(end="2021-12-31")
    truth = sales * 2.0 ** dated(days, "09-17")
    assert errors(truth["2019":], 365)["2021-09-17"] < 0.15
    once = default(noisy(truth["2020":"2020"])).forecast(365)
    assert once["2021-09-17"] < 1.3 * sales["2021-09-17"]


def test_effects_of_data_that_can_be_negative_add_up():
    days = pd.date_range("2021", "2023-12-31")
    truth = pd.Series(np.linspace(-20, 20, len(days)) + 15 * (days.day == 1), days)
    y = truth + np.random.default_rng(0).normal(size=len(days))
    results = default(y[:-92])
    assert (results.forecast(92) - truth[-92:]).abs().max() < 2
    assert_allclose(results.calendar_effects.effect.iloc[0], 15, atol=1)


def test_a_dip_before_the_origin_is_no_news():
    sales, days = shop(end="2024-01-31")
    is_dip = dated(days, "12-24", "12-31")
    with_dip, without = (
        default(y[:"2023"]).get_forecast(31)
        for y in (noisy(sales * 0.5**is_dip), noisy(sales))
    )
    assert_allclose(with_dip.predicted_mean, sales["2024"], rtol=0.04)
    widths = [np.diff(each.conf_int())[7:].mean() for each in (with_dip, without)]
    assert widths[0] < 1.15 * widths[1]


def test_a_regressor_s_effect_is_not_the_calendar_s():
    sales, days = shop(end="2021-08-31")
    offer = pd.Series(1.0 * (days.day <= 2), days, name="offer")
    offer[::23] = 1
    results = default(noisy(sales * 1.6**offer), offer)
    none = pd.Series(0.0, pd.date_range("2021-09-01", periods=7), name="offer")
    assert_allclose(results.forecast(7, none), WEEK[none.index.day_of_week], rtol=0.06)


@pytest.mark.parametrize("freq", ["W-SUN", "W-MON"])
def test_a_week_has_the_effect_of_a_day_in_it(freq):
    sales, days = shop("2015", "2023-12-31")
    side = {"W-SUN": "right", "W-MON": "left"}[freq]
    weeks = (
        (sales * 6.0 ** EVENTS["Good Friday"](days))
        .resample(freq, side, side)
        .sum()[1:-1]
    )
    assert errors(weeks, 52, 0.02).max() < 0.08


def test_hours_get_the_effect_of_their_day():
    hours = pd.date_range("2023-01-01", "2023-11-02 23:00", freq="h")
    load = pd.Series(100 + 40 * np.sin(hours.hour / 24 * 2 * np.pi), hours)
    assert errors(load * 1.5 ** (hours.day == 1), 96)["2023-11-01"].mean() < 0.05


def test_slow_movers_have_their_month():
    days = pd.date_range("2018", "2023-04-30")
    sold = np.random.default_rng(0).poisson(
        0.6 * 2.5 ** (days.month == 7), (12, len(days))
    )
    mean = sum(default(pd.Series(y, days)).forecast(153) for y in sold) / len(sold)
    assert_allclose(
        [mean["2023-07"].mean(), mean["2023-09"].mean()], [1.5, 0.6], rtol=0.2
    )


@pytest.mark.parametrize("freq", ["MS", "ME", "QS"])
def test_totals_follow_their_workdays(freq):
    totals = pd.Series(5.0, pd.bdate_range("2008", "2023-12-31")).resample(freq).sum()
    assert errors(totals, 12, 0.003).mean() < 0.004


def test_holidays_on_weekends_and_bridge_days():
    sales, days = shop("2012", "2023-12-31", OFFICE)
    off = days[
        days.strftime("%m-%d").isin(["01-06", "05-01", "08-15", "10-03", "11-01"])
    ]
    sales[off] = np.minimum(sales[off], 35)
    is_bridge = (days.day_of_week == 0) & days.isin(off - pd.Timedelta(days=1))
    is_bridge |= (days.day_of_week == 4) & days.isin(off + pd.Timedelta(days=1))
    sales[is_bridge] = 65
    found = errors(sales, 730, holidays={day: f"{day:%m-%d}" for day in off})
    assert found[is_bridge[-730:]].max() < 0.1
    assert found[found.index.isin(off)].max() < 0.2


@pytest.mark.parametrize("seed", range(4))
def test_a_holiday_and_its_day_off_count_once(seed):
    """Runs from both overlap, which must not make their effects grow without end."""
    sales, days = shop("2009-09-01", "2012-01-15", OFFICE)
    truth = sales * 0.5 ** ~dated(days, "01-03", "12-22")
    assert errors(truth, 45, 0.08, seed, holidays="US").mean() < 0.12


def test_a_closed_weekday_and_an_off_season_are_zero():
    sales, days = shop()
    truth = sales * (days.day_of_week != 0) * dated(days, "03-15", "10-20")
    forecast = default(noisy(truth)[:-366]).get_forecast(366)
    is_closed = truth[-366:] == 0
    assert (forecast.conf_int()[is_closed] == 0).all(axis=None)
    assert_allclose(
        forecast.predicted_mean[~is_closed], truth[-366:][~is_closed], rtol=0.06
    )


@pytest.mark.parametrize(("before", "after"), [(0, 1), (1, 0), (1, 2), (1, 0.4)])
def test_a_weekday_that_has_changed_for_good_is_followed(before, after):
    sales, days = shop("2023", "2024-01-14")
    truth = sales * np.where(
        days.day_of_week < 6, 1, np.where(days < "2023-11", before, after)
    )
    assert_allclose(default(noisy(truth)[:-14]).forecast(14), truth[-14:], 0.06)


def test_a_sale_opens_a_closed_weekday():
    sales, days = shop("2023", "2023-12-31")
    y = noisy(sales * ((days.day_of_week != 6) | (days > "2023-11")))
    assert_allclose(
        default(y[:"2023-10"]).append(y["2023-11":]).forecast(7), WEEK, 0.06
    )


def test_the_week_changes_with_the_year():
    sales, days = shop(week=np.full(7, 100.0))
    winter = np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)
    assert (
        errors(sales * (1 + 0.4 * winter * (days.day_of_week == 5)), 366).mean() < 0.02
    )


@pytest.mark.parametrize(
    "is_noisy", [lambda d: d.day_of_week == 4, lambda d: d.month.isin([11, 12, 1])]
)
def test_intervals_are_wide_where_the_noise_is(is_noisy):
    _, days = shop()
    sd = np.where(is_noisy(days), 24, 6)
    y = pd.Series(np.random.default_rng(0).normal(300, sd), days)
    low, high = default(y[:-366]).get_forecast(366).conf_int().to_numpy().T
    held = norm.cdf(high, 300, sd[-366:]) - norm.cdf(low, 300, sd[-366:])
    assert held[sd[-366:] == 24].mean() > 0.88
    assert np.median((high - low)[sd[-366:] == 6]) < 1.4 * 2 * 1.96 * 6


@pytest.mark.parametrize("kind", ["noise", "tails", "walk", "counts"])
def test_nothing_is_invented(kind):
    sales, days = shop("2020")
    moves = []
    for rng in map(np.random.default_rng, range(6)):
        y = {
            "noise": rng.normal(sales, 6),
            "tails": 200 + sales + 6 * rng.standard_t(3, len(days)),
            "walk": 900 + rng.normal(0, 6, len(days)).cumsum(),
            "counts": rng.poisson(sales / 3),
        }[kind]
        moves.append(default(pd.Series(y, days)).explain(366).get("calendar", 0.0))
    assert np.mean([np.abs(each).mean() for each in moves]) < 0.1


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_does_not_matter(unit):
    sales, days = shop("2021")
    y = noisy(sales * 1.5**days.is_month_end)
    assert_allclose(
        default(unit * y).forecast(40) / unit, default(y).forecast(40), 1e-4
    )


@pytest.mark.parametrize("seed", range(30))
def test_awkward_series_get_finite_forecasts_of_their_own_size(seed):
    rng = np.random.default_rng(seed)
    freq = rng.choice(["D", "D", "B", "W", "MS", "6h", "h"])
    index = pd.date_range(
        "2019-11-29", periods=rng.choice([3, 20, 60, 400, 900]), freq=freq
    )
    y = (
        rng.choice([0, 1, 50])
        + rng.poisson(rng.choice([0.05, 2, 300]), len(index)) * 1.0
    )
    y *= np.where(index.day == 1, rng.choice([0, 1, 5]), 1)
    y *= (index.month > rng.choice([0, 3])) * rng.choice([1, 1, -1e-7])
    y[1:][rng.random(len(y) - 1) < rng.choice([0, 0.1, 0.6])] = np.nan
    options = {"holidays": "US"} if seed % 2 and freq != "MS" else {}
    results = default(pd.Series(y, index), **options)
    forecast = results.forecast(40)
    assert np.abs(forecast).max() <= 20 * (np.nanmax(np.abs(y)) or 1)
    assert np.isfinite(results.get_forecast(40).conf_int()).all(axis=None)
    assert_allclose(results.explain(40).sum(axis=1), forecast, 1e-6, 1e-12)
    assert results.summary().tables


def test_a_slow_mover_s_order_in_march_is_not_easter_s():
    months = pd.date_range("2021", periods=41, freq="MS")
    y = pd.Series(0.0, months)
    y.iloc[[6, 12, 21, 38]] = [1, 1, 1, 9]
    assert default(y).calendar_effects.empty
