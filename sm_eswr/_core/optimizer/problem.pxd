from libcpp.vector cimport vector

from ..filter.guard cimport Verdict
from ..filter.sums cimport Totals
from ..runtime.queue cimport Queue
from .search cimport Search

# The parts of `Problem.found`.
cdef enum:
    POINT, THETA, END


# The state of a robust fit, which takes turns between cleaning the data and fitting them.
cdef struct Turns:
    int count
    bint explores  # in this turn
    bint may_explore  # in a later one
    double merit
    # Of the best fit so far.
    double best, loss
    Totals totals
    bint converged, has_outliers


# What medians have made of a series without regressors, for the other forms with that season.
cdef struct Medians:
    int period
    const double* cleaned  # NULL if they have found nothing


cdef class Problem(Search):
    cdef readonly bint explosive
    cdef double lowest_forecast  # within two cycles or ten steps
    cdef double overshoot  # of those forecasts beyond the data, in ranges of the data
    cdef bint resumes  # from what it found last, on data that have changed a little
    cdef bint is_nested, has_outliers
    cdef bint is_filtered  # whether `totals` and END are those of what it has found
    cdef bint may_pause  # before the last digits, which a loser does not need
    cdef bint has_paused  # if so, `finish` finds them
    cdef Turns turns
    cdef vector[double] cleaned
    cdef vector[double] best_found
    cdef vector[Verdict] verdicts  # of the last `merit`
    cdef tuple nested
    cdef Queue nested_queue
    cdef Totals totals

    cdef double* part(self, int which) noexcept nogil
    cdef object array(self, int which)
    cdef void prepare(self, Queue& explorers) noexcept nogil
    cdef bint settle(self) noexcept nogil
    cdef bint finish(self) noexcept nogil
    cdef bint restart_from_nested(self) noexcept nogil
    cdef bint robustify(self, Medians* medians) noexcept nogil
    cdef bint take_turns(self) noexcept nogil
    cdef void keep_turn(self) noexcept nogil
    cdef void end_turns(self) noexcept nogil
    cdef bint clean_by_medians(self, Medians* medians) noexcept nogil
    cdef double merit(self) noexcept nogil
    cdef void conclude(self) noexcept nogil


cdef bint run_together(const Queue& problems) noexcept nogil
