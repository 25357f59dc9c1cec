"""The recursion of a linear form whose coefficients have a Kalman gain.

y and each regressor pass through the same filter, each in a lane of its own. The model's
states are those of y, less the coefficients times those of the regressors.
"""

import numpy as np

cimport cython
from libc.math cimport isnan, log, sqrt
from libc.string cimport memset
from libcpp.vector cimport vector

from ..filter.guard cimport Guard, Verdict, as_it_came, judge, jump, tally
from ..filter.recursion cimport add_parts
from ..filter.step cimport (
    COEF,
    MUL,
    Inputs,
    Model,
    Shape,
    first_factor,
    pack,
    predict,
    unpack,
    update,
)
from ..runtime.arrays cimport data_of, new_vector
from ..runtime.halt cimport Watch, is_halted_at
from .belief cimport (
    Lanes,
    belief_at,
    belief_size,
    close_lane,
    drift,
    narrow,
    open_lane,
    weigh_error,
)
from .jumps cimport adapt


@cython.final
@cython.no_gc
cdef class KalmanRecursion(Recursion):
    """As `Recursion`, with the belief of belief.pxd at the end of theta.

    A coefficient's weight is its drift: the deviation of its step times the regressor's
    typical move, in deviations of the innovations.
    """

    def __init__(self, Shape shape, periods, y, x, gain=None, ticks=None):
        if shape.relative or MUL in (shape.trend, shape.season) or shape.regressors < 1:
            raise ValueError("the Kalman rule needs a linear form with regressors")
        Recursion.__init__(self, shape, periods, y, x, None, ticks)
        self.head, self.factors = self.size, self.after_factors - first_factor(shape)
        self.size += belief_size(shape.regressors, self.factors)

    cdef Belief belief(self, double* theta) noexcept nogil:
        return belief_at(theta + self.head, self.shape.regressors, self.factors)

    def filter(self, theta):
        with Watch():  # with many regressors, even one pass is long
            return Recursion.filter(self, theta)

    def uncertainty(self, const double[::1] theta):
        """Return each period's variances, loadings and doubts; see `Trace`."""
        self.check(theta)
        work, shape = np.array(theta), (self.length, self.shape.regressors)
        variances, loadings, doubts = new_vector(shape[0]), np.empty(shape), np.empty(shape)
        cdef Trace out = Trace(
            NULL, NULL, NULL, data_of(variances), data_of(loadings), data_of(doubts), NULL,
            NULL, NULL,
        )
        self.trace(data_of(work), out)
        return variances, loadings, doubts

    def covariances(self, const double[::1] theta):
        """Return the coefficients' variances before each error, and covariance after."""
        self.check(theta)
        work, count = np.array(theta), self.shape.regressors
        table = np.empty((self.length, 1 + count, count))
        cdef Trace out = Trace(NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, data_of(table))
        self.trace(data_of(work), out)
        return table[:, 0], table[:, 1:]

    cdef void explain(self, double* theta, double* parts) noexcept nogil:
        self.trace(theta, Trace(NULL, NULL, parts, NULL, NULL, NULL, NULL, NULL, NULL))

    cdef Totals run(self, double* theta, double* fitted, double* paths) noexcept nogil:
        return self.trace(
            theta, Trace(fitted, paths, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
        )

    cdef Totals screen(self, double* theta, Verdict* verdicts) noexcept nogil:
        return self.trace(
            theta, Trace(NULL, NULL, NULL, NULL, NULL, NULL, NULL, verdicts, NULL)
        )

    cdef void clean(self, const double* theta, double* cleaned) noexcept nogil:
        cdef vector[double] work
        work.assign(theta, theta + self.size)
        self.trace(
            work.data(), Trace(NULL, NULL, NULL, NULL, NULL, NULL, cleaned, NULL, NULL)
        )

    cdef Totals trace(self, double* theta, Trace out) noexcept nogil:
        cdef Shape shape = self.shape
        cdef Inputs inputs = self.inputs
        cdef Belief belief = self.belief(theta)
        cdef Totals totals = Totals(0, 0, self.points, self.magnitude, 0, 0)
        cdef int count = belief.count, j
        cdef Model[double] m
        cdef Lanes lanes
        cdef vector[double] u, gain
        cdef Guard* guard = self.guard(theta)
        cdef Verdict verdict
        cdef double mean, effect, variance, error, deviation, shifted = 0
        cdef bint adapts = belief.clip[0] > 0
        cdef Py_ssize_t t

        unpack(shape, theta, &m)
        shape.regressors, shape.differenced = 0, False
        lanes.assign(count, m)
        u.resize(count + 1, 1)
        gain.resize(count)
        for j in range(count):
            open_lane(&lanes[j], belief.lanes + j * belief.width)
            adapts |= m.coef_weight[j] != 0

        for t in range(self.length):
            if is_halted_at(t):
                break
            effect = 0
            for j in range(count):
                u[j] = inputs.x[t * count + j] - predict(shape, inputs, t, &lanes[j])
                effect += m.coef[j] * u[j]
            mean = predict(shape, inputs, t, &m) + effect
            variance = weigh_error(count, belief.cov, u.data(), gain.data())
            record_prediction(self, t, &m, lanes, u.data(), mean, variance, out)
            if isnan(self.y[t]):
                error = effect = 0
                memset(u.data(), 0, count * sizeof(double))
                record_variances(t, belief, out)
            else:
                error = self.y[t] - mean
                deviation = sqrt(variance)
                verdict = as_it_came(error / deviation)
                if guard != NULL:
                    verdict = judge(guard, verdict.innovation, deviation)
                if verdict.size:
                    jump(shape, &m, 0, verdict.jump * deviation)
                    error, mean = verdict.used * deviation, mean + verdict.jump * deviation
                    shifted += verdict.jump * deviation
                tally(&totals, verdict.counted)
                totals.log_scales += 0.5 * log(variance) + verdict.excess
                if out.verdicts != NULL:
                    out.verdicts[t] = verdict
                if adapts:
                    error, mean = adapt(belief, &m, u.data(), error, mean, variance)
                    variance = weigh_error(count, belief.cov, u.data(), gain.data())
                record_variances(t, belief, out)
                for j in range(count):
                    m.coef[j] += gain[j] * error / variance
                narrow(count, belief.cov, gain.data(), variance)
            update(shape, inputs, t, &m, error + effect)
            for j in range(count):
                update(shape, inputs, t, &lanes[j], u[j])
            if out.cleaned != NULL:
                out.cleaned[t] = self.y[t] if isnan(self.y[t]) else mean + error - shifted
            record_states(self, t, &m, lanes, belief, out)
            drift(count, belief.cov, m.coef_weight, belief.unit, 1)

        pack(self.shape, &m, theta)
        for j in range(count):
            close_lane(&lanes[j], belief.lanes + j * belief.width)
        return totals

    cdef void roll(self, const double* theta, double* rolled) noexcept nogil:
        Recursion.roll(self, theta, rolled)
        cdef Belief before = self.belief(<double*>theta), after = self.belief(rolled)
        cdef int i
        for i in range(before.count):
            self.turn(
                before.lanes + i * before.width + COEF, after.lanes + i * after.width + COEF
            )


cdef inline void record_prediction(
    KalmanRecursion self, Py_ssize_t t, Model[double]* m, Lanes& lanes, const double* u,
    double mean, double variance, Trace out,
) noexcept nogil:
    cdef int count = self.shape.regressors, j
    cdef double* row
    if out.fitted != NULL:
        out.fitted[t] = mean
    if out.variances != NULL:
        out.variances[t] = variance
    if out.loadings != NULL:
        for j in range(count):
            out.loadings[t * count + j] = u[j]
    if out.parts != NULL:
        row = out.parts + t * (3 + count + 2 * self.shape.blocks)
        add_parts(self, t, m, 1, row)
        for j in range(count):
            add_parts(self, t, &lanes[j], -m.coef[j], row)
            row[3 + j] = m.coef[j]


cdef inline void record_variances(Py_ssize_t t, Belief belief, Trace out) noexcept nogil:
    cdef int count = belief.count, j
    for j in range(count * (out.covariances != NULL)):
        out.covariances[t * count * (count + 1) + j] = belief.cov[j * (count + 1)]


cdef inline void record_states(
    KalmanRecursion self, Py_ssize_t t, Model[double]* m, Lanes& lanes, Belief belief,
    Trace out,
) noexcept nogil:
    """As under the other rules, the level includes the regressors' effect."""
    cdef int count = belief.count, blocks = self.shape.blocks, i, j
    cdef const int* slot = self.inputs.slot + t * blocks
    if out.doubts != NULL:
        for j in range(count):
            out.doubts[t * count + j] = max(belief.cov[j * count + j], 0)
    for j in range(count * count * (out.covariances != NULL)):
        out.covariances[t * count * (count + 1) + count + j] = belief.cov[j]
    if out.paths == NULL:
        return
    cdef double* row = out.paths + t * (3 + count + blocks)
    row[0], row[1], row[2] = m.level, m.trend, m.error
    for i in range(blocks):
        row[3 + count + i] = m.season[slot[i]]
    for j in range(count):
        row[0] += m.coef[j] * (self.inputs.x[t * count + j] - lanes[j].level)
        row[1] -= m.coef[j] * lanes[j].trend
        row[2] -= m.coef[j] * lanes[j].error
        row[3 + j] = m.coef[j]
        for i in range(blocks):
            row[3 + count + i] -= m.coef[j] * lanes[j].season[slot[i]]
