import sys
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.estimator_checks import check_estimator

from sm_eswr import auto_ets
from sm_eswr.sktime import ESWRForecaster

N, H = 60, 6
INDEXES = {
    "periods": pd.period_range("2015-01", periods=N + 12, freq="M"),
    "dates": pd.date_range("2015-01", periods=N + 12, freq="MS"),
    "integers": pd.RangeIndex(7, N + 19),
}


@pytest.fixture(params=INDEXES)
def data(request):
    rng, t, index = np.random.default_rng(0), np.arange(N + 12), INDEXES[request.param]
    X = pd.DataFrame({"price": rng.normal(5, 1, len(t))}, index)
    y = 100 + t / 3 + 20 * np.sin(t * np.pi / 6) - 6 * X.price + rng.normal(size=len(t))
    y.iloc[20] = np.nan
    return y.rename("sales"), X


def both(y, X, **options):
    y, X = y.iloc[:N], X.iloc[:N]
    return (
        ESWRForecaster(sp=12, **options).fit(y, X),
        auto_ets(y, X, seasonal_periods=12, **{"combine": True} | options),
    )


@pytest.mark.filterwarnings("ignore")  # its cases are odd on purpose
def test_sktimes_own_checks_pass():
    lacking = [] if find_spec("skpro") else ["test_predict_proba"]
    if version("sktime").startswith("1.2."):  # it fails all that keep their own data
        lacking.append("test__y_remember_data")
    outcomes = check_estimator(
        ESWRForecaster, raise_exceptions=True, verbose=False, tests_to_exclude=lacking
    )
    assert set(outcomes.values()) == {"PASSED"}


def test_it_has_each_option_of_the_direct_call():
    names = set(auto_ets.__kwdefaults__) - {"seasonal_periods", "freq"}
    expected = {name: auto_ets.__kwdefaults__[name] for name in names}
    assert ESWRForecaster().get_params() == expected | {"sp": None, "combine": True}


@pytest.mark.parametrize("options", [{}, {"combine": False, "model": "AAA"}])
def test_forecasts_are_the_direct_calls(data, options):
    (ours, results), X = both(*data, **options), data[1].iloc[N : N + H]
    expected, fh, rows = results.get_forecast(H, X), [2, 3, H], [1, 2, H - 1]
    pd.testing.assert_series_equal(
        ours.predict(fh, X),
        expected.predicted_mean.iloc[rows].rename("sales"),
        check_freq=False,
    )
    deciles = expected.quantile([0.1, 0.9]).iloc[rows]
    assert_allclose(ours.predict_quantiles(fh, X, [0.1, 0.9]), deciles, rtol=1e-6)
    assert_allclose(ours.predict_interval(fh, X, 0.8), deciles, rtol=1e-6)
    assert_array_equal(ours.predict_var(fh, X).sales, expected.var_pred_mean.iloc[rows])


def test_a_horizon_may_begin_within_the_sample(data):
    (ours, results), X = both(*data), data[1]
    fh = ForecastingHorizon(X.index[N - 3 : N + 2], is_relative=False)
    expected = [
        *results.fittedvalues.iloc[-3:],
        *results.forecast(2, X.iloc[N : N + 2]),
    ]
    assert_allclose(ours.predict(fh, X), expected)
    with pytest.raises(ValueError, match="the periods begin with"):
        ours.predict([-N])


def test_the_index_gives_the_season_and_the_holidays():
    days = pd.date_range("2020-01-01", periods=800)
    y = pd.Series(
        np.random.default_rng(0).normal(50 + 9.0 * (days.day_of_week > 4)), days
    )
    expected = auto_ets(y, combine=True, holidays="US").forecast(9)
    assert_array_equal(
        ESWRForecaster(holidays="US").fit(y).predict(range(1, 10)), expected
    )


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("overlap", [0, 5])
def test_update_appends(data, refit, overlap):
    (y, X), (ours, results) = data, both(*data)
    new = slice(N - overlap, N + 4)
    ours.update(y.iloc[new], X.iloc[new], update_params=refit)
    results = results.append(y.iloc[N : N + 4], X.iloc[N : N + 4], refit=refit)
    assert_array_equal(
        ours.predict([1, 2], X), results.forecast(2, X.iloc[N + 4 : N + 6])
    )


@pytest.mark.parametrize("stop", [N - 3, N, N + 2])
@pytest.mark.parametrize("column", [0, 1])
def test_a_correction_keeps_the_later_periods(data, stop, column):
    (ours, results), (y, X) = both(*data), (corrected := [part.copy() for part in data])
    corrected[column].iloc[N - 5] += 4
    ours.update(y.iloc[N - 5 : stop], X.iloc[N - 5 : stop], update_params=False)
    end = max(stop, N)
    expected = results.apply(y.iloc[:end], X.iloc[:end]).forecast(1, X.iloc[[end]])
    assert ours.predict([1], X).to_dict() == expected.to_dict()


def test_a_replay_of_the_past_sees_no_later_period_and_loses_none(data):
    (y, X), (ours, results) = data, both(*data)
    ours.update(y.iloc[N - 9 : N - 3], X.iloc[N - 9 : N - 3], update_params=False)
    expected = results.predict(N - 3, N - 1, dynamic=True)
    assert_allclose(ours.predict([1, 2, 3], X), expected, rtol=1e-3)
    ours.update(y.iloc[N : N + 1], X.iloc[N : N + 1], update_params=False)
    expected = results.append(y.iloc[N : N + 1], X.iloc[N : N + 1])
    assert_allclose(
        ours.predict([1], X), expected.forecast(1, X.iloc[[N + 1]]), rtol=1e-3
    )


def test_regressors_that_are_lacking_are_named(data):
    (y, X), (ours, _) = data, both(*data)
    with pytest.raises(ValueError, match=r"price.* is missing"):
        ours.predict([3], X.iloc[N + 2 :])
    with pytest.raises(ValueError, match=r"price.* is missing"):
        ours.update(y.iloc[N:])


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2023-03-20", periods=150, freq="h", tz="Europe/Berlin"),
        pd.date_range("2023-10-23", periods=150, freq="h", tz="Europe/Berlin"),
        pd.bdate_range("2023-03-20", periods=150),
        pd.Index(np.arange(150) * 5 + 1270),
    ],
    ids=["spring", "autumn", "business", "fives"],
)
def test_periods_are_found_by_their_labels(index):
    line = pd.Series(np.arange(150) + 0.5, index)
    fh = ForecastingHorizon(index[140:], is_relative=False)
    assert_allclose(
        ESWRForecaster().fit(line.iloc[:144]).predict(fh), line.iloc[140:], 1e-4
    )


def test_the_distribution_of_counts_is_not_normal():
    pytest.importorskip("skpro")
    y = pd.Series(np.random.default_rng(0).poisson(0.3, 100) * 1.0)
    forecaster, levels = ESWRForecaster().fit(y), [0.05, 0.5, 0.9]
    distribution = forecaster.predict_proba([1, 2])
    assert_array_equal(
        distribution.quantile(levels), forecaster.predict_quantiles(alpha=levels)
    )
    assert_allclose(distribution.mean().iloc[:, 0], forecaster.predict(), atol=0.01)


def test_without_skpro_there_is_no_normal_stand_in(monkeypatch):
    monkeypatch.setitem(sys.modules, "skpro.distributions", None)
    forecaster = ESWRForecaster().fit(pd.Series([0.0, 1, 0, 0, 2] * 6))
    with pytest.raises(ImportError, match="skpro"):
        forecaster.predict_proba([1])
