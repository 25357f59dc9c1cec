import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from cases import form, monthly

from sm_eswr import ETS
from sm_eswr._core import Halt, solve
from sm_eswr._estimation.estimate import Search, pose


@pytest.mark.parametrize("options", [{}, {"bounds": "admissible"}, {"boxcox": "auto"}])
def test_a_halt_stops_only_the_threads_that_obey_it(y, options):
    def fit():
        return ETS(y, **options).fit().llf

    halt = Halt()
    with ThreadPoolExecutor(1, initializer=halt.obey) as pool:
        before = pool.submit(fit).result()
        halt.call()
        assert isinstance(pool.submit(fit).exception(), KeyboardInterrupt)
    assert fit() == before


def test_a_halt_reaches_a_call_that_is_under_way():
    sample = ETS(monthly(3000), **form("AAdA", 48))._sample
    halt, started = Halt(), threading.Event()

    def problems():
        yield from (pose(sample, Search()) for _ in range(5000))  # minutes of work
        started.set()

    with ThreadPoolExecutor(1, initializer=halt.obey) as pool:
        pending = pool.submit(solve, problems())
        started.wait()
        halt.call()
        assert isinstance(pending.exception(), KeyboardInterrupt)
