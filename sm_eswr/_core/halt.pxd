from libcpp.atomic cimport atomic

ctypedef atomic[bint] Flag


cdef class Halt:
    cdef Flag called


cdef Halt obeyed()
