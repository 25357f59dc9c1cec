import numpy as np
import pandas as pd
import pytest
from cases import monthly
from numpy.testing import assert_allclose

from sm_eswr import CombinedResults, auto_ets


def test_it_is_the_weighted_average_of_its_members(sales):
    y, z = sales
    results = auto_ets(y[:90], z[:90], combine=True)
    weights = results.weights.to_numpy()
    forecasts = [member.get_forecast(6, z[90:]) for member in results.members]
    means = np.array([f.predicted_mean for f in forecasts])
    squares = np.array([f.var_pred_mean for f in forecasts]) + means**2
    known_parameters = weights @ squares - (weights @ means) ** 2
    combined = results.get_forecast(6, z[90:])
    assert len(weights) > 3
    assert weights.sum() == pytest.approx(1) == results.candidates.weight.sum()
    assert_allclose(combined.predicted_mean, weights @ means)
    assert (combined.var_pred_mean / known_parameters).between(1, 1.5).all()
    assert_allclose(
        results.fittedvalues, weights @ [m.fittedvalues for m in results.members]
    )
    assert results.weights.index[0] in str(results.summary())


def test_simulated_intervals_agree_with_the_exact(y):
    results = auto_ets(y, combine=True)
    simulated = results.get_forecast(
        12, method="simulated", simulate_repetitions=40_000, rng=0
    )
    assert_allclose(simulated.se_mean, results.get_forecast(12).se_mean, rtol=0.02)


@pytest.mark.parametrize("remove_data", [False, True])
def test_it_is_saved_whole(sales, tmp_path, remove_data):
    y, z = sales
    results = auto_ets(y[:90], z[:90], combine=True)
    expected = results.get_forecast(6, z[90:]).summary_frame()
    results.save(tmp_path / "saved", remove_data)
    loaded = CombinedResults.load(tmp_path / "saved")
    pd.testing.assert_frame_equal(
        loaded.get_forecast(6, z[90:]).summary_frame(), expected
    )
    pd.testing.assert_frame_equal(loaded.candidates, results.candidates)


def test_coefficients_are_the_effect_in_an_average_period():
    rng, index = np.random.default_rng(0), monthly(96).index
    z = pd.DataFrame(rng.normal(size=(96, 2)), index, ["idle", "ads"])
    season = np.resize([0.4, 0.8, 1.2, 1.6], 96)
    y = (100 + 6 * z.ads + rng.normal(0, 1, 96)) * season
    results = auto_ets(y, z, seasonal_periods=4, combine=True)
    assert results.coefficients.index.equals(index)
    assert_allclose(results.coefficients.iloc[-1], [0, 6], atol=0.3)
    assert auto_ets(y, combine=True).coefficients.shape == (96, 0)


@pytest.mark.usefixtures("close_figures")
@pytest.mark.parametrize("options", [{}, {"model": "MAM", "seasonal_periods": (3, 12)}])
def test_its_plotted_components_add_up_to_the_data(sales, options):
    y, z = sales
    figure = auto_ets(y, z, combine=True, **options).plot_components()
    drawn = {ax.get_title("left"): ax.lines[0].get_ydata() for ax in figure.axes[1:]}
    assert list(drawn)[:2] == ["level", "trend"]
    assert list(drawn)[-3:] == ["season of 12", "effect of the regressors", "residuals"]
    residuals, _ = drawn.pop("residuals"), drawn.pop("trend")
    assert np.std(y - sum(drawn.values())) < np.std(residuals)
    assert abs(np.mean(y - sum(drawn.values()))) < 0.5
    assert abs(np.mean(drawn["season of 12"])) < 0.5


def test_new_data_keep_the_members_unless_refitted(y):
    first = auto_ets(y[:60], combine=True)
    appended, extended = first.append(y[60:]), first.extend(y[60:66]).extend(y[66:])
    by_hand = [member.append(y[60:]).forecast(4) for member in first.members]
    weights = appended.weights[first.weights.index].to_numpy()
    assert_allclose(appended.forecast(4), weights @ by_hand)
    pd.testing.assert_frame_equal(
        *(r.get_forecast(4).conf_int() for r in (appended, extended))
    )
    assert_allclose(first.apply(y).forecast(4), appended.forecast(4))
    assert_allclose(
        first.append(y[60:], refit=True).weights, auto_ets(y, combine=True).weights
    )
