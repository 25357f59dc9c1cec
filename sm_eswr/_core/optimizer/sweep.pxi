# The recursion on dual numbers: residuals and their exact derivatives, a chunk of
# time at once, summed into normal equations. Memory does not grow with the series.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport fabs, isnan, log
from libc.string cimport memcpy

from ..filter.dual cimport (
    LANES,
    Medium,
    Narrow,
    Wide,
    dual,
    flush_subnormals,
    minus,
    over,
    restore_subnormals,
)
from ..runtime.halt cimport is_halted_at
from .objective cimport Objective, Routines, Misfit, unlink
from ..filter.step cimport (
    ADD,
    MUL,
    NONE,
    Inputs,
    Model,
    Shape,
    first_factor,
    is_plain,
    pack,
    plain,
    predict,
    unpack,
    update,
)

include "algebra.pxi"

cdef enum:
    CHUNK = 64  # rows that stay in the first-level cache
    WIDEST = 3

# A row ends with its slopes, so that the part of a vector that is idle comes first.
cdef struct Chunk:
    Py_ssize_t start
    Py_ssize_t stop
    double* slopes  # (rows, stride), at the first free coordinate
    double* lanes  # likewise, at the first lane of this pass
    int rows
    double squares
    double log_ratios


cdef inline int packs_per_pass(const Objective* objective) noexcept nogil:
    cdef int packs = max(1, (objective.n_free + LANES - 1) // LANES)
    cdef int passes = (packs + WIDEST - 1) // WIDEST
    return (packs + passes - 1) // passes


cdef inline int count_passes(const Objective* objective) noexcept nogil:
    cdef int width = packs_per_pass(objective) * LANES
    return max(1, (objective.n_free + width - 1) // width)


cdef inline int chunk_rows(const Objective* objective) noexcept nogil:
    return max(<int>CHUNK, objective.horizon)


cdef size_t measure(Objective* objective) noexcept nogil:
    cdef int passes = count_passes(objective)
    cdef int lanes = passes * packs_per_pass(objective) * LANES
    cdef size_t rows = chunk_rows(objective) + objective.n_free + 3
    objective.stride = (max(lanes, objective.n_free + 2) + LANES - 1) // LANES * LANES
    return (
        <size_t>(passes + 1) * objective.size * sizeof(Wide)
        + rows * objective.stride * sizeof(double)
    )


cdef inline void one_step_rows(
    Shape shape, Inputs inputs, const Objective* objective, dual* theta, Chunk* chunk
) noexcept nogil:
    cdef Model[dual] m
    cdef dual mean, error, ratio
    cdef double* slopes = chunk.slopes
    cdef double* lanes = chunk.lanes
    cdef const double* y = objective.y
    cdef double residual, squares = 0, product = 1
    cdef int stride = objective.stride, rescaled = 0, rows = 0
    cdef Py_ssize_t t

    unpack(shape, theta, &m)
    for t in range(chunk.start, chunk.stop):
        mean = predict(shape, inputs, t, &m)
        if isnan(y[t]):
            error = 0.0
        else:
            error = minus(y[t], mean)
            if shape.relative:
                ratio = over(y[t], mean)
                residual = ratio.value - 1
                ratio.store_slopes(lanes)
                slopes[INVERSE_RATIO] = 1 / ratio.value
                # One logarithm for the chunk costs far less than one for each point.
                product *= fabs(ratio.value)
                if product < 1e-100:
                    product, rescaled = product * 1e100, rescaled - 1
                elif product > 1e100:
                    product, rescaled = product * 1e-100, rescaled + 1
            else:
                residual = error.value
                error.store_slopes(lanes)
            slopes[RESIDUAL], squares = residual, squares + residual * residual
            slopes, lanes, rows = slopes + stride, lanes + stride, rows + 1
        update(shape, inputs, t, &m, error)
    pack(shape, &m, theta)

    chunk.rows, chunk.squares = rows, squares
    if shape.relative:
        chunk.log_ratios = log(product) + rescaled * log(1e100)


cdef void multi_step_rows(
    const Objective* objective, dual* theta, dual* spare, Chunk* chunk
) noexcept nogil:
    """From each origin, forecast on a spare copy of the states that are in reach."""
    cdef Shape shape = objective.shape
    cdef Inputs inputs = objective.inputs
    cdef Model[dual] m, ahead
    cdef dual error, zero
    cdef Py_ssize_t origin, t, stop, i

    zero = 0.0
    chunk.squares = chunk.rows = 0
    unpack(shape, theta, &m)
    for origin in range(chunk.start, chunk.stop):
        stop = min(origin + objective.horizon, objective.length)
        for i in range(first_factor(shape)):
            spare[i] = theta[i]
        unpack(shape, spare, &ahead)
        for i in range(origin * shape.blocks, stop * shape.blocks):
            ahead.season[inputs.slot[i]] = m.season[inputs.slot[i]]
        for t in range(origin, stop):
            error = minus(objective.y[t], predict(shape, inputs, t, &ahead))
            update(shape, inputs, t, &ahead, zero)
            if not isnan(objective.y[t]):
                i = <Py_ssize_t>chunk.rows * objective.stride
                error.store_slopes(chunk.lanes + i)
                chunk.slopes[i + RESIDUAL] = error.value
                chunk.squares += error.value * error.value
                chunk.rows += 1

        error = minus(objective.y[origin], predict(shape, inputs, origin, &m))
        if isnan(objective.y[origin]):
            error = zero
        update(shape, inputs, origin, &m, error)
        pack(shape, &m, theta)


cdef inline void plain_rows(
    int trend, int season, const Objective* objective, dual* theta, Chunk* chunk
) noexcept nogil:
    cdef Shape shape = plain(objective.shape, season)
    cdef Inputs inputs = objective.inputs
    shape.trend = trend
    inputs.gain = NULL
    one_step_rows(shape, inputs, objective, theta, chunk)


cdef void fill_rows(
    const Objective* objective, dual* theta, dual* spare, Chunk* chunk
) noexcept nogil:
    """Spell out the common forms as constants, so that each gets its own loop."""
    cdef Shape shape = objective.shape
    if objective.horizon:
        multi_step_rows(objective, theta, spare, chunk)
    elif not is_plain(shape):
        one_step_rows(shape, objective.inputs, objective, theta, chunk)
    elif shape.season == NONE and shape.trend == NONE:
        plain_rows(NONE, NONE, objective, theta, chunk)
    elif shape.season == NONE:
        plain_rows(ADD, NONE, objective, theta, chunk)
    elif shape.season == ADD and shape.trend == NONE:
        plain_rows(NONE, ADD, objective, theta, chunk)
    elif shape.season == ADD:
        plain_rows(ADD, ADD, objective, theta, chunk)
    elif shape.trend == NONE:
        plain_rows(NONE, MUL, objective, theta, chunk)
    else:
        plain_rows(ADD, MUL, objective, theta, chunk)


cdef inline bint is_unseen_factor(const Objective* objective, int place) noexcept nogil:
    """AR errors pass through a missing period's factor, and would drive it to infinity."""
    cdef Shape shape = objective.shape
    cdef int phase = place - first_factor(shape)
    cdef Py_ssize_t i
    if not (shape.autocorrelated and shape.season == MUL and phase >= 0):
        return False
    for i in range(objective.length * shape.blocks):
        if objective.inputs.slot[i] == phase and not isnan(objective.y[i // shape.blocks]):
            return False
    return True


cdef Misfit sweep(
    const Objective* objective, const double* point, dual* thetas, double* equations
) noexcept nogil:
    """Carry as many derivatives as a dual has lanes, in as many passes as it takes."""
    cdef int n_free = objective.n_free, stride = objective.stride, i, j, lap, first
    cdef int width = packs_per_pass(objective) * LANES
    cdef int passes = count_passes(objective), idle = passes * width - n_free
    cdef int origins = chunk_rows(objective) // max(1, objective.horizon)
    cdef bint relative = objective.shape.relative
    cdef Py_ssize_t size = objective.size
    cdef dual* theta
    cdef dual* spare = thetas + passes * size
    cdef double* jacobian = objective.jacobian
    cdef Misfit sums = Misfit(0, 0, 0)
    cdef Chunk chunk

    for lap in range(passes):
        theta, first = thetas + lap * size, lap * width - idle
        for i in range(size):
            theta[i] = point[i]
        for i in range(max(first, 0), first + width):
            if not is_unseen_factor(objective, objective.free[i]):
                theta[objective.free[i]].seed(i - first)
        unlink(objective, theta)

    chunk.slopes = <double*>(spare + size) + stride - n_free
    cdef double* products = chunk.slopes + <size_t>(chunk_rows(objective) + 2) * stride
    chunk.squares = chunk.log_ratios = chunk.stop = chunk.rows = 0
    while chunk.stop < objective.length and not is_halted_at(chunk.stop // origins):
        chunk.start = chunk.stop
        chunk.stop = min(chunk.start + origins, objective.length)
        for lap in range(passes):
            chunk.lanes = chunk.slopes + lap * width - idle
            fill_rows(objective, thetas + lap * size, spare, &chunk)
        sum_products(
            chunk.slopes, chunk.rows, INVERSE_RATIO if relative else RESIDUAL, n_free,
            stride, products, chunk.start > 0,
        )
        for i in range(chunk.rows if jacobian != NULL else 0):
            for j in range(n_free):
                jacobian[(sums.count + i) * n_free + j] = chunk.slopes[i * stride + j]
        sums.squares += chunk.squares
        sums.log_ratios += chunk.log_ratios
        sums.count += chunk.rows
    normalize(products, n_free, stride, sums, relative, equations)
    return sums


cdef Misfit linearize(
    const Objective* objective, const double* point, double* equations
) noexcept nogil:
    cdef int packs = packs_per_pass(objective)
    cdef unsigned mode = flush_subnormals()
    cdef Misfit sums
    if packs == 1:
        sums = sweep[Narrow](objective, point, <Narrow*>objective.scratch, equations)
    elif packs == 2:
        sums = sweep[Medium](objective, point, <Medium*>objective.scratch, equations)
    else:
        sums = sweep[Wide](objective, point, <Wide*>objective.scratch, equations)
    restore_subnormals(mode)
    return sums


cdef Routines routines = Routines(measure, linearize, reduce, sum_products)
ROUTINES = PyCapsule_New(&routines, NULL, NULL)
