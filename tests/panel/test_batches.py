"""A series in a batch gets what it gets as a batch of one."""

import numpy as np
import pandas as pd
import pytest
from cases import monthly
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_eswr import auto_ets, cross_validate_panel, forecast_panel
from sm_eswr._panel.work import Work

pytestmark = pytest.mark.filterwarnings("ignore:.*series have no forecast")


def awkward():
    """Each differs from the one before in something that must not carry over."""
    y, rng = monthly(60).to_numpy(), np.random.default_rng(0)
    return [
        y[:30],
        y,
        y - y.mean(),
        y * rng.lognormal(0, 0.8, 60),
        y[:1],
        y[:4],
        y[:7],
        np.where(np.arange(60) == 20, 0, y),
        np.full(40, 3.0),
        np.r_[y[:50], np.nan, np.nan],
        np.r_[np.nan, y[:20], np.nan, y[21:]],
        np.linspace(90, 3, 30) + rng.normal(0, 1, 30),  # a trend would cross zero
        y * 1e60,
        rng.poisson(0.3, 50).astype(float),
        y[:26],
    ]


def table_of(series):
    parts = {number: pd.Series(y) for number, y in enumerate(series)}
    return pd.concat(parts, names=["unique_id", "ds"]).reset_index(name="y")


@pytest.mark.parametrize("level", [None, 80])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"combine": False},
        {"ic": "bic", "ar_errors": True, "model": "ZZA"},
        {"horizon": 6},
        {"allow_multiplicative_trend": True, "model": "ZZN"},
        {"model": "MAdM"},
        {"limits": (None, 1e70), "combine": False},
        {"boxcox": "auto", "seasonal_periods": (3, 12)},
        {"bounds": {"smoothing_level": (0.6, 0.7)}},
    ],
)
@pytest.mark.filterwarnings("ignore:.*it needs two cycles")
def test_awkward_series_get_what_auto_ets_gives_them(options, level):
    options, series = {"combine": True, "seasonal_periods": 12} | options, awkward()
    found = forecast_panel(table_of(series), 14, level=level, **options)
    for number, y in enumerate(series):
        rows = found.forecasts[found.forecasts.unique_id == number]
        report = found.report.iloc[number]
        try:
            alone = auto_ets(y, **options)
        except ValueError:
            assert rows.empty
            assert pd.notna(report.error)
            continue
        forecast = alone.get_forecast(
            14, rng=np.random.default_rng([0, *b"%d" % number])
        )
        assert_array_equal(rows["mean"], forecast.predicted_mean)
        if level:
            assert_allclose(
                rows[["lo-80", "hi-80"]], forecast.conf_int(0.2), rtol=1e-13
            )
        best = alone.candidates.sort_values(
            "weight", ascending=False, kind="stable"
        ).iloc[0]
        assert (report.form, report.criterion) == (best.form, best.criterion)
        assert report.members == (len(alone.weights) if options["combine"] else 1)


@pytest.mark.parametrize("window", [None, 25])
def test_each_window_is_chosen_anew(window):
    series = [awkward()[i] for i in (1, 3, 9, 0)]
    found = cross_validate_panel(
        table_of(series),
        2,
        n_windows=3,
        step=1,
        window=window,
        level=80,
        seasonal_periods=12,
    )
    assert len(found.forecasts) == 4 * 3 * 2
    for (number, cutoff), rows in found.forecasts.groupby(["unique_id", "cutoff"]):
        known, later = np.split(series[number], [cutoff + 1])
        alone = auto_ets(known[-(window or 0) :], seasonal_periods=12, combine=True)
        assert_array_equal(rows.y, later[:2])
        assert_array_equal(rows["mean"], alone.forecast(2))
        assert_allclose(rows[["lo-80", "hi-80"]], alone.get_forecast(2).conf_int(0.2))


@pytest.mark.filterwarnings("error")
def test_a_series_shorter_than_its_horizon_borrows_nothing_from_its_neighbour():
    with pytest.warns(EstimationWarning, match="1: There is no observation to fit on"):
        found = cross_validate_panel(
            table_of([monthly(40).values, [1.0, 2]]), 2, n_windows=3
        )
    assert set(found.forecasts.unique_id) == {0}


def test_forecasts_that_overflow_are_reported():
    growing = 1.1 ** np.arange(60) * np.random.default_rng(0).lognormal(0, 0.01, 60)
    found = forecast_panel(table_of([growing]), 10_000, model="MMN")
    assert "overflow" in found.report.error[0]


@pytest.mark.parametrize("combine", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_series_that_share_the_vector_lanes_keep_every_digit(seed, combine):
    rng, series = np.random.default_rng(seed), []
    for number in range(40):
        y = monthly(int(rng.choice([48, 49, 60])), 40 * seed + number).to_numpy()
        y = y * 10 ** rng.uniform(-5, 5)
        y[rng.integers(1, 47)] *= rng.choice([1, 1, 1, 3, 20, np.nan, -1])
        series.append(y)
    options = {"combine": combine, "seasonal_periods": 12}
    found = forecast_panel(table_of(series), 5, n_jobs=1, **options).forecasts["mean"]
    alone = [auto_ets(y, **options).forecast(5) for y in series]
    assert_array_equal(found, np.concatenate(alone))


@pytest.mark.parametrize("seed", range(6))
def test_batches_take_each_series_once_and_shrink_towards_the_end(monkeypatch, seed):
    rng, seen = np.random.default_rng(seed), []
    lengths = rng.integers(60, 200, 3000)
    lengths[rng.integers(1000)] = 40_000  # more than a batch holds
    table = table_of([np.ones(length) for length in lengths])
    monkeypatch.setattr(Work, "run", lambda _, batch: seen.append(batch))
    forecast_panel(table, 1, n_jobs=1 + seed)
    seen.sort()
    assert_array_equal(np.concatenate(seen), np.arange(3000))
    points = [(lengths[batch] - 1).sum() for batch in seen if len(batch) > 1]
    assert 20_000 < max(points) <= 25_000
    assert points[-1] <= 5_000
    assert points[-2] < max(points) / 2
