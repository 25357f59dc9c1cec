import copy
import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from cases import form, with_regressors
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX, SmoothingResults, _storage
from sm_eswr._formats import pickles


def undated(summary):
    return [
        line
        for line in str(summary).splitlines()
        if not line.startswith(("Date", "Time"))
    ]


@pytest.mark.parametrize("remove_data", [False, True])
@pytest.mark.parametrize("extended", [False, True])
def test_saved_results_forecast_summarise_and_extend(
    sales, tmp_path, remove_data, extended
):
    y, z = sales
    y.iloc[79] = np.nan
    results = ESWR(y[:70], z[:70], **form("MAM", 12)).fit(cov_type="opg")
    results = getattr(results, "extend" if extended else "append")(y[70:80], z[70:80])
    forecast, summary = (
        results.get_forecast(16, z[80:]).summary_frame(),
        results.summary(),
    )
    later = results.extend(y[80:90], z[80:90]).forecast(6, z[90:])
    results.save(tmp_path / "saved", remove_data=remove_data)
    for each in results, SmoothingResults.load(tmp_path / "saved"):
        pd.testing.assert_frame_equal(
            each.get_forecast(16, z[80:]).summary_frame(), forecast
        )
        assert undated(each.summary()) == undated(summary)
        assert_allclose(each.extend(y[80:90], z[80:90]).forecast(6, z[90:]), later)


def test_removing_data_makes_the_file_small_and_spares_the_model():
    y, z = (
        part.set_axis(pd.date_range("2000", periods=3000))
        for part in with_regressors(3000)
    )
    model = ESWR(y, z)
    results = model.fit()
    results.remove_data()
    assert len(pickle.dumps(results)) < z.to_numpy().nbytes
    assert results.fittedvalues is None
    assert model.fit().llf == results.llf
    with pytest.raises(ValueError, match="remove_data"):
        results.predict(0, 5)


def test_a_saved_file_names_one_function_and_no_class(sales):
    saved = pickle.dumps(
        ESWR(*sales, trend="add", bounds={"smoothing_level": (0, 1)}).fit(), 3
    )
    names = [
        name for code, name, _ in pickletools.genops(saved) if code.name == "GLOBAL"
    ]
    assert names == ["sm_eswr._storage restore"]


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1950, 2022),
        pd.period_range("2000Q1", periods=72, freq="Q-MAR"),
        pd.period_range("2000-01", periods=72, freq="M"),
        pd.date_range("2021-03-27", periods=72, freq="h", tz="Europe/Berlin"),
        pd.date_range("2021-01-15", periods=72, freq=pd.DateOffset(months=1)),
        pd.bdate_range("2021-01-04", periods=72, freq="C", holidays=["2021-04-15"]),
    ],
)
def test_the_calendar_survives(y, index):
    results = ETS(y.set_axis(index)).fit()
    pd.testing.assert_series_equal(
        copy.deepcopy(results).predict(0, 80), results.predict(0, 80)
    )


def test_a_model_is_saved_too(sales):
    model = ESWR(*sales, threshold=[1, 2], initialization_method="heuristic")
    assert pickle.loads(pickle.dumps(model)).fit().llf == model.fit().llf


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(ValueError, match="Upgrade sm_eswr"):
        _storage.restore({"format": pickles.NEWEST.format + 1})


@pytest.mark.parametrize("trend", ["add", "mul"])
def test_predictions_are_saved_too(y, trend):
    forecast = ETS(y, trend=trend).fit().get_forecast(5)
    loaded = pickle.loads(pickle.dumps(forecast))
    pd.testing.assert_frame_equal(
        loaded.summary_frame(alpha=0.2), forecast.summary_frame(alpha=0.2)
    )


def test_objects_of_the_users_own_come_back_as_they_were(sales):
    y, z = sales
    scale, cutoff = pd.Series({"price": 2.0}), np.datetime64("2012-01-01")
    table = z.assign(sales=y, day=y.index).rename(columns={"sales": "y"})
    formula = "y ~ I(price * scale.price) + I(1.0 * (day > cutoff))"
    results = ETSX.from_formula(formula, table[:90]).fit()
    del scale, cutoff
    loaded = pickle.loads(pickle.dumps(results))
    assert_allclose(loaded.forecast(6, table[90:]), results.forecast(6, table[90:]))
    named = ETS(y.rename(pd.Timestamp("2020", tz="Europe/Paris"))).fit()
    assert str(copy.deepcopy(named).endog.name.tz) == "Europe/Paris"
