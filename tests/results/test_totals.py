import pickle

import numpy as np
import pytest
from cases import FAMILIES, case
from numpy.testing import assert_allclose

from sm_eswr import ETS, auto_ets


def test_simple_smoothing_in_closed_form(y):
    results, h = ETS(y).smooth([0.3, 100]), 6
    total = results.get_forecast_total(h)
    variance = (
        results.scale * h * (1 + 0.3 * (h - 1) + 0.3**2 * (h - 1) * (2 * h - 1) / 6)
    )
    assert total.predicted_mean == pytest.approx(results.forecast(h).sum())
    assert total.quantile(0.95) == pytest.approx(
        total.predicted_mean + 1.6448536 * variance**0.5
    )


@pytest.mark.parametrize("gaps", [[], [37, 38, 39]])
@pytest.mark.parametrize("family", FAMILIES)
def test_exact_agrees_with_simulated(family, gaps):
    c = case("AAdA", family, gaps)
    results = c.model.smooth(c.params)
    exact = results.get_forecast_total(8, c.future())
    simulated = results.get_forecast_total(
        8, c.future(), method="simulated", simulate_repetitions=100_000, rng=0
    )
    assert (exact.method, simulated.method) == ("exact", "simulated")
    assert_allclose(exact.summary_frame(), simulated.summary_frame(), rtol=0.01)


@pytest.mark.parametrize("options", [{"error": "mul"}, {"boxcox": "log"}])
def test_other_forms_sum_their_paths(y, options):
    results = ETS(y, **options).fit()
    total = pickle.loads(pickle.dumps(results.get_forecast_total(4, rng=1)))
    sums = results.get_forecast(
        4, simulate_repetitions=10_000, rng=1
    ).simulation_results.sum()
    assert_allclose(total.conf_int(0.2), np.quantile(sums, [0.1, 0.9]))


def test_a_combination_has_a_total(y):
    results = auto_ets(y, model="AZZ", combine=True)
    exact, simulated = (
        results.get_forecast_total(6, method="exact"),
        results.get_forecast_total(
            6, method="simulated", simulate_repetitions=50_000, rng=0
        ),
    )
    assert exact.se_mean == pytest.approx(simulated.se_mean, rel=0.03)
