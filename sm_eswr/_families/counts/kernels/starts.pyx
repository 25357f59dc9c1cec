"""Where the fit of a model of demand starts, by one pass over its series."""

from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.math cimport isnan, log
from libcpp.vector cimport vector

from ...._core.runtime.arrays cimport copied, records_of, values_of
from .step cimport HEAD, LEVEL, MEAN, SIZE, Entry, Slots, slot, slots_of

cdef double EVIDENT = 4  # the F ratio of a season that needs no caution


def first_entries(found, blank, bint has_sizes, bint reverts):
    """Return a copy of those for `DemandFit`, with the states' starts and bounds."""
    table = blank.copy()
    cdef Entry* entries = <Entry*>records_of(table, max(len(table), HEAD), sizeof(Entry))
    cdef double sales = found.points - found.zeros
    cdef double level = sales / max(found.points, 1) if has_sizes else found.mean
    cdef double size = found.mean * found.points / (sales or 1)
    cdef double top = (1 if has_sizes else 1e6 * level) if level else 0
    begin(entries + LEVEL, level, 1e-6 * level, top)
    if reverts:
        begin(entries + MEAN, level, 1e-6 * level, top)
    if has_sizes:
        begin(entries + SIZE, size, 1e-3 * size, 1e3 * size)
    return table


cdef void begin(Entry* entry, double start, double lower, double upper) noexcept:
    entry.start, entry.lower, entry.upper, entry.centre = start, lower, upper, log(start or 1)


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
