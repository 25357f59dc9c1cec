"""What one pass over a series tells of the demand behind it."""

import numpy as np

cimport cython
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.math cimport floor, isnan, log, pow
from libcpp.vector cimport vector

from ..runtime.arrays cimport copied, records_of, values_of
from .step cimport HEAD, LEVEL, MEAN, SIZE, Entry, Slots, slot, slots_of

cdef double EVIDENT = 4  # the F ratio of a season that needs no caution
cdef double MOST_RETURNS = 0.1  # as a share of the sales, beside one


@cython.final
@cython.no_gc
cdef class Census:
    """`leading` zeros precede the `first` sale. Returns are zeros too."""

    cdef readonly Py_ssize_t points, zeros, returns, leading, first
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

    def entries(self, blank, bint has_sizes, bint reverts):
        """Return a copy of those for `DemandFit`, with the states' starts and bounds."""
        table = blank.copy()
        cdef Entry* entries = <Entry*>records_of(table, max(len(table), HEAD), sizeof(Entry))
        cdef double sales = self.points - self.zeros
        cdef double level = sales / max(self.points, 1) if has_sizes else self.mean
        cdef double size = self.mean * self.points / (sales or 1)
        cdef double top = (1 if has_sizes else 1e6 * level) if level else 0
        begin(entries + LEVEL, level, 1e-6 * level, top)
        if reverts:
            begin(entries + MEAN, level, 1e-6 * level, top)
        if has_sizes:
            begin(entries + SIZE, size, 1e-3 * size, 1e3 * size)
        return table


cdef void begin(Entry* entry, double start, double lower, double upper) noexcept:
    entry.start, entry.lower, entry.upper, entry.centre = start, lower, upper, log(start or 1)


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
            total, found.first = total + value, t if found.first < 0 else found.first
        else:
            found.zeros += 1
            found.returns += value < 0
            found.leading += found.first < 0
    found.mean = total / max(found.points, 1)
    return found


def two_largest(values):
    """Return the second largest and the largest sale."""
    cdef const double* y = values_of(values, len(values))
    cdef double second = 0, largest = 0
    cdef Py_ssize_t t
    for t in range(len(values)):
        if y[t] > second:
            second, largest = min(y[t], largest), max(y[t], largest)
    return second, largest


def evident_season(
    values, table, Py_ssize_t season, Py_ssize_t first, Py_ssize_t period, bint of_orders
):
    """Return the logarithms of the phases' shares, if they differ far beyond their noise.

    A period's phase is its slot in the column `season` of `table`, less `first`. With
    `of_orders`, each sale counts as 1.
    """
    cdef const double* y = values_of(values, len(values))
    cdef Slots slots = slots_of(table, len(values), PY_SSIZE_T_MAX)
    cdef vector[double] sums = vector[double](period), counts = vector[double](period)
    cdef double points = 0, total = 0, squares = 0, explained = 0, value, mean
    cdef Py_ssize_t t, phase
    if not 0 <= season < slots.seasons:
        raise ValueError("the table lacks that season")
    for t in range(len(values)):
        phase = slot(slots, t, season) - first
        if not 0 <= phase < period:
            raise ValueError("a slot lies outside the season")
        if not isnan(y[t]):
            value = y[t] > 0 if of_orders else y[t]
            sums[phase], counts[phase] = sums[phase] + value, counts[phase] + 1
            points, total, squares = points + 1, total + value, squares + value * value
    if points < 2 * period or not total:
        return None
    mean = total / points
    for phase in range(period):
        explained += sums[phase] * sums[phase] / max(counts[phase], 1)
    cdef double between = (explained - total * mean) / (period - 1)
    if between <= EVIDENT * max(squares - explained, 1e-9 * explained) / (points - period):
        return None
    for phase in range(period):
        sums[phase] = log((sums[phase] + 0.1 * mean) / ((counts[phase] + 0.1) * mean))
    return copied(sums.data(), period)
