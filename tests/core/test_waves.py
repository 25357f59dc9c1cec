"""The compiled waves, against their definition with dense matrices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, logsumexp

from sm_eswr._core import (
    WaveDesign,
    binned,
    departures_of,
    recurring,
    wave_columns,
    wave_sums,
)

WEIGHTS, DECAYS = (0.03, 0.15, 0.4, 0.7, 0.97), (0, 1.5, 4)
STRENGTHS = *np.geomspace(0.1, 300, 15), 2e3, 2e4, 1e6, 1e10


def cosines_and_sines(ticks, length, count):
    angles = 2 * np.pi * np.outer(ticks % length / length, np.arange(1, count + 1))
    return np.c_[np.cos(angles), np.sin(angles)]


@pytest.mark.parametrize("length", [2, 12, 52.18, 365.25, 8766])
def test_wave_columns_are_cosines_and_sines(length):
    rng = np.random.default_rng(0)
    ticks, sizes = rng.integers(-(10**6), 10**6, 50), rng.normal(size=52)
    expected = cosines_and_sines(ticks, length, 26)
    assert_allclose(wave_columns(ticks, length, 26), expected, rtol=0, atol=1e-12)
    assert_allclose(wave_sums(ticks, length, sizes), expected @ sizes, atol=1e-11)


def ridge(changes, errors, basis, waves, variances):
    """The restricted likelihood, the sizes and their df, from one penalised regression."""
    root, rank = np.linalg.cholesky(errors), len(basis)
    x = np.linalg.solve(root, np.c_[basis.T, waves * np.sqrt(variances)])
    penalty = np.eye(x.shape[1])[rank:]
    y = np.r_[np.linalg.solve(root, changes), np.zeros(len(penalty))]
    q, r = np.linalg.qr(np.r_[x, penalty])
    left = y - q @ (q.T @ y)
    loglike = -(len(changes) - rank) / 2 * np.log(left @ left)
    loglike -= np.log(np.diag(root)).sum() + np.log(np.abs(np.diag(r))).sum()
    sizes = np.linalg.solve(r, q.T @ y)[rank:] * np.sqrt(variances)
    return loglike, sizes, (q[: len(x)] ** 2).sum() - rank


@pytest.mark.parametrize("seed", range(12))
def test_sizes_are_the_average_of_all_ridge_regressions(seed):
    """With gaps and regressors, and with more waves than rows."""
    rng = np.random.default_rng(seed)
    length, width = [(2, 1), (7, 1), (12, 1), (30.44, 1), (52.18, 1), (365.25, 7)][
        seed % 6
    ]
    count, rows = min(int(length // 2), 26), rng.integers(8, 60)
    times = width * rng.choice([1.0, 1, 1, 2, 5], rows).cumsum()
    y = np.sin(2 * np.pi * times / length + 1) * rng.choice([0, 1, 5])
    y += rng.normal(size=rows) + 0.3 * rng.normal(size=rows).cumsum()
    known = np.c_[times, rng.normal(size=(rows, seed % 3))]
    basis = np.linalg.qr(np.diff(known, axis=0))[0].T.copy()
    waves = np.diff(cosines_and_sines(times, length, count), axis=0)
    beside = np.eye(rows - 1, k=1) + np.eye(rows - 1, k=-1)
    fits, plain = [], []
    for a in WEIGHTS:
        errors = np.diag(a**2 * np.diff(times) / width + 2 * (1 - a)) - (1 - a) * beside
        given = np.diff(y), errors, basis, waves
        plain.append(ridge(*given, np.zeros(2 * count))[0])
        for decay in DECAYS:
            shares = np.arange(1.0, count + 1) ** -decay
            fits += [
                ridge(*given, np.tile(s * shares / shares.sum(), 2)) for s in STRENGTHS
            ]
    loglikes, sizes, dfs = map(np.array, zip(*fits, strict=True))
    loglike = logsumexp(loglikes)
    evidence = loglike - np.log(len(fits)) - logsumexp(plain) + np.log(len(plain))
    chances = np.exp(loglikes - loglike) * expit(evidence)

    found = WaveDesign(times, basis, length, width, count).shrink(y)
    assert_allclose(found[0], chances @ sizes, atol=1e-6)
    assert_allclose(found[1:], [chances @ dfs, evidence, loglike], atol=1e-6)


@pytest.mark.parametrize("width", [1, 3, 7])
@pytest.mark.parametrize("seed", range(4))
def test_bins_are_the_means_of_full_groups(seed, width):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(60, 2 + seed)))
    table[1] = np.arange(60.0)
    table.loc[rng.random(60) < 0.3, 0] = np.nan
    seen = table.dropna()
    groups = (seen - seen.iloc[0] * (seen.columns != 1)).groupby(seen.index // width)
    expected = groups.mean()[groups.size() > 0.7 * groups.size().median()]
    z = table.to_numpy()[:, 2:] if seed else None
    assert_allclose(binned(table[0].to_numpy(), z, width), expected, atol=1e-12)


@pytest.mark.parametrize("length", [4, 5, 8, 51])
def test_departures_are_from_six_neighbours(length):
    values = np.random.default_rng(length).standard_t(2, length)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 3, "reflect"), 7)
    departures = values - np.median(np.delete(windows, 3, axis=1), axis=1)
    expected = departures / (1.4826 * np.median(np.abs(departures)))
    assert_allclose(departures_of(values), expected, rtol=1e-6)


def test_a_peak_recurs_if_most_cycles_have_it_with_its_sign():
    times, departures = np.arange(60.0), np.zeros(60)
    departures[[2, 14, 39]] = 9  # the last is a period late
    departures[[7, 19, 31]] = 9, -9, 4
    assert not recurring(departures, times, 4.5, 12, 0).any()
    found = recurring(departures, times, 4.5, 12, 1.5)
    assert_array_equal(found, np.isin(times % 12, [1, 2, 3, 4]))
