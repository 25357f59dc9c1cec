cdef class Task:
    cdef int enter(self, dict tasks) except -1
    cdef bint run(self) noexcept nogil
