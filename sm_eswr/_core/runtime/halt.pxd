from libcpp.atomic cimport atomic

ctypedef atomic[bint] Flag


cdef class Halt:
    cdef Flag called

    cdef int explain(self) except -1


cdef Halt obeyed()
