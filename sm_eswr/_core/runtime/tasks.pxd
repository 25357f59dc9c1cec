from .halt cimport Flag


cdef class Task:
    cdef int enter(self, dict tasks) except -1
    cdef bint run(self, Flag* halted) noexcept nogil
