"""Estimation as one compiled call: every start, every step, and no GIL."""

import numpy as np

from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawMalloc
from cpython.pycapsule cimport PyCapsule_GetPointer
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from .arrays cimport filled
from .descent cimport (
    CONVERGED,
    EXACT,
    Descent,
    Outcome,
    Stop,
    allocate,
    descend,
    evaluate,
)
from .guess cimport guess_line, guess_season, remove_known_parts
from .objective cimport Objective, Routines, unlink, unlink_weights
from .recursion cimport Fit, Recursion
from .step cimport (
    NONE,
    Inputs,
    Model,
    Shape,
    first_state,
    predict,
    unpack,
    update,
)

from .dispatch import ROUTINES

cdef const Routines* routines = <const Routines*>PyCapsule_GetPointer(ROUTINES, NULL)

# Errors below this share of the data's magnitude are rounding.
cdef double rounding = 1e-13
ROUNDING = rounding

# Enough to rank the starts; only the best is then taken to full precision.
cdef double ROUGH_TOLERANCE = 1e-2
cdef int ROUGH_STEPS = 60


cdef class Plan:
    """Which coordinates of theta are estimated, within what bounds, from where.

    Parameters
    ----------
    point : ndarray, shape (size,)
        Supplies the coordinates that are not free.
    links : ndarray of intc, one for each weight
    free : ndarray of intc
        Those without bounds first.
    lower, upper : ndarray
        Bounds of the last ``len(lower)`` free coordinates.
    starts : ndarray, shape (starts, weights)
        Weights to start from, with guessed states. Without rows, start from `point`.
    anchored : bool
        Whether the level's coordinate includes the regressors' first effect.
    """

    cdef const double[::1] point, lower, upper
    cdef const int[::1] links, free
    cdef const double[:, ::1] starts
    cdef bint anchored

    def __cinit__(
        self,
        const double[::1] point not None,
        const int[::1] links not None,
        const int[::1] free not None,
        const double[::1] lower not None,
        const double[::1] upper not None,
        const double[:, ::1] starts not None,
        bint anchored,
    ):
        cdef Py_ssize_t i
        if not len(lower) == len(upper) <= len(free) or starts.shape[1] != len(links):
            raise ValueError("bounds or starts do not match the coordinates")
        for i in range(len(free)):
            if not 0 <= free[i] < len(point):
                raise ValueError("a free coordinate lies outside theta")
        self.point, self.links, self.free, self.starts = point, links, free, starts
        self.lower, self.upper, self.anchored = lower, upper, anchored


cdef class Problem:
    """A plan applied to data. `solve` fills in the attributes below.

    Attributes
    ----------
    point, theta, end : ndarray
        The optimum in the plan's coordinates, as weights and initial states, and with
        the states at the end of the sample.
    loss : float
        What was minimised; -inf for an exact fit and inf if no start was finite.
    drift, lowest_forecast : float
        How far forecasts move, in ranges of the data, and how low they go, within two
        cycles or ten steps.
    """

    cdef readonly Recursion recursion
    cdef Plan plan
    cdef Objective objective
    cdef Stop stop
    cdef double* found  # point, theta and end, one after another
    cdef Fit fit
    cdef readonly double loss, drift, lowest_forecast
    cdef readonly int evaluations
    cdef readonly bint converged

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
        objective.shape, objective.inputs = recursion.shape, recursion.inputs
        objective.shape.relative = recursion.shape.relative and not horizon
        objective.y, objective.length = recursion.y, recursion.length
        objective.horizon, objective.size = horizon, recursion.size
        objective.links, objective.n_free = &plan.links[0], plan.free.shape[0]
        objective.free = &plan.free[0] if objective.n_free else NULL
        objective.anchor = recursion.inputs.x if plan.anchored else NULL

    def __dealloc__(self):
        PyMem_RawFree(self.found)

    cdef object array(self, int part):
        cdef int size = self.objective.size
        return filled(np.empty(size), self.found + part * size, size)

    @property
    def point(self):
        return self.array(0)

    @property
    def theta(self):
        return self.array(1)

    @property
    def end(self):
        return self.array(2)

    @property
    def sums(self):
        """Squared innovations, log predictions and observations, each summed."""
        return self.fit.squares, self.fit.log_means, self.fit.count

    def linearize(self, const double[::1] point, double[:, ::1] jacobian=None):
        """Return the gradient of half the loss by the free coordinates at `point`.

        `jacobian`, shape (length, free), receives a row for each observed period: the
        derivatives of its innovation.
        """
        self.recursion.check(point)
        cdef Objective objective = self.objective
        cdef Descent descent = self.prepare(&objective)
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

    cdef Descent prepare(self, Objective* objective) noexcept nogil:
        cdef Descent d
        cdef Py_ssize_t boxed = self.plan.lower.shape[0]
        d.routines, d.objective, d.evaluations = routines, objective, 0
        d.n_open = objective.n_free - boxed
        d.lower = &self.plan.lower[0] if boxed else NULL
        d.upper = &self.plan.upper[0] if boxed else NULL
        d.magnitude, d.count = self.recursion.magnitude, 1
        d.guarded = objective.inputs.gain != NULL
        d.floor = (rounding * (1 if objective.shape.relative else d.magnitude)) ** 2
        return d

    cdef bint run(self) noexcept nogil:
        """Find the optimum; return False if memory ran out."""
        cdef Descent d = self.prepare(&self.objective)
        cdef size_t size = self.objective.size, starts = self.plan.starts.shape[0]
        cdef double* work = <double*>PyMem_RawMalloc(
            (self.objective.length + (starts + 3) * size) * sizeof(double)
        )
        if work == NULL or not allocate(&d):
            PyMem_RawFree(work)
            return False
        memcpy(self.found, &self.plan.point[0], size * sizeof(double))
        if starts:
            self.explore(&d, work)
        self.polish(&d)
        self.conclude(work)
        PyMem_RawFree(work)
        PyMem_RawFree(d.memory)
        return True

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
                stop.rival = d.loss
                memcpy(self.found, d.point, bytes)
            if outcome == EXACT:
                return
            if outcome == CONVERGED:
                memcpy(visited + stop.n_visited * size, d.point, bytes)
                stop.n_visited += 1

    cdef void polish(self, Descent* d) noexcept nogil:
        cdef size_t bytes = self.objective.size * sizeof(double)
        cdef Outcome outcome
        memcpy(d.point, self.found, bytes)
        clip(d)
        if evaluate(d) == INFINITY:
            d.guarded = False  # the caller's start or fixed weights leave no choice
            evaluate(d)
        outcome = descend(d, self.stop)
        memcpy(self.found, d.point, bytes)
        self.converged = outcome == CONVERGED or outcome == EXACT
        self.loss, self.evaluations = d.loss, d.evaluations

    cdef void conclude(self, double* work) noexcept nogil:
        cdef double* theta = self.found + self.objective.size
        cdef double* end = theta + self.objective.size
        cdef size_t bytes = self.objective.size * sizeof(double)
        memcpy(theta, self.found, bytes)
        unlink(&self.objective, theta)
        memcpy(work, theta, bytes)
        self.fit = self.recursion.run(work, NULL, NULL)
        self.recursion.roll(work, end)
        memcpy(work, end, bytes)
        self.drift, self.lowest_forecast = look_ahead(self.recursion, work)


cdef void clip(Descent* d) noexcept nogil:
    cdef int i, j
    for i in range(d.box.size):
        j = d.objective.free[d.n_open + i]
        d.point[j] = min(max(d.point[j], d.lower[i]), d.upper[i])


cdef (double, double) look_ahead(Recursion sample, double* theta) noexcept nogil:
    """Return the drift and the lowest forecast, with the regressors standing still."""
    cdef Shape shape = sample.shape
    cdef Inputs inputs = sample.inputs
    cdef Model[double] m
    cdef double first = 0, farthest = 0, lowest = INFINITY, mean, spread
    cdef Py_ssize_t t, steps = 10
    for t in range(shape.blocks):
        steps = max(steps, 2 * sample.periods[t])
    unpack(shape, theta, &m)
    inputs.gain = NULL
    if shape.differenced:
        shape.regressors = 0
    for t in range(min(steps, sample.length)):
        inputs.x = sample.inputs.x + (sample.length - 1 - t) * shape.regressors
        mean = predict(shape, inputs, t, &m)
        update(shape, inputs, t, &m, 0.0)
        first, lowest = first if t else mean, min(lowest, mean)
        if not fabs(mean - first) <= farthest:
            farthest = fabs(mean - first)
    spread = max(sample.highest - sample.lowest, 1e-9 * sample.magnitude, 1e-200)
    return farthest / spread, lowest


def unlinked(const double[::1] point not None, const int[::1] links not None):
    """Return `point` with its weights in place of their coordinates."""
    if not 0 < len(links) <= len(point):
        raise ValueError("links does not match the point")
    theta = np.array(point)
    cdef double[::1] view = theta
    unlink_weights(&links[0], len(links), &view[0])
    return theta


def solve(list problems not None):
    """Solve each `Problem`, releasing the GIL once for all of them."""
    cdef tuple kept = tuple([<Problem?>problem for problem in problems])
    cdef Py_ssize_t i, count = len(kept)
    cdef bint enough_memory = True
    cdef PyObject** queue = <PyObject**>PyMem_RawMalloc((count + 1) * sizeof(PyObject*))
    if queue == NULL:
        raise MemoryError
    for i in range(count):
        queue[i] = <PyObject*>kept[i]
    with nogil:
        for i in range(count):
            enough_memory &= (<Problem>queue[i]).run()
    PyMem_RawFree(queue)
    if not enough_memory:
        raise MemoryError("too little memory to fit this model")
