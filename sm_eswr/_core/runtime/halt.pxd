from libcpp.atomic cimport atomic


cdef class Halt:
    cdef atomic[bint] called


cdef class Watch:
    cdef Halt halt
    cdef bint takes_signals, has_raised
    cdef double due  # when signals are next looked for
    cdef object raised
    cdef void* outer

    cdef void look_for_signals(self) noexcept


cdef bint is_halted() noexcept nogil


cdef inline bint is_halted_at(Py_ssize_t step) noexcept nogil:
    """For loops whose steps are too short to be worth asking at each."""
    return step % 64 == 63 and is_halted()
