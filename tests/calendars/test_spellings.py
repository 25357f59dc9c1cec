"""Times as people write them, in any row order."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import with_regressors
from numpy.testing import assert_array_equal
from statsmodels.tools.sm_exceptions import EstimationWarning, ValueWarning

from sm_eswr import ETS, ETSX, accuracy, auto_ets, forecast_panel


def text(pattern):
    return lambda dates: dates.strftime(pattern)


def number(pattern):
    return lambda dates: dates.strftime(pattern).astype(int)


def quarter(pattern, kind=str):
    return lambda dates: pd.Index(
        [kind(pattern.format(y=d.year, q=d.quarter)) for d in dates]
    )


def sheet(dates):
    return pd.Index((dates - pd.Timestamp("1899-12-30")).days)


SPELLINGS = [
    *(("MS", text(p)) for p in ("%YM%m", "%Y-m%m", "M%m %Y", "%Y%m")),
    *(("QS", quarter(p)) for p in ("Q{q} {y}", "{y}-q{q}", "{q}Q{y}", "Q{q}/{y}")),
    *(("W-MON", text(p)) for p in ("%G-W%V", "%GW%V", "Week %V %G", "%G-W%V-%u")),
    ("MS", number("%Y%m")),
    ("W-MON", number("%G%V")),
    ("D", number("%Y%m%d")),
    ("QS", quarter("{y}{q}", int)),
    ("QS", quarter("{y}0{q}", int)),
    ("MS", sheet),
    ("QS", sheet),
]


def data(freq):
    y, z = with_regressors(70)
    dates = pd.date_range("2020-03-30", periods=70, freq=freq)
    return y.set_axis(dates), z.set_axis(dates)


@pytest.mark.parametrize(("freq", "spell"), SPELLINGS)
def test_a_series_reads_them(freq, spell):
    y, z = data(freq)
    expected = ETSX(y[:60], z[:60], seasonal="add" if freq != "W-MON" else None).fit()
    own_y, own_z = (part.set_axis(spell(y.index)) for part in (y, z))
    shuffled = own_y.iloc[:60].sample(frac=1, random_state=0)
    results = ETSX(shuffled, own_z[::-1], seasonal=expected.seasonal).fit()
    forecast = results.append(own_y.iloc[60:63][::-1], own_z[::-1]).forecast(
        7, own_z[::-1]
    )
    assert_array_equal(forecast, expected.append(y[60:63], z).forecast(7, z))
    assert accuracy(own_y, forecast).equals(
        accuracy(y[63:].to_numpy(), forecast.to_numpy())
    )


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(("freq", "spell"), SPELLINGS)
def test_a_panel_reads_them_and_writes_numbers_back(freq, spell, frame):
    y, z = data(freq)
    table = z.assign(unique_id="a", ds=y.index, y=y)
    expected = forecast_panel(table[:60], 10, future=table[60:], model="ANZ").forecasts
    table = table.assign(ds=spell(y.index))
    past, future = (
        frame(part[::-1].to_dict("list")) for part in (table[:60], table[60:])
    )
    found = forecast_panel(past, 10, future=future, model="ANZ").forecasts
    assert_array_equal(found["mean"], expected["mean"])
    if table.ds.dtype.kind == "i":
        assert list(found["ds"]) == list(table.ds[60:])


def one_series(times):
    return pd.DataFrame({"unique_id": "a", "ds": times, "y": np.arange(len(times)) % 5})


@pytest.mark.parametrize(
    ("last", "freq", "following"),
    [
        (202012, None, 202101),
        (202012, "W", 202013),
        (202012, 1, 202013),
        (202053, None, 202101),
        (202004, "QS", 202101),
    ],
)
def test_codes_within_one_year(last, freq, following):
    found = forecast_panel(one_series(range(202001, last + 1)), 1, freq=freq)
    assert list(found.forecasts.ds) == [following]


def test_a_week_that_does_not_exist_is_named():
    with pytest.raises(ValueError, match="202153 is no ISO week"):
        forecast_panel(one_series([*range(202140, 202154), 202201]), 1)


def test_day_numbers_that_could_be_counts_need_a_word():
    y, _ = data("D")
    numbered = pd.Series(y.to_numpy(), np.array(sheet(y.index)))
    table = numbered.rename_axis("ds").reset_index(name="y").assign(unique_id="a")
    for call in (
        lambda **k: auto_ets(numbered, **k),
        lambda **k: forecast_panel(table, 1, **k),
    ):
        with pytest.warns(
            ValueWarning, match='43920 for 2020-03-30.*freq, such as "D"'
        ):
            call()
        call(freq=1)
    pd.testing.assert_series_equal(
        auto_ets(numbered, freq="D").forecast(3),
        auto_ets(y).forecast(3),
        check_index_type=False,
    )


@pytest.mark.parametrize("freq", ["MS", "D", "W"])
@pytest.mark.parametrize(("row", "year"), [(30, 2092), (0, 1921), (69, 2201)])
def test_a_mistyped_year_is_named_with_its_row(freq, row, year):
    y, _ = data(freq)
    wrong = pd.date_range(f"{year}-07-01", periods=1, freq=freq)[0]
    y = y.rename({y.index[row]: wrong})
    message = f"{wrong:%Y-%m-%d}, in row {row}, lies far.*year mistyped"
    with pytest.raises(ValueError, match=message):
        ETS(y)
    with pytest.warns(EstimationWarning, match=message):
        forecast_panel(y.rename_axis("ds").reset_index(name="y").assign(unique_id=1), 1)


def test_so_is_one_that_opens_a_shorter_gap_or_is_a_plain_number():
    y, _ = data("MS")
    y = y.rename({y.index[30]: pd.Timestamp("2028-10-01")})
    table = y.rename_axis("ds").reset_index(name="y").assign(unique_id=1)
    with pytest.raises(ValueError, match="2028-10-01, in row 30"):
        ETS(y)
    with pytest.raises(ValueError, match="2028-10-01, in row 30"):
        forecast_panel(table, 1, errors="raise")
    with pytest.warns(ValueWarning, match="2028-10-01, in row 30"):
        meant = forecast_panel(table, 1, freq="MS").forecasts
    assert meant.ds.item() == pd.Timestamp("2028-11-01")
    years = pd.Series(1.0, [*range(2001, 2010), 2101, *range(2011, 2020)])
    with pytest.warns(ValueWarning, match="2101, in row 9"):
        ETS(years)
