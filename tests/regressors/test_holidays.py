import itertools
import pickle
import sys
from functools import partial

import dask
import dask.dataframe as dd
import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETSX, auto_ets, cross_validate, forecast_panel

WEEK = np.array([100.0, 80, 85, 95, 140, 170, 60])
DAYS = pd.date_range("2019-01-01", "2022-12-31")
GERMAN = holidays.country_holidays("DE", years=range(2018, 2024), language="en_US")
DATES = pd.DatetimeIndex(sorted(GERMAN))
CUT = 1096
FITS = {
    "ETSX": lambda y, **kw: ETSX(y, seasonal="add", **kw).fit(),
    "in logs": lambda y, **kw: ETSX(y, seasonal="add", boxcox="log", **kw).fit(),
    "normalized": lambda y, **kw: ESWR(
        y, seasonal="add", update="normalized", **kw
    ).fit(),
    "kalman": lambda y, **kw: ESWR(y, seasonal="add", update="kalman", **kw).fit(),
    "chosen": auto_ets,
    # Its effects are shares of the level, unless it is told that they add up.
    "default": lambda y, **kw: auto_ets(y, combine=True, model="AZA", **kw),
}


def effects(days=DAYS):
    """All holidays lose 30; Christmas loses more, and its eve gains."""
    named = days.strftime("%m-%d")
    return -30.0 * days.isin(DATES) - 20 * (named == "12-25") + 40 * (named == "12-24")


def sales(noise=2, seed=0):
    errors = noise * np.random.default_rng(seed).normal(size=len(DAYS))
    return pd.Series(200 + WEEK[DAYS.day_of_week] + effects() + errors, DAYS, name="y")


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_holidays_and_their_neighbours_are_forecast_without_a_column(fit):
    y = sales()
    results = fit(y[: CUT - 10], holidays="DE").append(y[CUT - 10 : CUT])
    forecast = results.forecast(365)
    assert (forecast - y[CUT:])[effects()[CUT:] != 0].abs().mean() < 4
    assert np.abs(results.explain(365).holidays - effects()[CUT:]).max() < 10
    results.remove_data()
    assert_allclose(pickle.loads(pickle.dumps(results)).forecast(365), forecast)


def test_a_saved_model_needs_no_package(monkeypatch):
    saved = pickle.dumps(results := FITS["ETSX"](sales(), holidays="DE"))
    monkeypatch.setitem(sys.modules, "holidays", None)
    assert_allclose(pickle.loads(saved).forecast(400), results.forecast(400))
    with pytest.raises(ImportError, match=r"sm_eswr\[holidays\]"):
        ETSX(sales(), holidays="FR")


def test_each_way_to_name_them_gives_the_same():
    y, lazy = sales()[:CUT], holidays.country_holidays("DE", language="en_US")
    expected = FITS["ETSX"](y, holidays="de").forecast(365)
    prophet = pd.DataFrame({"ds": list(GERMAN), "holiday": list(GERMAN.values())})
    for given in (
        lazy,
        dict(GERMAN),
        prophet,
        prophet.set_index(DATES[np.argsort(np.argsort(list(GERMAN)))]).holiday,
    ):
        assert_allclose(
            FITS["ETSX"](y, holidays=given).forecast(365), expected, rtol=1e-3
        )
    assert not len(lazy)  # the caller's object has not grown
    dated = [
        FITS["ETSX"](y, holidays=d).forecast(365)
        for d in (DATES, list(DATES.strftime("%Y-%m-%d")))
    ]
    assert_allclose(*dated)
    assert (dated[0] - expected).abs().max() < 6


def test_effects_are_shrunk_toward_each_other():
    errors = []
    for seed in range(5):
        y = sales(15, seed)[:730]
        found = FITS["ETSX"](y, holidays="DE").holiday_effects
        alike = found.drop(index=["Christmas Day"])
        errors.append([(alike.on + 30).abs().mean(), alike.after.abs().mean()])
    alone = 15 / np.sqrt(2) * 0.8  # the mean error of two occurrences
    assert np.max(np.mean(errors, axis=0)) < alone / 2


def test_a_new_holiday_gets_the_common_effect():
    named = dict(GERMAN) | {"2022-07-13": "Jubilee"}
    named = {pd.Timestamp(day): name for day, name in named.items()}
    parts = FITS["ETSX"](sales()[:CUT], holidays=named).explain(365)
    assert parts.holidays["2022-07-13"] == pytest.approx(-30, abs=4)


def test_a_holiday_on_which_nothing_is_ever_sold_gives_zero():
    y = sales().mask(DAYS.strftime("%m-%d") == "12-25", 0)
    bounds = FITS["default"](y[:CUT], holidays="DE").get_forecast(365).conf_int()
    assert list(bounds.index[bounds.iloc[:, 1] == 0]) == [pd.Timestamp("2022-12-25")]


def test_a_shop_that_has_closed_on_all_holidays_will_on_the_next():
    y = sales().mask(DAYS.isin(DATES), 0)["2022-03":"2022-12-22"]
    forecast = FITS["default"](y, holidays="DE").forecast(5)
    assert list(forecast == 0) == [False, False, True, True, False]


def test_one_absent_row_closes_no_holiday():
    with pytest.warns(UserWarning, match="lacks 1 of its dates"):
        results = FITS["ETSX"](
            sales()["2021-06":"2022-12-22"].drop("2021-12-25"), holidays="DE"
        )
    assert list(results.forecast(4).index.day) == [23, 24, 25, 26]


@pytest.mark.parametrize("freq", ["h", "W-SUN", "W-MON"])
def test_hours_and_weeks_take_the_holidays_that_they_lie_in(freq):
    easter = [day for day, name in GERMAN.items() if name == "Good Friday"]
    daily = pd.Series(100.0 + 70 * DAYS.isin(pd.DatetimeIndex(easter)), DAYS)
    if freq == "h":
        y = daily["2021-03":"2022-04"].resample("h").ffill().tz_localize("UTC")
    else:
        side = "right" if freq == "W-SUN" else "left"
        y = daily.resample(freq, label=side, closed=side).mean()
    y += 0.3 * np.random.default_rng(0).normal(size=len(y))
    past, future = y[:"2022-03"], y["2022-04":]
    forecast = (
        ETSX(past, holidays=dict.fromkeys(easter, "Easter")).fit().forecast(len(future))
    )
    assert (forecast - future).abs().max() < 2


@pytest.mark.parametrize("weekdays", [5, 6, 7])
def test_closed_days_need_no_row(weekdays):
    days = DAYS[(DAYS.day_of_week < weekdays) & ~DAYS.isin(DATES)]
    rng = np.random.default_rng(0)
    z = pd.DataFrame({"rate": rng.normal(size=len(days))}, days)
    y = WEEK[days.day_of_week] + 5 * z.rate + rng.normal(size=len(days))
    results = auto_ets(y[:-120], z[:-120], combine=True, holidays="DE")
    forecast = pickle.loads(pickle.dumps(results)).forecast(120, z[-120:])
    assert forecast.index.equals(days[-120:])
    assert (forecast - y[-120:]).abs().mean() < 1.2
    table = z.assign(unique_id="a", y=y).reset_index(names="ds")
    found = forecast_panel(
        table[:-120], 120, future=table[-120:], holidays="DE"
    ).forecasts
    assert_allclose(found["mean"], forecast)


@pytest.mark.parametrize("options", [{}, {"model": ETSX, "seasonal": "add"}])
def test_a_panel_gives_the_numbers_of_a_single_series(options):
    series = {"a": sales()[:CUT], "b": sales(seed=1)[400:1000]}
    table = pd.concat(series, names=["unique_id", "ds"]).reset_index()
    found = forecast_panel(table, 120, holidays="DE", **options).forecasts
    fit = FITS["ETSX"] if options else partial(auto_ets, combine=True)
    expected = [fit(y, holidays="DE").forecast(120) for y in series.values()]
    assert_allclose(found["mean"], np.concatenate(expected))


def test_cross_validation_keeps_them():
    models = {"with": ETSX(sales(), seasonal="add", holidays="DE")}
    found = cross_validate(models, horizons=1, initial=1440, refit=False)
    assert found.table("MAE").iloc[0, 0] < 3


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("Atlantis", "holidays package lacks"),
        ("DE-Atlantis", "no such region.*Augsburg"),
        (holidays.DE(years=2020, expand=False), "known for 2020 to 2020"),
        ([1.5, 2.5], "not all dates"),
        (True, "not all dates"),
    ],
)
def test_bad_holidays_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        ETSX(sales(), holidays=given)


def test_they_need_dates_that_they_know():
    with pytest.raises(ValueError, match="no dates"):
        auto_ets(sales().to_numpy(), holidays="DE")
    with pytest.raises(ValueError, match="known for 1991 to 2052"):
        FITS["ETSX"](sales(), holidays="DE").forecast(365 * 40)


def test_dask_gives_the_same_with_lags_and_forecast_regressors():
    series = {name: sales(seed=seed)[-400:] for seed, name in enumerate("abc")}
    table = pd.concat(series, names=["unique_id", "ds"]).reset_index()
    table["ads"] = np.random.default_rng(0).normal(size=len(table))
    options = {"holidays": "DE", "lags": 1, "future": "forecast", "level": 80}
    with dask.config.set({"scheduler": "sync", "dataframe.shuffle.method": "tasks"}):
        found = (
            forecast_panel(dd.from_pandas(table, 2), 7, **options).compute().forecasts
        )
    expected = forecast_panel(table, 7, **options).forecasts
    assert_allclose(
        found.sort_values(["unique_id", "ds"]).iloc[:, 2:], expected.iloc[:, 2:]
    )


def names_in(given, start="2019"):
    y = sales().set_axis(pd.date_range(start, periods=len(DAYS)))
    return set(ETSX(y, holidays=given).fit().holiday_effects.index)


@pytest.mark.parametrize(
    ("code", "language"),
    [("US", "en_US"), ("SA", "en_US"), ("KR", "en_US"), ("TH", "th"), ("ES", "es")],
)
def test_days_in_lieu_and_estimated_dates_are_no_other_holidays(code, language):
    calendar = holidays.country_holidays(code, language=language)
    plain = holidays.country_holidays(
        code, years=range(1989, 2053), language=language, observed=False
    )
    known = {name for day in plain for name in plain.get_list(day)}
    found = names_in(calendar)
    assert found <= {name.removesuffix(" (estimated)") for name in known} | known
    assert not [name for name in found if "estimated" in name or ";" in name]


def test_substituted_days_off_are_one_holiday():
    assert [name for name in names_in("CN") if "ubstituted" in name] == [
        "Substituted day off"
    ]


@pytest.mark.parametrize(
    "name", ["Fast (observed)", "Fast (observed, estimated)", "Fair (observed); Fast"]
)
def test_a_variant_of_a_name_gets_that_holidays_effect(name):
    names = dict(zip(DAYS[20:CUT:50], itertools.cycle(["Fast", "Fair"])))
    y = sales() - effects()
    y[list(names)] += [-60 if each == "Fast" else 60 for each in names.values()]
    results = FITS["ETSX"](y[:CUT], holidays=names | {DAYS[CUT + 5]: name})
    assert results.explain(6).holidays.iloc[-1] == pytest.approx(-60, abs=3)


@pytest.mark.parametrize(
    ("code", "day"),
    [("DE-Augsburg", "08-08"), ("de-AUGSBURG", "08-08"), ("GB-Scotland", "11-30")],
)
def test_a_region_may_go_by_its_name(code, day):
    y = sales() - effects() - 80 * (DAYS.strftime("%m-%d") == day)
    parts = FITS["ETSX"](y[:CUT], holidays=code).explain(365)
    assert parts.holidays[f"2022-{day}"] == pytest.approx(-80, abs=8)


@pytest.mark.parametrize(
    ("given", "start", "message"),
    [
        ("DE", "1988", "known for 1991 to"),
        ("DE", "1930", "none of the years 1900 to 1963"),
        ("IN", "1999", "known for 2001 to"),
        (holidays.US() + holidays.DE(), "1988", "known for 1991 to"),
    ],
)
def test_years_that_the_package_lacks_are_refused(given, start, message):
    with pytest.raises(ValueError, match=message):
        names_in(given, start)


def test_years_that_the_package_lacks_matter_only_if_they_are_needed():
    results = FITS["ETSX"](sales(), holidays="IN")  # any warning would fail the test
    with pytest.raises(ValueError, match="known for 2001 to 2035"):
        results.forecast(365 * 14)
