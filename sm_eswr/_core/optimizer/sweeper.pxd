"""Answers a descent's requests in double precision, for any form."""

from cpython.mem cimport PyMem_RawCalloc
from libc.math cimport INFINITY, log

from ..filter.sums cimport rounding_floor
from .objective cimport Misfit, Objective, Request, Routines
from .stability cimport echo

# Under an unstable filter, initial states can be tuned to cancel errors far ahead. The
# likelihood rises, but the fit breaks down on new data and when parameters are rounded.
cdef enum:
    LOUDEST_ECHO = 2

cdef struct Sweeper:
    const Routines* routines
    bint is_guarded  # whether to shun weights under which the filter is unstable
    double* equations
    double* spare  # a theta
    double* extra
    void* memory  # NULL if there was none; the caller frees it


cdef inline char* aligned(void* memory) noexcept nogil:
    return <char*>((<size_t>memory + 63) // 64 * 64)


cdef inline Sweeper sweeper_for(
    Objective* objective, const Routines* routines, size_t extra
) noexcept nogil:
    """With so many extra doubles."""
    cdef Sweeper s
    cdef size_t scratch = (routines.measure(objective) + 63) // 64 * 64
    cdef size_t equations = <size_t>(objective.n_free + 2) * objective.stride
    s.routines, s.is_guarded = routines, objective.inputs.gain != NULL
    s.memory = PyMem_RawCalloc(
        64 + scratch + (equations + objective.size + extra) * sizeof(double), 1
    )
    objective.scratch = aligned(s.memory)
    s.equations = <double*>(objective.scratch + scratch)
    s.spare = s.equations + equations
    s.extra = s.spare + objective.size
    return s


cdef inline void answer(const Sweeper* s, Request* request) noexcept nogil:
    cdef const Objective* objective = request.objective
    cdef Misfit sums
    if s.is_guarded and not echo(objective, request.point, s.spare) <= LOUDEST_ECHO:
        request.loss = INFINITY
        return
    sums = s.routines.linearize(objective, request.point, s.equations)
    request.count = min(sums.count, objective.length)
    if sums.squares <= sums.count * rounding_floor(
        1 if objective.shape.relative else objective.magnitude
    ):
        request.loss = -INFINITY
        return
    request.loss = log(sums.squares / sums.count) - 2 * sums.log_ratios / sums.count
    s.routines.reduce(
        s.equations, objective.n_open, objective.n_free, objective.stride, request.table
    )
