"""One form fitted to each series of a batch, with no Python object for any of them."""

from collections import namedtuple

import numpy as np

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, NAN, isfinite
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..filter.facts cimport Facts
from ..filter.recursion cimport Recursion
from ..filter.sums cimport Totals, loglike_of, recent_error, sums_of, variance_of
from ..runtime.arrays cimport data_of, filled
from ..runtime.halt cimport Flag
from ..runtime.queue cimport Queue
from .problem cimport END, THETA, Problem, Task
from .scores cimport Score, penalised

cdef double EXACT = 1e9  # a merit above that of any fit with errors

cdef tuple CRITERIA = ("aicc", "aic", "bic")
cdef tuple REASONS = (
    "",
    "was not fitted",
    "needs positive data",
    "needs {} observations",
    "overflows",
    "explosive",
    "did not converge",
)

cdef enum Status:
    USABLE, UNFITTED, NOT_POSITIVE, TOO_SHORT, OVERFLOWS, EXPLOSIVE, UNCONVERGED

cdef struct Row:
    Status status
    int df
    int needed
    double log_scales  # of a transformation
    double power
    Totals totals
    double loss
    int evaluations
    bint converged
    bint explosive
    bint turns_negative
    double overshoot

Solution = namedtuple("Solution", "theta end sums loss converged evaluations explosive")


@cython.final
@cython.no_gc
cdef class BatchFit(Task):
    """`solve` fits each series in turn, in one `Problem` if they share their plan.

    Parameters
    ----------
    structure : Recursion
        Of the form; its data do not matter.
    inputs : list
        For each series None, or its recursion under any form, the degrees of freedom
        that it has beside the plan's, and its transformation's log-scales and power.
    plans : list of Plan
        One for all series, or one for each.
    search : tuple
        The horizon, tolerance and steps of `Problem`.
    positive : bool
        Whether the form needs positive data.
    fewest : int
        Observations that it needs, beside those for AICc; -1 to need none at all.
    """

    cdef list inputs, problems
    cdef Queue sources, lanes  # for each row
    cdef vector[Row] rows
    cdef vector[double] states  # theta, and theta at the end, for each row
    cdef size_t size
    cdef int horizon

    def __cinit__(
        self,
        Recursion structure not None,
        list inputs not None,
        list plans not None,
        tuple search not None,
        bint positive,
        int fewest,
    ):
        cdef Recursion source
        cdef Problem problem
        cdef Row* row
        cdef size_t i
        if len(plans) not in (1, len(inputs)):
            raise ValueError("the plans do not match the inputs")
        self.inputs, self.size, self.horizon = list(inputs), structure.size, search[0]
        self.problems = [Problem(structure.blank(), plan, *search) for plan in plans]
        self.rows.resize(len(inputs))
        self.sources.resize(len(inputs))
        self.lanes.resize(len(inputs))
        self.states.resize(2 * len(inputs) * self.size)
        for i in range(self.rows.size()):
            row = &self.rows[i]
            row.status = UNFITTED
            if inputs[i] is None:
                continue
            source, row.df, row.log_scales, row.power = inputs[i][:4]
            if source is None or source.shape.regressors != structure.shape.regressors:
                raise ValueError("a series does not match the form")
            problem = self.problems[i if len(plans) > 1 else 0]
            row.df += problem.objective.n_free
            row.needed = 0 if fewest < 0 else max(row.df + 2, fewest)
            if positive and source.lowest <= 0:
                row.status = NOT_POSITIVE
            elif source.points < row.needed:
                row.status = TOO_SHORT
            else:
                self.sources[i], self.lanes[i] = <PyObject*>source, <PyObject*>problem

    cdef bint run(self, Flag* halted) noexcept nogil:
        cdef size_t i
        for i in range(self.rows.size()):
            if self.lanes[i] == NULL:
                continue
            if not (<Problem>self.lanes[i]).recursion.take_up(<Recursion>self.sources[i]):
                return False
            if not (<Problem>self.lanes[i]).run(halted):
                return False
            self.record(i, <Problem>self.lanes[i])
        return True

    def waiting(self):
        """Return the rows that are to be fitted."""
        return [i for i in range(self.rows.size()) if self.lanes[i] != NULL]

    def adopt(self, size_t row, Problem problem not None):
        """Take a problem that was solved elsewhere for that row's fit."""
        if row >= self.rows.size() or <size_t>problem.recursion.size != self.size:
            raise ValueError("the problem does not match the row")
        self.record(row, problem)

    cdef void record(self, size_t i, Problem problem) noexcept nogil:
        cdef Row* row = &self.rows[i]
        memcpy(self.theta(i, False), problem.part(THETA), self.size * sizeof(double))
        memcpy(self.theta(i, True), problem.part(END), self.size * sizeof(double))
        row.totals, row.loss, row.overshoot = problem.totals, problem.loss, problem.overshoot
        row.evaluations, row.converged = problem.evaluations, problem.converged
        row.explosive = problem.explosive
        row.turns_negative = problem.lowest_forecast <= 0 < problem.recursion.lowest
        if row.loss == INFINITY or not isfinite(loglike(row)):
            row.status = OVERFLOWS
        elif row.explosive:
            row.status = EXPLOSIVE
        else:
            row.status = USABLE if row.converged else UNCONVERGED

    cdef double* theta(self, size_t row, bint at_end) noexcept nogil:
        return self.states.data() + (2 * row + at_end) * self.size

    def scores(self, ic, bint transformed, bint by_loss):
        """Return a `Score` for each row; `by_loss`, from that of a multi-step fit."""
        table = np.empty((self.rows.size(), sizeof(Score) // sizeof(double)))
        cdef Score* scores = <Score*>data_of(table)
        cdef int kind = CRITERIA.index(ic)
        cdef double merit
        cdef Row* row
        cdef size_t i
        for i in range(self.rows.size()):
            row, scores[i] = &self.rows[i], Score(0, NAN, NAN, INFINITY, 0, 0, 0, 0)
            if row.status in (USABLE, EXPLOSIVE, UNCONVERGED):
                scores[i].loglike, scores[i].df = loglike(row), row.df
            if row.status != USABLE:
                continue
            merit = scores[i].loglike
            if self.horizon and by_loss:
                # That loss is one for both error types; the likelihood breaks the tie.
                merit = min(-0.5 * row.totals.points * row.loss, EXACT) + 1e-9 * merit
            scores[i].usable, scores[i].overshoot = 1, row.overshoot
            scores[i].criterion = penalised(kind, merit, row.totals.points, row.df)
            scores[i].turns_negative = row.turns_negative and not transformed
        return table

    def reason(self, size_t row):
        """Return why a row's fit cannot be used, or ""."""
        return REASONS[self.rows.at(row).status].format(self.rows[row].needed)

    def final_states(self, rows):
        """Return theta at the end of each of those rows' samples, and its `Facts`."""
        thetas = np.empty((len(rows), self.size))
        table = np.empty((len(rows), sizeof(Facts) // sizeof(double)))
        cdef double* theta = data_of(thetas)
        cdef Facts* facts = <Facts*>data_of(table)
        cdef Row* row
        cdef size_t i
        for i in rows:
            row = &self.rows.at(i)
            memcpy(theta, self.theta(i, True), self.size * sizeof(double))
            facts[0] = Facts(
                variance_of(row.totals), recent_error(row.totals), row.totals.points,
                row.df, row.power, 0, 0,
            )
            theta, facts = theta + self.size, facts + 1
        return thetas, table

    def solutions(self, rows):
        """Return those rows' theta, theta at the end, and two tables.

        One has convergence, evaluations and explosiveness; the other is `refilter`'s past.
        """
        cdef Py_ssize_t count = len(rows), own
        thetas, ends = np.empty((count, self.size)), np.empty((count, self.size))
        searches, sums = np.empty((count, 3)), np.empty((count, 4))
        cdef double[:, ::1] first = thetas, last = ends, search = searches, past = sums
        cdef Row* row
        cdef size_t i
        for own, i in enumerate(rows):
            row = &self.rows.at(i)
            memcpy(&first[own, 0], self.theta(i, False), self.size * sizeof(double))
            memcpy(&last[own, 0], self.theta(i, True), self.size * sizeof(double))
            search[own, 0], search[own, 1] = row.converged, row.evaluations
            search[own, 2] = row.explosive
            past[own, 0], past[own, 1] = row.totals.squares, row.totals.points
            past[own, 2], past[own, 3] = row.totals.magnitude, row.totals.recent
        return thetas, ends, searches, sums

    def solution(self, size_t i):
        """Return what a `Problem` would say of that row."""
        cdef Row* row = &self.rows.at(i)
        theta, end = [
            filled(np.empty(self.size), self.theta(i, at_end), self.size)
            for at_end in (False, True)
        ]
        return Solution(
            theta, end, sums_of(row.totals), row.loss, row.converged, row.evaluations,
            row.explosive,
        )


def penalised_loglike(ic, double loglike, double points, double df):
    """Return the information criterion named `ic`."""
    return penalised(CRITERIA.index(ic), loglike, points, df)


cdef double loglike(const Row* row) noexcept nogil:
    """On the scale of the data."""
    cdef Totals totals = row.totals
    totals.log_scales += row.log_scales
    return loglike_of(totals, variance_of(totals))
