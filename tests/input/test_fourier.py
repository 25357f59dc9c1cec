import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ETSX, fourier


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(5, 65),
        pd.period_range("1968-01", periods=60, freq="M"),
        pd.date_range("1967-01-01", periods=60, freq="MS"),
        pd.date_range("1950-03-31", periods=60, freq="2QE"),
        pd.date_range("2020-01-15", periods=60, freq=pd.DateOffset(months=1)),
        pd.date_range("2020-01-02", periods=60, freq="W-THU"),
        pd.date_range("1969-11-03", periods=60, freq="B"),
        pd.date_range("2021-03-01", periods=60, freq="D", tz="Europe/London"),
        pd.date_range("2021-04-27", periods=60, freq="h", tz="Europe/Berlin"),
    ],
)
def test_terms_continue_however_the_future_is_asked_for(index):
    whole = fourier(index, 52.18, 2)
    pd.testing.assert_frame_equal(fourier(index[:50], 52.18, 2, steps=10), whole[50:])
    pd.testing.assert_frame_equal(fourier(index[50:], 52.18, 2), whole[50:])
    turn = np.angle(whole["cos2_52.18"] + 1j * whole["sin2_52.18"])
    assert_allclose(np.diff(np.unwrap(turn)), 4 * np.pi / 52.18)


def test_a_fractional_season_is_forecast():
    index = pd.date_range("2018", periods=1200)
    y = pd.Series(10 + np.sin(2 * np.pi * np.arange(1200) / 365.25 + 1), index)
    results = ETSX(y[:800], fourier(y[:800], 365.25, 2)).fit()
    assert_allclose(
        results.forecast(400, fourier(y[:800], 365.25, 2, steps=400)), y[800:]
    )


def test_the_highest_harmonic_has_no_sine_and_none_lies_beyond():
    assert list(fourier(8, 4, 2)) == ["sin1_4", "cos1_4", "cos2_4"]
    with pytest.raises(ValueError, match="order is 3, above the limit of 2"):
        fourier(8, 4, 3)
