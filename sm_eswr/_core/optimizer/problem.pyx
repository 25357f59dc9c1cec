"""Estimation as one compiled call: every start, every step, and no GIL."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, M_PI, isfinite, log, sqrt
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..filter.cleaning cimport calibrate
from ..filter.guard cimport Guard
from ..filter.medians cimport usual_step, without_gross_errors
from ..filter.recursion cimport Recursion
from ..filter.step cimport COEF, GAMMA, Shape, first_state
from ..filter.sums cimport loglike_of, sums_of, variance_of
from ..runtime.arrays cimport copied
from ..runtime.halt cimport is_halted
from ..runtime.queue cimport Queue, queue_of
from ..runtime.tasks cimport Task
from .ahead cimport look_ahead
from .explore cimport explore
from .objective cimport link, unlink
from .plan cimport Plan
from .search cimport ROUGH_STEPS

cdef double SLIGHT_SHARE = 0.02  # of the squared errors
cdef double NESTED_TOLERANCE = 1e-3

cdef size_t AT_ONCE = 32  # problems, whose descents then fill the lanes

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
        return copied(self.part(which), self.objective.size)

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

    cdef int enter(self, dict tasks) except -1:
        if Company not in tasks:
            tasks[Company] = Company()
        return (<Company>tasks[Company]).join(self)

    cdef bint run(self) noexcept nogil:
        cdef Queue alone
        alone.push_back(<PyObject*>self)
        return run_together(alone)

    cdef void prepare(self, Queue& explorers) noexcept nogil:
        cdef size_t k
        self.aim(not self.resumes)
        self.has_outliers = self.is_filtered = self.turns.explores = False
        if self.resumes:
            return
        explorers.push_back(<PyObject*>self)
        for k in range(self.nested_queue.size() if self.recursion.erratic else 0):
            (<Problem>self.nested_queue[k]).prepare(explorers)

    cdef bint settle(self) noexcept nogil:
        """Once it and its nested problems have explored."""
        if self.recursion.erratic and not (self.resumes or self.restart_from_nested()):
            return False
        self.has_paused = self.may_pause and self.stop.tolerance < self.reached < INFINITY
        return self.has_paused or self.polish(self.stop.tolerance)

    cdef bint finish(self) noexcept nogil:
        if not self.polish(self.stop.tolerance):
            return False
        self.conclude()
        return True

    cdef bint restart_from_nested(self) noexcept nogil:
        cdef double tolerance = max(self.stop.tolerance, NESTED_TOLERANCE)
        cdef double* theta = self.part(THETA)
        cdef size_t k
        if self.nested_queue.size() and not self.polish(tolerance):
            return False
        for k in range(self.nested_queue.size()):
            if not (<Problem>self.nested_queue[k]).settle():
                return False
            (<Problem>self.nested_queue[k]).conclude()
            self.evaluations += (<Problem>self.nested_queue[k]).evaluations
            memcpy(
                theta, (<Problem>self.nested_queue[k]).part(THETA),
                self.objective.size * sizeof(double),
            )
            link(&self.objective, theta)
            if not self.try_from(theta, tolerance):
                return False
        return True

    cdef bint robustify(self, Medians* medians) noexcept nogil:
        """Begin the turns, if there is anything to clean."""
        cdef bint has_starts = self.plan.starts.shape[0] > 0
        cdef double merit = self.merit()
        cdef bint explores = has_starts and self.clean_by_medians(medians)
        if not (explores or self.has_outliers):
            return True
        cdef double share = self.loss + 2 * merit / self.recursion.points + UNIT
        share = INFINITY if self.objective.horizon else max(share, 0)
        # Outliers that add so little have not led the weights into another valley.
        has_starts &= share > SLIGHT_SHARE
        self.turns.explores, self.turns.may_explore = explores, has_starts and not explores
        self.turns.count, self.turns.merit = 0, merit
        self.keep_turn()
        # A turn would gain about the square of their share for each observation.
        if not explores and share * share * self.recursion.points < self.stop.tolerance:
            self.end_turns()
            return True
        self.cleaned.resize(self.objective.length)
        self.objective.y, self.reached = self.cleaned.data(), INFINITY
        if explores:
            return True
        self.recursion.follow(self.part(THETA), self.verdicts.data(), self.cleaned.data())
        return self.take_turns()

    cdef bint take_turns(self) noexcept nogil:
        """Until they end, or wait for the caller to explore."""
        cdef Turns* turns = &self.turns
        cdef double tolerance = min(10 * sqrt(self.stop.tolerance), 0.05), last
        cdef bint has_gained
        tolerance = max(tolerance, 10 * self.stop.tolerance)
        while True:
            if not self.polish(self.stop.tolerance):
                return False
            last, turns.merit = -INFINITY if turns.explores else turns.merit, self.merit()
            if turns.merit > turns.best:
                self.keep_turn()
            has_gained, turns.count = turns.merit - last > tolerance, turns.count + 1
            # The weights that suit clean data may lie in another valley.
            turns.explores = turns.count > FIRST_TURNS or not has_gained
            turns.explores &= turns.may_explore
            turns.may_explore &= not turns.explores
            if not (turns.explores or (self.has_outliers and has_gained)) or (
                turns.count == MOST_TURNS
            ):
                self.end_turns()
                return True
            self.recursion.follow(self.part(THETA), self.verdicts.data(), self.cleaned.data())
            self.reached = INFINITY  # the data have changed
            if turns.explores:
                return True

    cdef void keep_turn(self) noexcept nogil:
        cdef Turns* turns = &self.turns
        turns.best, turns.loss, turns.totals = turns.merit, self.loss, self.totals
        turns.converged, turns.has_outliers = self.converged, self.has_outliers
        self.best_found.assign(self.found, self.part(END + 1))

    cdef void end_turns(self) noexcept nogil:
        memcpy(self.found, self.best_found.data(), self.best_found.size() * sizeof(double))
        self.objective.y, self.totals = self.recursion.y, self.turns.totals
        self.converged, self.has_outliers = self.turns.converged, self.turns.has_outliers
        # Cleaned data differ between fits, so only the likelihood can compare them.
        self.loss = self.turns.loss
        if not self.objective.horizon:
            self.loss = -2 * self.turns.best / self.recursion.points - UNIT

    cdef bint clean_by_medians(self, Medians* medians) noexcept nogil:
        """Return whether that differs from y. The regressors' effects are as were found."""
        cdef double* cleaned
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
        if medians.period == self.recursion.periods[0] and not shape.regressors:
            if medians.cleaned != NULL:
                self.cleaned.assign(medians.cleaned, medians.cleaned + length)
            return medians.cleaned != NULL
        effects.resize(length)
        self.cleaned.assign(self.recursion.y, self.recursion.y + length)
        cleaned = self.cleaned.data()
        for t in range(length):
            if t and shape.differenced:
                effects[t] = effects[t - 1]
            for i in range(shape.regressors):
                effects[t] += (
                    theta[first_state(shape) + COEF + i]
                    * self.objective.inputs.x[t * shape.regressors + i]
                )
            cleaned[t] -= effects[t]
        if shape.regressors and (
            usual_step(cleaned, length) > 1.5 * usual_step(self.recursion.y, length)
        ):  # the outliers have made those effects up
            effects.assign(length, 0)
            memcpy(cleaned, self.recursion.y, length * sizeof(double))
        for t in range(length):
            lowest = cleaned[t] if cleaned[t] < lowest else lowest
        cdef bint differs = without_gross_errors(
            cleaned, length, self.objective.inputs.slot, shape.blocks,
            self.recursion.periods[0], lowest > 0, GROSS * guard.clip,
        )
        if not shape.regressors:
            medians.period = self.recursion.periods[0]
            medians.cleaned = cleaned if differs else <double*>NULL
        for t in range(length):
            cleaned[t] += effects[t]
        return differs

    cdef double merit(self) noexcept nogil:
        """Start the guard of the point that was found, and return its robust likelihood."""
        cdef double* theta = self.part(THETA)
        cdef size_t bytes = self.objective.size * sizeof(double)
        cdef int guard = self.recursion.after_factors
        memcpy(theta, self.found, bytes)
        unlink(&self.objective, theta)
        self.has_outliers = calibrate(self.recursion, theta, self.verdicts)
        memcpy(self.found + guard, theta + guard, bytes - guard * sizeof(double))
        memcpy(self.part(END), theta, bytes)
        self.totals = self.recursion.screen(self.part(END), self.verdicts.data())
        self.is_filtered = True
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


@cython.final
@cython.no_gc
cdef class Company(Task):
    """The problems of one `solve`. Some at a time share the lanes."""

    cdef set kept
    cdef Queue problems

    def __cinit__(self):
        self.kept = set()

    cdef int join(self, Problem problem) except -1:
        if problem not in self.kept:
            self.kept.add(problem)
            self.problems.push_back(<PyObject*>problem)
        return 0

    cdef bint run(self) noexcept nogil:
        cdef Queue some
        cdef size_t k
        for k in range(self.problems.size()):
            some.push_back(self.problems[k])
            if some.size() == AT_ONCE or k + 1 == self.problems.size():
                if not run_together(some):
                    return False
                some.clear()
        return True


cdef bint run_together(const Queue& problems) noexcept nogil:
    """They come series by series. Each explores twice at most, and all do so at once."""
    cdef Queue explorers
    cdef const double* series = NULL
    cdef Medians medians
    cdef size_t k
    for k in range(problems.size()):
        (<Problem>problems[k]).prepare(explorers)
    if not explore(explorers):
        return False
    explorers.clear()
    for k in range(problems.size()):
        if (<Problem>problems[k]).recursion.y != series:
            series, medians = (<Problem>problems[k]).recursion.y, Medians(0, NULL)
        if not (<Problem>problems[k]).settle():
            return False
        if needs_turns(<Problem>problems[k]):
            if not (<Problem>problems[k]).robustify(&medians):
                return False
        if (<Problem>problems[k]).turns.explores:
            explorers.push_back(problems[k])
    if not explore(explorers):
        return False
    for k in range(explorers.size()):
        if not (<Problem>explorers[k]).take_turns():
            return False
    for k in range(problems.size()):
        (<Problem>problems[k]).conclude()
    return not is_halted()


cdef bint needs_turns(Problem problem) noexcept nogil:
    return problem.objective.shape.robust and isfinite(problem.loss)
