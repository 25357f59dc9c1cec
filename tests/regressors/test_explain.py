import numpy as np
import pandas as pd
import pytest
from cases import CODES, FAMILIES, case, form
from numpy.testing import assert_allclose
from statsmodels.datasets import co2

from sm_eswr import ESWR, ETS, ETSX, auto_ets


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", CODES)
def test_columns_sum_to_the_predictions_and_the_level_stays(code, family):
    c = case(code, family, gaps=[10, 39], rho=0.3)
    results = c.model.smooth(c.params)
    ahead = results.explain(8, c.future())
    assert_allclose(ahead.sum(axis=1), results.forecast(8, c.future()))
    assert_allclose(results.explain().sum(axis=1), results.fittedvalues)
    assert "limits" not in ahead
    if family != "switching":  # which releases a held error
        assert np.ptp(ahead.level) < 0.02 * ahead.level.mean()


def test_a_linear_model_shows_its_own_parts(sales):
    y, z = sales
    results = ETSX(y[:84], z[:84], **form("AAA", 12)).fit()
    parts = results.explain(12, z[84:])
    assert list(parts) == ["level", "trend", "season", "price", "ads"]
    assert parts.index.equals(y.index[84:])
    assert_allclose(parts[["price", "ads"]], z[84:] * results.params[["price", "ads"]])
    assert_allclose(parts.trend, results.slope.iloc[-1] * np.arange(1, 13))
    assert_allclose(parts.season, results.season[-12:] - results.season[-12:].mean())


FITS = [
    lambda y, z: ETSX(y, z, **form("MAM", (3, 12))).fit(),
    lambda y, z: ETSX(y, z, **form("ANA", 12), boxcox="log", lags=1).fit(),
    lambda y, z: ESWR(y, z, **form("AAA", 12), update="kalman", boxcox=0.5).fit(),
    lambda y, z: auto_ets(y, z, limits=(0, 160)),
    lambda y, z: auto_ets(y, z, combine=True),
    lambda y, z: auto_ets(y, z, combine=True, boxcox="log"),
]


@pytest.mark.parametrize("fit", FITS)
def test_an_offer_is_credited_with_its_lift(fit):
    rng, index = np.random.default_rng(0), pd.date_range("2015", periods=108, freq="MS")
    z = pd.DataFrame({"offer": 1.0 * (np.arange(108) % 5 == 0)}, index)
    z["idle"] = rng.normal(50, 1, 108)
    usual = 100 + 10 * np.sin(np.arange(108) * np.pi / 6)
    y = usual + 30 * z.offer + rng.normal(size=108)
    results = fit(y[:96], z[:96])
    parts = results.explain(12, z[96:])
    assert_allclose(parts.sum(axis=1), results.forecast(12, z[96:]))
    assert_allclose(results.explain().sum(axis=1), results.fittedvalues)
    results.remove_data()
    pd.testing.assert_frame_equal(results.explain(12, z[96:]), parts)
    assert_allclose(parts.offer, 30 * z.offer[96:], atol=4)
    assert_allclose(parts.filter(like="season").sum(axis=1), usual[96:] - 100, atol=4)


def test_limits_and_closures_have_their_columns():
    falling = auto_ets(np.linspace(100, 10, 30) + np.resize([1, -1], 30), combine=True)
    parts = falling.explain(12)
    assert_allclose(parts.sum(axis=1), falling.forecast(12))
    assert parts.limits.iloc[0] == pytest.approx(0, abs=1e-6)
    assert parts.limits.iloc[-1] > 5
    is_open = pd.DataFrame({"open": 1.0 * (np.arange(66) % 6 > 0)})
    y = is_open.open * (50 + np.random.default_rng(0).normal(size=66))
    parts = auto_ets(y[:60], is_open[:60], combine=True).explain(6, is_open[60:])
    assert_allclose(parts.open, [-50, 0, 0, 0, 0, 0], atol=1)


def test_a_regressor_keeps_a_name_that_a_component_has(sales):
    y, z = sales
    results = ETSX(y, z.set_axis(["level", "trend"], axis=1), trend="add").fit()
    assert list(results.explain()) == [
        "level (model)",
        "trend (model)",
        "level",
        "trend",
    ]


def test_exog_needs_steps(sales):
    with pytest.raises(ValueError, match="Give steps"):
        ETSX(*sales).fit().explain(exog=sales[1])


@pytest.mark.usefixtures("close_figures")
def test_the_picture_stacks_the_parts(sales):
    y, z = sales
    results = auto_ets(y[:84], z[:84], combine=True)
    top, bottom = results.plot_explanation(12, z[84:]).axes
    assert_allclose(top.lines[0].get_ydata(), results.forecast(12, z[84:]))
    heights = np.sum([bars.datavalues for bars in bottom.containers], axis=0)
    assert_allclose(heights, top.lines[0].get_ydata() - top.lines[1].get_ydata())
    assert len(ETS(np.tile(y, 2), trend="add").fit().plot_explanation().axes) == 2
    assert len(results.plot_coefficients().axes) == 2


def test_a_combination_shows_errors_that_never_fade_as_level_and_trend(close_figures):
    y = co2.load().data.co2.resample("QS").mean()
    results, growth = auto_ets(y, combine=True), y.diff(4)[-40:].mean() / 4
    assert max(member.params.get("ar.L1", 0) for member in results.members) > 0.99
    parts = results.explain(8)
    assert parts.level.to_numpy() == pytest.approx(y.iloc[-4:].mean(), abs=2)
    assert parts.trend.diff().mean() == pytest.approx(growth, rel=0.3)
    level, trend = (
        ax.lines[0].get_ydata() for ax in results.plot_components().axes[1:3]
    )
    assert level[-4:].mean() == pytest.approx(y.iloc[-4:].mean(), abs=0.5)
    assert trend[-1] == pytest.approx(growth, rel=0.3)
