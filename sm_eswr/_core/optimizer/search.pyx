"""The least loss of a form: rough descents from every start, and a fine one from the best."""

import numpy as np

cimport cython
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawMalloc
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, exp, isfinite, sqrt
from libc.string cimport memcpy

from ..filter.step cimport ADD, LEVEL, NONE, TREND, first_factor, first_state, is_plain
from ..runtime.halt cimport is_halted
from .descent cimport (
    CONVERGED,
    EXACT,
    FAILED,
    RUNNING,
    STARTING,
    carve,
    digest,
    doubles_for,
    proceed,
    resume,
    start,
)
from .guess cimport guess_line, guess_season, remove_known_parts
from .objective cimport SHARE_OF_REST, Routines, is_linear
from .sweeper cimport Sweeper, answer, sweeper_for

from .dispatch import ROUTINES

cdef const Routines* routines = <const Routines*>PyCapsule_GetPointer(ROUTINES, NULL)

cdef double ROUGH_TOLERANCE = 1e-2  # in log-likelihood; enough to rank the starts
# From this length on the tolerance is for each observation, or steps would grow with it.
cdef double LONG = 200
cdef int LONGEST_IN_LANES = 2000, MOST_FACTORS = 64


@cython.no_gc
cdef class Search(Task):
    """A plan applied to data. Its methods return False if halted or out of memory."""

    def __cinit__(
        self,
        Recursion recursion not None,
        Plan plan not None,
        int horizon=0,
        double tolerance=1e-9,
        int steps=1000,
    ):
        cdef Objective* objective = &self.objective
        cdef Py_ssize_t boxed = plan.lower.shape[0]
        recursion.check(plan.point)
        if plan.links.shape[0] != first_state(recursion.shape) or horizon < 0:
            raise ValueError("the plan or horizon does not match the recursion")
        self.recursion, self.plan = recursion, plan
        tolerance *= max(recursion.points / LONG, 1)
        self.stop = Stop(tolerance, steps, INFINITY, NULL, 0)
        self.found = <double*>PyMem_RawCalloc(4 * recursion.size, sizeof(double))
        if self.found == NULL:
            raise MemoryError
        objective.shape = recursion.shape
        objective.shape.relative = recursion.shape.relative and not horizon
        objective.horizon, objective.size = horizon, recursion.size
        objective.links, objective.n_free = &plan.links[0], plan.free.shape[0]
        objective.free = &plan.free[0] if objective.n_free else NULL
        objective.n_open = objective.n_free - boxed
        objective.lower = &plan.lower[0] if boxed else NULL
        objective.upper = &plan.upper[0] if boxed else NULL
        objective.period = recursion.periods[0] if recursion.shape.blocks else 0
        self.has_form_for_lanes = describe_for_lanes(objective)

    def __dealloc__(self):
        PyMem_RawFree(self.found)

    def linearize(self, const double[::1] point, double[:, ::1] jacobian=None):
        """Return the gradient of half the loss by the free coordinates at `point`.

        `jacobian`, shape (length, free), receives a row for each observed period: the
        derivatives of its innovation.
        """
        self.recursion.check(point)
        cdef Objective objective = self.objective
        take_data(&objective, self.recursion, self.plan)
        cdef int n = objective.n_free
        if jacobian is not None and n:
            fits = jacobian.shape[1] == n and len(jacobian) == objective.length
            if objective.horizon or not fits:
                raise ValueError("jacobian does not match the problem")
            objective.jacobian = &jacobian[0, 0]
        cdef Sweeper sweeper = sweeper_for(&objective, routines, 0)
        if sweeper.memory == NULL:
            raise MemoryError
        try:
            routines.linearize(&objective, &point[0], sweeper.equations)
            return np.array([sweeper.equations[i * objective.stride + n] for i in range(n)])
        finally:
            PyMem_RawFree(sweeper.memory)

    cdef void aim(self, bint is_fresh) noexcept nogil:
        """At the data that the recursion has now; unless fresh, from what was found last."""
        take_data(&self.objective, self.recursion, self.plan)
        self.loss = self.reached = INFINITY
        self.evaluations = 0
        if is_fresh:
            memcpy(self.found, &self.plan.point[0], self.objective.size * sizeof(double))

    cdef bint suits_lanes(self) noexcept nogil:
        cdef double magnitude = self.recursion.magnitude
        cdef bint can_divide = self.recursion.lowest > 1e-6 * magnitude
        return (
            self.has_form_for_lanes and self.plan.starts.shape[0] > 0
            and self.objective.length <= LONGEST_IN_LANES and 1e-100 < magnitude < 1e100
            and (can_divide or not self.objective.shape.relative)
        )

    cdef bint explore_by_sweeps(self) noexcept nogil:
        if not self.plan.starts.shape[0]:
            return True
        cdef vector[Request*] requests
        cdef Sweeper sweeper = sweeper_for(&self.objective, routines, 0)
        if sweeper.memory == NULL or not self.open_race(1, INFINITY):
            PyMem_RawFree(sweeper.memory)
            return False
        cdef bint goes_on = True
        while goes_on and not is_halted():
            requests.clear()
            self.enlist(requests, 1)
            answer(&sweeper, requests.back())
            digest(<Descent*>requests.back())
            goes_on = self.advance()
        self.close_race()
        PyMem_RawFree(sweeper.memory)
        return not is_halted()

    cdef bint polish(self, double tolerance) noexcept nogil:
        """Descend further from what has been found, if need be."""
        if self.reached <= tolerance:
            return True
        self.loss = INFINITY
        return self.try_from(self.found, tolerance)

    cdef bint try_from(self, const double* point, double tolerance) noexcept nogil:
        """Descend from its free coordinates, and keep the result if it is the best so far."""
        cdef Objective* objective = &self.objective
        cdef Stop stop = Stop(tolerance, self.stop.steps, INFINITY, NULL, 0)
        cdef Outcome outcome = RUNNING
        cdef Descent d
        cdef int i
        for i in range(objective.n_free if point != self.found else 0):
            if not isfinite(point[objective.free[i]]):
                return True
        cdef Sweeper sweeper = sweeper_for(objective, routines, doubles_for(objective))
        if sweeper.memory == NULL:
            return False
        carve(&d, objective, sweeper.extra)
        memcpy(d.trial.point, self.found, objective.size * sizeof(double))
        for i in range(objective.n_free):
            d.trial.point[objective.free[i]] = point[objective.free[i]]
        start(&d)
        while outcome == RUNNING and (d.stage == STARTING or not is_halted()):
            answer(&sweeper, &d.trial)
            self.evaluations += 1
            if d.stage == STARTING and sweeper.is_guarded and not d.trial.loss < INFINITY:
                sweeper.is_guarded = False  # the start or fixed weights leave no choice
            else:
                digest(&d)
                outcome = proceed(&d, &stop)
        if d.loss < self.loss or self.loss == INFINITY:
            memcpy(self.found, d.point, objective.size * sizeof(double))
            self.loss, self.converged = d.loss, outcome == CONVERGED or outcome == EXACT
            self.reached = tolerance if self.converged else INFINITY
        PyMem_RawFree(sweeper.memory)
        return not is_halted()

    cdef bint open_race(self, int width, double finest) noexcept nogil:
        """With so many descents at a time; the best aims for `finest`, if that is finite."""
        cdef Objective* objective = &self.objective
        cdef size_t size = objective.size, each = doubles_for(objective)
        cdef size_t starts = self.plan.starts.shape[0]
        width = min(width, <int>starts)
        cdef Race* race = <Race*>PyMem_RawMalloc(
            sizeof(Race)
            + ((width + 1) * each + objective.length + (starts + 3) * size) * sizeof(double)
            + objective.length * sizeof(float)
        )
        cdef int k
        if race == NULL:
            return False
        race.memory = <double*>(race + 1)
        carve(&race.best, objective, race.memory)
        for k in range(width):
            carve(&race.runners[k].descent, objective, race.memory + (k + 1) * each)
            race.runners[k].start = -1
        race.guessed = race.memory + (width + 1) * each
        race.adjusted = race.guessed + size
        race.visited = race.adjusted + objective.length
        race.scaled = <float*>(race.visited + (starts + 2) * size)
        race.width, race.begun, race.is_refining = width, 0, False
        cdef double rough = max(ROUGH_TOLERANCE, 10 * self.stop.tolerance)
        race.stop = Stop(rough, min(self.stop.steps, ROUGH_STEPS), INFINITY, race.visited, 0)
        race.fine = Stop(max(self.stop.tolerance, finest), race.stop.steps, INFINITY, NULL, 0)
        memcpy(race.guessed, &self.plan.point[0], size * sizeof(double))
        memcpy(race.best.point, self.found, size * sizeof(double))
        if objective.shape.season != NONE:
            guess_season(objective, self.recursion.periods, race.guessed, race.adjusted)
        remove_known_parts(objective, race.guessed, race.adjusted)
        self.race, self.reached = race, INFINITY
        return self.fill_up()

    cdef void scale(self, const Objective* alike) noexcept nogil:
        """Give the lanes their data, or those of another form if it has the same."""
        cdef Objective* objective = &self.objective
        cdef double origin = 0, unit = objective.magnitude
        cdef Py_ssize_t t
        if is_linear(objective):  # it is the same wherever zero lies
            origin = self.recursion.lowest
            unit = self.recursion.highest - origin or 1
        objective.scaled, objective.origin, objective.unit = self.race.scaled, origin, unit
        if alike != NULL and alike.y == objective.y:
            objective.scaled = alike.scaled
            return
        for t in range(objective.length):
            self.race.scaled[t] = (objective.y[t] - origin) * (1 / unit)

    cdef void launch(self, Runner* runner) noexcept nogil:
        cdef double* point = runner.descent.trial.point
        memcpy(point, self.race.guessed, self.objective.size * sizeof(double))
        memcpy(
            point, &self.plan.starts[runner.start, 0],
            self.plan.starts.shape[1] * sizeof(double),
        )
        guess_line(&self.objective, self.race.adjusted, runner.is_flat, point)
        start(&runner.descent)

    cdef bint enlist(self, vector[Request*]& requests, size_t most) noexcept nogil:
        """Add this round's requests while there is room. Return whether all are in."""
        cdef Race* race = self.race
        while race.asked <= race.width:
            if race.asked == race.width and race.is_refining:
                if requests.size() == most:
                    return False
                requests.push_back(&race.best.trial)
            elif race.asked < race.width and race.runners[race.asked].start >= 0:
                if requests.size() == most:
                    return False
                requests.push_back(&race.runners[race.asked].descent.trial)
            race.asked += 1
        return True

    cdef bint advance(self) noexcept nogil:
        """Once the round's requests have been digested. Return whether there is another."""
        cdef Race* race = self.race
        cdef Runner* runner
        cdef Outcome outcome
        cdef int k
        if race.is_refining:
            self.evaluations += 1
            self.refine(proceed(&race.best, &race.fine))
        for k in range(race.width):
            runner = &race.runners[k]
            if runner.start < 0:
                continue
            self.evaluations += 1
            outcome = proceed(&runner.descent, &race.stop)
            race.stop.rival = min(race.stop.rival, runner.descent.loss)
            if outcome == FAILED and not runner.is_flat:
                runner.is_flat = True
                self.launch(runner)
            elif outcome != RUNNING:
                self.retire(runner, outcome)
        return self.fill_up()

    cdef bint fill_up(self) noexcept nogil:
        """Give idle runners the next starts. Return whether any descent is under way."""
        cdef Race* race = self.race
        cdef bint is_busy = race.is_refining
        cdef Runner* runner
        cdef int k
        for k in range(race.width):
            runner = &race.runners[k]
            if runner.start < 0 and race.begun < self.plan.starts.shape[0]:
                runner.start, runner.is_flat = race.begun, False
                race.begun += 1
                self.launch(runner)
            is_busy |= runner.start >= 0
        race.asked = 0
        return is_busy

    cdef void retire(self, Runner* runner, Outcome outcome) noexcept nogil:
        cdef Race* race = self.race
        cdef size_t bytes = self.objective.size * sizeof(double)
        cdef int k
        if outcome == CONVERGED:
            memcpy(
                race.visited + race.stop.n_visited * self.objective.size,
                runner.descent.point, bytes,
            )
            race.stop.n_visited += 1
        if runner.descent.loss < race.best.loss or (
            runner.start == 0 and race.best.loss == INFINITY
        ):
            race.best, runner.descent = runner.descent, race.best
            race.is_refining, self.reached = False, INFINITY
            if race.fine.tolerance < INFINITY:
                resume(&race.best)
                self.refine(proceed(&race.best, &race.fine))
        runner.start = -1
        if outcome == EXACT:
            race.begun = self.plan.starts.shape[0]
            for k in range(race.width):
                race.runners[k].start = -1

    cdef void refine(self, Outcome outcome) noexcept nogil:
        self.race.is_refining = outcome == RUNNING
        if outcome == CONVERGED:
            self.converged, self.reached = True, self.race.fine.tolerance

    cdef void close_race(self) noexcept nogil:
        if self.race == NULL:
            return
        self.loss = self.race.best.loss
        memcpy(self.found, self.race.best.point, self.objective.size * sizeof(double))
        PyMem_RawFree(self.race)
        self.race = NULL

    cdef double rounding(self) noexcept nogil:
        """About how far the lanes' log-likelihood may be off."""
        cdef double error = exp(0.5 * self.loss)
        if not isfinite(self.loss):
            return INFINITY
        if not self.objective.shape.relative:
            error /= max(self.objective.unit, 1e-6 * self.objective.magnitude)
        elif self.objective.shape.season == ADD:
            error *= self.recursion.lowest / self.objective.magnitude
        return 1e-7 * sqrt(self.recursion.points) / error


cdef void take_data(Objective* objective, Recursion data, Plan plan) noexcept nogil:
    objective.y, objective.length = data.y, data.length
    objective.inputs, objective.magnitude = data.inputs, data.magnitude
    objective.anchor = data.inputs.x if plan.anchored else NULL


cdef bint describe_for_lanes(Objective* objective) noexcept nogil:
    """Return whether they can take this form: weights in the box, and states outside it."""
    cdef int level = first_state(objective.shape), i, j
    cdef bint suits = is_plain(objective.shape) and not objective.horizon
    for i in range(level):
        suits &= objective.links[i] <= SHARE_OF_REST
    for i in range(objective.n_free):
        j = objective.free[i]
        suits &= (j >= level) == (i < objective.n_open) and j != first_factor(objective.shape)
        objective.level_is_free |= j == level + LEVEL
        objective.trend_is_free |= j == level + TREND
        objective.free_factors += j >= first_factor(objective.shape)
    return (
        suits and objective.free_factors in (0, objective.period - 1)
        and objective.free_factors <= MOST_FACTORS
        and objective.n_free - objective.n_open <= 4
    )
