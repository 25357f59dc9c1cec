"""Demand, from the sales of periods in which an item was on sale for only a share."""

import numpy as np

from libc.math cimport NAN, floor, isnan, pow, sqrt
from libcpp.vector cimport vector

from .._core.runtime.arrays cimport data_of, values_of

cdef double LEVEL_KEPT = 0.85, SEASON_KEPT = 0.9, NOISE_KEPT = 0.97  # for each period
cdef double CLEAR = 4, MOST = 9  # variances, from which a period is unusual; and its cap
cdef Py_ssize_t FIRST = 10  # periods, which give the first rate


def unconstrained(sales, shares, const Py_ssize_t[::1] edges not None, Py_ssize_t period):
    """Return that of series that lie end to end; NaN where the share is 0.

    A period's own rate is drawn towards the recent one, until it varies as a whole period's
    demand does. One that is clearly unusual, as in a promotion, keeps its own.
    """
    demand = np.array(sales, float)
    cdef const double* share = values_of(shares, len(demand))
    cdef double* y = data_of(demand)
    cdef Py_ssize_t i, t
    if period < 1 or edges[edges.shape[0] - 1] != len(demand):
        raise ValueError("edges or period does not match the sales")
    for i in range(edges.shape[0] - 1):
        for t in range(edges[i], edges[i + 1]):
            if share[t] < 1:
                estimate(y + edges[i], share + edges[i], edges[i + 1] - edges[i], period)
                break
    return demand


cdef void estimate(
    double* y, const double* shares, Py_ssize_t length, Py_ssize_t period
) noexcept:
    # Each figure is a discounted sum over its discounted weight.
    cdef vector[double] factors = vector[double](period, 1), weights = factors
    cdef double sold = 0, open = 0, noise = 0, seen = 0, owed = 0
    cdef double value, share, level, factor, mean, error, variance, own, kept
    cdef bint is_whole = True
    cdef Py_ssize_t t, phase
    for t in range(length):
        if shares[t] > 0 and not isnan(y[t]) and seen < FIRST:
            sold, open, seen = sold + y[t], open + shares[t], seen + 1
    sold, open, seen = sold / (open or 1), 1, 0
    for t in range(length):
        value, share, phase = y[t], shares[t], t % period
        if not share > 0 or isnan(value):
            y[t] = NAN
            continue
        is_whole &= value == floor(value)
        level, factor = sold / open, factors[phase] / weights[phase]
        mean, error = max(level * factor, 0), value / share - max(level * factor, 0)
        variance = mean * max(noise / seen if seen else mean, is_whole)
        if share < 1:
            own = max(abs(error) - is_whole / share, 0)  # a single sale may always happen
            own = variance + max(own * own - CLEAR * variance / share, 0)
            kept = sqrt(own / (own + variance * (1 / share - 1))) if own else 1
            y[t] = max(mean + kept * error, value)
            if is_whole:
                y[t], owed = max(floor(y[t] + owed + 0.5), value), owed + y[t]
                owed -= y[t]
        if mean > 0:
            own = MOST * variance if seen > 3 and variance else 1e300
            own = min(share * error * error, own)
            noise, seen = NOISE_KEPT * noise + own / mean, NOISE_KEPT * seen + 1
        if period > 1 and level > 0:
            factors[phase] = SEASON_KEPT * factors[phase] + min(max(value, 0) / level, 10)
            weights[phase] = SEASON_KEPT * weights[phase] + share
        kept = pow(LEVEL_KEPT, share)
        sold, open = kept * sold + value, kept * open + share * max(factor, 0.01)
