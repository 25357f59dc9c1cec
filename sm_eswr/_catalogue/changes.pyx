"""Whether the last errors of a series are out of line with those before."""

import numpy as np

from libc.math cimport exp, fabs, isnan, log, log1p, sqrt
from libcpp.vector cimport vector

from .._core.runtime.arrays cimport data_of, values_of

cdef enum:  # as in alerts.py
    NOTHING, NOISY, HIGH, LOW, COLLAPSE, SURGE

cdef Py_ssize_t SUDDEN = 8, LONGEST = 64, REACH = 400, FEWEST = 6  # observations
cdef double OPTIMISM = 5  # observations; errors within a short sample understate later ones
cdef double KURTOSIS = 1  # beyond a sample's, which misses the rarest errors
cdef double SHARP = 5  # deviations in a period, from which a change is a collapse or a surge
cdef double FLOOR = 0.25  # of the mean prediction: one next to 0 makes no error impossible

cdef struct Period:
    double error
    double mean
    double scale  # of its error, in proportion

cdef struct Finding:  # all doubles, so that an array holds them
    double code
    double score  # as a normal deviate
    double size  # the sum of the errors

cdef struct Usual:  # of some errors over their scales
    double deviation
    double kurtosis  # in excess
    double persistence  # what multiplies the variance of their sum


def findings(
    values,
    means,
    const Py_ssize_t[::1] stops not None,
    const Py_ssize_t[::1] judged not None,
):
    """Return the code, the score and the size of each series' clearest change.

    The series lie end to end, and only their last `judged` periods are in question.
    """
    cdef const double* y = values_of(values, len(values))
    cdef const double* mean = values_of(means, len(values))
    table = np.zeros((stops.shape[0], 3))
    cdef Finding* out = <Finding*>data_of(table)
    cdef vector[Period] past  # the last first
    cdef Py_ssize_t i, t, new
    cdef double lowest
    if judged.shape[0] != stops.shape[0] or stops[stops.shape[0] - 1] != len(values):
        raise ValueError("stops or judged does not match the values")
    for i in range(stops.shape[0]):
        past.clear()
        new, lowest = 0, 0
        for t in range(stops[i] - 1, stops[i - 1] - 1 if i else -1, -1):
            if past.size() < <size_t>REACH and not isnan(y[t] - mean[t]):
                past.push_back(Period(y[t] - mean[t], mean[t], 1))
                new, lowest = new + (t >= stops[i] - judged[i]), min(lowest, y[t])
        if (new := min(new, <Py_ssize_t>past.size() - FEWEST)) > 0:
            if lowest >= 0:
                set_scales(past, min(new, SUDDEN))
            out[i] = clearest(past, new, lowest >= 0)
    return table


cdef void set_scales(vector[Period]& past, size_t first) noexcept:
    """The predictions, or their roots, if the errors from `first` on have grown so."""
    cdef double usual = 0, logarithm = 0, product = 1, n = past.size() - first
    cdef double plain = 0, by_root = 0, relative = 0, square
    cdef size_t t
    for t in range(first, past.size()):
        usual += fabs(past[t].mean) / n
    for t in range(past.size()):
        past[t].scale = max(past[t].mean / (usual or 1), FLOOR)
        if t >= first:
            square, product = past[t].error * past[t].error, product * past[t].scale
            plain, by_root = plain + square, by_root + square / past[t].scale
            relative += square / (past[t].scale * past[t].scale)
            if not 1e-100 < product < 1e100:
                logarithm, product = logarithm + log(product), 1
    usual = exp((logarithm + log(product)) / n)
    by_root, relative = by_root * usual, relative * usual * usual
    for t in range(past.size() * (min(plain, by_root) < relative)):
        past[t].scale = sqrt(past[t].scale) if by_root < plain else 1


cdef Finding clearest(vector[Period]& past, Py_ssize_t new, bint is_demand) noexcept:
    cdef Finding best = Finding(NOTHING, 0, 0), found
    cdef Py_ssize_t count = 1
    while count < 2 * min(new, LONGEST):
        found = judge(past, min(count, new), is_demand)
        best, count = found if found.score > best.score else best, 2 * count
    return best


cdef Usual usual_before(vector[Period]& past, size_t count) noexcept:
    cdef double n = past.size() - count, squares = 0, fourths = 0, sums = 0, recent = 0
    cdef double kept = 1 - 1.0 / count, error, size = 0
    cdef size_t t
    for t in range(count, past.size()):
        error = past[t].error / past[t].scale
        squares, fourths = squares + error * error, fourths + (error * error) ** 2
        recent = kept * recent + error
        sums, size = sums + recent * recent, size + fabs(past[t].mean) / n
    return Usual(
        max(sqrt(squares / n) * (1 + OPTIMISM / n), 1e-6 * size),
        max(n * fourths / (squares * squares or 1) - 3, 0) + KURTOSIS,
        max(sums * (1 - kept * kept) / (squares or 1), 1),
    )


cdef Finding judge(vector[Period]& past, Py_ssize_t count, bint is_demand) noexcept:
    """The last `count` errors against the earlier ones."""
    cdef Usual usual = usual_before(past, count)
    cdef double n = past.size() - count, size = 0, mean = 0, variance = 0, squares = 0
    cdef double error, largest = 0, its_size = 0, sizes = 0
    cdef Py_ssize_t t
    for t in range(count):
        error = past[t].error / past[t].scale
        size, mean = size + past[t].error, mean + past[t].mean
        squares += error * error
        variance += (usual.deviation * past[t].scale) ** 2 * usual.persistence
        sizes += fabs(past[t].error)
        if fabs(error) > largest:
            largest, its_size = fabs(error), past[t].error
    if not variance:  # it has never been anything but 0
        return Finding(SURGE if size > 0 else COLLAPSE, 10 * (size != 0), size)
    # One error that lies some way back is over and done with.
    error = size - its_size if count > SUDDEN and size * its_size > 0 else size
    # Student's, for heavy tails, and for the few stretches of that length in the past.
    cdef double dof = usual.kurtosis / (count * (6 + 4 * usual.kurtosis))
    dof = 1 / (dof + (count + 1) / (2 * n))
    cdef double score = deviate(error, mean, variance, is_demand) * (error * size > 0)
    score = sqrt(max(dof - 0.5, 0) * log1p(score * score / dof))
    squares = (squares - largest * largest) / (count * usual.deviation * usual.deviation)
    squares = log(max(squares, 1)) / sqrt((usual.kurtosis + 2) * (1.0 / count + 1 / n))
    if count >= SUDDEN and squares > score:
        if fabs(size) < 0.5 * sizes:
            return Finding(NOISY, squares, sizes)
        score = squares
    if largest > SHARP * usual.deviation and size * its_size > 0:
        return Finding(SURGE if size > 0 else COLLAPSE, score, size)
    return Finding(LOW if size > 0 else HIGH, score, size)


cdef double deviate(double error, double mean, double variance, bint is_demand) noexcept:
    """Demand is skewed: it takes a gamma's upper tail, and a Poisson's lower one."""
    if not (is_demand and mean > 0):
        return fabs(error) / sqrt(variance)
    cdef double ratio = max(1 + error / mean, 1e-12), logarithm = log(ratio)
    cdef double half = ratio - 1 - logarithm if error > 0 else ratio * logarithm - ratio + 1
    return sqrt(max(2 * half * mean * mean / variance, 0))
