"""Forecasts of one form from many origins, and how errors spread to first order."""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from ..filter.facts cimport Facts
from ..filter.recursion cimport Recursion
from ..filter.step cimport MUL, Model, Shape, pack, predict, unpack, update
from ..learning.kalman cimport KalmanRecursion, Trace
from ..runtime.arrays cimport Cells, cells_of, data_of, new_table, new_vector, records_of
from ..runtime.queue cimport Queue, queue_of
from ..runtime.turns import Aside
from .moments cimport TABLE_ROWS, tabulate

# An error, or a relative variance, whose square no longer counts.
cdef double SLIGHT = 1e-8


def project(futures, thetas, Py_ssize_t steps):
    """Return the last `steps` forecasts of each future, a row for each of `thetas`."""
    cdef tuple kept = tuple(futures)
    cdef Cells cells = cells_of(thetas, False)
    cdef Queue queue = checked(kept, cells, steps)
    cdef const double* first = <const double*>cells.data
    forecasts = new_table(len(kept), steps)
    cdef double* out = data_of(forecasts)
    cdef vector[double] theta, means
    cdef Py_ssize_t i, length
    for i in range(cells.rows):
        length = (<Recursion>queue[i]).length
        theta.assign(first + i * cells.columns, first + (i + 1) * cells.columns)
        means.resize(length)
        (<Recursion>queue[i]).run(theta.data(), means.data(), NULL)
        memcpy(out + i * steps, &means[length - steps], steps * sizeof(double))
    return forecasts


def unit_variances(futures, thetas, Py_ssize_t steps, facts):
    """Return those forecasts' variances for each unit of the innovations' variance.

    They are exact for a linear form. For the others they leave out products of
    errors, which grow exponentially with the horizon while ever fewer paths show them.
    Under the Kalman rule, they include the doubt in the coefficients.
    """
    cdef tuple kept = tuple(futures)
    cdef Cells cells = cells_of(thetas, False)
    cdef Queue queue = checked(kept, cells, steps)
    cdef const Facts* known = <const Facts*>records_of(facts, cells.rows, sizeof(Facts))
    variances = new_table(len(kept), steps)
    cdef double* out = data_of(variances)
    cdef vector[double] theta, table
    cdef Py_ssize_t i, t, length, size = cells.columns
    cdef const double* given
    cdef double rho
    cdef bint learn = all([isinstance(future, KalmanRecursion) for future in kept])
    theta.resize(2 * size)
    table.resize(TABLE_ROWS * max([future.length for future in kept]))
    cdef Trace into_table = Trace(
        NULL, NULL, NULL, table.data(), NULL, NULL, NULL, NULL, NULL
    )
    with Aside(), nogil:
        for i in range(cells.rows):
            length, rho = (<Recursion>queue[i]).length, known[i].persistence
            given = <const double*>cells.data + i * size
            memcpy(theta.data(), given, size * sizeof(double))
            if has_moments((<Recursion>queue[i]).shape):
                tabulate(<Recursion>queue[i], theta.data(), SLIGHT, rho, 0, table.data())
            else:
                perturb(<Recursion>queue[i], theta.data(), rho, table.data())
            for t in range(steps):
                out[i * steps + t] = table[2 * length - steps + t] / SLIGHT
            if learn:
                memcpy(theta.data(), given, size * sizeof(double))
                (<KalmanRecursion>queue[i]).trace(theta.data(), into_table)
                for t in range(steps):
                    out[i * steps + t] += table[length - steps + t] - 1
    return variances


def mean_correlations(futures, thetas, Py_ssize_t steps):
    """Return that of the errors in two of so many periods, if all act as the first does."""
    cdef tuple kept = tuple(futures)
    cdef Cells cells = cells_of(thetas, False)
    cdef Queue queue = checked(kept, cells, steps)
    correlations = new_vector(len(kept))
    cdef double* out = data_of(correlations)
    cdef const double* given
    cdef vector[double] theta, means
    cdef Py_ssize_t i
    for i in range(cells.rows):
        given = <const double*>cells.data + i * cells.columns
        theta.assign(given, given + cells.columns)
        means.resize((<Recursion>queue[i]).length)
        (<Recursion>queue[i]).run(theta.data(), means.data(), NULL)
        theta.assign(given, given + cells.columns)
        out[i] = correlation(<Recursion>queue[i], theta.data(), means.data(), steps)
    return correlations


cdef double correlation(
    Recursion future, double* theta, const double* means, Py_ssize_t steps
) noexcept:
    cdef Shape shape = future.shape
    cdef double size = SLIGHT * (fabs(means[0]) or 1), response
    cdef double reach = 0, variance = 0, total = 0, variances = 0, deviations = 0
    cdef Model[double] m
    cdef Py_ssize_t t
    unpack(shape, theta, &m)
    for t in range(steps):
        response = (predict(shape, future.inputs, t, &m) - means[t]) / size + (t == 0)
        update(shape, future.inputs, t, &m, 0.0 if t else size)
        if shape.relative and means[t]:
            response *= means[0] / means[t]
        reach, variance = reach + response, variance + response * response
        total, variances = total + reach * reach, variances + variance
        deviations += sqrt(variance)
    return min(max((total - variances) / (deviations * deviations - variances or 1), 0), 1)


cdef Queue checked(tuple futures, Cells thetas, Py_ssize_t steps) except *:
    cdef Queue queue = queue_of(futures, Recursion)
    if not 0 < len(futures) == thetas.rows:
        raise ValueError("each future needs a row of thetas")
    for future in futures:
        if (<Recursion>future).size != thetas.columns:
            raise ValueError("a future does not match its theta")
        if not 0 < steps <= (<Recursion>future).length:
            raise ValueError("a future is shorter than the steps")
    return queue


cdef inline bint has_moments(Shape shape) noexcept nogil:
    if shape.season == MUL and (shape.autocorrelated or not shape.relative):
        return False
    return shape.trend != MUL


cdef void perturb(
    Recursion future, double* theta, double persistence, double* table
) noexcept nogil:
    """As `tabulate` with a SLIGHT variance, by following a small error in each period.

    `theta` has room for a second one behind it.
    """
    cdef Shape shape = future.shape
    cdef Py_ssize_t length = future.length, start, t
    cdef size_t bytes = future.size * sizeof(double)
    cdef double* mean = table
    cdef double* variance = table + length
    cdef double* moved = theta + future.size
    cdef double size, innovation, error, value, response
    cdef Model[double] m, shocked

    memcpy(moved, theta, bytes)
    future.run(moved, mean, NULL)
    memset(variance, 0, length * sizeof(double))
    unpack(shape, theta, &m)
    for start in range(length):
        memcpy(moved, theta, bytes)
        unpack(shape, moved, &shocked)
        size = SLIGHT * (1 if shape.relative else fabs(mean[start]) or 1)
        innovation = size * sqrt(1 - persistence * persistence) if start else size
        for t in range(start, length):
            value = predict(shape, future.inputs, t, &shocked)
            error = innovation * value if shape.relative else innovation
            response = (value - mean[t] + error) / size
            variance[t] += SLIGHT * response * response
            update(shape, future.inputs, t, &shocked, error)
            innovation *= persistence
        predict(shape, future.inputs, start, &m)
        update(shape, future.inputs, start, &m, 0.0)
        pack(shape, &m, theta)
