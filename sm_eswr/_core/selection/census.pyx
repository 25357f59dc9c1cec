"""What one pass over a series tells of the demand behind it."""

import numpy as np

cimport cython
from libc.math cimport floor, isnan, pow

from ..runtime.arrays cimport values_of

cdef double MOST_RETURNS = 0.1  # as a share of the sales, beside one


@cython.final
@cython.no_gc
cdef class Census:
    """`leading` zeros precede the `first` sale. Returns are zeros too."""

    cdef readonly Py_ssize_t points, zeros, ones, returns, leading, first
    cdef readonly double mean
    cdef readonly bint is_whole

    @property
    def is_demand(self):
        return (
            self.returns <= 1 + MOST_RETURNS * (self.points - self.zeros)
            and 4 * self.returns < self.points
        )

    def has_long_silence(self, double chance):
        """Return whether a quiet spell has less chance to give its leading zeros."""
        cdef double later_zeros = self.zeros - self.leading
        cdef double quiet = (later_zeros + 0.5) / (self.points - self.leading + 1)
        return self.first >= 0 and pow(quiet, self.leading) < chance


def census(y, bint backwards=False):
    cdef Census found = Census.__new__(Census)
    y = np.ascontiguousarray(y)
    cdef Py_ssize_t length = len(y), t
    cdef const double* values = values_of(y, length)
    cdef double value, total = 0
    found.first, found.is_whole = -1, True
    for t in range(length):
        value = values[length - 1 - t if backwards else t]
        if isnan(value):
            continue
        found.points += 1
        found.is_whole &= value == floor(value)
        if value > 0:
            found.ones += value == 1
            total, found.first = total + value, t if found.first < 0 else found.first
        else:
            found.zeros += 1
            found.returns += value < 0
            found.leading += found.first < 0
    found.mean = total / max(found.points, 1)
    return found
