"""Stopping compiled work: by a signal in the main thread, and by a `Halt` in the others."""

import threading

cimport cython
from cpython.exc cimport PyErr_CheckSignals


cdef extern from *:
    """
    #include <chrono>
    static thread_local void* current_watch = nullptr;
    static double seconds_now() {
        auto now = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(now).count();
    }
    """
    void* current_watch
    double seconds_now() noexcept nogil

cdef double SIGNAL_INTERVAL = 0.05  # seconds; each look takes the GIL


cdef class Halt:
    """Once it is called, a search raises KeyboardInterrupt in the threads that obey it."""

    def __cinit__(self):
        self.called.store(False)

    def obey(self):
        this_thread.halt = self

    def call(self):
        self.called.store(True)

    def check(self):
        if self.called.load():
            raise KeyboardInterrupt


class ThisThread(threading.local):
    halt = Halt()  # which nobody calls


cdef object this_thread = ThisThread()


@cython.final
cdef class Watch:
    """Within it, `is_halted` answers for this thread. At its end it raises the cause."""

    def __enter__(self):
        global current_watch
        self.halt, self.due = this_thread.halt, seconds_now() + SIGNAL_INTERVAL
        self.takes_signals = threading.get_ident() == threading.main_thread().ident
        self.outer, current_watch = current_watch, <void*>self
        return self

    def __exit__(self, kind, error, traceback):
        global current_watch
        current_watch = self.outer
        if self.has_raised:
            raise self.raised
        self.halt.check()

    cdef void look_for_signals(self) noexcept:
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.raised, self.has_raised = error, True
        self.due = seconds_now() + SIGNAL_INTERVAL


cdef bint is_halted() noexcept nogil:
    """Long loops ask, and may then leave their results unfinished."""
    cdef void* watch = current_watch
    if watch == NULL:
        return False
    if (<Watch>watch).has_raised or (<Watch>watch).halt.called.load():
        return True
    if (<Watch>watch).takes_signals and seconds_now() > (<Watch>watch).due:
        with gil:
            (<Watch>watch).look_for_signals()
    return (<Watch>watch).has_raised
