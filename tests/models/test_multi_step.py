import pickle

import numpy as np
import pytest
from cases import case, form
from numpy.testing import assert_array_equal
from scipy.optimize import minimize

from sm_eswr import ETS, auto_ets


def loss_by_hand(results, horizon):
    y = np.asarray(results.model.endog)
    errors = [
        y[t : t + horizon]
        - results.predict(t, min(t + horizon, len(y)) - 1, dynamic=True)
        for t in range(len(y))
    ]
    return np.nanmean(np.concatenate(errors) ** 2)


@pytest.mark.parametrize(
    ("code", "family", "options"),
    [
        ("AAdA", "ETS", {}),
        ("MNM", "ETSX", {}),
        ("AAN", "switching", {}),
        ("ANA", "normalized", {"rho": 0.3}),
    ],
)
@pytest.mark.parametrize("horizon", [1, 6])
def test_it_ends_at_a_minimum_of_the_mean_squared_errors(
    code, family, options, horizon
):
    model = case(code, family, gaps=[11, 38], **options).model
    results = model.fit(horizon=horizon)
    best, free = (
        loss_by_hand(results, horizon),
        model.untransform_params(results.params),
    )
    for shift in np.vstack([np.eye(len(free)), -np.eye(len(free))]) * 2e-3:
        assert (
            loss_by_hand(model.smooth(free + shift, transformed=False), horizon)
            > best - 1e-7
        )


def test_it_agrees_with_a_general_optimiser():
    rng = np.random.default_rng(0)
    model = ETS(rng.normal(size=60).cumsum() + rng.normal(0, 2, 60))
    theirs = minimize(lambda p: loss_by_hand(model.smooth(p), 4), [0.5, 0])
    assert model.fit(horizon=4).params == pytest.approx(theirs.x, abs=1e-3)


def test_it_looks_past_short_lived_errors():
    y = np.convolve(
        np.random.default_rng(0).normal(size=2000), 0.8 ** np.arange(30), "valid"
    )
    assert ETS(y).fit().alpha > 0.7
    assert ETS(y).fit(horizon=48).alpha < 0.1
    assert auto_ets(y, horizon=48).alpha < 0.1


def test_the_results_say_so_and_keep_it(y):
    results = pickle.loads(pickle.dumps(ETS(y[:60]).fit(horizon=6)))
    assert "forecasts 1 to 6 steps ahead" in str(results.summary())
    assert results.bse.isna().all()
    assert_array_equal(
        results.append(y[60:], refit=True).params, ETS(y).fit(horizon=6).params
    )
    with pytest.raises(ValueError, match="horizon is 73, above the limit of 72"):
        ETS(y).fit(horizon=73)


def test_intervals_allow_for_the_autocorrelation_that_it_leaves():
    rng, hits = np.random.default_rng(0), []
    for _ in range(200):
        y = np.convolve(rng.normal(size=341), 0.7 ** np.arange(30), "valid")
        lower, upper = ETS(y[:300]).fit(horizon=12).get_forecast_total(12).conf_int()
        hits.append(lower < y[300:].sum() < upper)
    assert np.mean(hits) == pytest.approx(0.95, abs=0.05)


@pytest.mark.parametrize("code", ["AAN", "MNM"])
def test_exact_intervals_agree_with_simulated_ones(code):
    y = 100 + np.convolve(
        np.random.default_rng(0).normal(size=300), 0.8 ** np.arange(30), "valid"
    )
    results = ETS(y, **form(code)).fit_constrained({"smoothing_level": 0.1}, horizon=6)
    paths = results.simulate(8, "end", 50_000, random_state=0)
    assert "autocorrelation of 0.7" in str(results.summary())
    assert results.get_forecast(8).se_mean == pytest.approx(paths.std(axis=1), rel=0.02)
    assert results.get_forecast_total(8, rng=1).se_mean == pytest.approx(
        paths.sum(axis=0).std(), rel=0.03
    )


def test_selection_caps_the_horizon_of_a_short_series():
    assert 3 <= auto_ets([3, 9, 4], horizon=6).forecast()[0] <= 9
