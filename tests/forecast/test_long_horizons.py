import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import form
from numpy.testing import assert_allclose

from sm_eswr import ETS, auto_ets, forecast_panel
from sm_eswr._estimation import origin

FITS = {
    "named": lambda y: ETS(y, **form("MNM", 12)).fit(),
    "multi-step": lambda y: ETS(y.where(y.index < "2015-10"), error="mul").fit(
        horizon=6
    ),
    "combined": lambda y: auto_ets(y, combine=True),
}


@pytest.mark.parametrize("kind", ["named", "combined"])
def test_a_total_keeps_no_paths(y, kind, monkeypatch):
    monkeypatch.setattr(origin, "_BLOCK_CELLS", 20_000)
    results, steps, repetitions = FITS[kind](y), 2000, 2000
    tracemalloc.start()
    try:
        results.get_forecast_total(steps, simulate_repetitions=repetitions)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * steps * repetitions / 5


@pytest.mark.parametrize("errors", [None, "bootstrap"])
@pytest.mark.parametrize("kind", FITS)
def test_paths_are_the_same_in_blocks_as_in_one_piece(y, kind, errors, monkeypatch):
    results = FITS[kind](y)
    options = {"random_errors": errors, "simulate_repetitions": 33, "rng": 0}
    whole = results.get_forecast(100, method="simulated", **options).simulation_results
    monkeypatch.setattr(origin, "_BLOCK_CELLS", 1)
    in_blocks = results.get_forecast(
        100, method="simulated", **options
    ).simulation_results
    assert_allclose(in_blocks, whole, rtol=1e-9)
    total = results.get_forecast_total(100, **options)
    assert_allclose(total.quantile([0.2, 0.9]), whole.sum().quantile([0.2, 0.9]))


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    ("freq", "steps"), [("YS", 300), ("W", 20_000), ("100h", 40_000)]
)
def test_a_horizon_past_the_last_date_gets_our_own_error(freq, steps, zone):
    dates = pd.date_range("1990", periods=30, freq=freq, tz=zone, unit="ns", name="ds")
    y = pd.Series(np.arange(30.0) % 7, dates, name="y")
    table = y.reset_index().assign(unique_id=1)
    for call in (
        lambda: ETS(y).fit().forecast(steps),
        lambda: auto_ets(y, combine=True).get_forecast(steps),
        lambda: forecast_panel(table, steps),
        lambda: forecast_panel(pl.from_pandas(table), steps),
    ):
        with pytest.raises(
            ValueError, match=r"past the last one.*Forecast fewer"
        ) as caught:
            call()
        assert caught.type is ValueError
