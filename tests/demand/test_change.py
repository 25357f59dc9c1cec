"""Counts that grow, decline, or change their season."""

import numpy as np
import pytest
from catalogues import long
from numpy.testing import assert_allclose
from shop import days

from sm_eswr import auto_ets, fit_panel

WEEK = np.array([0.3, 0.4, 0.5, 0.7, 1.1, 2.5, 1.5])


def table_of(rates, count=12, freq="D"):
    draws = np.random.default_rng(0).poisson(rates, (count, len(rates)))
    return long({k: days(y, freq=freq) for k, y in enumerate(draws)})


def means_of(fitted, steps):
    return fitted.forecast(steps).groupby("ds")["mean"].mean().to_numpy()


@pytest.mark.parametrize(
    "rates", [np.linspace(0.3, 6, 130), np.linspace(8, 0.5, 130)], ids=["up", "down"]
)
def test_the_forecast_follows_a_trend(rates):
    found = means_of(fit_panel(table_of(rates[:104], freq="W"), seasonal_periods=1), 26)
    assert 0.4 < (found[-1] - found[0]) / (rates[-1] - rates[104]) < 1.3
    assert found[0] == pytest.approx(rates[104], rel=0.15)


@pytest.mark.parametrize("rates", [np.full(104, 2), np.repeat([1, 4], 52)])
def test_a_steady_rate_or_a_step_is_no_trend(rates):
    found = means_of(fit_panel(table_of(rates, freq="W"), seasonal_periods=1), 26)
    assert_allclose(found, rates[-1], rtol=0.12)


def test_a_decline_never_reaches_certainty():
    y = np.random.default_rng(0).poisson(np.linspace(9, 1, 80))
    forecast = auto_ets(y, combine=True).get_forecast(60)
    assert forecast.predicted_mean.min() > 0
    assert forecast.quantile(0.999).min() >= 1


@pytest.mark.parametrize("fitted", [363, 336])
def test_a_week_that_has_changed_is_followed(fitted):
    rates = np.r_[np.resize(WEEK, 280), np.resize(np.roll(WEEK, 3), 91)]
    table = table_of(rates[:364])
    is_new = table.ds >= table.ds.unique()[fitted]
    panel = fit_panel(table[~is_new]).update(table[is_new])
    assert np.abs(means_of(panel, 7) - rates[364:]).mean() < 0.25  # the old week: 1.0
    results = panel[0]
    assert_allclose(results.explain(7).sum(axis=1), results.forecast(7))
    assert (
        np.corrcoef(results.explain(7).filter(like="season").sum(axis=1), rates[364:])[
            0, 1
        ]
        > 0.7
    )
