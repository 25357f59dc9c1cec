"""The default's means, quantiles, totals and paths are views of one distribution."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import catalogue, monthly, with_regressors
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sm_eswr import ETS, auto_ets, cross_validate_panel, forecast_panel
from sm_eswr._forecast.distributions import Simulated

LEVELS = np.array([0.025, 0.1, 0.5, 0.9, 0.975])


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


def kinds():
    """The series, its regressors through eight more periods, and the options."""
    y, z = with_regressors(68)
    gappy = monthly().where(np.arange(72) < 69)
    skewed = 50 * np.exp(0.1 * noise(60).cumsum() + 0.4 * noise(60, 1))
    return {
        "seasonal": (monthly(), None, {}),
        "additive": (monthly(), None, {"model": "AZZ"}),
        "skewed": (skewed, None, {}),
        "short": ([4.0, 7, 5, 6], None, {}),
        "sparse": (np.random.default_rng(0).poisson(0.6, 50), None, {}),
        "share": (
            (90 + 0.2 * np.arange(40) + 2 * noise(40)).clip(0, 100),
            None,
            {"limits": (0, 100)},
        ),
        "one form": (np.abs(noise(40)), None, {"limits": (0, 3), "combine": False}),
        "logs": (skewed, None, {"boxcox": "log"}),
        "gap": (gappy.to_numpy(), None, {}),
        "multi-step": (monthly(), None, {"horizon": 6}),
        "no formula": (
            monthly(),
            None,
            {"model": "ZMM", "ar_errors": True, "horizon": 3, "restrict": False},
        ),
        "regressors": (y[:60], z, {}),
    }


@pytest.mark.parametrize("kind", kinds())
def test_means_quantiles_totals_and_paths_agree(kind):
    y, z, options = kinds()[kind]
    past, future = (None, None) if z is None else (z[:60], z[60:])
    results, count = auto_ets(y, past, **{"combine": True} | options), 40_000
    forecast = results.get_forecast(8, future, bias_adjust=True)
    paths = np.asarray(results.simulate(8, "end", count, random_state=0, exog=future))
    spread = np.asarray(forecast.se_mean)
    assert (
        abs(paths.mean(axis=1) - forecast.predicted_mean) < 4 * spread / count**0.5
    ).all()
    assert_allclose(paths.std(axis=1), spread, rtol=0.05)
    assert_array_equal(forecast.conf_int(0.5), forecast.quantile([0.25, 0.75]))

    total, sums = results.get_forecast_total(8, future), paths.sum(axis=0)
    assert total.predicted_mean == pytest.approx(np.sum(forecast.predicted_mean))
    assert total.se_mean == pytest.approx(sums.std(), rel=0.06)
    slack = 4 * np.sqrt(LEVELS * (1 - LEVELS) / count)
    for draws, quantiles, allowed in [
        (paths, np.asarray(forecast.quantile(LEVELS)), slack),
        (
            sums[None],
            total.quantile(LEVELS)[None],
            2.3 * slack,
        ),  # it has noise of its own
    ]:
        draws, quantiles = draws[:, :, None], quantiles[:, None]
        assert ((draws < quantiles).mean(axis=1) < LEVELS + allowed).all()
        assert ((draws <= quantiles).mean(axis=1) > LEVELS - allowed).all()


@pytest.mark.parametrize("combine", [False, True])
def test_quantiles_come_as_a_column_each(y, combine):
    forecast = auto_ets(y, combine=combine).get_forecast(4)
    table = forecast.quantile([0.9, 0.1, 0.9])
    assert list(table) == [0.9, 0.1, 0.9]
    assert table.index.equals(forecast.row_labels)
    assert_array_equal(table[0.1], forecast.quantile(0.1))
    assert forecast.quantile(np.array([0.5])).shape == (4, 1)
    assert isinstance(
        auto_ets(y.to_numpy(), combine=combine).get_forecast(4).quantile([0.5]),
        np.ndarray,
    )
    for wrong in 0, [0.5, 1], [10, 90], "median", [np.nan], [[0.5]]:
        with pytest.raises(ValueError, match="between 0 and 1"):
            forecast.quantile(wrong)


def test_a_constant_level_gets_students_interval():
    y, fixed = 100 + noise(12), {"smoothing_level": (0, 0)}
    forecast = auto_ets(y, model="ANN", bounds=fixed, combine=True).get_forecast(3)
    scale = y.std(ddof=1) * np.sqrt((12 + 4) / 12)  # for doubt about the form
    assert_allclose(
        forecast.conf_int(0.1), [stats.t.interval(0.9, 11, y.mean(), scale)] * 3
    )


def test_a_drift_widens_as_that_of_a_random_walk_does():
    y, fixed = 1000 + (1 + noise(400)).cumsum(), {"smoothing_level": (1, 1)}
    forecast = auto_ets(
        y, model="AZN", bounds=fixed | {"damping_trend": (0.5, 0.5)}, combine=True
    ).get_forecast(200)
    steps, width = np.arange(1, 201), np.diff(forecast.conf_int(0.1))[:, 0]
    assert_allclose(width / width[0], np.sqrt(steps * (1 + steps / 400)), rtol=0.15)


def test_short_series_are_covered_as_promised():
    series = 100 + noise((500, 13)).cumsum(axis=1) * 0.5 + noise((500, 13), 1)
    table = (
        pd.DataFrame(series)
        .stack()
        .rename_axis(["unique_id", "ds"])
        .reset_index(name="y")
    )
    found = cross_validate_panel(table, 3, level=[80, 95]).forecasts
    assert 0.76 < found.y.between(found["lo-80"], found["hi-80"]).mean() < 0.85
    assert 0.92 < found.y.between(found["lo-95"], found["hi-95"]).mean() < 0.98


def test_relative_errors_skew_the_forecast():
    y = 100 * np.exp(0.4 * noise(300))
    results = auto_ets(y, model="MNN", combine=True, ic="aic")  # with its own spread
    found = results.get_forecast(1).quantile(LEVELS)[0]
    assert_allclose(found, stats.lognorm.ppf(LEVELS, 0.4, scale=100), rtol=0.08)


@pytest.mark.parametrize(
    "fit", [lambda y: auto_ets(y, combine=True), lambda y: ETS(y, trend="mul").fit()]
)
def test_results_repeat_from_call_to_call_but_paths_are_new(y, fit):
    results = fit(y)
    assert_array_equal(*(results.get_forecast(5).quantile(LEVELS) for _ in range(2)))
    assert_array_equal(
        *(results.get_forecast_total(5).quantile(LEVELS) for _ in range(2))
    )
    assert (results.simulate(5, "end") != results.simulate(5, "end")).all()
    assert_array_equal(
        *(results.simulate(5, "end", 3, random_state=1) for _ in range(2))
    )


def test_a_shorter_horizon_is_the_start_of_a_longer(y):
    results = auto_ets(y, combine=True)
    assert_allclose(
        results.get_forecast(200).quantile(LEVELS)[:3],
        results.get_forecast(3).quantile(LEVELS),
    )


def test_any_few_paths_are_a_fair_sample_of_the_members():
    results = auto_ets(
        [1.0, 3, 2, 5, 4, 6, 8, 7, 10, 9, 9, 10], model="AZN", combine=True
    )
    mean, spread = (
        results.get_forecast(30).summary_frame().iloc[-1][["mean", "mean_se"]]
    )
    lone = [results.simulate(30, "end", random_state=seed)[-1] for seed in range(300)]
    first = results.simulate(30, "end", 5000, random_state=0)[-1, :300]
    assert_allclose([np.mean(lone), first.mean()], mean, atol=4 * spread / 300**0.5)


def test_paths_from_within_the_sample_follow_the_dynamic_prediction(sales):
    y, z = sales
    results = auto_ets(y, z, model="ZZN", combine=True)
    expected = results.get_prediction(80, 89, dynamic=True)
    paths = results.simulate(10, 79, 20_000, random_state=0)
    assert paths.index.equals(expected.row_labels)
    inside = paths.le(expected.quantile(0.9), axis=0).mean(axis=1)
    assert_allclose(inside, 0.9, atol=0.01)
    raised = results.simulate(
        10, 79, 20_000, random_state=0, exog=z[80:90].add([0, 10])
    )
    what_if = results.predict(80, 89, dynamic=True, exog=z[80:90].add([0, 10]))
    assert (what_if - expected.predicted_mean).between(8, 20).all()  # 15 in truth
    assert_allclose(raised.mean(axis=1), what_if, rtol=0.01)


def test_bootstrapped_errors_keep_their_own_shape_and_the_floor():
    y = np.resize([0, 0, 0, 8.0], 80)
    results = auto_ets(y, model="ANN", combine=True)
    paths = results.simulate(1, "end", 2000, "bootstrap", random_state=0)
    assert paths.min() >= 0
    assert np.mean(paths > 7) == pytest.approx(0.25, abs=0.04)
    assert np.mean(paths < 1) == pytest.approx(0.75, abs=0.04)


@pytest.mark.parametrize("method", ["exact", "simulated"])
def test_the_distribution_is_saved_whole(y, method):
    results = auto_ets(y, model="AZZ", combine=True)
    for part in (
        results.get_forecast(4, method=method),
        results.get_forecast_total(4, method=method),
    ):
        loaded = pickle.loads(pickle.dumps(part))
        assert_array_equal(loaded.quantile(LEVELS), part.quantile(LEVELS))
        pd.testing.assert_frame_equal(loaded.summary_frame(), part.summary_frame())


@pytest.mark.parametrize("options", [{}, {"combine": False}])
def test_a_panel_has_the_quantiles_of_each_series(options):
    table = catalogue(3).drop(columns=["price", "ads"])
    found = forecast_panel(
        table, 4, level=80, quantiles=[0.025, 0.07, 0.9], **options
    ).forecasts
    assert list(found)[2:] == ["mean", "lo-80", "hi-80", "q-2.5", "q-7", "q-90"]
    assert_array_equal(found["hi-80"], found["q-90"])
    tested = cross_validate_panel(table, 4, quantiles=0.5, **options).forecasts
    for name, rows in table.groupby("unique_id"):
        y, own = rows.set_index("ds").y, {"combine": True} | options
        alone = auto_ets(y, **own).get_forecast(4).quantile([0.025, 0.07, 0.9])
        assert_array_equal(found[found.unique_id == name].filter(like="q-"), alone)
        earlier = auto_ets(y.sort_index()[:-4], **own).get_forecast(4).quantile(0.5)
        assert_array_equal(tested["q-50"][tested.unique_id == name], earlier)


@pytest.mark.parametrize("repetitions", [1, 2, 7, 1000])
@pytest.mark.parametrize("seed", range(5))
def test_quantiles_of_paths_are_numpys(seed, repetitions):
    rng = np.random.default_rng(seed)
    draws = rng.lognormal(0, 2, (4, repetitions))
    given, levels = draws.copy(), [0.5, 0, 1, *rng.uniform(size=6)]
    expected = np.quantile(draws, levels, axis=1).T
    assert_allclose(Simulated(draws).quantiles(levels), expected, rtol=1e-12)
    assert_array_equal(draws, given)
