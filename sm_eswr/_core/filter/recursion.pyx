"""The recursion over one stretch of time: filtering, forecasting and simulation."""

import numpy as np

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc, PyMem_RawRealloc
from libc.math cimport INFINITY, NAN, isnan
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..runtime.arrays cimport copied, data_of, new_table, new_vector, values_of
from .guard cimport GUARD_SIZE
from .step cimport MUL, Model, first_factor, pack, predict, unpack, update
from .sums cimport sums_of

include "trace.pxi"

cdef double JUMP = 4


@cython.no_gc
cdef class Recursion:
    """A model's structure with the data that drive it.

    Parameters
    ----------
    shape : dict
        The fields of `Shape` in step.pxd.
    periods : tuple of int
    y : ndarray, shape (length,)
        NaN where missing; a forecast is a stretch that is all missing.
    x, gain : ndarray, shape (length, regressors), optional
        What multiplies each coefficient, and each coefficient's correction.
    ticks : ndarray of int64, shape (length + 1,), optional
        Modulo a season's length, each period's phase; by default they count up from 0.
    """

    def __init__(self, Shape shape, tuple periods, y, x=None, gain=None, ticks=None):
        cdef const long long[::1] counted
        if self.size or len(y) < 1 or (x is None and shape.regressors):
            raise ValueError("y or x does not match the shape")
        self.arrays, self.length = (y, x, gain, ticks), len(y)
        self.y = values_of(y, self.length)
        self.inputs.x = rows(x, self.length, shape.regressors)
        self.inputs.gain = rows(gain, self.length, shape.regressors)
        if ticks is not None:
            counted = ticks
            if counted.shape[0] != self.length + 1:
                raise ValueError("ticks must have one more value than y")
            self.ticks = &counted[0]
        self.survey()
        self.take_shape(shape, periods)
        if not self.assign_slots():
            raise MemoryError

    cdef Recursion blank(self):
        """The same structure without data, to `take_up` those of others."""
        cdef Recursion new = Recursion.__new__(Recursion)
        new.take_shape(self.shape, self.kept_periods)
        return new

    cdef bint take_up(self, Recursion other) noexcept nogil:
        """The caller keeps `other` alive. Return False if memory ran out."""
        self.y, self.length, self.ticks = other.y, other.length, other.ticks
        self.inputs.x, self.inputs.gain = other.inputs.x, other.inputs.gain
        self.points, self.erratic = other.points, other.erratic
        self.lowest, self.highest = other.lowest, other.highest
        self.magnitude = other.magnitude
        return self.assign_slots()

    cdef int take_shape(self, Shape shape, tuple periods) except -1:
        cdef int block
        if len(periods) != shape.blocks:
            raise ValueError("periods does not match the shape")
        self.shape, self.size, self.kept_periods = shape, first_factor(shape), periods
        self.periods = <int*>PyMem_RawMalloc(shape.blocks * sizeof(int))
        if self.periods == NULL:
            raise MemoryError
        for block in range(shape.blocks):
            self.periods[block] = periods[block]
            if self.periods[block] < 1:
                raise ValueError("periods must be positive")
            self.size += self.periods[block]
        self.after_factors = self.size
        self.size += GUARD_SIZE * shape.robust
        return 0

    def __dealloc__(self):
        PyMem_RawFree(self.periods)
        PyMem_RawFree(<int*>self.inputs.slot)

    cdef void survey(self) noexcept:
        cdef const double* y = self.y
        cdef double last = NAN, lowest = INFINITY, highest = -INFINITY
        cdef Py_ssize_t t, points = 0
        cdef bint erratic = False
        for t in range(self.length):
            if not isnan(y[t]):
                lowest, highest = min(lowest, y[t]), max(highest, y[t])
                erratic |= y[t] > JUMP * last or last > JUMP * y[t]
                last = y[t]
                points += 1
        self.points, self.erratic = points, erratic
        self.lowest, self.highest, self.magnitude = lowest, highest, max(0, highest, -lowest)

    cdef bint assign_slots(self) noexcept nogil:
        cdef int blocks = self.shape.blocks, block, phase, factors = 0
        cdef Py_ssize_t t
        cdef int* slot = <int*>PyMem_RawRealloc(
            <int*>self.inputs.slot, self.length * blocks * sizeof(int)
        )
        if slot == NULL:
            return False
        for block in range(blocks):
            phase = 0
            for t in range(self.length):
                if self.ticks != NULL:
                    phase = self.phase_at(t, block)
                slot[t * blocks + block] = factors + phase
                phase = phase + 1 if phase + 1 < self.periods[block] else 0
            factors += self.periods[block]
        self.inputs.slot = slot
        return True

    cdef int phase_at(self, Py_ssize_t t, int block) noexcept nogil:
        cdef int phase = (t if self.ticks == NULL else self.ticks[t]) % self.periods[block]
        return phase + self.periods[block] if phase < 0 else phase

    def filter(self, theta):
        """Return one-step predictions, `theta` as it stands at the end, and sums."""
        work = copied(values_of(theta, self.size), self.size)
        fitted, end = new_vector(self.length), new_vector(self.size)
        cdef Totals totals = self.run(data_of(work), data_of(fitted), NULL)
        self.roll(data_of(work), data_of(end))
        return fitted, end, sums_of(totals)

    def paths(self, const double[::1] theta):
        """Return level, trend, error, coefficients and factors after each period."""
        self.check(theta)
        cdef double[::1] work = np.array(theta)
        paths = new_table(self.length, 3 + self.shape.regressors + self.shape.blocks)
        cdef double[:, ::1] view = paths
        self.run(&work[0], NULL, &view[0, 0])
        return paths

    def parts(self, const double[::1] theta):
        """Return what each one-step prediction is made of.

        The columns are the level, its growth, the carried error, the coefficients, each
        season's factor, and the mean of each season's factors.
        """
        self.check(theta)
        work = np.array(theta)
        parts = np.zeros((self.length, 3 + self.shape.regressors + 2 * self.shape.blocks))
        self.explain(data_of(work), data_of(parts))
        return parts

    def backtest(self, const double[::1] theta, Py_ssize_t steps, Py_ssize_t origins):
        """Return forecasts of the last periods, made `steps` at a time."""
        self.check(theta)
        if steps < 1 or not 0 < origins <= self.length // steps:
            raise ValueError("the origins do not lie within the sample")
        forecasts = new_vector(steps * origins)
        cdef double* out = data_of(forecasts)
        cdef vector[double] now, ahead, unknown = vector[double](steps, NAN)
        cdef const double* y = self.y
        cdef Inputs inputs = self.inputs
        cdef Py_ssize_t length = self.length, done = 0, start
        now.assign(&theta[0], &theta[0] + self.size)
        for start in range(length - steps * origins, length, steps):
            self.y, self.length = y + done, start - done
            self.inputs = later(self, inputs, done)
            self.run(now.data(), NULL, NULL)
            self.y, self.length = unknown.data(), steps
            self.inputs = later(self, inputs, start)
            ahead, done = now, start
            self.run(ahead.data(), out, NULL)
            out += steps
        self.y, self.length, self.inputs = y, length, inputs
        return forecasts

    def simulate(
        self,
        const double[::1] theta,
        const double[:, :] shocks not None,
        Py_ssize_t first=0,
        double[:, ::1] states=None,
    ):
        """Return the values that innovations, shape (periods, repetitions), cause.

        The periods begin at `first`. Each path starts from `theta`, or else goes on
        from its row of `states` and is left there.
        """
        self.check(theta)
        cdef bint resumes = states is not None
        cdef Py_ssize_t periods = shocks.shape[0], count = shocks.shape[1]
        if not 0 <= first <= self.length - periods:
            raise ValueError("shocks does not match the length")
        if resumes and (states.shape[0], states.shape[1]) != (count, self.size):
            raise ValueError("states does not match the shocks")
        paths = new_table(periods, count)
        cdef double* values = data_of(paths)
        cdef vector[double] fresh = vector[double](self.size)
        cdef double* work = fresh.data()
        cdef Shape shape = self.shape
        cdef Inputs inputs = self.inputs
        cdef Model[double] m
        cdef double mean, error
        cdef Py_ssize_t path, t
        with nogil:
            for path in range(count):
                if resumes:
                    work = &states[path, 0]
                else:
                    memcpy(work, &theta[0], self.size * sizeof(double))
                unpack(shape, work, &m)
                for t in range(periods):
                    mean = predict(shape, inputs, first + t, &m)
                    error = shocks[t, path] * mean if shape.relative else shocks[t, path]
                    values[t * count + path] = mean + error
                    update(shape, inputs, first + t, &m, error)
                    # A negative growth factor has no damped power.
                    if shape.trend == MUL and shape.damped and m.trend < 1e-8:
                        m.trend = 1e-8
                pack(shape, &m, work)
        return paths

    cdef int check(self, const double[::1] theta) except -1:
        if theta is None or theta.shape[0] != self.size:
            raise ValueError(f"theta must hold {self.size} values")
        return 0

    cdef Guard* guard(self, double* theta) noexcept nogil:
        """NULL if there is none, or it is off."""
        cdef Guard* guard = <Guard*>(theta + self.after_factors)
        return guard if self.shape.robust and guard.clip > 0 else NULL

    cdef Totals run(self, double* theta, double* fitted, double* paths) noexcept nogil:
        return trace(self, theta, fitted, paths, NULL, NULL)

    cdef Totals screen(self, double* theta, Verdict* verdicts) noexcept nogil:
        return trace(self, theta, NULL, NULL, NULL, verdicts)

    cdef void explain(self, double* theta, double* parts) noexcept nogil:
        trace(self, theta, NULL, NULL, parts, NULL)

    cdef void clean(self, const double* theta, double* cleaned) noexcept nogil:
        """Write the series in which a plain form would meet the innovations that are used."""
        cdef vector[Verdict] verdicts = vector[Verdict](self.length)
        cdef vector[double] work
        work.assign(theta, theta + self.size)
        self.screen(work.data(), verdicts.data())
        self.follow(theta, verdicts.data(), cleaned)

    cdef void follow(
        self, const double* theta, const Verdict* verdicts, double* cleaned
    ) noexcept nogil:
        """As `clean`, from the verdicts of `screen`."""
        cdef vector[double] work
        cdef Model[double] m
        cdef double mean, error
        cdef Py_ssize_t t
        work.assign(theta, theta + self.size)
        unpack(self.shape, work.data(), &m)
        for t in range(self.length):
            mean = predict(self.shape, self.inputs, t, &m)
            error = verdicts[t].used * (mean if self.shape.relative else 1)
            cleaned[t] = NAN if isnan(self.y[t]) else mean + error
            update(self.shape, self.inputs, t, &m, error)

    cdef void roll(self, const double* theta, double* rolled) noexcept nogil:
        """Copy `theta`, with its factors turned."""
        cdef int start = first_factor(self.shape)
        memcpy(rolled, theta, start * sizeof(double))
        self.turn(theta + start, rolled + start)
        start = self.after_factors
        memcpy(rolled + start, theta + start, (self.size - start) * sizeof(double))

    cdef void turn(self, const double* rings, double* turned) noexcept nogil:
        """Copy each season's factors so that the one due next comes first."""
        cdef int block, period, used
        for block in range(self.shape.blocks):
            period = self.periods[block]
            used = self.phase_at(self.length, block)
            memcpy(turned, rings + used, (period - used) * sizeof(double))
            memcpy(turned + period - used, rings, used * sizeof(double))
            rings, turned = rings + period, turned + period


cdef inline Inputs later(Recursion over, Inputs inputs, Py_ssize_t periods) noexcept nogil:
    if inputs.x != NULL:
        inputs.x += periods * over.shape.regressors
    if inputs.gain != NULL:
        inputs.gain += periods * over.shape.regressors
    inputs.slot += periods * over.shape.blocks
    return inputs


cdef const double* rows(table, Py_ssize_t length, int columns) except? NULL:
    if table is None or columns == 0:
        return NULL
    if len(table) != length:
        raise ValueError(f"x and gain must have shape ({length}, {columns})")
    return values_of(table, length * columns)
