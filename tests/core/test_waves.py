"""The compiled waves, against their definition with dense matrices."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, logsumexp

from sm_eswr._core import (
    HarmonicFit,
    departures_of,
    harmonic_columns,
    harmonic_sums,
    solve,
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
    assert_allclose(harmonic_columns(ticks, length, 26), expected, rtol=0, atol=1e-12)
    assert_allclose(harmonic_sums(ticks, length, sizes), expected @ sizes, atol=1e-11)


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


def full_bins(y, z, width):
    """The means of y, the time and z, by pandas."""
    seen = pd.DataFrame(np.c_[y, np.arange(len(y)), z]).dropna()
    groups = seen.groupby(seen.index // width)
    return groups.mean()[groups.size() > 0.7 * groups.size().median()].to_numpy()


def leading_directions(columns):
    norms = np.linalg.norm(columns, axis=0)
    scaled = columns[:, norms > 1e-9] / norms[norms > 1e-9]
    directions, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    return directions.T[sizes > 1e-7][: len(columns) // 3]


def averaged_ridges(y, z, length):
    """The sizes, their df and the evidence."""
    width, count = max(round(length / 52), 1), min(int(length // 2), 26)
    table = full_bins(y, z, width)
    changes, times = np.diff(table, axis=0), table[:, 1]
    waves = np.diff(cosines_and_sines(times, length, count), axis=0)
    beside = np.eye(len(changes), k=1) + np.eye(len(changes), k=-1)
    fits, plain = [], []
    for a in WEIGHTS:
        errors = np.diag(a**2 * np.diff(times) / width + 2 * (1 - a)) - (1 - a) * beside
        given = changes[:, 0], errors, leading_directions(changes[:, 1:]), waves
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
    return np.r_[chances @ sizes, chances @ dfs, evidence]


def found(fit):
    return np.r_[fit.sizes, fit.df, fit.evidence]


def fitted(y, length, z=None, outlying=4.5):
    return found(HarmonicFit(y, z, length, outlying).now())


def seasonal(rng, length, periods, size=1):
    y = size * np.sin(2 * np.pi * np.arange(periods) / length + 1)
    return y + rng.normal(size=periods) + 0.3 * rng.normal(size=periods).cumsum()


@pytest.mark.parametrize("seed", range(18))
def test_sizes_are_the_average_of_all_ridge_regressions(seed):
    """With gaps and regressors, and with more waves than rows."""
    rng = np.random.default_rng(seed)
    length = [2, 7, 12, 30.44, 52.18, 365.25][seed % 6]
    periods = rng.integers(16, 80) * max(round(length / 52), 1)
    y = seasonal(rng, length, periods, rng.choice([0, 1, 5]))
    y[rng.random(periods) < 0.3] = np.nan
    z = rng.normal(size=(periods, [0, 2, 90][seed // 6]))
    expected = averaged_ridges(y, z, length)
    assert_allclose(fitted(y, length, z, np.inf), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_regressors_that_say_nothing_new_change_nothing(seed):
    rng = np.random.default_rng(seed)
    y, z = seasonal(rng, 12, 40, 3), rng.normal(size=(40, 2))
    more = np.c_[z, 1e9 * z @ [1, -2], np.ones(40), np.arange(40) / 7]
    assert_allclose(fitted(y, 12, more), fitted(y, 12, z), atol=1e-7)


@pytest.mark.parametrize("y", [[], [np.nan] * 9, [1.0, 5, 2], [3.0] * 30])
def test_too_little_to_go_by_gives_no_waves(y):
    assert_array_equal(fitted(np.array(y), 12), np.zeros(14))


def with_peaks(periods, peaks):
    y = np.random.default_rng(0).uniform(-1, 1, periods)
    y[list(peaks)] += list(peaks.values())
    return y


@pytest.mark.parametrize(
    ("length", "periods", "peaks", "dropped"),
    [
        (12, 60, {17: 40}, [17]),
        (12, 60, {17: 40, 29: -40}, [17, 29]),
        (12, 60, {2: 40, 14: 40, 39: 40}, [2, 14, 39]),
        (12, 60, {2: 40, 14: 40, 38: 40}, []),  # most cycles have it
        (30, 150, {5: 40, 35: 40, 96: 40}, []),  # a long season's may be a period late
        (12, 24, {17: 40}, [17]),
        (12, 24, {5: 40}, [5]),
    ],
)
def test_outliers_count_as_missing_unless_they_recur(length, periods, peaks, dropped):
    y = with_peaks(periods, peaks)
    clean = y.copy()
    clean[dropped] = np.nan
    assert_allclose(fitted(y, length), fitted(clean, length, None, np.inf), atol=1e-9)


def test_a_fit_does_not_depend_on_those_before_it():
    """There are more kinds than designs are kept, and they differ in one thing only."""
    rng = np.random.default_rng(0)
    y, z = seasonal(rng, 12, 60, 3), rng.normal(size=(2, 60, 1))
    kinds = [
        (y[:periods], None if own is None else own[:periods], length, 4.5)
        for periods in range(50, 60)
        for own in (None, *z)
        for length in (12, 12.5)
    ]

    def alone(kind):
        with ThreadPoolExecutor(1) as fresh:
            return found(fresh.submit(HarmonicFit(*kind).now).result())

    expected, order = [*map(alone, kinds)], rng.integers(len(kinds), size=300)
    solve(fits := [HarmonicFit(*kinds[k]) for k in order])
    assert_array_equal([*map(found, fits)], [expected[k] for k in order])


@pytest.mark.parametrize("length", [4, 5, 8, 51])
def test_departures_are_from_six_neighbours(length):
    values = np.random.default_rng(length).standard_t(2, length)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 3, "reflect"), 7)
    departures = values - np.median(np.delete(windows, 3, axis=1), axis=1)
    expected = departures / (1.4826 * np.median(np.abs(departures)))
    assert_allclose(departures_of(values), expected, rtol=1e-6)
