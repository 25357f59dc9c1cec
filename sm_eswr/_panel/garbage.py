"""Keeps Python's collector of cycles from a batch's objects, which die without it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 100_000  # new objects; more than the batches of several threads hold


@contextmanager
def rarely_collected() -> Iterator[None]:
    """Cycles are still collected, after more allocations.

    By default a batch outlives enough collections to count as old. That brings on passes
    over all objects of the process, for which every thread waits.
    """
    before = gc.get_threshold()
    is_raised, raised = 0 < before[0] < _PATIENCE, (_PATIENCE, *before[1:])
    try:
        if is_raised:
            gc.set_threshold(*raised)
        yield
    finally:
        if is_raised and gc.get_threshold() == raised:
            gc.set_threshold(*before)
