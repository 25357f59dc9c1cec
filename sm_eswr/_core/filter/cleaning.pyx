"""The scale against which a robust form judges its innovations, and what it makes of them."""

import numpy as np

from libc.math cimport isnan
from libcpp.vector cimport vector

from ..runtime.arrays cimport data_of
from .guard cimport Guard, Verdict
from .step cimport NONE
from .sums cimport rounding_floor

cdef double UNKNOWN = 1e300  # a scale's square, against which nothing is an outlier
cdef double WINSORIZED = 9  # squared scales, up to which an innovation counts in the scale
cdef int LONGEST_ESTIMATED = 60  # season; the factors of longer ones use up little
cdef int PASSES = 3


cdef bint calibrate(Recursion data, double* theta) noexcept nogil:
    """Start the guard in `theta` at the data's robust scale. Return if any lie beyond."""
    cdef Guard* guard = data.guard(theta)
    if guard == NULL:
        return False
    cdef vector[Verdict] verdicts = vector[Verdict](data.length)
    cdef vector[double] work
    cdef double clip = guard.clip, square = UNKNOWN
    cdef double exact = rounding_floor(1e4 * (1 if data.shape.relative else data.magnitude))
    cdef Py_ssize_t beyond = 0, t
    cdef int _
    for _ in range(PASSES):
        guard[0] = Guard(clip, square, 0, 0, 0, 0, 0)
        work.assign(theta, theta + data.size)
        data.screen(work.data(), verdicts.data())
        square = max(robust_square(data, verdicts.data(), exact) * optimism(data), exact)
        beyond = 0
        for t in range(data.length):
            beyond += verdicts[t].innovation * verdicts[t].innovation > clip * clip * square
        if not beyond:
            break
    # Where nothing else ever happens, what happens again and again is the usual thing.
    if not exact < square < UNKNOWN and not 0 < beyond <= 3:
        square, beyond = UNKNOWN, 0
    guard[0] = Guard(clip, square, 0, 0, 0, 0, 0)
    return beyond > 0


cdef double robust_square(Recursion data, const Verdict* verdicts, double exact) noexcept nogil:
    """The mean square, if none counts for more than a few times that."""
    cdef double most = UNKNOWN, free, own
    cdef Py_ssize_t held, last = -1, t
    while True:
        free, held = 0, 0
        for t in range(data.length):
            own = 0 if isnan(data.y[t]) else verdicts[t].innovation * verdicts[t].innovation
            if own > most:
                held += 1
            else:
                free += own
        if data.points <= WINSORIZED * held:
            return most / WINSORIZED
        own = free / (data.points - WINSORIZED * held)
        if held <= last or not own > exact:
            return own
        most, last = WINSORIZED * own, held


cdef double optimism(Recursion data) noexcept nogil:
    """By how much residuals understate the variance of errors."""
    cdef double used = 2 + (data.shape.trend != NONE) + data.shape.regressors
    cdef int block
    for block in range(data.shape.blocks):
        used += data.periods[block] * (data.periods[block] <= LONGEST_ESTIMATED)
    return data.points / max(data.points - used, 0.5 * data.points, 0.5)


def calibrated(Recursion data not None, const double[::1] theta):
    """Return `theta`, with its guard at the start."""
    data.check(theta)
    started = np.array(theta)
    calibrate(data, data_of(started))
    return started


def screened(Recursion data not None, const double[::1] theta):
    """Return each period's `Verdict`, and the series without its outliers and shifts."""
    data.check(theta)
    verdicts = np.zeros((data.length, sizeof(Verdict) // sizeof(double)))
    work, cleaned = np.array(theta), np.empty(data.length)
    data.screen(data_of(work), <Verdict*>data_of(verdicts))
    data.clean(&theta[0], data_of(cleaned))
    return verdicts, cleaned
