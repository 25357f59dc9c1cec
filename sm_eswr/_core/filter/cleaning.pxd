from .recursion cimport Recursion


cdef bint calibrate(Recursion data, double* theta) noexcept nogil
