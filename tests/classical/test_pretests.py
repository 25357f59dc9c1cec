import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.regression.linear_model import GLSAR

from sm_eswr import trend_season_tests

T = np.arange(160)
WAVE = np.resize([1, 0, -1.5, 0.5], 160)


def noise(rng, rho=0.5):
    return lfilter([1], [1, -rho], rng.normal(size=210))[50:]


def test_size_under_autocorrelated_errors():
    rng = np.random.default_rng(0)
    pvalues = [trend_season_tests(noise(rng), 4).table.pvalue for _ in range(300)]
    rejected = np.mean(np.less(pvalues, 0.05), axis=0)
    # Within three standard errors.
    assert (np.abs(rejected - 0.05) < 0.038).all(), rejected


@pytest.mark.parametrize(
    ("signal", "method", "refinement"),
    [
        (0 * T, "simple exponential smoothing", None),
        (0.03 * T, "Brown's double smoothing", None),
        (WAVE, "seasonal smoothing", None),
        (0.03 * T + WAVE, "additive Holt-Winters", None),
        (30 * (1 - 0.98**T), "Brown's double smoothing", "damped trend"),
        (20 * 1.012**T - 20, "Brown's double smoothing", "exponential trend"),
        (
            (20 + 0.5 * T) * (1 + WAVE / 20),
            "additive Holt-Winters",
            "multiplicative season",
        ),
    ],
)
def test_power(signal, method, refinement):
    rng = np.random.default_rng(1)
    found = [trend_season_tests(20 + signal + noise(rng), 4) for _ in range(30)]
    right = [t.method == method and refinement in [None, *t.refinements] for t in found]
    assert np.mean(right) >= 0.75
    assert found[0].method in str(found[0].summary())


def test_it_agrees_with_statsmodels_glsar():
    y = 0.01 * T + noise(np.random.default_rng(2))
    theirs = GLSAR(y, np.vander(T, 3), 1).iterative_fit(20).f_test(np.eye(3)[:2])
    ours = trend_season_tests(y, ar_order=1).table.loc["trend"]
    # A little lower, since ours allows for the bias of the autocorrelation.
    assert 0.75 < ours["F"] / theirs.fvalue < 1
    assert ours.df_denom == theirs.df_denom


def test_gaps_and_short_series(y):
    y.iloc[30] = np.nan
    assert trend_season_tests(y).method == "additive Holt-Winters"
    with pytest.raises(ValueError, match="need 35 observations"):
        trend_season_tests(y[:20])
    with pytest.raises(ValueError, match="no noise"):
        trend_season_tests(np.ones(30))
