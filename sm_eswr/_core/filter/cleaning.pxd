from libcpp.vector cimport vector

from .guard cimport Verdict
from .recursion cimport Recursion


cdef bint calibrate(Recursion data, double* theta, vector[Verdict]& scratch) noexcept nogil
