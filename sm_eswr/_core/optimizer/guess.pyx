"""First guesses at the free initial states, for the optimiser to refine."""

from libc.math cimport exp, isfinite, isnan, log
from libc.string cimport memcpy, memset

from ..filter.step cimport (
    ADD,
    ALPHA,
    COEF,
    LEVEL,
    MUL,
    NONE,
    PHI,
    TREND,
    Shape,
    first_factor,
    first_state,
)


cdef void guess_season(
    const Objective* objective, const int* periods, double* point, double* work
) noexcept nogil:
    """Average each phase's departure from a moving average of one cycle.

    `work` has room for length + 2 * size values.
    """
    cdef Shape shape = objective.shape
    cdef bint ratios = shape.season == MUL
    cdef Py_ssize_t length = objective.length, t
    cdef double* rest = work
    cdef double* factors = rest + length
    cdef double* counts = factors + objective.size
    cdef const int* slot
    cdef int first = first_factor(shape), start = first, block, i
    cdef double origin

    memcpy(rest, objective.y, length * sizeof(double))
    memset(factors, 0, 2 * objective.size * sizeof(double))
    for block in range(shape.blocks):
        slot = objective.inputs.slot + block
        sum_departures(
            rest, length, periods[block], slot, shape.blocks, ratios, factors + first,
            counts + first,
        )
        for i in range(start, start + periods[block]):
            factors[i] = factors[i] / counts[i] if counts[i] else ratios
        origin = factors[start]
        for i in range(start, start + periods[block]):
            factors[i] = factors[i] / origin if ratios else factors[i] - origin
        if block + 1 < shape.blocks:
            for t in range(length):
                i = first + slot[t * shape.blocks]
                rest[t] = rest[t] / factors[i] if ratios else rest[t] - factors[i]
        start += periods[block]

    for i in range(objective.n_free):
        if objective.free[i] >= first_factor(shape):
            point[objective.free[i]] = factors[objective.free[i]]


cdef void sum_departures(
    const double* y, Py_ssize_t length, int period, const int* slot, int blocks,
    bint ratios, double* sums, double* counts,
) noexcept nogil:
    cdef Py_ssize_t t, first = 0, stop = 0
    cdef double total = 0, count = 0
    cdef int phase
    for t in range(length):
        while stop < min(length, max(period, t + (period + 1) // 2)):
            if not isnan(y[stop]):
                total, count = total + y[stop], count + 1
            stop += 1
        while first < stop - period:
            if not isnan(y[first]):
                total, count = total - y[first], count - 1
            first += 1
        if not isnan(y[t]) and (total > 0 or not ratios):
            phase = slot[t * blocks]
            sums[phase] += y[t] * count / total if ratios else y[t] - total / count
            counts[phase] += 1


cdef void remove_known_parts(
    const Objective* objective, const double* point, double* adjusted
) noexcept nogil:
    """Take the initial season and the regressors' effect out of y."""
    cdef Shape shape = objective.shape
    cdef const double* season = point + first_factor(shape)
    cdef const double* coef = point + first_state(shape) + COEF
    cdef double value, factor, effect = 0
    cdef Py_ssize_t t
    cdef int i
    for t in range(objective.length):
        value = objective.y[t]
        for i in range(shape.blocks):
            factor = season[objective.inputs.slot[t * shape.blocks + i]]
            value = value / factor if shape.season == MUL else value - factor
        if not shape.differenced:
            effect = 0
        for i in range(shape.regressors):
            effect += coef[i] * objective.inputs.x[t * shape.regressors + i]
            if objective.anchor != NULL:
                effect -= coef[i] * objective.anchor[i]
        adjusted[t] = value - effect


cdef void guess_line(
    const Objective* objective, const double* adjusted, bint flat, double* point
) noexcept nogil:
    """Fit level and trend to as many first points as the level's weight remembers."""
    if objective.shape.trend == MUL and not flat:
        fit_line(objective, adjusted, False, True, point)
    else:  # a loop without calls keeps its sums in registers
        fit_line(objective, adjusted, flat, False, point)


cdef inline void fit_line(
    const Objective* objective, const double* adjusted, bint flat, bint logs, double* point
) noexcept nogil:
    cdef Shape shape = objective.shape
    cdef double phi = point[PHI] if shape.damped else 1
    cdef double span = 2 + 2 / max(point[ALPHA], 1e-9)
    cdef double decay = 1, time = 0, value, slope = 0, level, spread, origin = 0
    cdef double count = 0, times = 0, values = 0, squares = 0, products = 0
    cdef Py_ssize_t t
    cdef int i

    for t in range(objective.length):
        decay *= phi
        time += decay
        value = log(adjusted[t]) if logs else adjusted[t]
        if isfinite(value):
            # Relative to the first value, so that a constant comes out exact.
            origin = origin if count else value
            value -= origin
            count, times, values = count + 1, times + time, values + value
            squares, products = squares + time * time, products + time * value
            if count >= span:
                break
    count = max(count, 1)
    spread = squares - times * times / count
    if shape.trend != NONE and not flat and spread > 1e-6:
        slope = (products - times * values / count) / spread
    level = origin + (values - slope * times) / count

    for i in range(objective.n_free):
        if objective.free[i] == first_state(shape) + LEVEL:
            point[objective.free[i]] = exp(level) if logs else level
        elif objective.free[i] == first_state(shape) + TREND:
            point[objective.free[i]] = slope if shape.trend == ADD else exp(slope)
