"""Rows for the future do not move the origin, and missing observations do."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from catalogues import cut, long, months, seasonal
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import (
    ETS,
    auto_ets,
    cross_validate,
    cross_validate_panel,
    fit_panel,
    forecast_panel,
)

QUICK = {"model": "AAN"}
ALIKE = long({name: seasonal(months(40), 12, ord(name)) for name in "abcd"})
RAGGED = long({name: seasonal(months(ord(name) - 60), 12, 0) for name in "adhm"})
LIBRARIES = {
    "pandas": lambda t: t.sample(frac=1, random_state=0),
    "polars": pl.from_pandas,
    "dask": lambda t: dd.from_pandas(t.reset_index(drop=True), 3),
}

pytestmark = pytest.mark.usefixtures("in_this_thread")


@pytest.fixture(params=LIBRARIES)
def convert(request):
    return LIBRARIES[request.param]


def tidy(found):
    found = found.compute() if hasattr(found, "compute") else found
    found = found.to_pandas() if isinstance(found, pl.DataFrame) else found
    found = found.sort_values(["unique_id", "ds"], ignore_index=True)
    return found.astype({"unique_id": object, "ds": "M8[us]"})[
        ["unique_id", "ds", "mean"]
    ]


def blanked(table, steps):
    past, ahead = cut(table, steps)
    return past, pd.concat([past, ahead.assign(y=np.nan)])


def origins(found):
    return tidy(found).groupby("unique_id").ds.min().dt.strftime("%Y-%m").tolist()


@pytest.mark.parametrize("table", [ALIKE, RAGGED], ids=["alike", "ragged"])
@pytest.mark.parametrize("steps", [1, 6])
def test_every_call_gives_what_it_gives_without_them(convert, table, steps):
    past, padded = blanked(table, steps)
    expected = tidy(forecast_panel(past, 3, **QUICK).forecasts)
    assert_frame_equal(
        tidy(forecast_panel(convert(padded), 3, **QUICK).forecasts), expected
    )
    assert_frame_equal(tidy(fit_panel(convert(padded), **QUICK).forecast(3)), expected)
    found, tested = (
        cross_validate_panel(t, 3, **QUICK) for t in (convert(padded), past)
    )
    assert_frame_equal(tidy(found.forecasts), tidy(tested.forecasts))


def test_an_update_leaves_them_for_the_values_to_come(convert):
    past, padded = blanked(ALIKE, 6)
    fitted = fit_panel(convert(cut(past, 2)[0]), **QUICK)
    updated = fitted.update(convert(padded))
    assert origins(updated.forecast(1)) == ["2017-11"] * 4
    found, expected = (
        each.update(convert(ALIKE)).forecast(1) for each in (updated, fitted)
    )
    assert_frame_equal(tidy(found), tidy(expected))


def test_a_blank_is_missing_where_another_series_has_a_value(convert):
    _, padded = blanked(ALIKE, 6)
    padded.loc[(padded.unique_id == "b") & (padded.ds > "2017-07"), "y"] = np.nan
    found = forecast_panel(convert(padded), 1, **QUICK)
    assert origins(found.forecasts) == ["2017-11"] * 4


@pytest.mark.parametrize(("earlier", "origin"), [(1, "2018-04"), (2, "2018-05")])
def test_a_table_that_is_blank_now_and_then_may_end_so(convert, earlier, origin):
    closed = months(40)[[39, 11, 23][: 1 + earlier]]
    table = ALIKE.assign(y=ALIKE.y.mask(ALIKE.ds.isin(closed)))
    assert origins(forecast_panel(convert(table), 1, **QUICK).forecasts) == [origin] * 4


@pytest.mark.parametrize(("first", "origin"), [(33, "2017-11"), (37, "2018-02")])
def test_the_future_tells_where_forecasts_begin(convert, first, origin):
    table = ALIKE.assign(price=np.random.default_rng(0).normal(size=len(ALIKE)))
    _, padded = blanked(cut(table, 3)[0], 3)
    future = table[table.ds >= months(40)[first]].drop(columns="y")
    found = forecast_panel(convert(padded), 3, future=future, **QUICK)
    assert origins(found.forecasts) == [origin] * 4


def test_one_series_is_forecast_from_its_last_value():
    y = seasonal(months(40), 12, 0)
    with pytest.warns(ValueWarning, match="last 6 rows .* at 2017-11-01"):
        results = auto_ets(y[:34].reindex(y.index), combine=True)
    assert_series_equal(results.forecast(3), auto_ets(y[:34], combine=True).forecast(3))


def test_the_origin_stays_where_the_caller_has_fixed_it():
    line = pd.Series(np.arange(40.0) + 0.5, months(40))
    y = line.mask((line > 30) & (line < 35))
    assert_allclose(auto_ets(y[:35].to_numpy()).forecast(1), 35.5)
    assert_allclose(auto_ets(y[:32]).forecast(1), 32.5)
    assert_allclose(ETS(y[:35], trend="add").fit().forecast(1), 35.5)
    found = cross_validate(auto_ets, y, initial=33).forecasts
    assert_allclose(found["mean"], line[33:])
