from libcpp.vector cimport vector

from ..filter.sums cimport Totals
from ..runtime.halt cimport Flag
from ..runtime.queue cimport Queue
from .search cimport Search

# The parts of `Problem.found`.
cdef enum:
    POINT, THETA, END


# What forms that are fitted to the same series tell each other.
cdef struct Shared:
    int calm_period  # of a season under which medians show no gross error


cdef class Problem(Search):
    cdef readonly bint explosive
    cdef double lowest_forecast  # within two cycles or ten steps
    cdef double overshoot  # of those forecasts beyond the data, in ranges of the data
    cdef bint resumes  # from what it found last, on data that have changed a little
    cdef bint is_nested, has_outliers
    cdef bint is_filtered  # whether `totals` and END are those of what it has found
    cdef bint may_pause  # before the last digits, which a loser does not need
    cdef bint has_paused  # if so, another run finds them
    cdef Shared* shared  # or NULL
    cdef tuple nested
    cdef Queue nested_queue
    cdef Totals totals

    cdef double* part(self, int which) noexcept nogil
    cdef object array(self, int which)
    cdef bint restart_from_nested(self, Flag* halted) noexcept nogil
    cdef bint robustify(self, Flag* halted) noexcept nogil
    cdef bint clean_by_medians(self, vector[double]& cleaned) noexcept nogil
    cdef double merit(self) noexcept nogil
    cdef void conclude(self) noexcept nogil
