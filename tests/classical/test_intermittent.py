import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_eswr import croston, sba, tsb

METHODS = croston, sba, lambda y: tsb(y, 0.3, 0.2)
# From statsforecast 2.1.1: CrostonClassic(), CrostonSBA() and TSB(0.3, 0.2).
REFERENCE = [
    (
        [0, 0, 3, 0, 1, 0, 0, 0, 7, 2, 0, 0, 4, 0],
        [1.127329302358474, 1.0709628372405504, 1.220406824013005],
    ),
    (
        [2, 0, 0, 5.5, 0, 1, 1, 0],
        [1.6721246006389772, 1.5885183706070283, 1.1618787584000003],
    ),
]


@pytest.mark.parametrize(("y", "expected"), REFERENCE)
def test_forecasts_are_statsforecasts(y, expected):
    for method, value in zip(METHODS, expected, strict=True):
        results = method(y)
        assert_allclose(results.forecast(3), value)
        saved = pickle.loads(pickle.dumps(method(y[:5])))
        assert_allclose(saved.append(y[5:]).forecast(1), value)
        assert_allclose(saved.append(y[5:], refit=True).forecast(1), value)
        assert results.get_forecast_total(4).quantile(0.95) > 4 * value
        assert results.summary().tables


def test_only_tsb_lets_a_dead_item_decay():
    y = np.r_[np.resize([0, 4], 20), np.zeros(40)]
    assert croston(y).forecast(1)[0] == pytest.approx(2)
    assert tsb(y).forecast(1)[0] == pytest.approx(
        4 * 0.9**40 * 0.1 * (1 - 0.81**10) / 0.19
    )


@pytest.mark.parametrize("method", METHODS)
def test_they_begin_with_the_first_order(method):
    results = method(np.zeros(3))
    assert results.forecast(1)[0] == 0
    assert_allclose(results.append([6]).forecast(1), method([0, 0, 0, 6]).forecast(1))


def test_weights_can_be_estimated():
    rng = np.random.default_rng(0)
    y = (rng.random(300) < 0.4) * np.exp(0.3 * rng.normal(size=300).cumsum())
    assert croston(y, None).params[2] > 0.7  # sizes walk at random
    assert croston(y, None).llf > croston(y).llf


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="from 0 to 1"):
        tsb([0, 1], 0.1, 2)
    with pytest.raises(TypeError, match="Use CountETS"):
        croston([0, 1], seasonal_periods=7)
