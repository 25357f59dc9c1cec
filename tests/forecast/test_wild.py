"""On wild positive series, nothing that the default returns is absurd."""

import numpy as np
import pytest

from sm_eswr import auto_ets

LEVELS = [0.001, 0.025, 0.5, 0.9, 0.975, 0.999]
KINDS = ["walk", "spikes", "collapse", "near zeros", "last", "launch"]


def wild(kind, rng):
    length = rng.choice([3, 6, 12, 24, 40, 104])
    steps, noise = rng.normal(size=(2, length))
    y = np.exp(
        rng.choice([0.02, 0.1, 0.4]) * steps.cumsum()
        + rng.choice([0.1, 0.3, 0.8]) * noise
    )
    where, powers = {
        "walk": ([], (0, 0)),
        "spikes": (rng.integers(length, size=2), (1, 4)),
        "collapse": (slice(rng.integers(length), None), (-6, -1)),
        "near zeros": (rng.random(length) < 0.2, (-9, -2)),
        "last": (-1, (-6, 3)),
        "launch": (slice(rng.integers(length)), (-6, -1)),
    }[kind]
    y[where] *= 10 ** rng.uniform(*powers)
    return y * 10.0 ** rng.integers(-30, 30)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore:.*it needs two cycles")
def test_nothing_is_infinite_negative_or_far_from_the_data(kind):
    rng, widths = np.random.default_rng(KINDS.index(kind)), []
    for _ in range(40):
        y, steps = wild(kind, rng), rng.choice([39, 500])
        results = auto_ets(y, seasonal_periods=rng.choice([1, 4, 12]), combine=True)
        forecast = results.get_forecast(steps)
        quantiles = forecast.quantile(LEVELS)
        total = results.get_forecast_total(steps, simulate_repetitions=100)
        for values in (
            quantiles,
            forecast.summary_frame().to_numpy(),
            results.get_prediction().summary_frame().to_numpy(),
            results.simulate(steps, "end", 50, random_state=0),
            total.summary_frame().to_numpy() / steps,
        ):
            assert 0 <= values.min() <= values.max() <= 100 * y.max()
        assert (np.diff(quantiles) >= 0).all()
        widths.append(quantiles[:39, 4].max() / y.max())
    # The last guard lies at twenty times the data, and should seldom be what stops them.
    assert np.mean(np.array(widths) < 20) >= 0.9


@pytest.mark.parametrize(
    "options",
    [
        {"boxcox": "log"},
        {"boxcox": "auto"},
        {"boxcox": -0.5},
        {"ar_errors": True},
        {"horizon": 4},
    ],
)
def test_nor_is_it_under_other_options(options):
    rng = np.random.default_rng(0)
    for kind in KINDS * 3:
        y = wild(kind, rng)
        y *= 100 / y.max()
        forecast = auto_ets(y, combine=True, **options).get_forecast(
            300, bias_adjust=True
        )
        values = forecast.summary_frame().to_numpy()
        assert 0 <= values.min() <= values.max() <= 100 * y.max()


def test_a_member_that_runs_far_from_the_data_is_dropped():
    y = [1.0, 1.1, 0.9, 1, 1.1, 1, 1, 3, 9, 27, 81, 243]
    results = auto_ets(y, combine=True)
    assert "forecasts far outside the data" in set(results.candidates.reason)
    assert all(member.forecast(10).max() < 4 * 243 for member in results.members)


def test_the_guard_spares_what_the_data_prove():
    line = np.arange(1.0, 21)
    assert auto_ets(line, combine=True).forecast(5000)[-1] == pytest.approx(
        5020, rel=0.01
    )
    x = np.random.default_rng(0).uniform(1, 2, 50)
    y = 5 * x + np.random.default_rng(1).normal(0, 0.1, 50)
    assert auto_ets(y, x, combine=True).forecast(1, [1000])[0] == pytest.approx(
        5000, rel=0.1
    )
