"""The harmonics of a season of some length, at given ticks."""

import numpy as np

from libcpp.vector cimport vector

from ..learning.algebra cimport dot
from ..runtime.arrays cimport data_of, new_table, new_vector, values_of


def harmonic_columns(ticks, double length, Py_ssize_t count):
    """Return a row for each tick: `count` cosines, and then as many sines."""
    times, table = np.ascontiguousarray(ticks, float), new_table(len(ticks), 2 * count)
    cdef const double* tick = values_of(times, len(ticks))
    cdef double* rows = data_of(table)
    cdef Py_ssize_t t
    for t in range(len(ticks)):
        fill_harmonics(tick[t], length, count, rows + 2 * count * t)
    return table


def harmonic_sums(ticks, double length, sizes):
    """Return `harmonic_columns` times `sizes`."""
    times, sums = np.ascontiguousarray(ticks, float), new_vector(len(ticks))
    sizes = np.ascontiguousarray(sizes, float)
    cdef Py_ssize_t count = len(sizes) // 2, t
    cdef const double* tick = values_of(times, len(ticks))
    cdef const double* size = values_of(sizes, 2 * count)
    cdef double* out = data_of(sums)
    cdef vector[double] row = vector[double](2 * count)
    for t in range(len(ticks)):
        fill_harmonics(tick[t], length, count, row.data())
        out[t] = dot(row.data(), size, 2 * count)
    return sums
