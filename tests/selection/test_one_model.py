"""Without `ic`, the one model is chosen to forecast well."""

import numpy as np
import pandas as pd
import pytest

from sm_eswr import auto_ets


def test_an_undamped_trend_is_a_drift_unless_a_criterion_is_given():
    y = 500 + np.random.default_rng(0).normal(size=80).cumsum().cumsum()
    assert "ETS(A,A,N) with drift" in set(auto_ets(y).candidates.form)
    textbook = auto_ets(y, ic="aicc")
    assert textbook.aicc == pytest.approx(textbook.candidates.aicc.min())
    assert "ETS(A,A,N)" in set(textbook.candidates.form)


@pytest.mark.parametrize("has_regressor", [False, True])
def test_hours_get_their_week_and_shocks_that_pass(has_regressor):
    hours, rng = (
        pd.date_range("2024-01-01", periods=1848, freq="h"),
        np.random.default_rng(0),
    )
    usual = 100 + 30 * np.sin(hours.hour / 24 * 2 * np.pi) * np.where(
        hours.day_of_week < 5, 1, 0.3
    )
    shocks = pd.Series(rng.normal(0, 15, len(hours))).ewm(alpha=0.1).mean()
    y = pd.Series(np.asarray(usual) + shocks.to_numpy(), hours)
    z = rng.normal(size=len(y)) if has_regressor else None
    past, future = (None, None) if z is None else (z[:-168], z[-168:])
    results = auto_ets(y[:-168], past)
    assert results.seasonal_periods == (24, 168)
    assert (results.forecast(168, future) - usual[-168:]).abs().mean() < 3
    assert auto_ets(y[:-168], ic="aicc").seasonal_periods == 24
