import numpy as np
import pandas as pd
import pytest
from cases import CODES, FAMILIES, case, form
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sm_eswr import ESWR, ETS, ETSX

ANALYTIC = [c for c in CODES if c[1] != "M" and c[0] + c[-1] != "AM"]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", ANALYTIC)
def test_analytic_variance_agrees_with_simulation(code, family):
    c = case(code, family, gaps=[39])
    results = c.model.smooth(c.params)
    arguments = {"start": 35, "end": 47, "dynamic": 2, "exog": c.future()}
    exact = results.get_prediction(**arguments)
    simulated = results.get_prediction(
        **arguments, method="simulated", simulate_repetitions=40_000, rng=0
    )
    assert exact.method == "exact"
    assert_allclose(exact.var_pred_mean, simulated.var_pred_mean, rtol=0.035)


def test_class_three_holds_over_several_cycles_of_large_errors():
    c = case("MAdM")
    y = c.y * np.random.default_rng(0).lognormal(0, 0.08, 40)
    results = c.model.clone(y).smooth(c.params)
    paths = results.simulate(16, "end", 400_000, random_state=0)
    assert_allclose(
        results.get_forecast(16).var_pred_mean, paths.var(axis=1), rtol=0.02
    )


@pytest.mark.parametrize(
    ("code", "family"),
    [("AAdA", "ETS"), ("MNM", "ETSX"), ("ANN", "switching"), ("ANM", "ETS")],
)
def test_intervals_cover_as_they_claim(code, family):
    c, rng, hits = case(code, family), np.random.default_rng(0), []
    for _ in range(150):
        z = None if family == "ETS" else rng.normal(size=(306, 2)).cumsum(axis=0)
        shocks = rng.normal(0, 0.005 if code[0] == "M" else 0.3, 306)
        y = c.twin.run(np.full(306, np.nan), z, shocks)
        past, future = (None, None) if z is None else (z[:300], z[300:])
        forecast = c.model.clone(y[:300], past).fit().get_forecast(6, future, rng=rng)
        lower, upper = forecast.conf_int(0.2).T
        hits.append((lower < y[300:]) & (y[300:] < upper))
    assert np.mean(hits) == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("code", ["AAA", "MAM"])
@pytest.mark.parametrize(
    ("start", "end"), [(75, 77), (40, 40), (71, 74), (0, 0), (31, 33)]
)
def test_any_range_is_a_slice_of_the_whole(y, code, labelled, start, end):
    y.iloc[30:33] = np.nan
    results = ETS(y if labelled else y.to_numpy(), **form(code, 12)).fit()
    whole = results.get_prediction(0, 80).summary_frame()
    part = results.get_prediction(start, end).summary_frame()
    pd.testing.assert_frame_equal(part, whole.iloc[start : end + 1])


def test_ranges_by_date(y):
    results = ETS(y).fit()
    assert results.predict("2015", "2016").index.equals(
        pd.date_range("2015", periods=13, freq="MS")
    )
    assert len(results.forecast("2016-03-01")) == 3
    pd.testing.assert_series_equal(
        results.predict(60, 75, "2015-04-01"), results.predict(60, 75, 3)
    )
    with pytest.raises(KeyError, match="start is '1999-01-01'"):
        results.predict("1999-01-01")


def test_dynamic_prediction_is_a_forecast_from_there(sales):
    y, z = sales
    results = ESWR(y, z, threshold=0.7, **form("AAA", 12)).fit()
    earlier = results.apply(y[:80], z[:80]).forecast(16, z[80:])
    assert_allclose(results.predict(80, dynamic=True), earlier)


def test_missing_periods_at_the_end_widen_the_intervals(y):
    whole = ETS(y[:70]).fit()
    y.iloc[70:] = np.nan
    gapped = whole.apply(y).get_forecast(3)
    assert_allclose(gapped.conf_int(), whole.get_forecast(5).conf_int()[2:])


def test_either_name_seeds_the_simulation(y):
    results = ETS(y, trend="mul").fit()
    first, second, other = (
        results.get_forecast(4, **seed).conf_int()
        for seed in ({"rng": 1}, {"random_state": 1}, {"rng": 2})
    )
    assert_array_equal(first, second)
    assert (first != other).all(axis=None)


def test_bootstrap_errors_are_honoured(y):
    results = ETS(y).fit()
    forecast = results.get_forecast(1, random_errors="bootstrap", rng=0)
    errors = forecast.simulation_results.iloc[0] - results.forecast().iloc[0]
    assert forecast.method == "simulated"
    assert np.isin(errors.round(8), results.resid.round(8)).all()
    with pytest.raises(ValueError, match="takes no random_errors"):
        results.get_forecast(1, random_errors="bootstrap", method="exact")


def test_errors_from_a_distribution(y):
    results = ETS(y).fit()
    paths = results.simulate(1, "end", 500, stats.uniform(0, 1), random_state=0)
    assert (paths.iloc[0] - results.forecast().iloc[0]).between(0, 1).all()


def test_forecast_table_has_sarimaxs_columns(y):
    forecast = ETS(y.rename("sales")).fit().get_forecast(3, method="exact")
    frame = forecast.summary_frame(alpha=0.1)
    assert_allclose(frame.mean_ci_upper, frame["mean"] + 1.6448536 * frame.mean_se)
    assert list(forecast.conf_int()) == ["lower sales", "upper sales"]
    assert_allclose(forecast.quantile(0.95), frame.pi_upper)


def test_impulse_responses_of_the_damped_trend(y):
    results = ETS(y, **form("AAdN")).smooth([0.5, 0.2, 0.9, 100, 0])
    expected = np.r_[1, 0.5 + 0.2 * np.cumsum(0.9 ** np.arange(1, 6))]
    assert_allclose(results.impulse_responses(5), expected)
    assert_allclose(
        results.impulse_responses(5, orthogonalized=True, cumulative=True),
        expected.cumsum() * np.sqrt(results.scale),
    )


@pytest.mark.parametrize("code", ["AAN", "MAM", "AMN"])
def test_impulse_responses_with_moving_coefficients(code):
    c, size = case(code, "switching"), 1e-7
    y = np.r_[c.y, [np.nan] * 8]
    shocked = c.twin.run(y, c.z, np.eye(48)[40] * size) - c.twin.run(y, c.z)
    responses = c.model.smooth(c.params).impulse_responses(
        7, anchor="end", exog=c.future()
    )
    assert_allclose(responses, shocked[40:] / size, rtol=1e-4)


def test_response_to_a_regressor(sales):
    results = ETSX(*sales).fit()
    expected = [results.params["ads"], 0, 0]
    assert_allclose(results.impulse_responses(2, "ads", anchor="end"), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.forecast(0), "steps is 0"),
        (lambda r: r.forecast(10**9), "above the limit"),
        (lambda r: r.simulate(10**5, repetitions=10**5), "above the limit"),
        (lambda r: r.get_forecast(10**6), "above the limit"),
        (lambda r: r.forecast(2, exog=[1, 2]), "has no regressors"),
        (lambda r: r.predict(5, 3), "before start"),
        (lambda r: r.get_forecast(2).conf_int(95), "alpha is 95"),
        (lambda r: r.simulate(2, random_errors=np.zeros(3)), "random_errors has shape"),
    ],
)
def test_a_bad_request_is_refused(y, call, message):
    with pytest.raises(ValueError, match=message):
        call(ETS(y.to_numpy(), error="mul").fit())


def test_simulating_the_sample_under_other_regressors(sales):
    y, z = sales
    results = ETSX(y, z).fit()
    own, other = (
        results.simulate(96, exog=x, rng=0) for x in (None, z.assign(ads=z.ads + 1))
    )
    assert_allclose(other - own, results.params["ads"])
    assert_array_equal(results.predict(exog=z), results.fittedvalues)
