import inspect

import numpy as np
import pandas as pd
import pytest
from cases import form
from numpy.testing import assert_allclose
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.forecasting.stl import STLForecast

from sm_eswr import ETS

ATTRIBUTES = """
    fittedvalues resid level slope season states initial_state initial_seasonal alpha beta
    gamma phi standardized_forecasts_error mse mae sse scale mean_resid scale_resid nobs
    k_params
"""


def pair(y, code):
    ours = ETS(y, **form(code, 12), seasonal_update="winters").fit()
    return ours, ETSModel(y, **form(code, 12)).smooth(np.asarray(ours.params))


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def assert_alike(ours, theirs):
    if isinstance(theirs, pd.Series):
        pd.testing.assert_series_equal(ours, theirs)
    elif isinstance(theirs, pd.DataFrame):
        pd.testing.assert_frame_equal(ours, theirs)
    else:
        assert np.shape(ours) == np.shape(theirs)
        assert_allclose(ours, theirs, atol=1e-9)


def test_every_public_name_is_there(y):
    ours, theirs = pair(y, "MAdM")
    for mine, other in [
        (ours, theirs),
        (ours.model, theirs.model),
        (ours.get_prediction(72, 73), theirs.get_prediction(72, 73)),
    ]:
        assert [name for name in public(other) if not hasattr(mine, name)] == []


@pytest.mark.parametrize("method", ["__init__", "fit", "smooth", "score", "hessian"])
def test_arguments_keep_their_order(method):
    ours, theirs = (
        inspect.signature(getattr(m, method)).parameters for m in (ETS, ETSModel)
    )
    expected = [name for name in theirs if name != "kwargs"]
    assert list(ours)[: len(expected)] == expected


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("code", ["AAdA", "MAdM"])
def test_attributes_have_the_same_values_and_labels(y, code, labelled):
    ours, theirs = pair(y if labelled else y.to_numpy(), code)
    for name in ATTRIBUTES.split():
        assert_alike(getattr(ours, name), getattr(theirs, name))
    assert_alike(ours.forecast(5), theirs.forecast(5))
    assert_alike(ours.predict(60, 80, dynamic=5), theirs.predict(60, 80, dynamic=5))
    for test in "test_normality", "test_heteroskedasticity", "test_serial_correlation":
        assert_alike(getattr(ours, test)(None), getattr(theirs, test)(None))


@pytest.mark.parametrize("anchor", ["start", "end", 10, "2015-01-01"])
def test_a_seed_gives_the_same_simulation(y, anchor):
    ours, theirs = pair(y, "AAdA")
    assert_alike(
        ours.simulate(20, anchor, 3, random_state=5),
        theirs.simulate(20, anchor, 3, None, np.random.RandomState(5)),
    )


def test_predictions_have_the_same_tables(y):
    ours, theirs = (
        r.get_prediction("2015-06", "2017-06", method="exact") for r in pair(y, "AAdA")
    )
    assert_alike(ours.summary_frame(alpha=0.2), theirs.summary_frame(alpha=0.2))
    assert_alike(ours.pred_int(0.1), theirs.pred_int(0.1))
    ours, theirs = (r.get_prediction(72, 75) for r in pair(y, "MAM"))
    assert list(ours.summary_frame()) == list(theirs.summary_frame())
    assert ours.simulation_results.shape == (4, 1000)


def test_parameters_are_found_by_name_and_by_position(y):
    results = ETS(y, trend="add").fit()
    assert results.params[1] == results.params["smoothing_trend"] == results.beta
    assert results.bse[0] == results.bse["smoothing_level"]


def test_inside_stl_forecast(y):
    options = {"model_kwargs": {"trend": "add"}, "period": 12}
    ours = STLForecast(y, ETS, **options).fit()
    theirs = STLForecast(y, ETSModel, **options).fit(fit_kwargs={"disp": False})
    assert_allclose(ours.forecast(6), theirs.forecast(6), rtol=0.01)
    assert ours.get_prediction(70, 75).summary_frame().notna().all(axis=None)
    assert "STL Decomposition and ETS Results" in str(ours.summary())
