"""The compiled model for each hour, against plain loops and simulated truths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from sm_eswr._core import solve
from sm_eswr._families.hourly.kernels.days import whole_days
from sm_eswr._families.hourly.kernels.filter import (
    PRESENT_TERMS,
    REGRESSOR_TERMS,
    Y_TERMS,
    PeriodicFilter,
)
from sm_eswr._families.hourly.kernels.fit import PeriodicFit

WARMUP = 3


def untrained(period, regressors):
    coefs = np.zeros((period, Y_TERMS + regressors * REGRESSOR_TERMS))
    hours = np.tile([1, 0, np.inf, np.inf], (period, 1))
    return PeriodicFilter(1, WARMUP, 0.04, False, coefs, hours), coefs, hours


def trained(data, period, is_robust=True):
    model, coefs, hours = untrained(period, data.shape[1] - 1)
    solve([fit := PeriodicFit(model, model.first_states(data), data, is_robust)])
    return fit, model, coefs, hours


@pytest.mark.parametrize("seed", range(60))
def test_rows_find_their_hours_whatever_the_clock_does(seed):
    rng = np.random.default_rng(seed)
    period, width, count = rng.integers(2, 7), rng.integers(1, 4), rng.integers(1, 15)
    pending = rng.normal(size=(rng.integers(period), width))
    rows = rng.normal(size=(count, width))
    places = len(pending) - 1 + rng.choice([1, 1, 1, 3, 0, -1], count).cumsum()

    known = dict(enumerate(pending))
    for place, row in zip(places, rows, strict=True):
        if place > max(known, default=-1):
            known[place] = row
    data, reached = whole_days(pending, rows, places, period)
    assert reached == max(known, default=-1) + 1
    assert len(data) == period * max(np.ceil(reached / period), 1)
    for hour, row in enumerate(data):
        nearest = min((h for h in known if h >= hour), default=reached - 1)
        expected = known.get(nearest, rows[0])
        assert_array_equal(
            row, [expected[0] if hour in known else np.nan, *expected[1:]]
        )


@pytest.mark.parametrize("seed", range(20))
def test_levels_start_at_the_means_of_the_first_days_seen(seed):
    rng = np.random.default_rng(seed)
    days = rng.normal(size=(12, 5, 2))
    is_seen = rng.random((12, 5)) < rng.choice([0.3, 1])
    is_seen[: seed % 3] = is_seen[:, 4] = False
    days[~is_seen, 0] = np.nan
    model, data = untrained(5, 1)[0], days.reshape(-1, 2)
    levels = model.run(model.first_states(data), data, True)[1][:5, :, 0]

    stop, counted = is_seen.any(axis=1).argmax() + WARMUP, []
    for hour in range(5):
        own = np.flatnonzero(is_seen[:, hour])
        counted.append(days[own[own < stop] if (own < stop).any() else own, hour])
    for level, own in zip(levels, counted, strict=True):
        assert_allclose(level, (own if len(own) else np.vstack(counted)).mean(axis=0))


@pytest.mark.parametrize("period", [6, 24, 96])
def test_each_hour_learns_the_size_of_its_errors_and_what_carries_over(period):
    rng, rho = np.random.default_rng(period), 0.6
    sizes = 2 + np.sin(np.arange(period) / period * np.pi)
    noise = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=(400, period)))
    spread, carry, clip, _ = trained((noise * sizes).reshape(-1, 1), period)[3].T
    shares = spread / (sizes * np.sqrt(2 / np.pi))  # of a normal error's mean size
    assert abs(shares.mean() - 1) < 0.1
    assert shares.std() < 0.12
    assert carry[0] == 0
    assert abs(carry[period // 4 :].mean() - rho) < 0.1
    assert (clip > 4 * spread).all()


@pytest.mark.parametrize("regressors", [1, 2, 5])
@pytest.mark.parametrize("period", [6, 24, 100])
def test_effects_that_vary_over_the_day_are_found_through_gaps_and_spikes(
    period, regressors
):
    rng = np.random.default_rng(period + regressors)
    effects = np.linspace(1, 3, period)[:, None] * rng.choice([-1, 1], regressors)
    z = rng.normal(size=(200, period, regressors))
    truth = (z * effects).sum(axis=2).ravel()
    y = truth + 0.1 * rng.normal(size=truth.size)
    y[rng.integers(20 * period, len(y), (2, 10))] = [[np.nan], [30]]
    units = 10.0 ** rng.integers(-6, 6, regressors)
    fit, _, coefs, _ = trained(np.c_[y, z.reshape(len(y), -1) * units], period)

    own = coefs[:, Y_TERMS:].reshape(period, regressors, -1)
    assert np.abs(own[..., PRESENT_TERMS].sum(axis=2) * units - effects).mean() < 0.15
    assert np.median(np.abs(fit.ahead - truth)[-50 * period :]) < 0.25 * truth.std()
    assert (fit.effect_variances * units**2 < 0.01).all()


def test_doubt_in_an_effect_grows_with_the_square_of_the_noise():
    noise, z = np.random.default_rng(0).normal(size=(2, 24 * 100))
    small, large = (
        trained(np.c_[size * noise, z], 24)[0].effect_variances for size in (1, 5)
    )
    assert small > 0
    assert_allclose(large, 25 * small)


@pytest.mark.parametrize("growth", [1.08, -1.08])
def test_explosive_data_give_a_stable_model(growth):
    noise = np.random.default_rng(0).normal(size=(60, 6))
    model = trained(lfilter([1], [1, -growth], noise, 0).reshape(-1, 1), 6, False)[1]
    path = np.zeros((1, 6 * 64))
    path[:, :6] = 1
    model.respond(model.at_rest(1), path)
    early, late = np.abs(path).reshape(2, -1).max(axis=1)
    assert late < 3 * early  # with that growth, it would be 12 times


def test_data_without_an_observation_teach_nothing():
    fit, _, coefs, _ = trained(np.full((60, 1), np.nan), 6)
    assert not coefs.any()
    assert not fit.ahead.any()


def test_arrays_that_do_not_match_are_refused():
    model, data = untrained(6, 1)[0], np.zeros((12, 2))
    states = model.first_states(data)
    for wrong in (states[1:], data), (states, data[1:]), (states, data[:, :1].copy()):
        with pytest.raises(ValueError, match="does not match the model"):
            PeriodicFit(model, *wrong, True)
    with pytest.raises(ValueError, match="do not match their places"):
        whole_days(data[:0], data, np.arange(5), 6)
