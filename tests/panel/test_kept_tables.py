"""Tables as people keep them give what clean ones give."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import catalogue, monthly, split
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import EstimationWarning, ValueWarning

from sm_eswr import ETS, ETSX, auto_ets, cross_validate_panel, forecast_panel

QUICK = {"model": "ANN"}


@pytest.mark.parametrize(
    "pad",
    [
        lambda t: t.reset_index(drop=True).reindex(range(len(t) + 3)),
        lambda t: pl.from_pandas(
            t.reset_index(drop=True).reindex(range(-1, len(t) + 3))
        ),
        lambda t: (
            t.astype(str)
            .reset_index(drop=True)
            .reindex(range(len(t) + 3), fill_value=" ")
        ),
    ],
)
def test_empty_rows_are_no_data(pad):
    past, future = (
        t.round({"y": 2, "price": 2, "ads": 2}) for t in split(catalogue(2), 2)
    )
    found = forecast_panel(pad(past), 2, future=pad(future), **QUICK).forecasts
    assert_array_equal(
        found["mean"], forecast_panel(past, 2, future=future, **QUICK).forecasts["mean"]
    )


def test_nor_are_they_for_one_series(sales):
    y, z = sales
    sheet = z.assign(y=y).reset_index().reindex(range(99)).set_index("index")
    for exog in sheet[["price", "ads"]], sheet[["price", "ads"]].to_numpy():
        assert_array_equal(ETSX(sheet.y, exog).fit().params, ETSX(y, z).fit().params)


def test_ids_that_differ_by_case_or_a_space_are_named():
    table = catalogue(3)[["unique_id", "ds", "y"]].replace("item 01", "Item00 ")
    with pytest.warns(ValueWarning, match="'Item00 ' and 'item 00'"):
        assert len(forecast_panel(table, 1, **QUICK).report) == 3


def offers(name, kinds, seed):
    offer = np.random.default_rng(seed).choice(kinds, 66, p=[0.5, 0.25, 0.25])
    y = monthly(66, seed) + 30 * (offer == kinds[1]) + 60 * (offer == kinds[2])
    return (
        y.reset_index(name="y")
        .set_axis(["ds", "y"], axis=1)
        .assign(unique_id=name, offer=offer, region=name)
    )


@pytest.mark.parametrize(
    "convert",
    [
        lambda t: t,
        lambda t: t.astype({"offer": "category", "region": "category"}),
        lambda t: pl.from_pandas(t).with_columns(pl.col("offer").cast(pl.Categorical)),
    ],
)
@pytest.mark.parametrize("model", ["AAA", ETSX])
def test_each_series_has_indicators_for_its_own_categories(model, convert):
    parts = [
        offers("a", ["none", "flyer", "shelf"], 0),
        offers("b", ["radio", "none", "tv"], 1),
    ]
    past, future = split(pd.concat(parts, ignore_index=True), 6)
    found = forecast_panel(
        convert(past), 6, future=convert(future), model=model
    ).forecasts
    expected = []
    for part in parts:
        z = pd.get_dummies(part.offer, dtype=float).drop(
            columns=part.offer[:60].mode()[0]
        )
        y = part.y[:60].set_axis(part.ds[:60])
        fit = (
            ETSX(y, z[:60].to_numpy()).fit()
            if model is ETSX
            else auto_ets(y, z[:60].to_numpy(), model=model, combine=True)
        )
        expected += list(fit.forecast(6, z[60:].to_numpy()))
    assert_allclose(found["mean"], expected)


def test_numbered_categories_are_no_quantities():
    table = offers("a", ["3", "1", "2"], 0).drop(columns="region")
    found = cross_validate_panel(
        table.assign(offer=table.offer.astype(int).astype("category")),
        6,
        regressors="offer",
    )
    assert (found.forecasts["mean"] - found.forecasts.y).abs().max() < 10


def test_an_unseen_category_is_named_and_counts_as_the_commonest():
    past, future = split(offers("a", ["none", "flyer", "shelf"], 0), 2)
    with pytest.warns(ValueWarning, match="In series a, offer is 'radio' only after"):
        found = forecast_panel(past, 2, future=future.assign(offer="radio"), **QUICK)
    usual = forecast_panel(past, 2, future=future.assign(offer="none"), **QUICK)
    pd.testing.assert_frame_equal(found.forecasts, usual.forecasts)


def test_a_known_category_in_another_case_counts_as_itself():
    past, future = split(offers("a", ["none", "flyer", "shelf"], 0), 2)
    found, right, none = (
        forecast_panel(past, 2, future=future.assign(offer=offer), **QUICK).forecasts
        for offer in ("Flyer", "flyer", "none")
    )
    pd.testing.assert_frame_equal(found, right)
    assert not found.equals(none)


def test_free_text_is_refused():
    past, future = split(
        offers("a", list("xyz"), 0).assign(offer=lambda t: "note " + t.y.astype(str)), 2
    )
    with pytest.warns(EstimationWarning, match="offer has 64 categories in 64 rows"):
        forecast_panel(past, 2, future=future)


def test_a_named_model_skips_the_first_periods_of_a_lag_made_by_hand(sales):
    y, z = sales
    lagged = z.assign(ads=z.ads.shift(2))
    expected = ETSX(y.mask(lagged.ads.isna()), lagged.bfill()).fit()
    assert_array_equal(ETSX(y, lagged).fit().params, expected.params)
    table = lagged.assign(unique_id=1, ds=y.index, y=y)
    found = forecast_panel(table[:90], 6, future=table, model=ETSX)
    assert_array_equal(
        found.forecasts["mean"], ETSX(y[:90], lagged).fit().forecast(6, lagged)
    )
    assert list(found.report.iloc[0][["nobs", "missing"]]) == [88, 2]
    with pytest.raises(ValueError, match="'ads' is missing"):
        ETSX(y, lagged, missing="raise")


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize(
    ("options", "windows"), [({}, 3), ({"model": ETS, "trend": "add"}, 2)]
)
def test_a_young_series_keeps_the_windows_that_it_has(options, windows, refit):
    table = pd.concat(
        {"old": monthly(60), "young": monthly(20)}, names=["unique_id", "ds"]
    ).reset_index(name="y")
    found = cross_validate_panel(
        table, 6, n_windows=5, refit=refit, **options
    ).forecasts
    young = cross_validate_panel(
        table[60:], 6, n_windows=windows, refit=refit, **options
    ).forecasts
    assert found.groupby("unique_id").cutoff.nunique().tolist() == [5, windows]
    pd.testing.assert_frame_equal(found[30:].reset_index(drop=True), young)
