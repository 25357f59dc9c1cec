import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ESWR, ETSX, auto_ets, cross_validate_panel, forecast_panel

WEEK = np.array([100.0, 80, 85, 95, 140, 170, 60])
FITS = {
    "ETSX": lambda *data, **kw: ETSX(*data, **kw).fit(),
    "multiplicative": lambda *data, **kw: ETSX(*data, error="mul", **kw).fit(),
    "switching": lambda *data, **kw: ESWR(*data, **kw).fit(),
    "kalman": lambda *data, **kw: ESWR(*data, update="kalman", **kw).fit(),
    "chosen": auto_ets,
    "default": lambda *data, **kw: auto_ets(*data, combine=True, **kw),
}
each_fit = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)


@pytest.fixture
def delayed():
    rng = np.random.default_rng(0)
    z = pd.DataFrame(rng.normal(size=(130, 2)), pd.RangeIndex(130), ["ads", "price"])
    y = 100 + 5 * z.ads.shift(2) + 3 * z.ads - 2 * z.price + 0.2 * rng.normal(size=130)
    return y.fillna(90).rename("y"), z


@pytest.mark.parametrize("fit", list(FITS.values())[:2])
def test_lags_are_shifted_columns(delayed, fit):
    y, z = delayed
    lagged = fit(y[:120], z[:120], lags={"ads": [0, 2]})
    wide = z.assign(**{"ads.L2": z.ads.shift(2)})[["ads", "ads.L2", "price"]]
    by_hand = fit(y[:120], wide[:120])
    pd.testing.assert_series_equal(lagged.params, by_hand.params, rtol=1e-4, atol=1e-4)
    assert lagged.nobs_effective == by_hand.nobs_effective == 118
    assert_allclose(
        lagged.forecast(10, z[120:]), by_hand.forecast(10, wide[120:]), rtol=1e-6
    )


@each_fit
def test_the_past_is_remembered_through_updates_and_saving(delayed, fit):
    y, z = delayed
    first = fit(y[:100], z[:100], lags={"ads": [0, 2]})
    assert list(first.coefficients) == ["ads", "ads.L2", "price"]
    appended = first.append(y[100:120], z[100:120])
    expected = appended.forecast(10, z[120:])
    assert np.abs(expected - y[120:]).max() < 1.5
    extended = first.extend(y[100:119], z[100:119]).extend(y[119:120], z[119:120])
    applied = first.apply(y[:120], z[:120])
    appended.remove_data()
    for results in extended, applied, appended:
        loaded = pickle.loads(pickle.dumps(results))
        assert_allclose(loaded.forecast(10, z[120:]), expected)


@each_fit
def test_a_leading_indicator_needs_no_future(delayed, fit):
    y, z = delayed
    results = fit(y[:120], z.ads[:120], lags=[2])
    assert_allclose(results.forecast(2), results.forecast(2, z.ads[120:122]))
    with pytest.raises(ValueError, match="exog is missing"):
        results.forecast(3)


def test_a_scenario_acts_at_its_lags(delayed):
    y, z = delayed
    results = ETSX(y, z, lags={"ads": 2}).fit()
    raised = z.copy()
    raised.loc[120, "ads"] += 1
    paths = [results.predict(120, 123, dynamic=True, exog=each) for each in (raised, z)]
    assert_allclose(paths[0] - paths[1], [3, 0, 5, 0], atol=0.1)
    assert_allclose(results.impulse_responses(3, "ads"), paths[0] - paths[1], atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"model": ETSX}])
def test_a_panel_lags_as_a_single_series_does(delayed, options):
    y, z = delayed
    table, lags = z.assign(unique_id="a", y=y).reset_index(names="ds"), {"ads": [0, 2]}
    found = forecast_panel(table[:120], 10, future=table[120:], lags=lags, **options)
    single = FITS["ETSX" if options else "default"](y[:120], z[:120], lags=lags)
    assert_allclose(found.forecasts["mean"], single.forecast(10, z[120:]))
    rolled = cross_validate_panel(
        table, 5, n_windows=3, refit=False, regressors=list(z), lags=lags, **options
    ).forecasts
    assert (rolled["mean"] - rolled.y).abs().max() < 1.5


@pytest.mark.parametrize(
    ("lags", "message"),
    [
        ({"cost": 1}, "no regressor"),
        ({"ads": "one"}, "a negative one is a lead"),
        ({"ads": [0.5]}, "whole number"),
        ({"ads": []}, "has none"),
        ({"ads": [500]}, "No observations are left"),
        (10**9, "above the limit"),
    ],
)
def test_bad_lags_are_refused(delayed, lags, message):
    for fit in FITS["ETSX"], FITS["default"]:
        with pytest.raises(ValueError, match=message):
            fit(*delayed, lags=lags)


def shop(seed=0, length=224):
    rng, days = np.random.default_rng(seed), pd.date_range("2023-01-02", periods=length)
    z = pd.DataFrame({"open": 1.0 * (np.arange(length) % 23 != 8)}, days)
    z["promo"] = 1.0 * (rng.random(length) < 0.2)
    usual = (
        WEEK[days.day_of_week]
        * (1 + 0.3 * z.promo)
        * np.exp(0.02 * rng.normal(size=length))
    )
    return (usual * z.open).rename("y"), z


@pytest.mark.parametrize(
    "options", [{}, {"seasonal": "mul", "error": "mul"}, {"boxcox": "log"}]
)
def test_closed_days_are_missing_to_the_states_and_zero_to_the_planner(options):
    y, z = shop()
    options = {"seasonal": "add"} | options
    results = ETSX(y[:210], z[:210], open_when="open", **options).fit()
    missing = ETSX(y.where(z.open > 0)[:210], z.promo[:210], **options).fit()
    assert_allclose(results.params, missing.params)
    assert_allclose(results.fittedvalues, missing.fittedvalues * z.open[:210])
    found, plain = (r.get_forecast(14, z[210:]).conf_int() for r in (results, missing))
    assert_allclose(found, plain.mul(z.open[210:], axis=0))
    total = results.get_forecast_total(14, z[210:], rng=0)
    assert total.predicted_mean == pytest.approx(y[210:].sum(), rel=0.03)


@pytest.mark.parametrize("options", [{}, {"boxcox": "log"}, {"model": "MNM"}])
@pytest.mark.parametrize("spelling", ["open", "closed", "hours"])
def test_the_default_finds_what_closes_the_shop(spelling, options):
    y, z = shop()
    is_closed = z.open[210:] == 0
    z["open"] = {"closed": 1 - z.open, "hours": z.open * (8 + z.index.day % 3)}.get(
        spelling, z.open
    )
    results = auto_ets(y[:196], z[:196], combine=True, **options)
    results = pickle.loads(pickle.dumps(results.append(y[196:210], z[196:210])))
    forecast = results.get_forecast(14, z[210:])
    paths = results.simulate(14, "end", 50, exog=z[210:], random_state=0)
    assert is_closed.any()
    for values in forecast.predicted_mean, forecast.conf_int(), paths:
        assert (np.asarray(values[is_closed]) == 0).all()
    assert np.abs(forecast.predicted_mean - y[210:]).mean() < 4
    assert "closed" in str(results.summary())


def test_a_panel_finds_it_for_each_series():
    y, z = shop()
    table = pd.concat(
        z.assign(unique_id=name, y=own).reset_index(names="ds")
        for name, own in {"closes": y, "never": y.where(y > 0, 100)}.items()
    )
    late = table.ds >= y.index[210]
    found = forecast_panel(table[~late], 14, future=table[late]).forecasts
    assert_allclose(
        found["mean"][:14],
        auto_ets(y[:210], z[:210], combine=True).forecast(14, z[210:]),
    )
    assert (found["mean"][14:] > 30).all()


def test_a_price_of_zero_while_out_of_stock_keeps_its_effect():
    rng = np.random.default_rng(0)
    price = rng.uniform(2, 4, 200)
    y = 200 - 20 * price + rng.normal(size=200)
    y[50:53] = price[50:53] = 0
    found = auto_ets(y, price, combine=True).forecast(3, [2.5, 3.5, 0])
    assert_allclose(found, [150, 130, 0], atol=2)


def test_a_slow_mover_is_not_closed_by_chance():
    closed = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        y, flag = rng.poisson(0.3, 100), np.arange(100) % 20 == 0
        closed += "closed" in str(auto_ets(y, flag, combine=True).summary())
    assert closed == 0


def test_a_sale_while_closed_is_named():
    y, z = shop()
    y.iloc[8] = 5
    with pytest.warns(ValueWarning, match="5 at 2023-01-10"):
        ETSX(y, z, open_when="open")
    with pytest.raises(ValueError, match="Name the regressor"):
        ETSX(y, z, open_when="shut")


def test_residuals_are_zero_where_the_fit_takes_y_as_given(sales):
    y, z = sales
    is_open = np.arange(len(y)) != 20
    y = (y * is_open).mask(y.index == y.index[30])
    results = ETSX(y, z.assign(open=is_open), lags={"ads": 2}, open_when="open").fit()
    expected = (y - results.fittedvalues).mask(y.index < y.index[2], 0)
    assert_allclose(results.resid, expected, atol=1e-9)
    assert list(np.flatnonzero(results.resid.isna())) == [30]
