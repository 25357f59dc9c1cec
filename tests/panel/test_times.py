import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_eswr import auto_ets, forecast_panel

MONTHS = pd.date_range("2020-01-01", periods=30, freq="MS")


def two_series(times):
    values = np.arange(2.0 * len(times)) % 7
    return pd.DataFrame(
        {
            "unique_id": np.repeat([1, 2], len(times)),
            "ds": [*times, *times],
            "y": values,
        }
    )


@pytest.mark.parametrize(
    "times",
    [
        pd.Index(np.arange(0, 330, 10)),
        pd.period_range("2001Q1", periods=33, freq="Q"),
        pd.date_range("2001-02-28", periods=33, freq="QE-FEB"),
        pd.date_range("2001-01-15 08:00", periods=33, freq=pd.DateOffset(months=1)),
        pd.date_range("2001-01-30", periods=33, freq=pd.DateOffset(months=1, day=30)),
        pd.date_range("2021-01-06", periods=33, freq="W-WED"),
        pd.date_range("2021-01-06", periods=33, freq="B"),
        pd.date_range("2021-02-26", periods=33, freq="D", tz="Europe/Berlin"),
        pd.date_range("2021-10-30", periods=33, freq="h", tz="Europe/Berlin"),
    ],
)
def test_any_calendar_continues(y, times):
    table = pd.DataFrame(
        {"sku": 7, "when": times[:30], "sold": y.to_numpy()[:30]}
    ).drop(4)
    found = forecast_panel(table, 3, id_col="sku", time_col="when", target_col="sold")
    assert list(found.forecasts.when) == list(times[30:])
    alone = auto_ets(table.set_index("when").sold.reindex(times[:30]), combine=True)
    assert_array_equal(found.forecasts["mean"], alone.forecast(3))


def test_series_may_fall_on_different_weekdays():
    days = np.r_[0:70:7, 2:72:7].astype("m8[D]") + np.datetime64("2024-01-01")
    table = pd.DataFrame(
        {"unique_id": np.repeat([1, 2], 10), "ds": days.astype(str), "y": 1}
    )
    assert list(forecast_panel(table, 1).forecasts.ds.astype(str)) == [
        "2024-03-11",
        "2024-03-13",
    ]


@pytest.mark.parametrize(
    ("times", "message"),
    [([*"0123"], "no date"), ([200911, 200912, 201001, 201002], "Most periods")],
)
def test_times_that_are_no_calendar_are_reported(y, times, message):
    good = list(y.index.astype(str)) if message == "no date" else list(range(72))
    table = pd.DataFrame(
        {"unique_id": [1] * 72 + [2] * 4, "ds": good + times, "y": 1.0}
    )
    with pytest.warns(EstimationWarning, match=message):
        assert list(forecast_panel(table, 1).forecasts.unique_id) == [1]


@pytest.mark.parametrize(
    ("times", "stray", "message"),
    [
        (
            MONTHS,
            pd.Timestamp("2020-01-01 09:00"),
            "09:00:00 is off the panel's frequency, MS",
        ),
        (
            MONTHS + pd.Timedelta(days=14),
            pd.Timestamp("2020-01-20"),
            "2020-01-20 is off",
        ),
        (MONTHS, "Total", "no date"),
        (MONTHS, 43831, "no date"),
        (MONTHS.date, datetime.date(9999, 12, 31), "no date"),
        (MONTHS.astype(str), 43831, "no date"),
        (range(30), "Total", "no date"),
    ],
)
def test_a_stray_time_in_the_first_row_sinks_one_series(times, stray, message):
    clean = two_series(times)
    table = clean.astype({"ds": object})
    table.loc[0, "ds"] = stray
    with pytest.warns(EstimationWarning, match=f"1 of 2 series.*\n.*{message}"):
        found = forecast_panel(table, 2).forecasts
    expected = forecast_panel(clean, 2).forecasts[2:]
    assert found.to_numpy().tolist() == expected.to_numpy().tolist()


def test_integers_that_only_resemble_dates_count_on():
    table = two_series(range(202_090, 202_120))
    assert (
        list(forecast_panel(table, 1, freq=np.int64(1)).forecasts.ds) == [202_120] * 2
    )


@pytest.mark.parametrize(
    ("first", "zone", "pattern"),
    [
        ("2021-02-27", "Europe/Berlin", "%Y-%m-%d %H:%M:%S%z"),
        ("2021-01-02", None, "%d/%m/%Y"),
    ],
)
def test_text_in_the_table_and_its_future_is_read_together(first, zone, pattern):
    days = pd.date_range(first, periods=32, tz=zone)
    table = two_series(days).assign(x=lambda t: t.index % 3)
    late = table.ds >= days[30]

    def forecast(table):
        return forecast_panel(table[~late], 2, future=table[late]).forecasts

    found = forecast(table.assign(ds=table.ds.dt.strftime(pattern)))
    assert_array_equal(found["mean"], forecast(table)["mean"])
    assert list(found.ds[:2]) == list(days[30:].tz_localize(None))


def test_the_future_may_spell_its_dates_otherwise():
    days = pd.date_range("2021-01-02", periods=32)
    table = two_series(days).assign(x=lambda t: t.index % 3)
    past, future = table[table.ds < days[30]], table[table.ds >= days[30]]
    found = forecast_panel(
        past.assign(ds=past.ds.dt.strftime("%m/%d/%Y")),
        2,
        future=future.astype({"ds": str}),
    )
    expected = forecast_panel(past, 2, future=future)
    assert found.forecasts.to_numpy().tolist() == expected.forecasts.to_numpy().tolist()


def test_a_table_without_times_is_refused():
    with pytest.raises(ValueError, match="time column is empty"):
        forecast_panel(two_series([pd.NaT] * 3), 1, freq="MS")
