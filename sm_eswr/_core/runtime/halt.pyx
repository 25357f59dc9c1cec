"""Stopping other threads' searches, which no signal reaches."""

import threading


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

    cdef int explain(self) except -1:
        """Raise what ended a search early."""
        self.check()
        raise MemoryError("too little memory to fit this model")


class ThisThread(threading.local):
    halt = Halt()  # which nobody calls


cdef object this_thread = ThisThread()


cdef Halt obeyed():
    return this_thread.halt
