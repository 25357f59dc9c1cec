"""Times in the levels of a MultiIndex."""

import numpy as np
import pandas as pd
import pytest
from cases import with_regressors
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ETS, ETSX

Y, Z = with_regressors(48)
LEVELS = {
    "year, month": lambda t: [t.year, t.month],
    "month, year": lambda t: [t.month, t.year],
    "names": lambda t: [t.year, t.month_name()],
    "text": lambda t: [t.strftime("%Y"), t.strftime("%b")],
    "with a store": lambda t: [["north"] * len(t), t.year, t.month],
    "store, date": lambda t: [["north"] * len(t), t],
    "with the day": lambda t: [
        t.year.rename("year"),
        t.month.rename("month"),
        t.day.rename("day"),
    ],
}
ORDERS = {
    "oldest first": np.arange(36),
    "newest first": np.arange(36)[::-1],
    "shuffled": np.random.default_rng(0).permutation(36),
}


def labelled(data, levels):
    return data.set_axis(pd.MultiIndex.from_arrays(levels(data.index)))


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("levels", LEVELS)
def test_they_are_read_as_the_dates_that_they_spell(levels, order):
    y, z = (labelled(part, LEVELS[levels]) for part in (Y, Z))
    found = ETSX(y.iloc[ORDERS[order]], z, seasonal="add").fit()
    expected = ETSX(Y[:36], Z, seasonal="add").fit()
    forecast = found.forecast(12, z[36:][::-1])
    assert_allclose(forecast, expected.forecast(12, Z))
    assert str(forecast.index[0]).startswith("2013-01")
    assert found.fittedvalues.index.equals(y.index[:36])


@pytest.mark.parametrize(
    ("freq", "levels"),
    [
        ("QS", lambda t: [t.year, t.quarter]),
        ("QS", lambda t: [t.year, "Q" + t.quarter.astype(str)]),
        ("W-MON", lambda t: [t.isocalendar().year, t.isocalendar().week]),
        ("D", lambda t: [t.day, t.month, t.year]),
    ],
)
def test_quarters_weeks_and_days(freq, levels):
    y = Y.set_axis(pd.date_range("2020-12-07", periods=48, freq=freq))
    found = ETS(labelled(y, levels)[::-1]).fit().forecast(2)
    expected = ETS(y).fit().forecast(2)
    assert_allclose(found, expected)
    assert pd.Period(found.index[0], freq[0]).start_time == expected.index[0]


def test_an_absent_month_keeps_its_place():
    y = labelled(Y.drop(Y.index[20]), LEVELS["year, month"])
    with pytest.warns(ValueWarning, match="lacks 1 of its dates, first 2011-09"):
        found = ETS(y, seasonal="add").fit()
    assert found.llf == ETS(Y.mask(Y.index == Y.index[20]), seasonal="add").fit().llf


@pytest.mark.parametrize(
    "levels",
    [
        lambda t: [(t - pd.DateOffset(months=3)).year, t.month],
        lambda t: [2010 + np.arange(48) // 13, 1 + np.arange(48) % 13],
    ],
    ids=["fiscal years", "13 periods"],
)
@pytest.mark.filterwarnings("ignore:The index of endog is")
def test_parts_that_spell_no_dates_must_be_in_order(levels):
    y = labelled(Y, levels)
    assert ETS(y).fit().llf == ETS(Y).fit().llf
    with pytest.raises(ValueError, match="years are out of order"):
        ETS(y[::-1])
