import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ETS


def forecast(y, **options):
    return ETS(y, seasonal="add", **options).fit().forecast(3)


def read_only(values):
    values.flags.writeable = False
    return values


@pytest.mark.parametrize(
    "convert",
    [
        list,
        lambda v: v.astype(int),
        lambda v: v.astype(np.float32),
        lambda v: v.astype(">f8"),
        lambda v: pd.Series(v, dtype="Float64"),
        lambda v: pd.Series(v, dtype=object),
        lambda v: np.repeat(v, 2)[::2],
        read_only,
        pd.DataFrame,
        pl.Series,
        lambda v: pl.DataFrame({"y": v}),
    ],
)
def test_any_container_gives_the_same_result(y, convert):
    values = y.round().to_numpy(copy=True)
    assert_array_equal(
        *(forecast(v, seasonal_periods=12) for v in (convert(values), values))
    )


@pytest.mark.parametrize(
    "convert",
    [
        lambda v: pd.Series(v).astype("Float64"),
        lambda v: [None if np.isnan(x) else x for x in v],
        lambda v: pl.Series(v).fill_nan(None),
        lambda v: np.ma.masked_equal(np.nan_to_num(v, nan=-1), -1),
    ],
)
def test_any_spelling_of_a_missing_value(y, convert):
    values = y.mask(y.index == "2012-02-01").to_numpy()
    assert_array_equal(
        *(forecast(v, seasonal_periods=12) for v in (convert(values), values))
    )


@pytest.mark.parametrize(
    "relabel",
    [
        lambda y: y.set_axis(y.index.strftime("%Y-%m-%d")),
        lambda y: y.set_axis(y.index.strftime(" %Y/%m ")),
        lambda y: y.set_axis(y.index.strftime("%b %Y")),
        lambda y: y.set_axis(y.index.strftime("%b-%y")),
        lambda y: y.set_axis(y.index.date),
        lambda y: y.set_axis(list(y.index)),
        lambda y: y[::-1],
        lambda y: y.sample(frac=1, random_state=0),
    ],
)
def test_any_spelling_or_order_of_dates(y, relabel):
    ours, expected = forecast(relabel(y)), forecast(y)
    assert_array_equal(ours, expected)
    assert list(ours.index) == list(expected.index)


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"])
def test_days_and_months_where_only_one_order_reads_them(y, pattern):
    days = pd.date_range("2020-01-01", periods=75)
    assert list(forecast(y.set_axis(days[:72].strftime(pattern))).index) == list(
        days[72:]
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2010-01-31", periods=75, freq="ME"),
        pd.date_range("2010-02-01", periods=75, freq="QS-FEB"),
        pd.date_range("2010-01-15", periods=75, freq=pd.DateOffset(months=1)),
        pd.date_range("2010-01-29", periods=75, freq=pd.DateOffset(months=1, day=29)),
        pd.date_range("2010-03-30", periods=75, freq=pd.DateOffset(months=3, day=30)),
        pd.date_range("2010-01-07", periods=75, freq="W-THU"),
        pd.date_range("2010-01-04", periods=75, freq="B"),
        pd.date_range("2021-03-01", periods=75, freq="D", tz="Europe/Berlin"),
        pd.date_range("2021-10-30", periods=75, freq="h", tz="Europe/Berlin"),
        pd.period_range("2010Q1", periods=75, freq="Q"),
        pd.Index(np.arange(1950, 2025)),
    ],
)
def test_an_absent_date_is_a_missing_value(y, index):
    y = y.set_axis(pd.Index(list(index[:72])))
    with pytest.warns(ValueWarning, match="lacks 1 of its dates"):
        ours = forecast(y.drop(index[30]), seasonal_periods=12)
    assert_allclose(ours, forecast(y.mask(y.index == index[30]), seasonal_periods=12))
    assert list(ours.index) == list(index[72:])


def test_days_as_text_across_daylight_saving(y):
    days = pd.date_range("2021-03-01", periods=75, tz="Europe/Berlin")
    ours = forecast(y.set_axis(days[:72].astype(str)))
    assert list(ours.index) == list(days[72:].tz_localize(None))


def test_years_are_labels(y):
    results = ETS(y.set_axis(list(range(1950, 2022)))).fit()
    assert list(results.predict(2020, 2023).index) == [2020, 2021, 2022, 2023]


def test_row_labels_that_are_no_calendar_keep_their_order(y):
    shuffled = y.set_axis(np.random.default_rng(0).permutation(72))
    with pytest.warns(ValueWarning, match="no regular calendar"):
        results = ETS(shuffled).fit()
    assert results.llf == ETS(y).fit().llf
    assert results.fittedvalues.index.equals(shuffled.index)
    assert list(results.forecast(2).index) == [72, 73]


def moved(y, to):
    return y.rename({y.index[14]: pd.Timestamp(to)})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda y: moved(y, "2011-02-01"), "duplicate dates, first 2011-02-01"),
        (lambda y: moved(y, "2011-03-09"), "irregular: 2011-03-09"),
        (lambda y: moved(y, "NaT"), "no date at position 14"),
        (lambda y: y.set_axis(y.index.strftime("%d/%m/%Y")), "'01/02/2010', whose day"),
        (lambda y: y.set_axis([*y.index[1:].astype(str), "Total"]), "'Total'"),
        (
            lambda y: y.astype(object).mask(y.index.year > 2010, "1,234"),
            "'1,234' at 2011-01-01",
        ),
        (lambda y: y.mask(y.index.year > 2010, np.inf), "inf at 2011-01-01"),
        (lambda y: y.set_axis([*y.index[1:], 43831]), "holds 43831 among its dates"),
        (lambda y: y * 1e200, "Rescale"),
        (lambda y: y * 1j, "not a number"),
        (lambda y: y * np.nan, "all missing"),
        (lambda y: y[:0], "empty"),
        (lambda y: pd.concat([y, y], axis=1), "2 columns"),
        (lambda y: None, "NoneType"),
    ],
)
def test_the_first_fault_is_named(y, spoil, message):
    with pytest.raises(ValueError, match=message):
        ETS(spoil(y))


@pytest.mark.parametrize(
    ("freq", "period"),
    [
        ("15min", 96),
        ("2h", 12),
        ("B", 5),
        ("D", 7),
        ("W", 52),
        ("2MS", 6),
        ("QE", 4),
        ("s", 60),
    ],
)
def test_the_period_follows_from_the_frequency(y, freq, period):
    y = y.set_axis(pd.date_range("2020", periods=72, freq=freq))
    assert ETS(y, seasonal="add").seasonal_periods == period


def test_without_dates_the_period_is_asked_for(y):
    with pytest.raises(ValueError, match="seasonal_periods"):
        ETS(y.to_numpy(), seasonal="add")


def test_dates_and_freq_as_arguments(y):
    results = ETS(y.to_numpy(), seasonal="add", dates=list(y.index), freq="MS").fit()
    assert_array_equal(results.forecast("2016-03"), forecast(y))
