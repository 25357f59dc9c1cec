import pickle

import numpy as np
import pytest
from cases import case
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
