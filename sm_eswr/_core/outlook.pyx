"""The forecasts of several solved problems in one call."""

import numpy as np

from libc.string cimport memcpy
from libcpp.vector cimport vector

from .arrays cimport data_of
from .moments cimport TABLE_ROWS, tabulate
from .problem cimport END, Problem
from .recursion cimport Recursion


def forecast_solved(list problems not None, list futures not None, bint with_variances):
    """Return forecasts and, if asked, variances, with a row for each of `problems`.

    Each runs from the end of its sample through its own of `futures`.
    """
    if not 0 < len(problems) == len(futures):
        raise ValueError("each problem needs a future")
    cdef Py_ssize_t steps = futures[0].length, row
    cdef vector[double] theta, table = vector[double](TABLE_ROWS * steps)
    cdef Problem problem
    cdef Recursion future
    means = np.empty((len(problems), steps))
    variances = np.empty((len(problems), steps)) if with_variances else None
    cdef double* mean = data_of(means)
    cdef double* variance = data_of(variances) if with_variances else NULL

    for row in range(len(problems)):
        problem, future = <Problem?>problems[row], <Recursion?>futures[row]
        if future.length != steps or future.size != problem.objective.size:
            raise ValueError("a future does not match its problem")
        theta.assign(problem.part(END), problem.part(END) + future.size)
        future.run(theta.data(), mean + row * steps, NULL)
        if with_variances:
            theta.assign(problem.part(END), problem.part(END) + future.size)
            tabulate(future, theta.data(), problem.sums.variance, 0, 0, table.data())
            memcpy(variance + row * steps, table.data() + steps, steps * sizeof(double))
    return means, variances
