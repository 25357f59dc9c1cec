"""Other libraries' tables, types and labels give what plain pandas gives."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sm_eswr import ETS, ETSX, accuracy, cross_validate

pytestmark = pytest.mark.filterwarnings("ignore:The index of endog is no regular")


@pytest.mark.parametrize("convert", [pa.table, pa.record_batch, pl.DataFrame])
def test_a_table_keeps_its_names(sales, convert):
    y, z = sales
    results = ETSX(y[:90], convert(z[:90].to_dict("list"))).fit()
    swapped = convert(z[90:][["ads", "price"]].to_dict("list"))
    assert results.model.param_names[-2:] == ["price", "ads"]
    assert_array_equal(results.forecast(6, swapped), results.forecast(6, z[90:]))
    table = convert(z[:90].assign(y=y).to_dict("list"))
    assert_array_equal(
        ETSX.from_formula("y ~ price + ads", table).fit().forecast(6, swapped),
        results.forecast(6, swapped),
    )


@pytest.mark.parametrize("convert", [pl.Series, pa.array])
def test_dates_keep_their_zone(y, convert):
    hours = pd.date_range("2021-03-27", periods=74, freq="h", tz="Europe/Berlin")
    model = ETS(y.to_numpy(), dates=convert(pd.Series(hours[:72])))
    labels = model.fit().get_forecast(2).row_labels
    assert (list(labels), str(labels.tz)) == (list(hours[72:]), "Europe/Berlin")


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("freq", ["MS", "h"])
def test_dates_keep_their_unit(y, unit, freq):
    y = y.set_axis(pd.date_range("2020", periods=72, freq=freq, unit=unit))
    assert ETS(y).fit().append([1.0]).forecast(2).index.unit == unit


@pytest.mark.parametrize(
    "convert",
    [lambda c: c.map(lambda v: Decimal(str(v))), lambda c: c.astype("Sparse[float]")],
)
def test_any_kind_of_number_in_a_formula(sales, convert):
    table = sales[1].assign(y=sales[0]).round(2)
    found, expected = (
        ETSX.from_formula("y ~ np.log(ads + 9) + price", t).fit()
        for t in (table.apply(convert), table)
    )
    assert_array_equal(found.params, expected.params)
    assert_array_equal(
        found.forecast(2, table[:2].apply(convert).reset_index()),
        expected.forecast(2, table[:2].reset_index()),
    )


def levels(index, kind):
    return {
        "dates": index,
        "shop": pd.MultiIndex.from_product([["a"], index], names=["shop", "ds"]),
        "swapped": pd.MultiIndex.from_product([index, ["a"]], names=["ds", "shop"]),
        "year": pd.MultiIndex.from_arrays([index.year, index.month], names=["y", "m"]),
        "month": pd.MultiIndex.from_arrays([index.month, index.year], names=["m", "y"]),
    }[kind]


@pytest.mark.parametrize(
    ("of_y", "of_z"),
    [
        ("dates", "shop"),
        ("shop", "shop"),
        ("shop", "swapped"),
        ("year", "year"),
        ("year", "month"),
    ],
)
def test_a_multiindex_in_another_order_is_aligned(sales, of_y, of_z):
    y, z = sales
    expected = ETSX(y[:80], z[:80]).fit()
    own_y, own_z = y.set_axis(levels(y.index, of_y)), z.set_axis(levels(z.index, of_z))

    def shuffled(start, stop):
        return own_z[start:stop].sample(frac=1, random_state=0)

    results = ETSX(own_y[:80], shuffled(0, 80)).fit()
    assert_array_equal(results.params, expected.params)
    assert_array_equal(results.forecast(10, shuffled(80, 90)), expected.forecast(10, z))
    assert_array_equal(
        results.append(own_y[80:], shuffled(80, 96)).fittedvalues,
        expected.append(y[80:], z).fittedvalues,
    )


def test_accuracy_and_cross_validate_state_their_scale_and_can_agree(y):
    found = cross_validate(ETS(y), initial=71)
    forecast = ETS(y[:71]).fit().forecast(1)
    with pytest.warns(UserWarning, match="ACF1"):
        lag_one, seasonal = (
            accuracy(y, forecast, training=y[:71], seasonal_periods=m)
            for m in (1, None)
        )
    assert lag_one.attrs == {
        "seasonal_periods": 1,
        "scale": pytest.approx(y[:71].diff().abs().mean()),
    }
    assert seasonal.attrs == found.accuracy.attrs
    assert seasonal.attrs["scale"] == pytest.approx(np.abs(y[:71].diff(12)).mean())
    assert_allclose(found.accuracy.MASE, seasonal["MASE"])
    assert "lag 12" in repr(found)
