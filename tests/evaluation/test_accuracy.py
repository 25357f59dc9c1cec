import numpy as np
import pandas as pd
import pytest
from r_reference import SERIES, R
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ETS, accuracy


def test_it_agrees_with_r():
    nile = SERIES["nile"]
    ours = accuracy(nile[90:], R["accuracy"]["forecast"], training=nile[:90])
    for name in "ME", "RMSE", "MAE", "MPE", "MAPE", "MASE", "ACF1":
        assert ours[name] == pytest.approx(R["accuracy"]["values"][name])


def test_rs_figures_for_freight(textbook):
    freight = textbook("freight")
    ours = accuracy(freight, ETS(freight).fit().fittedvalues, training=freight)
    rs = {"ME": -90.39, "RMSE": 1420.51, "MAE": 1123.33, "MPE": -51.64, "MAPE": 81.33}
    expected = rs | {"MASE": 1.0734, "ACF1": 0.2183}
    assert dict(ours[list(expected)]) == pytest.approx(expected, rel=0.01)


def test_measures_worked_by_hand():
    found = accuracy(
        [10, np.nan, 20, 30],
        [12, 0, 20, 20],
        training=[1, 2, 3, 6],
        seasonal_periods=2,
        interval=[[11, 13], [0, 1], [18, 22], [15, 25]],
        alpha=0.2,
    )
    assert found["MSE"] == pytest.approx(104 / 3)
    assert found["sMAPE"] == pytest.approx((400 / 22 + 40) / 3)
    assert found["MASE"] == pytest.approx(4 / 3)
    assert found["RMSSE"] == pytest.approx(np.sqrt(104 / 3 / 10))
    assert found["coverage"] == pytest.approx(1 / 3)
    assert found["MSIS"] == pytest.approx((2 + 4 + 10 + 10 * (1 + 5)) / 3 / 3)


def test_dates_line_up_and_forecasts_bring_their_intervals(y):
    forecast = ETS(y[:60]).fit().get_forecast(18)
    by_hand = accuracy(
        y[60:].to_numpy(),
        forecast.predicted_mean[:12].to_numpy(),
        interval=forecast.conf_int()[:12],
    )
    assert dict(accuracy(y[::-1], forecast)) == pytest.approx(dict(by_hand))


def test_an_undefined_measure_says_why():
    with pytest.warns(ValueWarning, match="MAPE, as actual has zeros"):
        assert accuracy([0, 1, 2], [1, 1, 1])["MAE"] == pytest.approx(2 / 3)


def test_mismatched_input_is_refused(y):
    with pytest.raises(ValueError, match="actual has 3 values and forecast has 2"):
        accuracy([1, 2, 3], [1, 2])
    with pytest.raises(ValueError, match="no value for any period"):
        accuracy(y[:6], y[6:12])
    with pytest.raises(ValueError, match="forecast is missing at position 1"):
        accuracy([1, 2], [1, np.nan])


def test_years_line_up():
    actual = pd.Series([1.0, 2, 4], [2001, 2002, 2003])
    assert accuracy(actual, pd.Series([2.0, 3, 9], [2002, 2003, 2004]))["MAE"] == 0.5
