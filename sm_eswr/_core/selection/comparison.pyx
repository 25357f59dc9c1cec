"""Scores of one-step predictions that models of demand and normal ones can share.

Each takes a list of series, and their predictions end to end. It returns a value for each.
"""

import numpy as np

from libc.math cimport isnan, log
from libcpp.vector cimport vector

from ..forecast.discrete cimport cell
from ..runtime.arrays cimport data_of, values_of
from ..runtime.turns import Aside

cdef struct Values:
    const double* y
    Py_ssize_t first, length


cdef vector[Values] end_to_end(list ys, Py_ssize_t periods) except *:
    cdef vector[Values] found
    cdef Py_ssize_t first = 0
    for y in ys:
        found.push_back(Values(values_of(y, len(y)), first, len(y)))
        first += len(y)
    if first != periods:
        raise ValueError("the predictions do not match the series")
    return found


def cell_loglikes(list ys, centres, deviations, bint in_logs):
    """Return the log-likelihoods of normal predictions, on the terms of a demand model.

    All below 0 counts as 0, and counts as rounded.
    """
    cdef vector[Values] series = end_to_end(ys, len(centres))
    cdef const double* centre = values_of(centres, len(centres))
    cdef const double* deviation = values_of(deviations, len(centres))
    totals = np.zeros(len(ys))
    cdef double* total = data_of(totals)
    cdef double y
    cdef Py_ssize_t t, at
    cdef size_t i
    with Aside(), nogil:
        for i in range(series.size()):
            for t in range(series[i].length):
                y, at = series[i].y[t], series[i].first + t
                if not isnan(y):
                    total[i] += cell_loglike(
                        y, centre[at], max(deviation[at], 1e-100), in_logs
                    )
    return totals


cdef inline double cell_loglike(
    double y, double centre, double deviation, bint in_logs
) noexcept nogil:
    cdef double low = y - 0.5, high = max(y, 0) + 0.5
    if in_logs:
        low, high = log(max(low, 1e-300)), log(high)
    return cell((low - centre) / deviation if y > 0 else -1e200, (high - centre) / deviation)


def squared_errors(list ys, means):
    """Return their sums over the observed periods. A return counts as no demand."""
    cdef vector[Values] series = end_to_end(ys, len(means))
    cdef const double* mean = values_of(means, len(means))
    totals = np.zeros(len(ys))
    cdef double* total = data_of(totals)
    cdef double error
    cdef Py_ssize_t t
    cdef size_t i
    for i in range(series.size()):
        for t in range(series[i].length):
            if not isnan(series[i].y[t]):
                error = max(series[i].y[t], 0) - mean[series[i].first + t]
                total[i] += error * error
    return totals
