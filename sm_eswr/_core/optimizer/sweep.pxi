# The recursion on dual numbers: residuals and their exact derivatives, a chunk of
# time at once, summed into normal equations. Memory does not grow with the series.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport fabs, isnan, log
from libc.string cimport memcpy, memset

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
from .objective cimport Objective, Routines, Misfit, unlink
from ..filter.step cimport (
    ADD,
    MUL,
    NONE,
    Inputs,
    Model,
    Shape,
    first_factor,
    pack,
    predict,
    unpack,
    update,
)

include "algebra.pxi"

cdef enum:
    CHUNK = 64  # rows that stay in the first-level cache
    WIDEST = 3

cdef struct Chunk:
    Py_ssize_t start
    Py_ssize_t stop
    double* slopes  # (rows, stride)
    double* residuals
    int rows
    double* log_slopes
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
    objective.stride = (max(lanes, objective.n_free + 1) + TILE - 1) // TILE * TILE
    return (
        <size_t>(passes + 1) * objective.size * sizeof(Wide)
        + <size_t>chunk_rows(objective) * (objective.stride + 1) * sizeof(double)
    )


cdef inline void one_step_rows(
    Shape shape, Inputs inputs, const Objective* objective, dual* theta, Chunk* chunk
) noexcept nogil:
    cdef Model[dual] m
    cdef dual mean, error, ratio, product
    cdef double* slopes = chunk.slopes
    cdef double* residuals = chunk.residuals
    cdef const double* y = objective.y
    cdef int stride = objective.stride, rescaled = 0, rows = 0
    cdef Py_ssize_t t

    product = 1.0
    unpack(shape, theta, &m)
    for t in range(chunk.start, chunk.stop):
        mean = predict(shape, inputs, t, &m)
        if isnan(y[t]):
            error = 0.0
        else:
            error = minus(y[t], mean)
            if shape.relative:
                ratio = over(y[t], mean)
                residuals[rows] = ratio.value - 1
                ratio.store_slopes(slopes + rows * stride)
                # One logarithm for the chunk costs far less than one for each point.
                product = product * ratio
                if fabs(product.value) < 1e-100:
                    product, rescaled = product * 1e100, rescaled - 1
                elif fabs(product.value) > 1e100:
                    product, rescaled = product * 1e-100, rescaled + 1
            else:
                residuals[rows] = error.value
                error.store_slopes(slopes + rows * stride)
            rows += 1
        update(shape, inputs, t, &m, error)
    pack(shape, &m, theta)

    chunk.rows = rows
    if shape.relative:
        add_slopes(chunk.log_slopes, product * (1 / product.value))
        chunk.log_ratios = log(fabs(product.value)) + rescaled * log(1e100)


cdef inline void add_slopes(double* to, dual number) noexcept nogil:
    cdef double slopes[WIDEST * 8]
    cdef int i
    number.store_slopes(slopes)
    for i in range(<int>(sizeof(dual) // sizeof(double)) - LANES):
        to[i] += slopes[i]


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
    chunk.rows = 0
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
                chunk.residuals[chunk.rows] = error.value
                error.store_slopes(chunk.slopes + <size_t>chunk.rows * objective.stride)
                chunk.rows += 1

        error = minus(objective.y[origin], predict(shape, inputs, origin, &m))
        if isnan(objective.y[origin]):
            error = zero
        update(shape, inputs, origin, &m, error)
        pack(shape, &m, theta)


cdef inline void plain_rows(
    int trend, int season, const Objective* objective, dual* theta, Chunk* chunk
) noexcept nogil:
    cdef Shape shape = objective.shape
    cdef Inputs inputs = objective.inputs
    shape.trend, shape.season, shape.blocks = trend, season, season != NONE
    shape.regressors = shape.winters = shape.autocorrelated = shape.differenced = 0
    inputs.gain = NULL
    one_step_rows(shape, inputs, objective, theta, chunk)


cdef void fill_rows(
    const Objective* objective, dual* theta, dual* spare, Chunk* chunk
) noexcept nogil:
    """Spell out the common forms as constants, so that each gets its own loop."""
    cdef Shape shape = objective.shape
    if objective.horizon:
        multi_step_rows(objective, theta, spare, chunk)
    elif (
        shape.regressors or shape.blocks > 1 or shape.trend == MUL
        or shape.winters or shape.autocorrelated
    ):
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


cdef Misfit sweep(
    const Objective* objective, const double* point, dual* thetas, double* equations
) noexcept nogil:
    """Carry as many derivatives as a dual has lanes, in as many passes as it takes."""
    cdef int n_free = objective.n_free, stride = objective.stride, i, lap
    cdef int width = packs_per_pass(objective) * LANES
    cdef int passes = count_passes(objective)
    cdef int origins = chunk_rows(objective) // max(1, objective.horizon)
    cdef Py_ssize_t size = objective.size
    cdef dual* theta
    cdef dual* spare = thetas + passes * size
    cdef double* slopes = <double*>(spare + size)
    cdef double* gradient = equations + n_free * stride
    cdef double* log_slopes = gradient + stride
    cdef Misfit sums = Misfit(0, 0, 0)
    cdef Chunk chunk

    for lap in range(passes):
        theta = thetas + lap * size
        for i in range(size):
            theta[i] = point[i]
        for i in range(lap * width, min(n_free, (lap + 1) * width)):
            theta[objective.free[i]].seed(i - lap * width)
        unlink(objective, theta)

    memset(equations, 0, <size_t>(n_free + 2) * stride * sizeof(double))
    chunk.residuals = slopes + <size_t>chunk_rows(objective) * stride
    chunk.log_ratios = chunk.stop = chunk.rows = 0
    while chunk.stop < objective.length:
        chunk.start = chunk.stop
        chunk.stop = min(chunk.start + origins, objective.length)
        for lap in range(passes):
            chunk.slopes = slopes + lap * width
            chunk.log_slopes = log_slopes + lap * width
            fill_rows(objective, thetas + lap * size, spare, &chunk)
        if objective.jacobian == NULL:
            add_products(slopes, chunk.rows, n_free, stride, equations)
        else:
            for i in range(chunk.rows):
                memcpy(
                    objective.jacobian + (sums.count + i) * n_free,
                    slopes + i * stride,
                    n_free * sizeof(double),
                )
        sums.squares += add_gradient(
            slopes, chunk.residuals, chunk.rows, n_free, stride, gradient
        )
        sums.log_ratios += chunk.log_ratios
        sums.count += chunk.rows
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
    normalize(equations, objective.n_free, objective.stride, sums)
    restore_subnormals(mode)
    return sums


cdef Routines routines = Routines(measure, linearize, eliminate)
ROUTINES = PyCapsule_New(&routines, NULL, NULL)
