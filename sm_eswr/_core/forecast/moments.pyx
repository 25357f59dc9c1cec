"""Forecast variances in closed form: classes 1 to 3 of Hyndman et al. (2008).

All three rest on the response k[h, j] of the prediction at h to an error at j. Under a
multiplicative season it is the response of the deseasonalised part, which is linear.
"""

from libc.math cimport sqrt
from libc.string cimport memset

from ..runtime.arrays cimport copied, data_of, new_table
from ..filter.step cimport (
    GAMMA,
    MUL,
    NONE,
    Model,
    Shape,
    first_state,
    predict,
    unpack,
    update,
)

# Where a calendar skips phases, each error has a response of its own. Over more steps
# than this, the first stands for all: they differ only in when a factor comes round.
cdef Py_ssize_t MOST_UNEVEN_STEPS = 1000


cdef void respond(
    Recursion future, Shape shape, double* theta, Py_ssize_t start, double* response
) noexcept nogil:
    """Fill response[lag] after a unit error at `start`. Overwrites the states."""
    cdef int first = first_state(shape)
    cdef Model[double] m
    cdef Py_ssize_t t
    memset(theta + first, 0, (future.size - first) * sizeof(double))
    unpack(shape, theta, &m)
    for t in range(start, future.length):
        response[t - start] = predict(shape, future.inputs, t, &m)
        update(shape, future.inputs, t, &m, 1.0 if t == start else 0.0)


def forecast_moments(
    Recursion future not None,
    const double[::1] theta,
    double sigma2,
    double persistence,
    Py_ssize_t first,
):
    """Return each step's forecast and variance, and the variance of their total.

    `persistence` is the innovations' autocorrelation, which acts to first order.
    The total runs from step `first`, and holds only without a multiplicative season.
    """
    future.check(theta)
    if not 0 <= first <= future.length:
        raise ValueError("first lies outside the steps")
    work = copied(&theta[0], future.size)
    table = new_table(TABLE_ROWS, future.length)
    total = tabulate(future, data_of(work), sigma2, persistence, first, data_of(table))
    return table[0], table[1], total


cdef double tabulate(
    Recursion future,
    double* theta,
    double sigma2,
    double persistence,
    Py_ssize_t first,
    double* table,
) noexcept nogil:
    """Fill two rows of `table` and return the total's variance. Overwrites the states."""
    cdef Shape shape = future.shape, linear = shape
    cdef Py_ssize_t steps = future.length, h, j
    cdef double* mean = table
    cdef double* variance = mean + steps
    cdef double* base = variance + steps  # the forecast without a multiplicative season
    cdef double* factor = base + steps
    cdef double* response = factor + steps
    cdef double* gamma = response + steps  # by lag: the weight on the factor in use again
    cdef double* overlap = gamma + steps  # covariance of the base with its factor
    cdef double* shared = overlap + steps  # the variance from correlated innovations
    cdef double* earlier = shared + steps  # covariance with the current innovation
    cdef double size, spread, reach, inflation = 1 + sigma2, total = 0, total_earlier = 0
    cdef bint is_even = future.ticks == NULL or steps > MOST_UNEVEN_STEPS
    cdef bint fixed = future.inputs.gain == NULL and is_even
    cdef Model[double] m

    memset(table, 0, TABLE_ROWS * steps * sizeof(double))
    unpack(shape, theta, &m)
    for h in range(steps):
        mean[h] = predict(shape, future.inputs, h, &m)
        base[h] = m.total if shape.season == MUL else mean[h]
        factor[h] = m.factor if shape.season == MUL else 1
        update(shape, future.inputs, h, &m, 0.0)
    if shape.season == MUL:
        linear.season = NONE
        for j in range(shape.blocks):
            h = future.periods[j]
            while h < steps:
                gamma[h] += theta[GAMMA + j]
                h += future.periods[j]

    respond(future, linear, theta, 0, response)
    if fixed and not shape.relative and not persistence:
        size, reach, response[0] = 0, 0, 1
        for h in range(steps):
            size += response[h] * response[h]
            reach += response[h]  # into the total, of the error h steps before its end
            if h >= steps - first:
                reach -= response[h - steps + first]
            variance[h] = sigma2 * size
            total += sigma2 * reach * reach
        return total

    # On reaching step j, variance[j] holds all that earlier errors add to its base.
    for j in range(steps):
        if j and not fixed:
            respond(future, linear, theta, j, response)
        size = sigma2 * (base[j] * base[j] + variance[j]) if shape.relative else sigma2
        reach = j >= first
        for h in range(1, steps - j):
            variance[j + h] += response[h] * response[h] * size
            overlap[j + h] += response[h] * gamma[h] * base[j] * sigma2
            reach += response[h] * (j + h >= first)
        total += size * reach * reach
        if persistence:
            spread, response[0] = sqrt(size), 1
            for h in range(steps - j):
                shared[j + h] += 2 * response[h] * spread * earlier[j + h]
                earlier[j + h] = persistence * (earlier[j + h] + response[h] * spread)
            total += 2 * reach * spread * total_earlier
            total_earlier = persistence * (total_earlier + reach * spread)
        if shape.season == MUL:
            # Exact within the first cycle, and beyond it up to terms in sigma ** 4.
            inflation *= 1 + gamma[j] * gamma[j] * sigma2
            variance[j] = factor[j] * factor[j] * (
                (inflation - 1) * base[j] * base[j]
                + inflation * (variance[j] + 4 * base[j] * overlap[j])
                - overlap[j] * (2 * base[j] + overlap[j])
            )
        else:
            variance[j] += size
        variance[j] += factor[j] * factor[j] * shared[j]
    return total
