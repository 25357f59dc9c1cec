import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.statespace.mlemodel import MLEModel

from sm_eswr import CountETS, cross_validate, forecast_panel

CONSTANT = {"smoothing_level": 0.0}


def negative_binomial(mean, dispersion):
    return stats.nbinom(mean / dispersion, 1 / (1 + dispersion))


def process(
    seed, length, alpha=0.2, reversion=0.1, mean=3.0, dispersion=1.0, factors=1.0
):
    """Return counts, and the means that they were drawn with."""
    rng, level, rows = np.random.default_rng(seed), mean, []
    for factor in np.broadcast_to(factors, length):
        y = rng.poisson(rng.gamma(level * factor / dispersion, dispersion))
        rows.append((y, level * factor))
        level = (1 - alpha - reversion) * level + reversion * mean + alpha * y / factor
    return np.transpose(rows)


def lumpy(seed, length, chance=0.2, size=40):
    rng = np.random.default_rng(seed)
    return (rng.random(length) < chance) * rng.lognormal(np.log(size), 0.4, length)


@pytest.mark.parametrize("mean", [0.2, 3, 500, 1e7])
def test_the_likelihood_is_scipys(mean):
    y, means = process(0, 60, mean=mean)
    params = [0.2, 0.1, mean, mean]
    found = CountETS(y, distribution="negative_binomial").smooth([*params, 1])
    assert_allclose(found.fittedvalues, means)
    assert_allclose(found.llf_obs, negative_binomial(means, 1).logpmf(y), rtol=1e-6)
    poisson = CountETS(y, distribution="poisson").loglikeobs(params)
    assert_allclose(poisson, stats.poisson(means).logpmf(y), rtol=1e-6)


@pytest.mark.parametrize("is_whole", [False, True])
def test_the_lumpy_likelihood_is_that_of_an_order_and_its_size(is_whole):
    y = np.ceil(lumpy(0, 60, size=3)) if is_whole else lumpy(0, 60)
    found = CountETS(y, distribution="lumpy", reverts=False).loglikeobs(
        [0, 0.3, 0, 5, 0.6]
    )
    sizes = stats.lognorm(0.6, scale=5 * np.exp(-0.18))
    cells = sizes.cdf(y + 0.5) - sizes.cdf(np.where(y > 1, y - 0.5, 0))
    assert_allclose(
        np.exp(found), np.where(y > 0, 0.3 * (cells if is_whole else sizes.pdf(y)), 0.7)
    )


@pytest.mark.parametrize("distribution", ["poisson", "negative_binomial"])
def test_with_a_constant_level_it_is_a_regression(distribution):
    rng = np.random.default_rng(0)
    z, phases = rng.normal([50, 0], [2, 1e-3], (300, 2)), np.eye(4)[np.arange(300) % 4]
    factors = np.exp((z - [50, 0]) @ [0.2, -300] + phases @ [0, 0.5, -0.3, 0.1])
    y = process(1, 300, 0, 0, factors=factors)[0]
    y[[3, 77]] = np.nan
    design = np.c_[np.ones(300), phases[:, 1:], (z - z.mean(axis=0)) * [1, 1e3]]
    if distribution == "poisson":
        other = sm.Poisson(y, design, missing="drop")
    else:
        other = sm.NegativeBinomial(y, design, "nb1", missing="drop")
    expected = other.fit(disp=0, maxiter=200)
    found = CountETS(y, z, 4, distribution=distribution, reverts=False).fit_constrained(
        CONSTANT
    )
    assert found.llf == pytest.approx(expected.llf, abs=1e-4)
    assert found.aic == pytest.approx(expected.aic, abs=1e-3)
    assert_allclose(
        found.params[-5:],
        expected.params[1:6] * [1, 1, 1, 1, 1e3],
        rtol=2e-3,
        atol=1e-3,
    )
    assert_allclose(found.bse[-2:], expected.bse[4:6] * [1, 1e3], rtol=0.01)


def test_parameters_are_recovered():
    promo = 1.0 * (np.random.default_rng(0).random(6000) < 0.2)
    factors = np.resize([1, 2, 0.5], 6000) * np.exp(0.7 * (promo - promo.mean()))
    found = CountETS(pd.Series(process(2, 6000, factors=factors)[0]), promo, 3).fit()
    truth = {
        "smoothing_level": 0.2,
        "reversion": 0.1,
        "long_run_mean": 3,
        "dispersion": 1,
    }
    truth |= {"log_seasonal.1": np.log(2), "log_seasonal.2": np.log(0.5), "x1": 0.7}
    for name, value in truth.items():
        assert abs(found.params[name] - value) < 3 * found.bse[name] < 0.35 * abs(value)


@pytest.mark.parametrize("whole", [False, True])
def test_rare_large_orders_get_the_lumpy_form(whole):
    y = lumpy(0, 800)
    found = CountETS(np.round(y) if whole else y).fit()
    assert found.distribution == "lumpy"
    assert found.params[-1] == pytest.approx(0.4, abs=0.05)
    assert found.forecast(30)[-1] == pytest.approx(0.2 * 40 * np.exp(0.08), rel=0.25)
    quantiles = found.get_forecast(30).quantile([0.5, 0.9])[-1]
    assert_allclose(quantiles, [0, 40], rtol=0.15)
    assert (quantiles[1] % 1 == 0) == whole


@pytest.mark.parametrize("seed", range(30))
def test_one_step_quantiles_are_scipys(seed):
    rng = np.random.default_rng(seed)
    mean, dispersion = 10 ** rng.uniform(-2, 6), 10 ** rng.uniform(-3, 3)
    levels = [0.001, 0.1, 0.5, 0.9, 0.999]
    model = CountETS([1, 2], distribution="negative_binomial", reverts=False)
    forecast = model.smooth([0, mean, dispersion]).get_forecast(1)
    assert_allclose(
        forecast.quantile(levels)[0], negative_binomial(mean, dispersion).ppf(levels)
    )


@pytest.mark.parametrize(
    "y", [process(3, 200, 0.3)[0], lumpy(3, 200), np.ceil(lumpy(4, 200))]
)
def test_paths_totals_and_quantiles_agree(y):
    y = np.r_[y, np.nan]
    results = CountETS(y, seasonal_periods=4, moving_mean=True).fit()
    forecast, paths = (
        results.get_forecast(12),
        results.simulate(12, "end", 40_000, rng=0),
    )
    assert (paths % 1 == 0).all() == (y[:-1] % 1 == 0).all()
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, rtol=0.06)
    assert_allclose(paths.std(axis=1), forecast.se_mean, rtol=0.06)
    quantile = forecast.quantile(0.9)[:, None]
    assert ((paths < quantile).mean(axis=1) < 0.915).all()
    assert ((paths <= quantile).mean(axis=1) > 0.885).all()
    total = results.get_forecast_total(12)
    assert total.predicted_mean == pytest.approx(forecast.predicted_mean.sum())
    assert total.quantile(0.9) == pytest.approx(
        np.quantile(paths.sum(axis=0), 0.9), rel=0.05
    )


@pytest.mark.usefixtures("close_figures")
@pytest.mark.parametrize("distribution", ["poisson", "negative_binomial", "lumpy"])
def test_it_updates_explains_draws_and_is_saved(distribution):
    days = pd.date_range("2023-01-02", periods=130)
    z = pd.DataFrame(
        {"promo": 1.0 * (np.arange(130) % 5 == 0), "open": np.arange(130) % 41 > 0},
        days,
    )
    y = (
        z.open
        * process(
            4,
            130,
            mean=1,
            factors=np.exp(z.promo) * np.resize([1, 1, 1, 1, 2, 3, 1], 130),
        )[0]
    )
    y.iloc[[7, 99, 109]] = np.nan
    options = {"distribution": distribution, "lags": {"promo": 1}, "open_when": "open"}
    first = CountETS(y[:100], z[:100], 7, **options).fit()
    appended = first.append(y[100:120], z[100:120])
    expected = appended.get_forecast(10, z[120:]).summary_frame()
    assert (expected.loc[days[123]] == 0).all()
    assert_allclose(appended.explain().sum(axis=1), appended.fittedvalues, atol=1e-12)
    assert_allclose(
        appended.predict(110, dynamic=True),
        first.append(y[100:110], z[100:110]).forecast(10, z[110:]),
    )
    for figure in (
        appended.plot_components(),
        appended.plot_diagnostics(),
        appended.plot_coefficients(),
    ):
        assert figure.axes
    others = [
        first.extend(y[100:110], z[100:110]).extend(y[110:120], z[110:120]),
        first.apply(y[:120], z[:120]),
    ]
    appended.remove_data()
    for results in *others, appended:
        loaded = pickle.loads(pickle.dumps(results))
        assert_allclose(loaded.get_forecast(10, z[120:]).summary_frame(), expected)
        assert_allclose(
            loaded.explain(10, z[120:]).sum(axis=1), expected["mean"], atol=1e-12
        )
        assert "promo.L1" in str(loaded.summary())
    refitted = first.append(y[100:120], z[100:120], refit=True)
    assert refitted.llf == pickle.loads(pickle.dumps(refitted.model)).fit().llf


def test_the_lumpy_form_is_not_chosen_where_a_regressor_moves_the_sizes():
    rng = np.random.default_rng(0)
    promo = 1.0 * (rng.random(300) < 0.15)
    y = (rng.random(300) < 0.7) * rng.poisson(20 + 80 * promo)
    usual, promoted = CountETS(y, promo).fit().forecast(2, [0, 1])
    assert promoted > 2 * usual


def test_it_is_a_statsmodels_model():
    table = pd.DataFrame({"sold": process(0, 80)[0], "kind": np.resize(["a", "b"], 80)})
    results = CountETS.from_formula("sold ~ C(kind)", table).fit()
    assert isinstance(results.model, MLEModel)
    assert results.forecast(2, table[:2].reset_index(drop=True)).gt(0).all()
    assert results.test_serial_correlation("ljungbox", 3).shape == (1, 2, 3)
    assert np.abs(results.model.score(results.params))[-2:].max() < 0.05
    assert results.get_forecast(3, "forecast").conf_int().shape == (3, 2)
    with pytest.raises(ValueError, match="no linear state space"):
        results.model.simulation_smoother()


def test_all_zeros_forecast_zero_and_go_on_after_a_sale():
    results = CountETS(np.zeros(20)).fit()
    assert not results.get_forecast(5).summary_frame().to_numpy().any()
    assert results.append([3]).forecast(1)[0] > 0
    assert results.summary().tables


def test_it_can_be_cross_validated():
    y = process(0, 62, mean=30)[0]
    found = cross_validate([CountETS(y)], horizons=1, initial=60).forecasts["mean"]
    assert_allclose(found, [CountETS(y[:n]).fit().forecast(1)[0] for n in (60, 61)])


def test_a_panel_takes_the_class():
    series = {"a": process(0, 60)[0], "b": lumpy(0, 60)}
    table = pd.concat(
        {k: pd.Series(v, name="y") for k, v in series.items()},
        names=["unique_id", "ds"],
    )
    found = forecast_panel(
        table.reset_index(), 3, model=CountETS, quantiles=0.9, reverts=False
    )
    expected = [
        CountETS(y, reverts=False).fit().get_forecast(3).quantile(0.9)
        for y in series.values()
    ]
    assert_allclose(found.forecasts["q-90"], np.concatenate(expected))


def test_bad_input_is_refused_by_its_place():
    y = pd.Series([1, 0, -2, 1.5], pd.period_range("2020-01", periods=4, freq="M"))
    with pytest.raises(ValueError, match="-2 at 2020-03"):
        CountETS(y)
    with pytest.raises(ValueError, match=r"1\.5 at 2020-04"):
        CountETS(y.abs(), distribution="poisson")
    results = CountETS(y[:2]).fit()
    with pytest.raises(ValueError, match="-2 at 2020-03"):
        results.append(y[2:])
    with pytest.raises(ValueError, match="Drop random_errors"):
        results.get_forecast(2, random_errors="bootstrap")
    with pytest.raises(ValueError, match="from 0 to 1"):
        results.model.fit_constrained({"smoothing_level": 2})
