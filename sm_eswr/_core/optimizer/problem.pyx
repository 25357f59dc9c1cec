"""Estimation as one compiled call: every start, every step, and no GIL."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, isfinite, log, sqrt
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..filter.cleaning cimport calibrate
from ..filter.guard cimport Guard
from ..filter.medians cimport usual_step, without_gross_errors
from ..filter.recursion cimport Recursion
from ..filter.step cimport COEF, GAMMA, Shape, first_state
from ..filter.sums cimport loglike_of, sums_of, variance_of
from ..runtime.arrays cimport filled
from ..runtime.queue cimport queue_of
from .ahead cimport look_ahead
from .objective cimport link, unlink
from .plan cimport Plan
from .search cimport ROUGH_STEPS

cdef double NESTED_TOLERANCE = 1e-3

cdef int FIRST_TURNS = 4, MOST_TURNS = 40  # of a robust fit
cdef double GROSS = 1.6  # times the clip, for medians to be worth a second fit
cdef double UNIT = log(2 * M_PI) + 1  # of the likelihood, which a loss leaves out

cdef double EXPLOSIVE_DRIFT = 10  # ranges of the data, within two cycles or ten steps


@cython.no_gc
cdef class Problem(Search):
    """A plan applied to data. `solve` fills in the attributes below.

    Attributes
    ----------
    point, theta, end : ndarray
        The optimum in the plan's coordinates, as weights and initial states, and with
        the states at the end of the sample.
    loss : float
        What was minimised; -inf for an exact fit and inf if no start was finite.
    explosive : bool
        Whether forecasts soon move many times the range of the data.
    """

    def __cinit__(
        self,
        Recursion recursion not None,
        Plan plan not None,
        int horizon=0,
        double tolerance=1e-9,
        int steps=1000,
    ):
        if plan.nested:
            steps, tolerance = min(steps, ROUGH_STEPS), max(tolerance, NESTED_TOLERANCE)
            self.nested = tuple(
                [Problem(recursion, p, horizon, tolerance, steps) for p in plan.nested]
            )
            for problem in self.nested:
                (<Problem>problem).is_nested = True
            self.nested_queue = queue_of(self.nested, Problem)

    cdef double* part(self, int which) noexcept nogil:
        return self.found + which * self.objective.size

    cdef object array(self, int which):
        return filled(np.empty(self.objective.size), self.part(which), self.objective.size)

    @property
    def point(self):
        return self.array(POINT)

    @property
    def theta(self):
        return self.array(THETA)

    @property
    def end(self):
        return self.array(END)

    @property
    def sums(self):
        return sums_of(self.totals)

    cdef bint run(self, Flag* halted) noexcept nogil:
        cdef bint is_fresh = not (self.resumes or self.has_paused)
        if not self.is_explored:
            if not self.has_paused:
                self.aim(is_fresh)
            if is_fresh and not self.explore(halted):
                return False
        self.is_explored = self.has_outliers = self.is_filtered = False
        if is_fresh and self.recursion.erratic and not self.restart_from_nested(halted):
            return False
        self.has_paused = self.may_pause and is_fresh and self.stop.tolerance < self.reached
        self.has_paused &= self.reached < INFINITY
        if not (self.has_paused or self.polish(self.stop.tolerance, halted)):
            return False
        if self.objective.shape.robust and not self.is_nested and isfinite(self.loss):
            if not self.robustify(halted):
                return False
        self.conclude()
        return not halted.load()

    cdef bint restart_from_nested(self, Flag* halted) noexcept nogil:
        cdef double tolerance = max(self.stop.tolerance, NESTED_TOLERANCE)
        cdef double* theta = self.part(THETA)
        cdef size_t k
        if self.nested_queue.size() and not self.polish(tolerance, halted):
            return False
        for k in range(self.nested_queue.size()):
            if not (<Problem>self.nested_queue[k]).run(halted):
                return False
            self.evaluations += (<Problem>self.nested_queue[k]).evaluations
            memcpy(
                theta, (<Problem>self.nested_queue[k]).part(THETA),
                self.objective.size * sizeof(double),
            )
            link(&self.objective, theta)
            if not self.try_from(theta, tolerance, halted):
                return False
        return True

    cdef bint robustify(self, Flag* halted) noexcept nogil:
        """Take turns between cleaning the data and fitting to them, and keep the best."""
        cdef size_t size = self.objective.size
        cdef bint may_explore = self.plan.starts.shape[0] > 0, converged = self.converged
        cdef double merit = self.merit(), best = merit, last, loss = self.loss
        cdef double tolerance = min(10 * sqrt(self.stop.tolerance), 0.05)
        cdef vector[double] cleaned, kept
        cdef bint explores = may_explore and self.clean_by_medians(cleaned)
        cdef int turn
        if not (explores or self.has_outliers):
            return True
        kept.assign(self.found, self.found + size)
        cleaned.resize(self.objective.length)
        self.objective.y, may_explore = cleaned.data(), may_explore and not explores
        for turn in range(MOST_TURNS):
            if turn or not explores:
                self.recursion.clean(self.part(THETA), cleaned.data())
            self.reached = INFINITY  # the data have changed
            if explores and not self.explore(halted):
                return False
            if not self.polish(self.stop.tolerance, halted):
                return False
            last, merit = -INFINITY if explores else merit, self.merit()
            if merit > best:
                best, loss, converged = merit, self.loss, self.converged
                kept.assign(self.found, self.found + size)
            # The weights that suit clean data may lie in another valley.
            explores = may_explore and (turn == FIRST_TURNS or not merit - last > tolerance)
            may_explore &= not explores
            if not (explores or (self.has_outliers and merit - last > tolerance)):
                break
        memcpy(self.found, kept.data(), size * sizeof(double))
        self.objective.y, self.converged = self.recursion.y, converged
        self.merit()
        # Cleaned data differ between fits, so only the likelihood can compare them.
        self.loss = loss
        if not self.objective.horizon:
            self.loss = -2 * best / self.recursion.points - UNIT
        return True

    cdef bint clean_by_medians(self, vector[double]& cleaned) noexcept nogil:
        """Return whether that differs from y. The regressors' effects are as were found."""
        cdef Shape shape = self.objective.shape
        cdef Py_ssize_t length = self.objective.length, t
        cdef double* theta = self.part(THETA)
        cdef vector[double] effects
        cdef Guard* guard = self.recursion.guard(theta)
        cdef double lowest = INFINITY
        cdef int i
        if not shape.blocks or theta[GAMMA] == 0 or self.recursion.periods[0] > length // 2:
            return False
        if guard == NULL or guard.is_lenient:
            return False
        cdef bint is_shared = self.shared != NULL and not shape.regressors
        if is_shared and self.shared.calm_period == self.recursion.periods[0]:
            return False
        effects.resize(length)
        cleaned.assign(self.recursion.y, self.recursion.y + length)
        for t in range(length):
            effects[t] = effects[t - 1] if t and shape.differenced else 0
            for i in range(shape.regressors):
                effects[t] += (
                    theta[first_state(shape) + COEF + i]
                    * self.objective.inputs.x[t * shape.regressors + i]
                )
            cleaned[t] -= effects[t]
        if shape.regressors and (
            usual_step(cleaned.data(), length) > 1.5 * usual_step(self.recursion.y, length)
        ):  # the outliers have made those effects up
            effects.assign(length, 0)
            cleaned.assign(self.recursion.y, self.recursion.y + length)
        for t in range(length):
            lowest = cleaned[t] if cleaned[t] < lowest else lowest
        if not without_gross_errors(
            cleaned.data(), length, self.objective.inputs.slot, shape.blocks,
            self.recursion.periods[0], lowest > 0, GROSS * guard.clip,
        ):
            if is_shared:
                self.shared.calm_period = self.recursion.periods[0]
            return False
        for t in range(length):
            cleaned[t] += effects[t]
        return True

    cdef double merit(self) noexcept nogil:
        """Start the guard of the point that was found, and return its robust likelihood."""
        cdef double* theta = self.part(THETA)
        cdef size_t bytes = self.objective.size * sizeof(double)
        cdef int guard = self.recursion.after_factors
        memcpy(theta, self.found, bytes)
        unlink(&self.objective, theta)
        self.has_outliers = calibrate(self.recursion, theta)
        memcpy(self.found + guard, theta + guard, bytes - guard * sizeof(double))
        memcpy(self.part(END), theta, bytes)
        self.totals, self.is_filtered = self.recursion.run(self.part(END), NULL, NULL), True
        return loglike_of(self.totals, variance_of(self.totals))

    cdef void conclude(self) noexcept nogil:
        cdef double* work = self.part(END + 1)
        cdef double* theta = self.part(THETA)
        cdef double* end = self.part(END)
        cdef double drift
        cdef size_t bytes = self.objective.size * sizeof(double)
        memcpy(theta, self.found, bytes)
        unlink(&self.objective, theta)
        if self.is_nested:
            return
        memcpy(work, end if self.is_filtered else theta, bytes)
        if not self.is_filtered:
            self.totals = self.recursion.run(work, NULL, NULL)
        self.recursion.roll(work, end)
        memcpy(work, end, bytes)
        drift, self.lowest_forecast, self.overshoot = look_ahead(self.recursion, work)
        self.explosive = not drift <= EXPLOSIVE_DRIFT
