"""Threads that take turns at Python, and overlap only in long compiled calls.

NumPy frees the GIL for a microsecond at a time. If another thread is waiting for it, the
two then trade it back and forth, and are slower than one. A thread that waits for its
turn does not ask for the GIL.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Own(threading.local):
    turn: "threading.Lock | None" = None


_own = _Own()


@contextmanager
def taking(turn: "threading.Lock") -> Iterator[None]:
    with turn:
        _own.turn = turn
        try:
            yield
        finally:
            _own.turn = None


class Aside:
    """Within it, any turn that this thread has is free for the others."""

    def __enter__(self) -> None:
        self._turn = _own.turn
        if self._turn:
            _own.turn = None
            self._turn.release()

    def __exit__(self, *_: object) -> None:
        if self._turn:
            self._turn.acquire()
            _own.turn = self._turn
