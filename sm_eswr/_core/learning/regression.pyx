"""At given weights, a linear form is a regression of innovations on innovations.

The initial states are columns too: each is the response of the filter to that state.
"""

cimport cython
from libc.math cimport fabs, isnan, log, sqrt

from ..filter.step cimport (
    COEF,
    Inputs,
    Model,
    Shape,
    first_factor,
    first_state,
    predict,
    unpack,
    update,
)
from ..runtime.halt cimport is_halted, is_halted_at
from .algebra cimport add_outer, sweep_leading
from .belief cimport Belief, Lanes, drift, narrow, open_lane, weigh_error

cdef double FADED = 1e-100  # responses decay, and subnormal numbers are slow
cdef size_t ROWS = 1024  # that are multiplied before it asks whether to halt


@cython.final
@cython.no_gc
cdef class Regression:
    """For `data`, with the initial states in `slots` open; y estimates those in `free`."""

    def __cinit__(self, KalmanRecursion data not None, slots, free):
        cdef Py_ssize_t t, last = 0
        cdef int state = first_state(data.shape), factor = first_factor(data.shape)
        self.data, self.y, self.count = data, data.y, data.shape.regressors
        for slot in slots:
            if not (state <= slot < state + COEF or factor <= slot < data.head):
                raise ValueError("a slot is no level, trend or factor")
            self.slots.push_back(slot)
            self.is_free.push_back(slot in free)
        self.opens = self.slots.size()
        self.width = self.opens + self.count + 1
        for t in range(data.length):
            if not isnan(data.y[t]):
                self.elapsed.push_back(t - last)
                last = t

    cdef void whiten(self, const double* theta) noexcept nogil:
        """Fill the table, from the weights and the initial states in `theta`."""
        cdef Shape shape = self.data.shape
        cdef Inputs inputs = self.data.inputs
        cdef Belief belief = self.data.belief(<double*>theta)
        cdef Py_ssize_t opens = self.opens, count = self.count, width = self.width
        cdef Py_ssize_t size = belief.width, i, j
        cdef Model[double] m
        cdef Lanes lanes
        cdef Py_ssize_t t

        self.states.assign(width * size, 0)
        cdef double* states = self.states.data()
        for j in range(opens):
            states[j * size + in_lane(shape, self.slots[j])] = 1
        for i in range(count * size):
            states[opens * size + i] = belief.lanes[i]
        for i in range(size):
            states[(width - 1) * size + i] = theta[in_theta(shape, i)]
        unpack(shape, <double*>theta, &m)
        lanes.assign(width, m)
        for j in range(width):
            open_lane(&lanes[j], states + j * size)

        shape.regressors, shape.differenced = 0, False
        self.table.resize((self.elapsed.size() + 1) * width)
        cdef double* row = self.table.data()
        for t in range(self.data.length):
            if is_halted_at(t):
                break
            for j in range(width):
                row[j] = -predict(shape, inputs, t, &lanes[j])
            if isnan(self.y[t]):
                for j in range(width):
                    update(shape, inputs, t, &lanes[j], 0.0)
                continue
            for j in range(opens):
                row[j] = 0 if fabs(row[j]) < FADED else row[j]
            for j in range(count):
                row[opens + j] += inputs.x[t * count + j]
            row[width - 1] += self.y[t]
            for j in range(width):
                update(shape, inputs, t, &lanes[j], row[j])
            row += width

    cdef void start_regressors(self, double* theta) noexcept nogil:
        """Give each regressor its own best initial states, in `theta` and in the table.

        The coefficients' covariance then allows for the model's being estimated. Behind
        the open states, `products` is left with those of the other columns' residuals.
        """
        cdef Belief belief = self.data.belief(theta)
        cdef Py_ssize_t opens = self.opens, count = self.count, width = self.width, i, j, t
        self.multiply(self.table.data(), width)
        sweep_leading(self.products.data(), opens, width, NULL)
        cdef const double* starts = self.products.data() + opens
        cdef double* row = self.table.data()
        for i in range(opens):
            for j in range(count):
                belief.lanes[
                    j * belief.width + in_lane(self.data.shape, self.slots[i])
                ] -= starts[i * width + j]
        for t in range(<Py_ssize_t>self.elapsed.size()):
            if is_halted_at(t):
                break
            for i in range(opens):
                for j in range(count):
                    row[opens + j] -= row[i] * starts[i * width + j]
            row += width

    cdef Misfit learn(self, double* theta, bint start_y) noexcept nogil:
        """Run the Kalman filter down the table, with y's best initial states.

        `start_y` moves those in `theta` there, and so spends the table.
        """
        cdef Belief belief = self.data.belief(theta)
        cdef Py_ssize_t opens = self.opens, count = self.count, sides = opens + 1, i, j
        cdef int state = first_state(self.data.shape)
        cdef vector[double] cov, gain, coefs
        cdef double variance, inverse, error, product = 1, log_variances = 0
        cdef size_t t
        cov.assign(belief.cov, belief.cov + count * count)
        gain.resize(count)
        coefs.resize(sides * count, 0)  # the filter is linear: each column has its own
        for j in range(count):
            coefs[opens * count + j] = theta[state + COEF + j]
        self.solved.resize(self.elapsed.size() * sides)

        cdef const double* row = self.table.data()
        for t in range(self.elapsed.size()):
            if is_halted_at(t):
                break
            drift(count, cov.data(), theta + state - count, belief.unit, self.elapsed[t])
            variance = weigh_error(count, cov.data(), row + opens, gain.data())
            inverse, product = 1 / sqrt(variance), product * variance
            if product > 1e100:
                log_variances, product = log_variances + log(product), 1
            for i in range(sides):
                error = row[i if i < opens else opens + count]
                for j in range(count):
                    error -= row[opens + j] * coefs[i * count + j]
                self.solved[t * sides + i] = error = error * inverse
                for j in range(count):
                    coefs[i * count + j] += gain[j] * (error * inverse)
            narrow(count, cov.data(), gain.data(), variance)
            row += self.width

        self.multiply(self.solved.data(), sides)
        sweep_leading(self.products.data(), opens, sides, self.is_free.data())
        for i in range(opens if start_y else 0):
            theta[self.slots[i]] -= self.products[i * sides + opens]
        return Misfit(max(self.products.back(), 0), log_variances + log(product))

    cdef double mean_square(self, int regressor) noexcept nogil:
        """Of its innovations."""
        cdef double total = 0
        cdef size_t t
        for t in range(self.elapsed.size()):
            total += square(self.table[t * self.width + self.opens + regressor])
        return total / max(<double>self.elapsed.size(), 1)

    cdef double typical_square(self, int regressor, double unit) noexcept nogil:
        """Of those innovations that count, which for a rare flag are few."""
        cdef double second = 0, fourth = 0, own
        cdef size_t t
        for t in range(self.elapsed.size()):
            own = unit * square(self.table[t * self.width + self.opens + regressor])
            second, fourth = second + own, fourth + own * own
        return (fourth / second if second > 1e-12 else 1) / unit

    cdef void release(self) noexcept nogil:
        cdef vector[double] table, solved
        self.table.swap(table)
        self.solved.swap(solved)

    cdef void multiply(self, const double* rows, int width) noexcept nogil:
        self.products.assign(width * width, 0)
        cdef size_t length = self.elapsed.size(), first = 0
        while first < length and not (first and is_halted()):
            add_outer(
                rows + first * width, min(length - first, ROWS), width, self.products.data()
            )
            first += ROWS


cdef inline double square(double value) noexcept nogil:
    return value * value


cdef inline int in_lane(Shape shape, int slot) noexcept nogil:
    slot -= first_state(shape)
    return slot if slot < COEF else slot - 2 * shape.regressors


cdef inline int in_theta(Shape shape, int place) noexcept nogil:
    return first_state(shape) + (place if place < COEF else place + 2 * shape.regressors)
