"""The classes that stand in for those of statsmodels.tsa.holtwinters."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa import holtwinters as theirs

from sm_eswr import holtwinters as ours

pytestmark = pytest.mark.filterwarnings("ignore")
FORMS = [
    {"trend": trend, "damped_trend": damped, "seasonal": seasonal}
    for trend, damped in [(None, False), ("add", False), ("add", True), ("mul", True)]
    for seasonal in (None, "add", "mul")
]


def quarters(seed):
    moves, errors = np.random.default_rng(seed).normal(size=(2, 48))
    y = (80 + (0.5 + moves).cumsum()) * np.resize([1.2, 0.9, 0.8, 1.1], 48) + errors
    return pd.Series(y, pd.date_range("2010", periods=48, freq="QS"))


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_given_weights_give_the_same_results(form):
    weights = (
        0.5,
        form["trend"] and 0.2,
        form["seasonal"] and 0.3,
        0.9 if form["damped_trend"] else None,
    )
    found, expected = (
        own.ExponentialSmoothing(
            quarters(0), **form, initialization_method="heuristic"
        ).fit(*weights, optimized=False, remove_bias=form["trend"] == "add")
        for own in (ours, theirs)
    )
    for name in (
        "fittedvalues",
        "level",
        "trend",
        "season",
        "sse",
        "aic",
        "aicc",
        "bic",
    ):
        assert_allclose(
            getattr(found, name), getattr(expected, name), atol=1e-9, err_msg=name
        )
    # Theirs start again from another trend, if that multiplies and is damped.
    pd.testing.assert_series_equal(found.forecast(3), expected.forecast(3), rtol=1e-4)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_the_search_does_no_worse(form):
    found, expected = (
        own.ExponentialSmoothing(quarters(1), **form).fit() for own in (ours, theirs)
    )
    assert found.sse <= 1.001 * expected.sse
    assert found.sse == pytest.approx((found.resid**2).sum())
    assert "smoothing_level" in str(found.summary())
    assert_allclose(pickle.loads(pickle.dumps(found)).forecast(5), found.forecast(5))


def test_what_is_held_or_bounded_stays_so():
    model = ours.ExponentialSmoothing(
        quarters(2), trend="add", bounds={"smoothing_level": (0.6, 0.7)}
    )
    with model.fix_params({"initial_level": 70}):
        params = model.fit(smoothing_trend=0.3).params
    assert 0.6 <= params["smoothing_level"] <= 0.7
    assert_allclose([params["smoothing_trend"], params["initial_level"]], [0.3, 70])


@pytest.mark.parametrize("name", ["SimpleExpSmoothing", "Holt"])
def test_the_short_names(name):
    found, expected = (
        getattr(own, name)(quarters(3), initialization_method="estimated").fit()
        for own in (ours, theirs)
    )
    assert found.sse <= 1.001 * expected.sse


def test_they_need_no_initialization_method():
    expected = ours.Holt(quarters(3), initialization_method="estimated").fit().sse
    assert ours.Holt(quarters(3)).fit().sse == expected
