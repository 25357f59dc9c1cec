from libcpp.vector cimport vector

from .descent cimport Descent, Stop
from ..runtime.halt cimport Flag
from .objective cimport Objective
from .plan cimport Plan
from ..runtime.queue cimport Queue
from ..filter.recursion cimport Recursion
from ..filter.sums cimport Totals

# The parts of `Problem.found`.
cdef enum:
    POINT, THETA, END


# What forms that are fitted to the same series tell each other.
cdef struct Shared:
    double least_criterion
    int calm_period  # of a season under which medians show no gross error


cdef class Task:
    cdef bint run(self, Flag* halted) noexcept nogil
    cdef bint finish(self, Flag* halted) noexcept nogil


cdef class Problem(Task):
    cdef readonly Recursion recursion
    cdef readonly double loss
    cdef public int evaluations  # a search that steers from outside has the last word
    cdef public bint converged
    cdef readonly bint explosive
    cdef double lowest_forecast  # within two cycles or ten steps
    cdef double overshoot  # of those forecasts beyond the data, in ranges of the data
    cdef bint resumes  # from what it found last, on data that have changed a little
    cdef bint is_nested, has_outliers
    cdef bint is_filtered  # whether `totals` and END are those of what it has found
    cdef bint may_pause  # before the last digits, which a loser does not need
    cdef bint has_paused  # if so, another run finds them
    cdef Shared* shared  # or NULL
    cdef Plan plan
    cdef Objective objective
    cdef Stop stop
    cdef tuple nested
    cdef Queue nested_queue
    cdef double* found
    cdef Totals totals

    cdef double* part(self, int which) noexcept nogil
    cdef object array(self, int which)
    cdef Descent prepare(self, Objective* objective, Flag* halted) noexcept nogil
    cdef void explore(self, Descent* d, double* work) noexcept nogil
    cdef void polish(self, Descent* d, double tolerance) noexcept nogil
    cdef void settle(self, Descent* d, double tolerance, bint is_found) noexcept nogil
    cdef void restart(self, Descent* d, const double* theta) noexcept nogil
    cdef void robustify(self, Descent* d, double* work) noexcept nogil
    cdef bint clean_by_medians(self, vector[double]& cleaned) noexcept nogil
    cdef double merit(self) noexcept nogil
    cdef void conclude(self, double* work) noexcept nogil
