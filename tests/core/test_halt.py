import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import form, monthly

from sm_eswr import ESWR, ETS, auto_ets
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


LONG_FITS = {
    "multi-step": lambda y, z: ETS(y, **form("AAdA", 48)).fit(horizon=3000),
    "kalman": lambda y, z: ESWR(y, z, update="kalman", **form("AAdA", 48)).fit(),
    "default": lambda y, z: auto_ets(y, np.hstack([z, z**2, z**3]), combine=True),
}


@pytest.mark.parametrize("name", LONG_FITS)
def test_ctrl_c_reaches_a_compiled_fit_in_the_main_thread(name):
    """Python's handlers run only between its calls, unless compiled code asks for them."""
    rng, calls = np.random.default_rng(0), []

    def handler(_, frame):
        calls.append((frame.f_code, frame.f_lasti))
        if calls[-3:] == calls[-1:] * 3:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    y, z = rng.normal(size=20_000).cumsum(), rng.normal(size=(20_000, 40))
    before = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            LONG_FITS[name](y, z)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert ETS(monthly()).fit().mle_retvals["converged"]
