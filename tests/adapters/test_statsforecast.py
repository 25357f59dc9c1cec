"""Against the real statsforecast and darts, which need pandas 2."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sm_eswr import auto_ets

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    statsforecast = pytest.importorskip("statsforecast")

from statsforecast.models import SeasonalNaive
from statsforecast.utils import ConformalIntervals

from sm_eswr.statsforecast import AutoESWR

N, H = 60, 6
LEVELS = {"lo-95": 0.025, "lo-80": 0.1, "hi-80": 0.9, "hi-95": 0.975}


def shop(seed, n=N + H):
    rng, t = np.random.default_rng(seed), np.arange(n)
    price = rng.normal(5, 1, n)
    y = 100 + t / 3 + 20 * np.sin(t * np.pi / 6 + seed) - 6 * price + rng.normal(size=n)
    dates = pd.date_range("2015-01", periods=n, freq="MS")
    return pd.DataFrame({"unique_id": seed, "ds": dates, "y": y, "price": price})


SHOPS = [shop(seed) for seed in range(3)]
PAST = pd.concat([s[:N] for s in SHOPS], ignore_index=True)
FUTURE = pd.concat([s[N:] for s in SHOPS], ignore_index=True).drop(columns="y")


def direct(rows, **options):
    y, price = rows.y.to_numpy(), rows[["price"]].to_numpy()
    return auto_ets(y, price, seasonal_periods=12, **{"combine": True} | options)


def pipeline(*models, n_jobs=1):
    return statsforecast.StatsForecast([*models] or [AutoESWR(12)], "MS", n_jobs)


def assert_holds(table, prediction):
    assert_allclose(table.AutoESWR, prediction.predicted_mean, rtol=1e-12)
    for name, share in LEVELS.items():
        assert_allclose(
            table[f"AutoESWR-{name}"], prediction.quantile(share), rtol=1e-6
        )


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("keeps", [False, True])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forecasts_are_the_direct_calls(keeps, n_jobs):
    models = pipeline(AutoESWR(12), SeasonalNaive(12), n_jobs=n_jobs)
    asked = {"h": H, "X_df": FUTURE, "level": [95, 80]}
    table = (
        models.fit(PAST).predict(**asked)
        if keeps
        else models.forecast(df=PAST, **asked)
    )
    assert list(table)[2:7] == ["AutoESWR", *(f"AutoESWR-{name}" for name in LEVELS)]
    for key, rows in enumerate(SHOPS):
        expected = direct(rows[:N]).get_forecast(H, rows.price[N:].to_numpy())
        assert_holds(table[table.unique_id == key], expected)


def test_fitted_values_come_with_their_bounds():
    models = pipeline()
    models.forecast(H, PAST, FUTURE, level=[80, 95], fitted=True)
    table = models.forecast_fitted_values()
    assert_holds(table[table.unique_id == 1], direct(SHOPS[1][:N]).get_prediction())


@pytest.mark.parametrize("options", [{"combine": False}, {"model": "AAN", "lags": 1}])
def test_options_reach_the_call(options):
    table = pipeline(AutoESWR(12, alias="ours", **options)).forecast(H, PAST, FUTURE)
    expected = direct(SHOPS[0][:N], **options).forecast(H, FUTURE.price[:H].to_numpy())
    assert_array_equal(table.ours[:H], expected)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_counts_without_regressors_get_whole_bounds(kind):
    y = np.random.default_rng(0).poisson(0.7, 80).astype(kind)
    columns = AutoESWR().forecast(y, 3, level=[90])
    expected = auto_ets(y, combine=True).get_forecast(3)
    assert_array_equal(columns["hi-90"], expected.quantile(0.95))
    assert_array_equal(columns["hi-90"] % 1, 0)


@pytest.mark.parametrize("size", [None, 45])
@pytest.mark.parametrize("refit", [True, False])
def test_cross_validation_keeps_the_season_in_step(refit, size):
    rows = SHOPS[0]
    models = pipeline()
    table = models.cross_validation(
        H, rows, 3, 5, input_size=size, refit=refit, level=[80, 95], fitted=True
    )
    first = N - 10
    for cut, (_, window) in zip(
        range(first, N + 1, 5), table.groupby("cutoff"), strict=True
    ):
        end = cut if refit else first
        results = direct(rows[end - (size or end) : end])
        if cut > end:
            results = results.append(*rows[end:cut][["y", "price"]].to_numpy().T)
        assert_holds(window, results.get_forecast(H, rows.price[cut:][:H].to_numpy()))
    fitted = models.cross_validation_fitted_values().AutoESWR
    assert_array_equal(fitted[-(size or N) :], results.fittedvalues[-(size or N) :])


def test_an_earlier_origin_goes_on_from_the_fitted_states():
    own = SHOPS[0].y.to_numpy()
    model = AutoESWR(12).fit(own)
    held = model.model_.apply(own[:40])
    assert_array_equal(model.forward(own[7:40], H)["mean"], held.forecast(H))


def test_forward_holds_the_smoothing_weight():
    rng = np.random.default_rng(0)
    model = AutoESWR(model="ANN", combine=False).fit(
        100 + rng.normal(size=300).cumsum()
    )
    other, alpha = np.r_[rng.normal(50, 1, 99), 60], model.model_.alpha
    expected = pd.Series(other).ewm(alpha=alpha, adjust=False).mean().iloc[-1]
    assert_allclose(model.forward(other, 1)["mean"], expected)


@pytest.mark.parametrize("combine", [True, False])
@pytest.mark.parametrize(("size", "length"), [(1, 9), (3, 40), (0.05, 60)])
def test_forward_finds_the_season_and_the_level_of_another_series(
    combine, size, length
):
    rng = np.random.default_rng(0)
    means = np.tile([70.0, 65, 85, 95, 110, 135, 160, 150, 110, 95, 90, 180], 8)
    model = AutoESWR(12, combine=combine).fit(rng.normal(means, 3))
    other = size * rng.normal(means, 3)[5 : 5 + length]
    found = model.forward(other, 12)["mean"]
    assert_allclose(found, size * means[5 + length :][:12], rtol=0.08)


def test_conformal_intervals_replace_the_models_own():
    y = SHOPS[0].y.to_numpy()
    model = AutoESWR(
        12, prediction_intervals=ConformalIntervals(2, 1, "conformal_error")
    )
    errors = [
        abs(auto_ets(y[:t], seasonal_periods=12, combine=True).forecast(1)[0] - y[t])
        for t in (-2, -1)
    ]
    for columns in (
        model.forecast(y, 1, level=[50]),
        model.fit(y).predict(1, level=[50]),
    ):
        assert_allclose(columns["hi-50"] - columns["mean"], np.mean(errors))


def test_paths_follow_the_seed():
    rows = SHOPS[0]
    y, price = rows.y.to_numpy(), rows[["price"]].to_numpy()
    paths = AutoESWR(12).simulate(H, 4, y[:N], price[:N], price[N:], seed=1)
    assert_array_equal(
        paths.T, direct(rows[:N]).simulate(H, "end", 4, rng=1, exog=price[N:])
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AutoESWR(holidays="US"), "no option 'holidays'.*forecast_panel"),
        (lambda: AutoESWR().predict(1), "Call fit first"),
        (lambda: AutoESWR().fit(np.ones(9), np.ones((8, 1))), "X has 8 rows"),
        (lambda: AutoESWR().forecast(np.ones(9), 1, level=[0.9]), "per cent"),
        (lambda: AutoESWR().simulate(1, 1, error_distribution="t"), "own distribution"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.filterwarnings("ignore:::darts", "ignore::DeprecationWarning")
def test_darts_wraps_it():
    darts = pytest.importorskip("darts")
    from darts.models import StatsForecastModel

    rows = SHOPS[0]
    y, price = (darts.TimeSeries.from_dataframe(rows, "ds", c) for c in ("y", "price"))
    model = StatsForecastModel(AutoESWR(12), quantiles=[0.1, 0.5, 0.9])
    model.fit(y[:N], future_covariates=price)
    results, prices = direct(rows[:N]), rows.price.to_numpy()
    expected = results.get_forecast(H, prices[N:])
    assert_allclose(model.predict(H).values()[:, 0], expected.predicted_mean)
    bounds = model.predict(H, predict_likelihood_parameters=True).values()[:, ::2]
    assert_allclose(bounds, expected.quantile([0.1, 0.9]), rtol=1e-6)
    later = results.append(rows.y[N : N + 2].to_numpy(), prices[N : N + 2])
    held = model.predict(2, series=y[: N + 2], future_covariates=price)
    assert_allclose(held.values()[:, 0], later.forecast(2, prices[N + 2 : N + 4]))
