"""The whole automatic choice, from data to forecasts, for many series without the GIL.

It serves forms that need nothing but y, with the same steps as a `Contest` takes.
"""

import numpy as np

from libc.math cimport INFINITY, isfinite
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .halt cimport Flag, Halt, obeyed
from .moments cimport TABLE_ROWS, tabulate
from .pooling cimport Members, mean_at, variance_at
from .problem cimport END, Problem
from .queue cimport Queue, queue_of
from .recursion cimport Recursion
from .step cimport MUL, Shape
from .sums cimport variance_of
from .verdict cimport Criterion, Standing, criterion_named, judged
from .weighing cimport Ranking, rank_plausible, share_out


cdef class Lane:
    """One form, which takes up each series in turn.

    Parameters
    ----------
    problem : Problem
        On a recursion of its own, whose data are replaced.
    future : Recursion
        Over the periods to forecast.
    df, needed : int
        Its degrees of freedom, and the fewest observations that it takes.
    """

    cdef Problem problem
    cdef Recursion future
    cdef int df, needed
    cdef Standing standing
    cdef vector[double] theta

    def __cinit__(
        self, Problem problem not None, Recursion future not None, int df, int needed
    ):
        if future.size != problem.objective.size or future.shape.regressors:
            raise ValueError("the future does not match the problem, or has regressors")
        self.problem, self.future, self.df, self.needed = problem, future, df, needed
        self.theta.resize(future.size)

    cdef bint compete(
        self, const double* y, Py_ssize_t length, Criterion ic, Flag* halted
    ) noexcept nogil:
        """Fit and judge the form, if y suits it; return False as `Problem.run` does."""
        cdef Shape shape = self.future.shape
        cdef bint multiplies = shape.relative or shape.trend == MUL or shape.season == MUL
        self.standing.criterion = INFINITY
        if not self.problem.recursion.load(y, length):
            return False
        if self.problem.recursion.points < self.needed:
            return True
        if multiplies and self.problem.recursion.lowest <= 0:
            return True
        if not self.problem.run(halted):
            return False
        self.standing = judged(self.problem, self.problem.totals, self.df, ic, False)
        return True

    cdef void forecast(self, double* mean, double* variance, double* table) noexcept nogil:
        cdef size_t steps = self.future.length
        self.future.run(self.last_theta(), mean, NULL)
        if variance != NULL:
            tabulate(
                self.future, self.last_theta(), variance_of(self.problem.totals), 0, 0, table
            )
            memcpy(variance, table + steps, steps * sizeof(double))

    cdef double* last_theta(self) noexcept nogil:
        memcpy(self.theta.data(), self.problem.part(END), self.future.size * sizeof(double))
        return self.theta.data()


cdef class Express:
    """The lanes of one choice. Only one thread may use it at a time."""

    cdef tuple lanes
    cdef Queue queue
    cdef Ranking ranking
    cdef Criterion ic
    cdef bint combine, with_variance
    cdef Py_ssize_t steps
    cdef vector[double] weights, means, variances, table

    def __cinit__(self, lanes, ic, bint combine, bint with_variance):
        cdef Lane lane
        self.lanes = tuple(lanes)
        self.queue, self.ic = queue_of(self.lanes, Lane), criterion_named(ic)
        self.combine, self.with_variance = combine, with_variance
        if self.queue.empty():
            raise ValueError("there are no lanes")
        self.steps = (<Lane>self.queue[0]).future.length
        for lane in self.lanes:
            if lane.future.length != self.steps:
                raise ValueError("the futures differ in length")
        self.ranking.reserve(self.queue.size())
        self.weights.resize(self.queue.size())
        self.means.resize(self.queue.size() * self.steps)
        self.variances.resize(self.queue.size() * self.steps)
        self.table.resize(TABLE_ROWS * self.steps)

    def run(self, const double[::1] y not None, const Py_ssize_t[:, ::1] spans not None):
        """Forecast ``y[start:stop]`` for each row of `spans`.

        Returns
        -------
        members : ndarray of int
            How many forms were averaged; 0 where none is usable or a forecast overflows.
        best, criteria : ndarray
            The position and criterion of the best lane.
        moments : ndarray, shape (spans, 2, steps)
            The forecasts and, if asked, their variances.
        """
        cdef Py_ssize_t count = spans.shape[0], i
        for i in range(count):
            if spans.shape[1] != 2 or not 0 <= spans[i, 0] < spans[i, 1] <= y.shape[0]:
                raise ValueError("a span is empty or lies outside y")
        for lane in self.lanes:
            (<Lane>lane).problem.recursion.kept_y = y
        cdef Py_ssize_t[::1] members = np.zeros(count, np.intp)
        cdef Py_ssize_t[::1] best = np.zeros(count, np.intp)
        cdef double[::1] criteria = np.zeros(count)
        cdef double[:, :, ::1] moments = np.zeros((count, 2, self.steps))
        cdef Halt halt = obeyed()
        cdef bint finished = True

        with nogil:
            for i in range(count):
                finished = self.compete(
                    &y[spans[i, 0]], spans[i, 1] - spans[i, 0], &halt.called
                )
                if not finished:
                    break
                if self.choose() and self.forecast(&moments[i, 0, 0]):
                    members[i], best[i] = self.ranking.size(), self.ranking[0].position
                    criteria[i] = self.ranking[0].criterion
        if not finished:
            halt.explain()
        return members.base, best.base, criteria.base, moments.base

    cdef bint compete(self, const double* y, Py_ssize_t length, Flag* halted) noexcept nogil:
        """Leave the usable lanes in `ranking`."""
        cdef Standing* standing
        cdef size_t position
        self.ranking.clear()
        for position in range(self.queue.size()):
            if not (<Lane>self.queue[position]).compete(y, length, self.ic, halted):
                return False
            standing = &(<Lane>self.queue[position]).standing
            standing.position = position
            if standing.criterion < INFINITY:
                self.ranking.push_back(standing)
        return True

    cdef bint choose(self) noexcept nogil:
        """Leave the lanes that are to forecast; return whether there is any."""
        cdef Py_ssize_t points = (<Lane>self.queue[0]).problem.recursion.points
        rank_plausible(self.ranking)
        share_out(self.ranking, self.combine, points)
        return not self.ranking.empty()

    cdef bint forecast(self, double* moments) noexcept nogil:
        """Fill in the pooled forecasts and variances; return whether they are finite."""
        cdef Py_ssize_t steps = self.steps, count = self.ranking.size(), step, i
        for i in range(count):
            self.weights[i] = self.ranking[i].weight if self.combine else 1
            (<Lane>self.queue[self.ranking[i].position]).forecast(
                &self.means[i * steps],
                &self.variances[i * steps] if self.with_variance else NULL,
                self.table.data(),
            )
        cdef Members members = Members(
            count, steps, self.weights.data(), self.means.data(), self.variances.data()
        )
        for step in range(steps):
            moments[step] = mean_at(members, step)
            moments[steps + step] = variance_at(members, step) if self.with_variance else 0
            if not isfinite(moments[step] + moments[steps + step]):
                return False
        return True
