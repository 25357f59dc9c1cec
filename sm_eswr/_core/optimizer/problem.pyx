"""Estimation as one compiled call: every start, every step, and no GIL."""

import numpy as np

cimport cython
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawMalloc
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, M_PI, isfinite, log, sqrt
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..filter.cleaning cimport calibrate
from ..filter.guard cimport Guard
from ..filter.medians cimport usual_step, without_gross_errors
from ..runtime.arrays cimport filled
from .ahead cimport look_ahead
from .descent cimport (
    CONVERGED,
    EXACT,
    Outcome,
    aim,
    allocate,
    descend,
    evaluate,
    keep,
    recall,
)
from .guess cimport guess_line, guess_season, remove_known_parts
from ..runtime.halt cimport Halt, obeyed
from .objective cimport Routines, is_plain, link, unlink
from ..runtime.queue cimport queue_of
from ..runtime.turns import Aside
from ..filter.step cimport COEF, GAMMA, NONE, Shape, first_state
from ..filter.sums cimport loglike_of, rounding_floor, sums_of, variance_of

from .dispatch import ROUGH_ROUTINES, ROUTINES

cdef const Routines* routines = <const Routines*>PyCapsule_GetPointer(ROUTINES, NULL)
cdef const Routines* rough = <const Routines*>PyCapsule_GetPointer(ROUGH_ROUTINES, NULL)

# Enough to rank the starts; only the best is then taken to full precision.
cdef double ROUGH_TOLERANCE = 1e-2
cdef int ROUGH_STEPS = 60
cdef double NESTED_TOLERANCE = 1e-3
cdef double PAUSE_TOLERANCE = 2e-5  # up to here, rough slopes do

cdef int FIRST_TURNS = 4, MOST_TURNS = 40  # of a robust fit
cdef double GROSS = 1.6  # times the clip, for medians to be worth a second fit
cdef double UNIT = log(2 * M_PI) + 1  # of the likelihood, which a loss leaves out

cdef double EXPLOSIVE_DRIFT = 10  # ranges of the data, within two cycles or ten steps


cdef class Task:
    """Work for `solve`."""

    cdef bint run(self, Flag* halted) noexcept nogil:
        """Return False if halted or out of memory."""
        return True

    cdef bint finish(self, Flag* halted) noexcept nogil:
        """Likewise, once all tasks have run."""
        return True


@cython.no_gc
cdef class Problem(Task):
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
        cdef Objective* objective = &self.objective
        recursion.check(plan.point)
        if plan.links.shape[0] != first_state(recursion.shape) or horizon < 0:
            raise ValueError("the plan or horizon does not match the recursion")
        self.recursion, self.plan = recursion, plan
        self.stop = Stop(tolerance, steps, INFINITY, NULL, 0)
        self.found = <double*>PyMem_RawCalloc(3 * recursion.size, sizeof(double))
        if self.found == NULL:
            raise MemoryError
        objective.shape = recursion.shape
        objective.shape.relative = recursion.shape.relative and not horizon
        objective.horizon, objective.size = horizon, recursion.size
        objective.links, objective.n_free = &plan.links[0], plan.free.shape[0]
        objective.free = &plan.free[0] if objective.n_free else NULL
        if plan.nested:
            steps, tolerance = min(steps, ROUGH_STEPS), max(tolerance, NESTED_TOLERANCE)
            self.nested = tuple(
                [Problem(recursion, p, horizon, tolerance, steps) for p in plan.nested]
            )
            for problem in self.nested:
                (<Problem>problem).is_nested = True
            self.nested_queue = queue_of(self.nested, Problem)

    def __dealloc__(self):
        PyMem_RawFree(self.found)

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

    def linearize(self, const double[::1] point, double[:, ::1] jacobian=None):
        """Return the gradient of half the loss by the free coordinates at `point`.

        `jacobian`, shape (length, free), receives a row for each observed period: the
        derivatives of its innovation.
        """
        self.recursion.check(point)
        cdef Objective objective = self.objective
        cdef Descent descent = self.prepare(&objective, NULL)
        cdef int n = objective.n_free
        if jacobian is not None and n:
            fits = jacobian.shape[1] == n and len(jacobian) == objective.length
            if objective.horizon or not fits:
                raise ValueError("jacobian does not match the problem")
            objective.jacobian = &jacobian[0, 0]
        if not allocate(&descent):
            raise MemoryError
        try:
            routines.linearize(&objective, &point[0], descent.equations)
            return np.array([descent.equations[i * objective.stride + n] for i in range(n)])
        finally:
            PyMem_RawFree(descent.memory)

    cdef Descent prepare(self, Objective* objective, Flag* halted) noexcept nogil:
        cdef Descent d
        cdef Py_ssize_t boxed = self.plan.lower.shape[0]
        objective.y, objective.length = self.recursion.y, self.recursion.length
        objective.inputs = self.recursion.inputs
        objective.anchor = objective.inputs.x if self.plan.anchored else NULL
        d.exact, d.objective, d.halted, d.evaluations = routines, objective, halted, 0
        d.rough = rough if may_be_rough(objective, self.recursion.magnitude) else routines
        d.n_open = objective.n_free - boxed
        d.lower = &self.plan.lower[0] if boxed else NULL
        d.upper = &self.plan.upper[0] if boxed else NULL
        d.magnitude, d.count = self.recursion.magnitude, 1
        d.guarded = objective.inputs.gain != NULL
        d.floor = rounding_floor(1 if objective.shape.relative else d.magnitude)
        return d

    cdef bint run(self, Flag* halted) noexcept nogil:
        cdef bint is_fresh = not (self.resumes or self.has_paused)
        cdef size_t restarts = self.nested_queue.size() if is_fresh else 0
        if not self.recursion.erratic:
            restarts = 0
        if restarts and not run_all(self.nested_queue, halted):
            return False
        cdef Descent d = self.prepare(&self.objective, halted)
        cdef size_t size = self.objective.size, starts = self.plan.starts.shape[0], i
        cdef double* work = <double*>PyMem_RawMalloc(
            (self.objective.length + (starts + 3) * size) * sizeof(double)
        )
        if work == NULL or not allocate(&d):
            PyMem_RawFree(work)
            return False
        if is_fresh:
            memcpy(self.found, &self.plan.point[0], size * sizeof(double))
        self.loss, self.has_outliers, self.is_filtered = INFINITY, False, False
        if starts and is_fresh:
            self.explore(&d, work)
        if restarts:
            self.polish(&d, max(self.stop.tolerance, NESTED_TOLERANCE))
        for i in range(restarts):
            d.evaluations += (<Problem>self.nested_queue[i]).evaluations
            self.restart(&d, (<Problem>self.nested_queue[i]).part(THETA))
        self.has_paused = False
        if is_fresh and d.rough != d.exact and self.stop.tolerance < PAUSE_TOLERANCE:
            self.polish(&d, PAUSE_TOLERANCE)
            self.has_paused = self.may_pause and self.converged
        if not self.has_paused:
            self.polish(&d, self.stop.tolerance)
        if self.objective.shape.robust and not self.is_nested and isfinite(self.loss):
            self.robustify(&d, work)
        self.evaluations = d.evaluations
        self.conclude(work)
        PyMem_RawFree(work)
        PyMem_RawFree(d.memory)
        return not halted.load()

    cdef void explore(self, Descent* d, double* work) noexcept nogil:
        """Descend roughly from each start, and keep the best point in `found`."""
        cdef size_t size = self.objective.size, bytes = size * sizeof(double)
        cdef double* guessed = work
        cdef double* adjusted = guessed + size
        cdef double* visited = adjusted + self.objective.length
        cdef int steps = min(self.stop.steps, ROUGH_STEPS)
        cdef Stop stop = Stop(ROUGH_TOLERANCE, steps, INFINITY, visited, 0)
        cdef Outcome outcome
        cdef Py_ssize_t start
        cdef int flat

        aim(d, stop.tolerance)
        memcpy(guessed, &self.plan.point[0], bytes)
        if self.objective.shape.season != NONE:
            guess_season(&self.objective, self.recursion.periods, guessed, adjusted)
        remove_known_parts(&self.objective, guessed, adjusted)
        for start in range(self.plan.starts.shape[0]):
            for flat in range(2):
                memcpy(d.point, guessed, bytes)
                memcpy(
                    d.point,
                    &self.plan.starts[start, 0],
                    self.plan.starts.shape[1] * sizeof(double),
                )
                guess_line(&self.objective, adjusted, flat, d.point)
                clip(d)
                if evaluate(d) < INFINITY:
                    break
            outcome = descend(d, stop)
            if d.loss < stop.rival or start == 0:
                self.loss = stop.rival = d.loss
                memcpy(self.found, d.point, bytes)
                keep(d)
            if outcome == EXACT:
                return
            if outcome == CONVERGED:
                memcpy(visited + stop.n_visited * size, d.point, bytes)
                stop.n_visited += 1

    cdef void polish(self, Descent* d, double tolerance) noexcept nogil:
        """Descend further from what has been found."""
        memcpy(d.point, self.found, self.objective.size * sizeof(double))
        self.loss = INFINITY
        self.settle(d, tolerance, True)

    cdef void settle(self, Descent* d, double tolerance, bint is_found) noexcept nogil:
        """Descend from `d.point`, and keep the result if it is the best so far."""
        cdef Stop stop = self.stop
        cdef Outcome outcome
        stop.tolerance = tolerance
        aim(d, tolerance)
        clip(d)
        d.guarded = self.objective.inputs.gain != NULL
        if (recall(d) if is_found else evaluate(d)) == INFINITY:
            d.guarded = False  # the caller's start or fixed weights leave no choice
            evaluate(d)
        outcome = descend(d, stop)
        if d.loss < self.loss or self.loss == INFINITY:
            memcpy(self.found, d.point, self.objective.size * sizeof(double))
            self.loss, self.converged = d.loss, outcome == CONVERGED or outcome == EXACT
            keep(d)

    cdef void restart(self, Descent* d, const double* theta) noexcept nogil:
        cdef size_t bytes = self.objective.size * sizeof(double)
        cdef int i, j
        memcpy(d.trial, theta, bytes)
        link(&self.objective, d.trial)
        memcpy(d.point, &self.plan.point[0], bytes)
        for i in range(self.objective.n_free):
            j = self.objective.free[i]
            if not isfinite(d.trial[j]):
                return
            d.point[j] = d.trial[j]
        self.settle(d, max(self.stop.tolerance, NESTED_TOLERANCE), False)

    cdef void robustify(self, Descent* d, double* work) noexcept nogil:
        """Take turns between cleaning the data and fitting to them, and keep the best."""
        cdef size_t size = self.objective.size
        cdef bint may_explore = self.plan.starts.shape[0] > 0, converged = self.converged
        cdef double merit = self.merit(), best = merit, last, loss = self.loss
        cdef double tolerance = min(10 * sqrt(self.stop.tolerance), 0.05)
        cdef vector[double] cleaned, kept
        cdef bint explores = may_explore and self.clean_by_medians(cleaned)
        cdef int turn
        if not (explores or self.has_outliers):
            return
        kept.assign(self.found, self.found + size)
        cleaned.resize(self.objective.length)
        self.objective.y, may_explore = cleaned.data(), may_explore and not explores
        for turn in range(MOST_TURNS):
            if turn or not explores:
                self.recursion.clean(self.part(THETA), cleaned.data())
            d.kept_by = NULL  # the data have changed
            if explores:
                self.explore(d, work)
            self.polish(d, self.stop.tolerance)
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

    cdef void conclude(self, double* work) noexcept nogil:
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


cdef bint may_be_rough(const Objective* objective, double magnitude) noexcept nogil:
    """Whether squared slopes are sure to fit a float, and the weights its last pack."""
    cdef int i
    for i in range(objective.n_free - 4):
        if objective.free[i] < first_state(objective.shape):
            return False
    return (
        is_plain(objective.shape) and not objective.horizon
        and objective.length <= 2000 and 1e-6 < magnitude < 1e11
    )


cdef void clip(Descent* d) noexcept nogil:
    cdef int i, j
    for i in range(d.box.size):
        j = d.objective.free[d.n_open + i]
        d.point[j] = min(max(d.point[j], d.lower[i]), d.upper[i])


cdef bint run_all(const Queue& queue, Flag* halted) noexcept nogil:
    cdef size_t i
    for i in range(queue.size()):
        if not (<Task>queue[i]).run(halted):
            return False
    for i in range(queue.size()):
        if not (<Task>queue[i]).finish(halted):
            return False
    return True


def solve(tasks):
    """Run each `Task`, releasing the GIL once for all of them."""
    cdef tuple kept = tuple(tasks)
    cdef Queue queue = queue_of(kept, Task)
    cdef Halt halt = obeyed()
    cdef bint finished
    with Aside(), nogil:
        finished = run_all(queue, &halt.called)
    if not finished:
        halt.explain()
