import pickle

import numpy as np
import pandas as pd
import pytest
from cases import LINEAR, form, with_regressors
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from sm_eswr import ESWR, ETS, ETSX, forecast_panel

WEIGHTS = {
    "smoothing_level": 0.3,
    "smoothing_trend": 0.05,
    "smoothing_seasonal": 0.2,
    "damping_trend": 0.9,
    "ar.L1": 0.4,
}
VAGUE = (0, 1e4)


def draw(seed, length=80, drift=0.0, gaps=()):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(length, 2))
    z[:, 1] = z[:, 1].cumsum()
    coefs = [2, -1] + drift * rng.normal(size=(length, 2)).cumsum(axis=0)
    y = 50 + 0.3 * rng.normal(size=length).cumsum() + np.resize([3, -1, -4, 2], length)
    y += (coefs * z).sum(axis=1) + rng.normal(size=length)
    y[list(gaps)] = np.nan
    return y, z


def at_weights(model, **more):
    fixed = {k: v for k, v in (WEIGHTS | more).items() if k in model.param_names}
    return model.fit_constrained(fixed)


@pytest.mark.parametrize("ar_errors", [False, True])
@pytest.mark.parametrize("code", LINEAR)
def test_without_drift_it_ends_where_least_squares_on_etsx_does(code, ar_errors):
    y, z = draw(0, 88, gaps=[5, 6, 79])
    options = form(code) | {"ar_errors": ar_errors}
    fixed = at_weights(ETSX(y[:80], z[:80], **options))
    learned = at_weights(
        ESWR(
            y[:80], z[:80], update="kalman", time_varying=False, prior=VAGUE, **options
        )
    )
    assert_allclose(learned.coefficients[-1], fixed.coefficients[-1], rtol=1e-5)
    assert_allclose(learned.forecast(8, z[80:]), fixed.forecast(8, z[80:]), rtol=1e-6)
    assert learned.sse == pytest.approx(fixed.sse, rel=1e-5)


def test_without_drift_each_period_has_the_least_squares_of_the_data_so_far():
    y, z = draw(1)
    start = {"initialization_method": "known", "initial_level": 50.0}
    results = at_weights(
        ESWR(y, z, update="kalman", time_varying=False, prior=VAGUE, **start)
    )
    for stop in 10, 30, 80:
        so_far = at_weights(ETSX(y[:stop], z[:stop] - z[0], **start))
        assert_allclose(
            results.coefficients[stop - 1], so_far.coefficients[-1], rtol=1e-5
        )


def general_filter(y, z, alpha, level, prior, drifts, variance):
    """The state is y's own level, the coefficients and the period's innovation."""
    lanes, u = z[0].copy(), np.empty(z.shape)
    for t, row in enumerate(z):
        u[t] = row - lanes
        lanes += alpha * u[t] * (y[t] == y[t])
    design = np.c_[np.ones(len(y)), u, np.ones(len(y))]
    transition = np.tile(np.diag([1.0, 1, 1, 0]), (len(y), 1, 1))
    transition[:, 0, 1:] = alpha * design[:, 1:] * (y == y)[:, None]
    kalman = KalmanFilter(1, 4, 3, nobs=len(y), tolerance=0)
    kalman.bind(y[:, None].copy())
    kalman["design"], kalman["transition"] = (
        design.T[None],
        transition.transpose(1, 2, 0),
    )
    kalman["selection"] = np.eye(4)[:, 1:]
    kalman["state_cov"] = variance * np.diag([*drifts**2, 1])
    means, spreads = np.transpose(prior)
    kalman.initialize_known(np.r_[level, means, 0], np.diag([0, *spreads**2, variance]))
    return kalman.filter()


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_a_general_kalman_filter(seed):
    y, z = draw(seed, drift=0.1, gaps=[7, 40, 41])
    prior, alpha = [(1, 2), (0, 0.5)], 0.1 + 0.15 * seed
    model = ESWR(
        y,
        z,
        update="kalman",
        prior=prior,
        initialization_method="known",
        initial_level=51.0,
    )
    results = model.smooth([alpha, 0.2, 0.05])
    drifts = [0.2, 0.05] / np.sqrt(np.mean(np.diff(z, axis=0) ** 2, axis=0))
    expected = general_filter(y, z, alpha, 51, prior, drifts, results.scale)
    assert_allclose(results.fittedvalues, expected.forecasts[0], rtol=1e-6)
    assert_allclose(results.coefficients, expected.filtered_state[1:3].T, atol=1e-4)
    assert results.llf == pytest.approx(expected.llf, abs=1e-3)
    bounds = results.coefficient_intervals().to_numpy()
    variances = expected.filtered_state_cov[[1, 2], [1, 2]].T
    assert_allclose(
        bounds[:, 2:] - bounds[:, :2], 2 * 1.959964 * variances**0.5, rtol=1e-4
    )
    one_step = results.get_prediction(43, 79).var_pred_mean
    assert_allclose(one_step, expected.forecasts_error_cov[0, 0, 43:], rtol=1e-4)


def test_intervals_without_drift_are_those_of_a_regression():
    import statsmodels.api as sm

    y, z = draw(2, 48)
    model = ESWR(y[:40], z[:40], update="kalman", time_varying=False, prior=VAGUE)
    results = model.fit_constrained({"smoothing_level": 0.0})
    ols = sm.OLS(y[:40], sm.add_constant(z[:40])).fit()
    found = results.get_forecast(8, z[40:], method="exact")
    expected = ols.get_prediction(sm.add_constant(z[40:]))
    assert_allclose(found.predicted_mean, expected.predicted_mean, rtol=1e-6)
    # The level is a parameter, and the textbook takes those as known.
    unit = 1 + expected.var_pred_mean / ols.scale - 1 / 40
    assert_allclose(found.var_pred_mean / results.scale, unit, rtol=1e-5)


OPTIONS = [
    {},
    form("AAdA") | {"ar_errors": True},
    form("ANA") | {"boxcox": "log"},
    form("AAN") | {"boxcox": "auto"},
    form("ANA", (4, 6)),
    form("AAA") | {"initialization_method": "heuristic"},
    {"initialization_method": "first", "time_varying": [0], "lags": 1},
]


@pytest.mark.parametrize("options", OPTIONS)
def test_it_appends_extends_and_is_saved(options):
    y, z = draw(3, 100, 0.05, gaps=[0, 20, 69, 79, 80])
    first = ESWR(y[:70], z[:70], update="kalman", **options).fit()
    appended = first.append(y[70:92], z[70:92])
    extended = first.extend(y[70:80], z[70:80]).extend(y[80:92], z[80:92])
    loaded = pickle.loads(pickle.dumps(first)).append(y[70:92], z[70:92])
    assert_allclose(appended.fittedvalues[:70], first.fittedvalues)
    assert_allclose(first.apply(y[:70], z[:70]).fittedvalues, first.fittedvalues)
    expected = appended.get_forecast(8, z[92:]).summary_frame()
    assert np.abs(expected["mean"] - y[92:]).mean() < 5
    emptied = pickle.loads(pickle.dumps(appended))
    emptied.remove_data()
    for results in extended, loaded, pickle.loads(pickle.dumps(emptied)):
        assert_allclose(results.get_forecast(8, z[92:]).summary_frame(), expected)
        assert "Kalman" in str(results.summary())


@pytest.mark.parametrize("options", OPTIONS[:2])
def test_paths_and_totals_have_the_variances_of_the_formulas(options):
    y, z = draw(4, 40, 0.2, gaps=[29])
    model = ESWR(y[:30], z[:30], update="kalman", **options)
    results = model.smooth(model.fit().params)
    future, many = (
        3 * z[30:],
        {"method": "simulated", "simulate_repetitions": 40_000, "rng": 0},
    )
    exact, simulated = (results.get_forecast(10, future, **kw) for kw in ({}, many))
    assert_allclose(simulated.se_mean, exact.se_mean, rtol=0.03)
    totals = [
        results.get_forecast_total(10, future, **kw).conf_int() for kw in ({}, many)
    ]
    assert_allclose(*map(np.ptp, map(np.asarray, totals)), rtol=0.03)


def test_units_and_origins_do_not_matter():
    y, z = draw(5, drift=0.1)
    usual = ESWR(y, z, update="kalman").fit()
    moved = ESWR(1e6 * y, z * [1e-4, 1e3], update="kalman").fit()
    assert_allclose(moved.fittedvalues, 1e6 * usual.fittedvalues, rtol=1e-4)


def test_a_prior_holds_where_the_data_say_little():
    rng = np.random.default_rng(0)
    price = 9.99 + 0.01 * (np.arange(60) % 17 == 3)
    y, z = 100 + 5 * rng.normal(size=60), pd.DataFrame({"price": price})
    results = ESWR(
        y, z, update="kalman", time_varying=False, prior={"price": (-20, 3)}
    ).fit()
    assert_allclose(results.coefficient_intervals().iloc[-1], [-26, -14], atol=1)


@pytest.mark.parametrize("seed", range(20))
def test_a_price_that_barely_moved_gets_no_huge_coefficient(seed):
    price = 9.99 + 0.01 * (np.arange(60) % 17 == 3)
    y = 100 + 5 * np.random.default_rng(seed).normal(size=60)
    forecast = ESWR(y, price, update="kalman").fit().get_forecast(1, [10.99])
    assert abs(forecast.predicted_mean[0] - 100) < 25 < np.ptp(forecast.conf_int())


def test_a_clear_effect_overrules_that_caution():
    rng = np.random.default_rng(0)
    z = 1000 + rng.normal(size=100)
    results = ESWR(5 * (z - 1000) + rng.normal(size=100), z, update="kalman").fit()
    assert results.coefficients[-1, 0] == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("kind", ["noise", "flag"])
def test_a_jump_after_the_sample_is_caught_up(kind):
    rng = np.random.default_rng(0)
    z = rng.normal(size=260) if kind == "noise" else 1.0 * (np.arange(260) % 8 == 0)
    y = 100 + np.where(np.arange(260) < 200, 10, 20) * z + rng.normal(size=260)
    results = ESWR(y[:200], z[:200], update="kalman").fit().append(y[200:], z[200:])
    assert_allclose(results.coefficients[[199, 230], 0], [10, 20], atol=1.5)


def test_the_score_is_the_slope_of_the_likelihood():
    y, z = draw(6, drift=0.1, gaps=[3])
    model = ESWR(y, z, update="kalman", trend="add")
    params = np.array([0.3, 0.1, 50, 0.1, 0.2, 0.1])
    expected = approx_fprime(params, model.loglike, centered=True)
    assert_allclose(model.score(params), expected, rtol=1e-3, atol=1e-4)
    assert model.loglikeobs(params).sum() == pytest.approx(model.loglike(params))


def test_no_other_optimiser_finds_a_better_fit_without_drift():
    y, z = draw(7)
    model = ESWR(y, z, update="kalman", time_varying=False, **form("AAdA"))
    assert model.fit().llf > model.fit(method="lbfgs").llf - 0.02


def test_exact_data_are_fitted_exactly():
    z = np.random.default_rng(0).normal(size=44)
    results = ESWR(7 + 3 * z[:40], z[:40], update="kalman").fit()
    assert_allclose(results.forecast(4, z[40:]), 7 + 3 * z[40:], rtol=1e-6)


def test_a_panel_gives_the_numbers_of_single_models():
    y, z = with_regressors()
    table = z.assign(unique_id="a", y=y).reset_index(names="ds")
    options = {"update": "kalman", "prior": {"ads": (1, 1)}, "lags": {"price": 1}}
    found = forecast_panel(
        table[:90], 6, future=table[90:], model=ESWR, level=80, **options
    )
    expected = ESWR(y[:90], z[:90], **options).fit().get_forecast(6, z[90:])
    assert_allclose(found.forecasts[["lo-80", "hi-80"]], expected.conf_int(0.2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": "mul"}, "additive components"),
        ({"prior": {"cost": (0, 1)}}, "no regressor"),
        ({"prior": {"x1": (0, -1)}}, "standard deviation"),
        ({"prior": {"x1": 3}}, "standard deviation"),
        ({"prior": (0, 1), "initial_coef": 1}, "not both"),
        ({"prior": (0, 1), "update": "normalized"}, "belongs to"),
        ({"threshold": 1}, "belongs to"),
        ({"initial_exog": 1}, "known level"),
        ({"initialization_method": "backcast"}, "no backcast"),
        ({"bounds": "admissible"}, "by its likelihood"),
    ],
)
def test_what_it_cannot_take_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ESWR(*draw(0), **{"update": "kalman"} | options).fit()


def test_theory_that_needs_fixed_gains_is_refused_and_the_rest_works():
    y, z = draw(0)
    results = ESWR(y, z, update="kalman").fit()
    for call in results.properties, results.to_arima, lambda: results.model.ssm:
        with pytest.raises(ValueError, match="known in advance"):
            call()
    plain = ETS(y).smooth([results.alpha, 0])
    assert_allclose(results.impulse_responses(3), plain.impulse_responses(3))
    assert_allclose(
        results.impulse_responses(1, "x1"), [results.coefficients[-1, 0], 0], atol=1e-9
    )
    assert_allclose(results.resid, y - results.fittedvalues)
    assert (
        np.corrcoef(results.simulate(80, repetitions=200, rng=0).mean(axis=1), y)[0, 1]
        > 0.6
    )
