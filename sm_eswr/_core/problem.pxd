from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from .descent cimport Descent, Stop
from .halt cimport Flag
from .objective cimport Objective
from .plan cimport Plan
from .recursion cimport Fit, Recursion

# The parts of `Problem.found`.
cdef enum:
    POINT, THETA, END

# Problems that something else keeps alive, to be reached without the GIL.
ctypedef vector[PyObject*] Queue


cdef class Problem:
    cdef readonly Recursion recursion
    cdef readonly double loss, drift, lowest_forecast
    cdef readonly int evaluations
    cdef readonly bint converged
    cdef Plan plan
    cdef Objective objective
    cdef Stop stop
    cdef tuple nested
    cdef Queue nested_queue
    cdef double* found
    cdef Fit fit

    cdef double* part(self, int which) noexcept nogil
    cdef object array(self, int which)
    cdef Descent prepare(self, Objective* objective, Flag* halted) noexcept nogil
    cdef bint run(self, Flag* halted) noexcept nogil
    cdef void explore(self, Descent* d, double* work) noexcept nogil
    cdef void polish(self, Descent* d) noexcept nogil
    cdef void restart(self, Descent* d, const double* theta) noexcept nogil
    cdef void conclude(self, double* work) noexcept nogil
