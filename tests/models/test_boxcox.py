import pickle

import numpy as np
import pytest
from cases import form
from numpy.testing import assert_allclose
from scipy import special, stats

from sm_eswr import ESWR, ETS, ETSX, auto_ets


@pytest.mark.parametrize("family", [ETSX, ESWR])
def test_log_is_a_lognormal_model(sales, family):
    y, z = sales
    ours = family(y[:90], z[:90], **form("AAA", 12), boxcox="log").fit()
    logs = family(np.log(y[:90]), z[:90], **form("AAA", 12)).fit()
    assert (
        ours.llf == pytest.approx(logs.llf - np.log(y[:90]).sum()) == ours.llf_obs.sum()
    )
    assert_allclose(ours.fittedvalues, np.exp(logs.fittedvalues))
    forecast, in_logs = (
        r.get_forecast(6, z[90:], method="exact") for r in (ours, logs)
    )
    expected = stats.lognorm(in_logs.se_mean, scale=np.exp(in_logs.predicted_mean))
    assert_allclose(forecast.predicted_mean, expected.median())
    assert_allclose(ours.forecast(6, z[90:], bias_adjust=True), expected.mean())
    assert_allclose(forecast.se_mean, expected.std())
    assert_allclose(forecast.conf_int().T, expected.interval(0.95))


def test_a_power_of_one_changes_nothing(y):
    plain, shifted = (ETS(y, trend="add", boxcox=power).fit() for power in (None, 1))
    assert shifted.aicc == pytest.approx(plain.aicc)
    assert_allclose(
        shifted.get_forecast(5).conf_int(), plain.get_forecast(5).conf_int()
    )


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_auto_finds_the_power(power):
    ends = special.boxcox([10, 300], power)
    noise = np.random.default_rng(0).normal(0, np.ptp(ends) / 100, 600)
    y = special.inv_boxcox(np.linspace(*ends, 600) + noise, power)
    results = ETS(y, trend="add", boxcox="auto").fit()
    assert results.boxcox == pytest.approx(power, abs=0.08)
    assert results.df_model == 6
    assert auto_ets(y, boxcox="auto").boxcox == pytest.approx(power, abs=0.08)


@pytest.mark.parametrize("power", [-0.5, 0, 0.5, 1])
def test_forecasts_of_dwindling_demand_stay_at_zero_or_more(power):
    y = np.linspace(50, 4, 30) * np.random.default_rng(0).lognormal(0, 0.3, 30)
    results = ETS(y, trend="add", boxcox=power).fit()
    frame = results.get_forecast(200, bias_adjust=True).summary_frame()
    for values in frame.to_numpy(), results.simulate(200, "end", 50, random_state=0):
        assert np.isfinite(values).all()
        assert (values >= 0).all()


def test_the_adjusted_mean_is_that_of_simulated_paths():
    y = np.random.default_rng(0).gamma(2, 5, 80)
    results = ETS(y, boxcox=0.3).fit()
    paths = results.simulate(3, "end", 100_000, random_state=0)
    assert_allclose(
        results.forecast(3, bias_adjust=True), paths.mean(axis=1), rtol=0.01
    )
    assert_allclose(results.forecast(3), np.median(paths, axis=1), rtol=0.01)


@pytest.mark.parametrize("combine", [False, True])
def test_the_power_stays_through_updating_and_saving(y, combine):
    first = auto_ets(y[:60], boxcox="auto", combine=combine)
    assert not first.candidates.form.str.contains("M").any()
    loaded = pickle.loads(pickle.dumps(first))
    loaded.remove_data()
    assert_allclose(loaded.extend(y[60:]).forecast(3), first.append(y[60:]).forecast(3))
    with pytest.raises(ValueError, match="boxcox needs strictly positive"):
        first.append([0])


def test_bad_input_is_named(y):
    with pytest.raises(ValueError, match="boxcox is True"):
        ETS(y, boxcox=True)
    with pytest.raises(ValueError, match="Use additive components"):
        ETS(y / 100, error="mul", boxcox="log")


def test_a_negative_power_has_sane_means(y):
    results = ETS(y, boxcox=-1).fit()
    assert_allclose(
        results.forecast(6, bias_adjust=True), results.forecast(6), rtol=0.05
    )
    assert results.get_forecast_total(6, rng=0).predicted_mean == pytest.approx(
        results.forecast(6).sum(), rel=0.02
    )


def test_a_positive_power_takes_zeros():
    y = np.random.default_rng(0).poisson(2, 60)
    assert (y == 0).any()
    assert ETS(y, boxcox=0.5).fit().alpha == pytest.approx(
        ETS(np.sqrt(y)).fit().alpha, abs=1e-4
    )
