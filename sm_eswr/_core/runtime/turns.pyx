"""Threads that take turns at Python, and overlap only in long compiled calls.

NumPy frees the GIL for a microsecond at a time. If another thread is waiting for it, the
two then trade it back and forth, and are slower than one. A thread that waits for its
turn does not ask for the GIL.
"""

import threading
from contextlib import contextmanager


class Own(threading.local):
    turn = None


cdef object own = Own()


@contextmanager
def taking(turn):
    with turn:
        own.turn = turn
        try:
            yield
        finally:
            own.turn = None


cdef class Aside:
    """Within it, any turn that this thread has is free for the others.

    Not so unless the work `is_long`: it would be over before another thread woke up.
    """

    cdef object turn
    cdef bint is_long

    def __cinit__(self, bint is_long=True):
        self.is_long = is_long

    def __enter__(self):
        self.turn = own.turn if self.is_long else None
        if self.turn is not None:
            own.turn = None
            self.turn.release()

    def __exit__(self, kind, error, traceback):
        if self.turn is not None:
            self.turn.acquire()
            own.turn = self.turn
