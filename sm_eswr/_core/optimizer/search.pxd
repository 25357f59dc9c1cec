from libcpp.vector cimport vector

from ..filter.recursion cimport Recursion
from ..runtime.tasks cimport Task
from .descent cimport Descent, Outcome, Stop
from .objective cimport Objective, Request
from .plan cimport Plan

cdef enum:
    ROUGH_STEPS = 60
    WIDEST = 4  # descents of one form at a time; the later starts learn from the earlier

cdef struct Runner:
    Descent descent
    int start  # -1 while it is idle
    bint is_flat  # whether its line is the second guess

# The descents from a plan's starts, while they last.
cdef struct Race:
    Runner runners[WIDEST]
    int width
    int begun
    int asked  # of the round's requests
    Stop stop
    # The best that has ended goes on to a finer tolerance, beside the others.
    Descent best
    Stop fine
    bint is_refining
    double* guessed
    double* adjusted
    double* visited
    double* memory
    float* scaled


cdef class Search(Task):
    cdef readonly Recursion recursion
    cdef readonly double loss
    cdef public int evaluations  # a search that steers from outside has the last word
    cdef public bint converged
    cdef double reached  # the tolerance that `found` is known to meet
    cdef bint has_form_for_lanes
    cdef Plan plan
    cdef Objective objective
    cdef Stop stop
    cdef double* found  # with room for three more vectors of that size
    cdef Race* race

    cdef void aim(self, bint is_fresh) noexcept nogil
    cdef bint suits_lanes(self) noexcept nogil
    cdef bint explore_by_sweeps(self) noexcept nogil
    cdef bint polish(self, double tolerance) noexcept nogil
    cdef bint try_from(self, const double* point, double tolerance) noexcept nogil
    cdef bint open_race(self, int width, double finest) noexcept nogil
    cdef void scale(self, const Objective* alike) noexcept nogil
    cdef void launch(self, Runner* runner) noexcept nogil
    cdef bint enlist(self, vector[Request*]& requests, size_t most) noexcept nogil
    cdef bint advance(self) noexcept nogil
    cdef bint fill_up(self) noexcept nogil
    cdef void retire(self, Runner* runner, Outcome outcome) noexcept nogil
    cdef void refine(self, Outcome outcome) noexcept nogil
    cdef void close_race(self) noexcept nogil
    cdef double rounding(self) noexcept nogil
