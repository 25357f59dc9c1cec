# A pass of the filter over a `Recursion`'s data. It is part of recursion.pyx.

from libc.math cimport fabs, isnan, log
from libc.string cimport memcpy

from .guard cimport as_it_came, is_calm, judge, jump, level_unit, passes, tally
from .step cimport (
    ADD,
    MUL,
    NONE,
    Model,
    first_factor,
    is_plain,
    pack,
    plain,
    predict,
    unpack,
    update,
)

cdef struct Progress:
    Py_ssize_t t  # the next period
    Totals totals
    double product  # of the scales that `totals` lacks yet; logarithms are slow
    double* fitted
    Verdict* verdicts


cdef inline Totals trace(
    Recursion over, double* theta, double* fitted, double* paths, double* parts,
    Verdict* verdicts,
) noexcept nogil:
    """Filter, and record in whichever outputs are not NULL."""
    cdef double magnitude = 1 if over.shape.relative else over.magnitude
    cdef Progress p
    cdef bint may_glide = is_plain(over.shape) and paths == NULL and parts == NULL
    p.t, p.product, p.fitted, p.verdicts = 0, 1, fitted, verdicts
    p.totals = Totals(0, 0, over.points, magnitude, 0, 0)
    while p.t < over.length:
        if may_glide:
            glide(over, theta, &p)
        walk(over, theta, &p, paths, parts, may_glide)
    p.totals.log_scales += log(p.product)
    return p.totals


cdef inline bint is_in_range(double product) noexcept nogil:
    return 1e-150 < product < 1e150


cdef void glide(Recursion over, double* theta, Progress* progress) noexcept nogil:
    """As `walk` for a plain shape, until a period needs more.

    Each shape has a loop of its own, which calls nothing: its states stay in registers.
    """
    if over.shape.trend:
        glide_with(over, ADD, theta, progress)
    else:
        glide_with(over, NONE, theta, progress)


cdef inline void glide_with(
    Recursion over, int trend, double* theta, Progress* progress
) noexcept nogil:
    if over.shape.season == NONE:
        glide_as(over, trend, NONE, theta, progress)
    elif over.shape.season == ADD:
        glide_as(over, trend, ADD, theta, progress)
    else:
        glide_as(over, trend, MUL, theta, progress)


cdef inline void glide_as(
    Recursion over, int trend, int season, double* theta, Progress* progress
) noexcept nogil:
    cdef Guard* kept = over.guard(theta)
    cdef Progress p = progress[0]
    cdef Shape shape = plain(over.shape, season)
    cdef Inputs inputs = Inputs(NULL, NULL, over.inputs.slot)
    cdef Guard guard
    cdef Model[double] m
    cdef double mean, error, innovation, product

    if kept != NULL:
        if not is_calm(kept):
            return
        guard = kept[0]
    guard.run = guard.memory = 0  # as constants, the loop need not look at them
    unpack(shape, theta, &m)
    m.phi = m.phi if shape.damped else 1  # cheaper than a branch in each period
    shape.trend, shape.damped = trend, True
    while p.t < over.length:
        mean, error = predict(shape, inputs, p.t, &m), 0
        if not isnan(over.y[p.t]):
            error = over.y[p.t] - mean
            innovation = error / mean if shape.relative else error
            product = p.product * fabs(mean) if shape.relative else 1
            if not (is_in_range(product) and (kept == NULL or passes(&guard, innovation))):
                break
            tally(&p.totals, innovation)
            p.product = product
            if p.verdicts != NULL:
                p.verdicts[p.t] = as_it_came(innovation)
        update(shape, inputs, p.t, &m, error)
        if p.fitted != NULL:
            p.fitted[p.t] = mean
        p.t += 1
    pack(shape, &m, theta)
    progress[0] = p
    if kept != NULL:
        kept.square = guard.square


cdef inline void walk(
    Recursion over, double* theta, Progress* progress, double* paths, double* parts,
    bint until_calm,
) noexcept nogil:
    """Any shape, through any period."""
    cdef Guard* kept = over.guard(theta)
    cdef Progress p = progress[0]
    cdef Shape shape = over.shape
    cdef Inputs inputs = over.inputs
    cdef Guard guard  # a copy can stay in registers
    cdef Model[double] m
    cdef double mean, error, innovation, unit
    cdef Verdict verdict

    if kept != NULL:
        guard = kept[0]
    unpack(shape, theta, &m)
    while p.t < over.length:
        mean, error = predict(shape, inputs, p.t, &m), 0
        if parts != NULL:
            add_parts(over, p.t, &m, 1, parts)
            memcpy(parts + 3, m.coef, shape.regressors * sizeof(double))
            parts += 3 + shape.regressors + 2 * shape.blocks
        if not isnan(over.y[p.t]):
            error, unit = over.y[p.t] - mean, mean if shape.relative else 1
            innovation = error / mean if shape.relative else error
            if kept == NULL or passes(&guard, innovation):
                tally(&p.totals, innovation)
                if p.verdicts != NULL:
                    p.verdicts[p.t] = as_it_came(innovation)
            else:
                verdict = judge(&guard, innovation, level_unit(shape, &m))
                if verdict.jump:
                    jump(shape, &m, over.after_factors - first_factor(shape), verdict.jump)
                if verdict.size:
                    error = verdict.used * unit
                    p.totals.log_scales += verdict.excess
                tally(&p.totals, verdict.counted)
                if p.verdicts != NULL:
                    p.verdicts[p.t] = verdict
            p.product *= fabs(unit)
            if not is_in_range(p.product):
                p.totals.log_scales += log(p.product)
                p.product = 1
        update(shape, inputs, p.t, &m, error)
        if p.fitted != NULL:
            p.fitted[p.t] = mean
        if paths != NULL:
            paths = record(shape, inputs, p.t, &m, paths)
        p.t += 1
        if until_calm and (kept == NULL or is_calm(&guard)):
            break
    pack(shape, &m, theta)
    progress[0] = p
    if kept != NULL:
        kept[0] = guard


cdef void add_parts(
    Recursion over, Py_ssize_t t, Model[double]* m, double weight, double* row
) noexcept nogil:
    """Add what `predict` has just used to a row of `Recursion.parts`."""
    cdef int blocks = over.shape.blocks, block, i, start = 0
    cdef double* seasons = row + 3 + over.shape.regressors
    cdef double total
    row[0] += weight * m.level
    row[1] += weight * (m.base - m.level)
    row[2] += weight * m.carried if over.shape.autocorrelated else 0
    for block in range(blocks):
        total = 0
        for i in range(start, start + over.periods[block]):
            total += m.season[i]
        seasons[block] += weight * m.season[over.inputs.slot[t * blocks + block]]
        seasons[blocks + block] += weight * total / over.periods[block]
        start += over.periods[block]


cdef inline double* record(
    Shape shape, Inputs inputs, Py_ssize_t t, Model[double]* m, double* row
) noexcept nogil:
    """Write one row of state paths and return the next."""
    cdef int i
    row[0], row[1], row[2] = m.level, m.trend, m.error
    for i in range(shape.regressors):
        row[3 + i] = m.coef[i]
    row += 3 + shape.regressors
    for i in range(shape.blocks):
        row[i] = m.season[inputs.slot[t * shape.blocks + i]]
    return row + shape.blocks
