"""robust=True, and the same guard in the default."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX, auto_ets, forecast_panel

YEAR = np.array([70.0, 65, 85, 95, 110, 135, 160, 150, 110, 95, 90, 180])
COLLAPSE = [0.5, 0.05, 0.1, 0.3, 0.5, 0.8]


def monthly(values):
    return pd.Series(values, pd.date_range("2015-01", periods=len(values), freq="MS"))


def seasonal(seed, length=96):
    noise = np.random.default_rng(seed).normal(0, 0.03, length)
    return monthly(np.resize(YEAR, length) * np.exp(noise))


def miss(forecast, actual):
    return np.abs(np.asarray(forecast) / np.asarray(actual) - 1).mean()


def model_of(family, y, z, **options):
    options = {"seasonal": "add", "robust": True} | options
    if family == "ETS":
        return ETS(y, **options)
    return (
        ETSX(y, z, **options)
        if family == "ETSX"
        else ESWR(y, z, update=family, **options)
    )


FAMILIES = ["ETS", "ETSX", "switching", "normalized", "kalman"]


@pytest.fixture
def spoiled():
    """A clean series, the same with three outliers, and a regressor that acts on both."""
    rng = np.random.default_rng(0)
    z = monthly(rng.normal(size=96)).rename("price")
    clean = monthly(np.resize(YEAR, 96) + rng.normal(0, 2, 96)) + 3 * z
    y = clean.copy()
    y.iloc[[20, 47, 83]] += [90, -60, 4000]
    return clean, y, z


@pytest.mark.parametrize("family", FAMILIES)
def test_outliers_are_named_and_leave_the_forecast_as_it_was(family, spoiled):
    clean, y, z = spoiled
    future = None if family == "ETS" else z[84:]
    results = model_of(family, y[:84], z[:84]).fit()
    pd.testing.assert_series_equal(
        results.outliers, y.iloc[[20, 47, 83]], check_freq=False
    )
    plain = model_of(family, clean[:84], z[:84], robust=False).fit()
    assert miss(results.forecast(12, future), plain.forecast(12, future)) < 0.015
    assert results.scale < 2.5 * plain.scale
    assert "3 outliers were set aside, at 2016-09-01" in str(results.summary())
    if family == "ETSX":
        assert results.params["price"] == pytest.approx(3, abs=3 * results.bse["price"])
        assert results.bse["price"] == pytest.approx(plain.bse["price"], rel=0.3)


@pytest.mark.parametrize("family", FAMILIES)
def test_it_updates_and_is_saved_like_any_model(family, spoiled):
    _, y, z = spoiled
    given = (lambda *_: None) if family == "ETS" else (lambda a, b: z[a:b])
    first = model_of(family, y[:72], z[:72]).fit()
    assert first.model.loglike(first.params) == pytest.approx(first.llf)
    assert first.llf_obs.sum() == pytest.approx(first.llf)
    whole = first.append(y[72:90], given(72, 90))
    stepwise = first.extend(y[72:84], given(72, 84))
    stepwise = pickle.loads(pickle.dumps(stepwise)).extend(y[84:90], given(84, 90))
    assert_allclose(whole.fittedvalues[:72], first.fittedvalues)
    assert y.index[83] in whole.outliers
    assert_allclose(
        *(r.get_forecast(6, given(90, 96)).summary_frame() for r in (whole, stepwise))
    )


def test_the_update_is_the_error_clipped_at_three_scales():
    y = np.r_[np.resize([1.0, -1.0], 200), 0]
    options = {"initialization_method": "known", "initial_level": 0}
    results = ETS(y, robust=True, **options).smooth([0.1])
    scale, before = results.resid[:-1].std(), results.level[-1]
    moves = [
        results.append([before + k * scale]).level[-1] - before for k in (2, 3.1, 50)
    ]
    assert_allclose(moves, 0.1 * scale * np.array([2, 3, 2]), rtol=0.04)


@pytest.mark.parametrize("seed", range(10))
def test_on_clean_data_it_is_all_but_the_plain_fit(seed):
    y = seasonal(seed)
    robust, plain = (
        ETS(y, "mul", seasonal="mul", robust=r).fit() for r in (True, False)
    )
    assert miss(robust.forecast(12), plain.forecast(12)) < 0.003
    assert robust.outliers.empty
    with pytest.raises(ValueError, match="robust=True"):
        _ = plain.outliers


@pytest.mark.parametrize("seed", range(30))
def test_any_form_fits_spoiled_data_in_any_unit(seed):
    rng = np.random.default_rng(seed)
    y = seasonal(seed, rng.integers(30, 120))
    y.iloc[rng.integers(len(y), size=3)] *= 10 ** rng.uniform(-1, 1, 3)
    y.iloc[rng.integers(len(y), size=2)] = np.nan
    kind = rng.choice(["add", "mul"])
    options = {
        "error": kind,
        "seasonal": kind,
        "trend": rng.choice([None, "add"]),
        "ar_errors": bool(rng.integers(2)),
        "initialization_method": rng.choice(["estimated", "heuristic"]),
        "robust": True,
    }
    one, other = (ETS(unit * y, **options).fit() for unit in (1, 2.0**30))
    assert_allclose(other.forecast(12) / 2**30, one.forecast(12), rtol=0.01)
    assert np.isfinite(one.get_forecast(3).conf_int()).all(axis=None)


def robust_ets(y):
    return ETS(y, "mul", seasonal="mul", robust=True).fit()


def default(y):
    return auto_ets(y, combine=True)


def with_holidays(y):
    return auto_ets(y, combine=True, holidays=["2016-03-27"])


def appended(y):
    return default(y[:-14]).append(y[-14:])


FITS = [robust_ets, default, with_holidays, appended]


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("since", [2, 8])
def test_a_collapse_that_has_passed_does_not_return(fit, since):
    misses = []
    for seed in range(5):
        usual = seasonal(seed)
        y = usual[: 66 + since].copy()
        y.iloc[60:66] *= COLLAPSE
        results = fit(y)
        misses.append(miss(results.forecast(12), usual[len(y) :][:12]))
        assert set(y.index[60:64]) <= set(results.outliers.index) <= set(y.index[60:67])
    assert np.mean(misses) < 0.055


def test_nor_do_months_of_zeros():
    usual = seasonal(0)
    y = usual[:72].mask(usual.index[:72].isin(usual.index[62:65]), 0)
    assert miss(default(y).forecast(12), usual[72:84]) < 0.05


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("factor", [0.3, 2, 1000])
def test_one_spike_at_the_end_is_no_new_level(fit, factor):
    usual = seasonal(1)
    y = usual[:72].copy()
    y.iloc[-1] *= factor
    results = fit(y)
    assert miss(results.forecast(12), usual[72:84]) < 0.04
    assert list(results.outliers.index) == [y.index[-1]]


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("factor", [0.5, 1.6])
def test_a_shift_is_followed_after_three_periods(fit, factor):
    y = monthly(100 + np.random.default_rng(2).normal(0, 2, 84))
    y.iloc[69:] *= factor
    results = fit(y[:72])
    assert miss(results.forecast(12), y[72:]) < 0.06
    assert results.outliers.empty
    assert "level has shifted at 2020-10-01" in str(results.summary())


def test_a_peak_in_each_december_is_no_outlier():
    y = monthly(100 + np.random.default_rng(0).normal(0, 2, 59))
    y[y.index.month == 12] *= 2
    results = default(y)
    assert results.forecast(1).item() == pytest.approx(200, rel=0.03)
    assert results.outliers.empty


def test_the_caller_decides():
    y = monthly(100 + np.random.default_rng(0).normal(0, 2, 60).cumsum())
    y.iloc[-1] *= 2
    table = y.rename_axis("ds").reset_index(name="y").assign(unique_id=0)
    for combine in True, False:
        for robust in True, False:
            forecast = auto_ets(y, combine=combine, robust=robust).forecast(1).item()
            assert (forecast < 1.1 * y.iloc[-2]) == robust
            found = forecast_panel(table, 1, combine=combine, robust=robust)
            assert found.forecasts["mean"].item() == pytest.approx(forecast)


@pytest.mark.parametrize("rate", [0.3, 1, 5])
def test_one_huge_order_does_not_inflate_a_slow_mover(rate):
    y = np.random.default_rng(0).poisson(rate, 60).astype(float)
    usual = default(y)
    for results in default(np.r_[y, 500]), usual.append([500.0]):
        assert results.forecast(6).mean() < 1.5 * usual.forecast(6).mean() + 0.5


@pytest.mark.parametrize("months", [1, 18])
def test_a_closure_long_ago_leaves_the_multiplicative_members_in(months):
    usual = (10 * seasonal(0, 132)).round()
    y = usual[:120].copy()
    y.iloc[62 : 62 + months] = 0
    results = pickle.loads(pickle.dumps(default(y[:110]))).append(y[110:])
    assert results.weights.index[0].startswith("ETS(M")
    assert miss(results.forecast(12), usual[120:]) < 0.04
    assert list(results.outliers) == [0] * months


def test_a_shop_that_closes_each_january_does_so_again():
    y = 10 * seasonal(0, 48)
    y[y.index.month == 1] = 0
    assert default(y).forecast(1).item() < 50


def test_each_step_of_a_price_is_a_shift():
    results = default(monthly(np.repeat([9.99, 10.49, 10.99, 11.99], [20, 20, 20, 6])))
    assert results.outliers.empty
    assert results.forecast(1).item() == pytest.approx(11.99, abs=0.05)


def test_intervals_widen_after_a_slow_mover_has_taken_off():
    y = np.r_[np.random.default_rng(1).poisson(2, 30), 510, 480, 530, 495]
    lower, upper = default(y).get_forecast(1).conf_int(0.2)[0]
    assert lower < 480 < 515 < upper
