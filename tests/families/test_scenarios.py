"""The compiled scenarios of similar days, against their formulas in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_eswr._families.analog.scenarios import Scenarios

LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])


def drawn(seed):
    rng = np.random.default_rng(seed)
    period, days = int(rng.choice([6, 12, 24])), int(rng.choice([1, 5, 7]))
    stride, length = (
        period if days > 1 else period // 3,
        int(rng.integers(8, 40)) * period,
    )
    return (
        rng.normal(size=length),
        rng.random(length) > 0.2,
        rng.normal(size=(length, 3)),
        rng.normal(size=(2 * period, 3)),
        rng.uniform(0.3, 1, (days, days * period)),
        period,
        stride,
        int(rng.integers(10, 30)),
        rng.uniform(10, 30),
    )


def by_formula(arguments, origin, target, phase):
    values, seen, states, coefs, likeness, period, stride, count, half_life = arguments
    lead = target - origin
    lead = lead if lead < len(coefs) else len(coefs) - period + lead % period
    lags = np.arange(1, min(count + len(coefs) // stride, origin // stride) + 1)
    day = np.arange(origin - period, origin)
    apart = np.abs(values[day.clip(0)] - values[(day - stride * lags[:, None]).clip(0)])
    distances = apart @ np.exp(-2 * (origin - 1 - day) / period)
    weights = 0.5 ** (lags / half_life) * np.exp(-4 * distances / np.median(distances))
    thens = origin - 1 - stride * lags
    known = (lags > lead // stride) & (lags <= lead // stride + count) & (thens >= 0)
    thens, weights = thens[known], weights[known]
    followed = thens + 1 + lead
    weights *= (
        seen[followed] * likeness[(target - followed) // period % len(likeness), phase]
    )
    scenarios = values[followed] + (states[origin - 1] - states[thens]) @ coefs[lead]
    kept = weights > 0.003 * np.maximum.accumulate(weights)
    order = scenarios[kept].argsort()
    scenarios, weights = (
        scenarios[kept][order],
        weights[kept][order] / weights[kept].sum(),
    )
    return [
        *np.interp(LEVELS, weights.cumsum() - weights / 2, scenarios),
        1 / (weights @ weights),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_quantiles_are_those_of_the_weighted_scenarios(seed):
    arguments, rng = drawn(seed), np.random.default_rng(seed)
    length, period = len(arguments[0]), arguments[5]
    # Origins in a row move the distances on, and the others compute them anew.
    origins = np.r_[
        np.arange(length - 30, length + 1), rng.integers(7 * period, length, 9)
    ]
    origins = origins[origins >= 7 * period]
    targets = origins + rng.integers(0, 5 * period, len(origins))
    phases = rng.integers(0, arguments[4].shape[1], len(origins))
    found = Scenarios(*arguments).quantiles(origins, targets, phases, LEVELS)
    expected = [
        by_formula(arguments, *row)
        for row in zip(origins, targets, phases, strict=True)
    ]
    assert_allclose(found, expected, atol=1e-6)


def test_without_scenarios_the_last_value_holds():
    arguments, origins = drawn(0), np.array([0, 1])
    found = Scenarios(*arguments).quantiles(origins, origins, 0 * origins, LEVELS)
    assert_allclose(found, [[0] * 6, [arguments[0][0]] * 5 + [0]])


def test_an_origin_beyond_the_data_is_refused():
    arguments = drawn(0)
    origins = np.array([len(arguments[0]) + 1])
    with pytest.raises(ValueError, match="outside"):
        Scenarios(*arguments).quantiles(origins, origins, 0 * origins, LEVELS)
