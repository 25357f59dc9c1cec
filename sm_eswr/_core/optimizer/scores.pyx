"""What solved problems have found: their scores, and what their forecasts need."""

import numpy as np

from libc.math cimport INFINITY, NAN, isfinite, log
from libc.string cimport memcpy

from ..filter.facts cimport Facts
from ..filter.sums cimport Totals, loglike_of, recent_error, variance_of
from ..runtime.arrays cimport data_of
from .problem cimport END, Problem

cdef double EXACT = 1e9  # a merit above that of any fit with errors

cdef tuple CRITERIA = ("aicc", "aic", "bic")

cdef enum:
    AICC, AIC, BIC


def score(Problem problem not None, int df, double log_scales, ic, bint transformed):
    """Return a solved problem's `Score`; see _members/protocol.py.

    `log_scales` are those of a transformation, which put the likelihood on the scale of
    the data.
    """
    cdef Totals totals = problem.totals
    totals.log_scales += log_scales
    cdef double loglike = loglike_of(totals, variance_of(totals)), merit = loglike
    if problem.loss == INFINITY or not isfinite(loglike):
        return "overflows", NAN, NAN, INFINITY, False, 0.0
    if problem.explosive or not problem.converged:
        fault = "explosive" if problem.explosive else "did not converge"
        return fault, loglike, float(df), INFINITY, False, 0.0
    if problem.objective.horizon:
        # That loss is one for both error types; the likelihood breaks the tie.
        merit = min(-0.5 * totals.points * problem.loss, EXACT) + 1e-9 * loglike
    return (
        "",
        loglike,
        float(df),
        penalised(CRITERIA.index(ic), merit, totals.points, df),
        problem.lowest_forecast <= 0 < problem.recursion.lowest and not transformed,
        problem.overshoot,
    )


def final_states(list problems not None, dfs, powers):
    """Return theta at the end of each sample and its `Facts`, a row for each problem."""
    cdef Problem problem = problems[0]
    cdef int size = problem.recursion.size
    thetas = np.empty((len(problems), size))
    table = np.empty((len(problems), sizeof(Facts) // sizeof(double)))
    cdef double* theta = data_of(thetas)
    cdef Facts* facts = <Facts*>data_of(table)
    cdef Totals totals
    cdef Py_ssize_t i
    for i, problem in enumerate(problems):
        if problem is None or problem.recursion.size != size:
            raise ValueError("the problems are not of one form")
        memcpy(theta + i * size, problem.part(END), size * sizeof(double))
        totals = problem.totals
        facts[i] = Facts(
            variance_of(totals), recent_error(totals), totals.points, dfs[i],
            powers[i] or 0, 0, 0,
        )
    return thetas, table


def criterion(name, double loglike, Py_ssize_t points, double df):
    """AIC, AICc or BIC, by its name in lower case."""
    return penalised(CRITERIA.index(name), loglike, points, df)


cdef double penalised(int ic, double loglike, Py_ssize_t points, double df) noexcept:
    cdef double spare = points - df - 1
    if ic == BIC:
        return df * log(<double>points) - 2 * loglike
    if ic == AIC:
        return 2 * df - 2 * loglike
    return 2 * df * points / spare - 2 * loglike if spare > 0 else INFINITY
