from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Lock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sm_eswr._core import Aside, all_finite, copy_runs, extent, taking
from sm_eswr._families.counts.kernels.starts import evident_season, two_largest


def test_threads_meet_only_while_they_stand_aside():
    turn, meeting = Lock(), Barrier(2, timeout=30)

    def work(_):
        with taking(turn):
            with Aside(), Aside():
                meeting.wait()
            return turn.locked()

    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(work, range(2)))


def test_short_work_keeps_the_turn():
    turn = Lock()
    with taking(turn), Aside(False):
        assert turn.locked()


def test_an_error_aside_frees_the_turn():
    turn = Lock()
    with pytest.raises(KeyboardInterrupt), taking(turn), Aside():
        raise KeyboardInterrupt
    with Aside():
        assert not turn.locked()


@pytest.mark.parametrize("seed", range(20))
def test_summaries_equal_numpys_in_any_layout(seed):
    rng = np.random.default_rng(seed)
    values = np.r_[rng.normal(size=8), rng.choice([1, np.nan, np.inf, -np.inf], 2)]
    unaligned = np.frombuffer(b"x" + values.tobytes(), offset=1)
    for y in values, values[::-3], unaligned:
        assert extent(y) == ((y == y).sum(), np.nanmin(y), np.nanmax(y))
        assert all_finite(y) == np.isfinite(y).all()


@pytest.mark.parametrize("seed", range(10))
def test_copies_equal_indexing(seed):
    rng = np.random.default_rng(seed)
    source, starts, lengths = rng.normal(size=30), *rng.integers(0, 15, (2, 4))
    runs = [
        source[start:][:length] for start, length in zip(starts, lengths, strict=True)
    ]
    places, target = lengths.cumsum() - lengths, np.empty(lengths.sum())
    assert_array_equal(
        copy_runs(source, starts, lengths, target, places), np.hstack(runs)
    )
    with pytest.raises(ValueError, match="outside"):
        copy_runs(source, starts + 31, lengths, target, places)


@pytest.mark.parametrize("seed", range(20))
def test_a_season_is_evident_by_its_analysis_of_variance(seed):
    rng, phases = np.random.default_rng(seed), np.arange(50) % 4
    y = 1.0 * rng.poisson(3 + seed / 12 * phases)
    y[rng.integers(50, size=3)] = np.nan
    groups = [y[(phases == phase) & (y == y)] for phase in range(4)]
    logs = evident_season(y, np.c_[phases, phases + 7], 1, 7, 4, False)
    assert (logs is not None) == (stats.f_oneway(*groups).statistic > 4)
    if logs is not None:
        assert_allclose(
            np.exp(logs), [g.mean() / np.nanmean(y) for g in groups], atol=0.01
        )
    assert two_largest(y) == tuple(np.sort(y[y == y])[-2:])


@pytest.mark.parametrize(
    "values",
    [
        [1.0, 2.0],
        np.arange(2),
        np.ones(2, np.float32),
        np.ones(2, np.dtype(float).newbyteorder()),
        np.ones((2, 1, 1)),
        np.ones(4)[::2],
    ],
)
def test_the_core_refuses_memory_that_it_would_misread(values):
    with pytest.raises((TypeError, ValueError), match="an array"):
        two_largest(values)
