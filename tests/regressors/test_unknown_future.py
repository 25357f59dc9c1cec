import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX, auto_ets, cross_validate_panel, forecast_panel

FITS = [
    lambda y, z: ETSX(y, z).fit(),
    lambda y, z: ETSX(y, z, error="mul", lags=1).fit(),
    lambda y, z: ESWR(y, z, update="normalized").fit(),
    lambda y, z: ESWR(y, z, update="kalman", boxcox="log").fit(),
    lambda y, z: auto_ets(y, z, combine=True),
]


def wandering(seed=0, length=300):
    rng = np.random.default_rng(seed)
    z = pd.DataFrame({"cost": rng.normal(size=length).cumsum()})
    return (1000 + 4 * z.cost + 0.5 * rng.normal(size=length)).rename("y"), z


@pytest.mark.parametrize("fit", FITS)
def test_intervals_paths_and_totals_carry_the_regressors_errors(fit):
    y, z = wandering()
    results = fit(y, z)
    ahead = auto_ets(z.cost, combine=True).get_forecast(9)
    found, known = (
        results.get_forecast(9, "forecast"),
        results.get_forecast(9, ahead.predicted_mean.rename("cost")),
    )
    assert_allclose(found.predicted_mean, known.predicted_mean, rtol=1e-3)
    assert_allclose(found.se_mean, np.hypot(known.se_mean, 4 * ahead.se_mean), rtol=0.1)
    paths = results.simulate(9, "end", 4000, exog="forecast", random_state=0)
    assert_allclose(paths.std(axis=1), found.se_mean, rtol=0.08)
    total = results.get_forecast_total(9, "forecast")
    assert np.ptp(np.asarray(total.conf_int(0.3174))) / 2 == pytest.approx(
        paths.sum().std(), rel=0.1
    )
    assert_allclose(results.explain(9, "forecast").sum(axis=1), found.predicted_mean)


def test_errors_that_cancel_do_not_widen():
    y, z = wandering()
    rng = np.random.default_rng(1)
    z["rival"] = z.cost + 0.1 * rng.normal(size=300)
    results = ETSX(y - 4 * z.rival, z).fit()
    assert results.get_forecast(1, "forecast").se_mean.iloc[0] < 2  # apart, 4 * sqrt(2)


def test_a_panel_gives_the_same_and_can_be_tried_without_hindsight():
    y, z = wandering()
    table = z.assign(unique_id="a", y=y).reset_index(names="ds")
    found = forecast_panel(table, 5, future="forecast", level=80).forecasts
    expected = auto_ets(y, z, combine=True).get_forecast(5, "forecast")
    assert_allclose(found[["lo-80", "hi-80"]], expected.conf_int(0.2))
    tried = cross_validate_panel(table, 5, future="forecast").forecasts
    before = auto_ets(y[:295], z[:295], combine=True)
    assert_allclose(tried["mean"], before.forecast(5, "forecast"))


def test_it_must_be_asked_for():
    y, z = wandering()
    results = ETSX(y, z).fit()
    with pytest.raises(ValueError, match="exog is missing"):
        results.forecast(3)
    with pytest.raises(ValueError, match='or "forecast"'):
        results.forecast(3, "guess")
    with pytest.raises(ValueError, match="after the sample"):
        results.predict(290, 305, exog="forecast")
    with pytest.raises(ValueError, match="no regressors"):
        ETS(y).fit().forecast(3, "forecast")
