import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ESWR


@pytest.fixture
def fitted(sales):
    y, z = sales
    return ESWR(y[:90], z[:90]).fit(), z[90:]


@pytest.mark.parametrize(
    "convert",
    [
        lambda z: z[["ads", "price"]],
        lambda z: z[::-1],
        lambda z: z.assign(note="unused"),
        lambda z: z.reset_index(drop=True),
        lambda z: z.set_axis(z.index.astype(str)),
        lambda z: z.to_period(),
        lambda z: z.to_numpy().tolist(),
        lambda z: z.to_dict("list"),
        lambda z: pl.DataFrame(z[["ads", "price"]].to_dict("list")),
    ],
)
def test_future_regressors_match_by_name_and_date(fitted, convert):
    results, future = fitted
    assert_array_equal(
        results.forecast(6, convert(future)), results.forecast(6, future)
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda z: None, r"exog is missing. Give \['price', 'ads'\] for the 6 periods"),
        (lambda z: z[:4], "no row for 2017-11-01"),
        (lambda z: z.to_numpy()[:4], r"shape \(4, 2\). Give 6 rows"),
        (lambda z: z.shift(-12, "MS"), "no row for 2017-07-01"),
        (lambda z: z[["price"]], r"lacks the columns \['ads'\]"),
        (
            lambda z: z.assign(ads=[1, np.nan, 1, 1, 1, 1]),
            "'ads' is missing .* 2017-08-01",
        ),
    ],
)
def test_faulty_future_regressors_are_named(fitted, spoil, message):
    with pytest.raises(ValueError, match=message):
        fitted[0].forecast(6, spoil(fitted[1]))


def test_one_row_may_come_as_a_series(fitted):
    results, future = fitted
    assert_array_equal(results.forecast(1, future.iloc[0]), results.forecast(1, future))


def test_regressors_are_aligned_by_date(sales, fitted):
    y, z = sales
    assert ESWR(y[:90][::-1], z).fit().llf == fitted[0].llf


def test_a_row_absent_from_both_holds_the_regressors(sales):
    y, z = sales
    gap = y.index == "2012-01-01"
    with pytest.warns(ValueWarning, match="lacks 1"):
        results = ESWR(y[~gap], z[~gap]).fit()
    assert results.llf == ESWR(y.mask(gap), z[~gap].reindex(y.index).ffill()).fit().llf


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda z: z.assign(ads=np.nan), "'ads' has no value"),
        (lambda z: z.assign(ads=z.ads[::3]), "'ads' is blank in 62 of 94 periods"),
        (lambda z: z.assign(ads=z.ads[40:50] ** 0), "'ads' is blank in 86 of 96"),
        (
            lambda z: z.assign(ads=["101", "102", "7"] * 32),
            "'ads' holds digits as text",
        ),
        (
            lambda z: z.assign(ads=pd.Categorical([1, 2, 3] * 32)),
            "'ads' has categories",
        ),
        (lambda z: z.to_numpy()[1:], "95 rows, but endog has 96"),
        (lambda z: z.set_axis(["a", "a"], axis=1), "two columns named 'a'"),
        (lambda z: z.assign(shop="north"), "'shop' is 'north'"),
        (lambda z: np.zeros((96, 501)), "above the limit"),
        (lambda z: None, "use ETS"),
    ],
)
def test_faulty_regressors_are_named(sales, spoil, message):
    with pytest.raises(ValueError, match=message):
        ESWR(sales[0], spoil(sales[1]))
