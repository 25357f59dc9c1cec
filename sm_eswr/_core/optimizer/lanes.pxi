# The common forms in single precision, with a vector lane for each of several descents.
# Forms with and without a trend, and of either kind of error or season, run side by side.
# This only steers a search: filter/step.pxd gives every reported number.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport M_LN2, isnan, log
from libc.string cimport memcpy, memset

from ..filter.dual cimport flush_subnormals, restore_subnormals
from ..filter.step cimport (
    ALPHA,
    BETA,
    GAMMA,
    LEVEL,
    MUL,
    PHI,
    TREND,
    first_factor,
    first_state,
)
from .box cimport Box
from .objective cimport (
    SHARE_OF_ALPHA,
    SHARE_OF_REST,
    Lanes,
    Objective,
    Request,
    unlink_weights,
)

cdef extern from "lanes.hpp" nogil:
    const int ABREAST
    ctypedef float Floats  # Cython leaves the arithmetic to C++
    ctypedef int Whole
    Floats spread(float value)
    Floats where(Whole is_set, Floats then, Floats otherwise)
    Floats fused(Floats a, Floats b, Floats c)
    bint anywhere(Whole is_set)
    Whole only_lane(int lane)
    Floats split(Floats value, Whole* exponents)
    void add_products(const Floats* table, int rows, int columns, Floats* out)
    void eliminate(Floats* a, int n, int leading, Floats* least, Floats* work)

cdef enum:
    CHUNK = 16  # rows that stay in the first-level cache
    MOST_LANES = 16

# The columns after those of the seasonal factors. Without a season there is no BY_GAMMA.
# The residual follows, and then the ratio of the prediction to y.
cdef enum:
    BY_LEVEL, BY_TREND, BY_ALPHA, BY_BETA, BY_PHI, BY_GAMMA

cdef struct Forms:
    Floats alpha, beta, gamma, phi
    Floats beta_by_alpha, beta_by_own, gamma_by_alpha, gamma_by_own  # by the coordinates
    Floats level, trend, level_is_free, trend_is_free
    Whole is_relative, multiplies

# What the slopes need to know of one period.
cdef struct Period:
    Floats row_by_base, row_by_factor, adjusted_by_factor, factor_by_base
    Floats adjusted, own  # the error, as the level and the factor feel it
    Floats trend

cdef struct Pass:
    # The lanes' data, of which few differ, and who reads each.
    const float* sources[MOST_LANES]
    Whole readers[MOST_LANES]
    int n_sources
    int period  # 0 without a season
    int factors  # that are estimated
    int columns
    Floats* season
    Floats* season_slopes  # (period, columns)
    Floats* level_slopes
    Floats* growth_slopes  # of phi times the trend
    Floats* products  # (columns, columns)
    Floats* rows  # (CHUNK, columns)
    Floats mantissas  # of the product of y over its predictions
    Whole exponents
    Py_ssize_t points


cdef inline float* lanes_of(Floats* floats) noexcept nogil:
    return <float*>floats


cdef inline Pass lay_out(const Objective* objective, Floats* scratch) noexcept nogil:
    cdef Pass p
    p.period, p.factors = objective.period, objective.free_factors
    p.columns = p.factors + BY_GAMMA + (p.period > 0) + 2
    p.season = scratch
    p.season_slopes = p.season + p.period
    p.level_slopes = p.season_slopes + p.period * p.columns
    p.growth_slopes = p.level_slopes + p.columns
    p.products = p.growth_slopes + p.columns
    p.rows = p.products + p.columns * p.columns
    return p


cdef size_t measure(const Objective* objective) noexcept nogil:
    cdef size_t columns = objective.free_factors + BY_GAMMA + 3
    return (objective.period + columns + CHUNK + 2) * (columns + 1) * sizeof(Floats)


cdef inline (double, double) link_slopes(int link, double alpha, double own) noexcept nogil:
    """Of a weight, by alpha and by its own coordinate."""
    if link == SHARE_OF_ALPHA:
        return own, alpha
    if link == SHARE_OF_REST:
        return -own, 1 - alpha
    return 0, 1


cdef inline void board(const Request* request, int lane, Forms* f, Pass* p) noexcept nogil:
    """Put a point into a lane, in the terms of the scaled data."""
    cdef const Objective* objective = request.objective
    cdef const double* point = request.point
    cdef const double* state = point + first_state(objective.shape)
    cdef const double* season = point + first_factor(objective.shape)
    cdef double weights[GAMMA + 1]
    cdef double unit = 1 / objective.unit, by_alpha, by_own
    cdef int i

    memcpy(weights, point, sizeof(weights))
    unlink_weights(objective.links, first_state(objective.shape), <double*>weights)
    lanes_of(&f.alpha)[lane] = weights[ALPHA]
    lanes_of(&f.phi)[lane] = weights[PHI] if objective.shape.damped else 1
    lanes_of(&f.level)[lane] = (state[LEVEL] - objective.origin) * unit
    lanes_of(&f.level_is_free)[lane] = objective.level_is_free
    (<int*>&f.is_relative)[lane] = -objective.shape.relative
    if objective.shape.trend:
        by_alpha, by_own = link_slopes(objective.links[BETA], point[ALPHA], point[BETA])
        lanes_of(&f.beta)[lane], lanes_of(&f.trend)[lane] = weights[BETA], state[TREND] * unit
        lanes_of(&f.beta_by_alpha)[lane], lanes_of(&f.beta_by_own)[lane] = by_alpha, by_own
        lanes_of(&f.trend_is_free)[lane] = objective.trend_is_free
    if not p.period:
        return
    by_alpha, by_own = link_slopes(objective.links[GAMMA], point[ALPHA], point[GAMMA])
    lanes_of(&f.gamma)[lane] = weights[GAMMA]
    lanes_of(&f.gamma_by_alpha)[lane], lanes_of(&f.gamma_by_own)[lane] = by_alpha, by_own
    if objective.shape.season == MUL:
        (<int*>&f.multiplies)[lane], unit = -1, 1
    for i in range(p.period):
        lanes_of(p.season + i)[lane] = season[i] * unit


cdef inline void supply(const float* scaled, int lane, Pass* p) noexcept nogil:
    cdef int k = 0
    while k < p.n_sources and p.sources[k] != scaled:
        k += 1
    if k == p.n_sources:
        p.sources[k], p.readers[k], p.n_sources = scaled, <Whole>spread(0), k + 1
    p.readers[k] |= only_lane(lane)


cdef inline Floats observed(const Pass* p, Py_ssize_t t) noexcept nogil:
    cdef Floats y = spread(p.sources[0][t])
    cdef int k
    for k in range(1, p.n_sources):
        y = where(p.readers[k], spread(p.sources[k][t]), y)
    return y


cdef inline void filter_states(
    bint is_seasonal, const Objective* objective, Py_ssize_t start, int count, Forms* f,
    Pass* p, Period* now, Floats* row,
) noexcept nogil:
    """Over so many observed periods; fill the last two columns of their rows."""
    cdef Floats zero = spread(0), one = spread(1), level = f.level, trend = f.trend
    cdef Floats y, base, factor, mean, error, adjusted, weight, ratio, per_factor, per_base
    cdef Floats mantissas = p.mantissas
    cdef Whole exponents = p.exponents
    cdef Floats* season = NULL
    cdef Py_ssize_t t, columns = p.columns
    for t in range(start, start + count):
        mean = base = fused(f.phi, trend, level)
        y, trend = observed(p, t), f.phi * trend
        if is_seasonal:
            season = p.season + objective.inputs.slot[t]
            factor = where(f.multiplies, season[0], one)
            mean = fused(base, factor, where(f.multiplies, zero, season[0]))
        adjusted = error = y - mean
        weight = where(f.is_relative, one / mean, one)
        ratio = where(f.is_relative, y * weight, one)
        row[columns - 2] = error * weight
        row[columns - 1] = where(f.is_relative, mean / y, zero)
        mantissas *= split(ratio, &exponents)
        weight *= -ratio
        if is_seasonal:
            per_factor, per_base = one / factor, where(f.multiplies, one / base, one)
            adjusted, now.own = error * per_factor, error * per_base
            now.row_by_factor = where(f.multiplies, weight * base, weight)
            now.adjusted_by_factor = where(f.multiplies, y * per_factor * per_factor, one)
            now.factor_by_base = f.gamma * where(f.multiplies, y * per_base * per_base, one)
            season[0] = fused(f.gamma, now.own, season[0])
            weight *= factor
        level, trend = fused(f.alpha, adjusted, base), fused(f.beta, adjusted, trend)
        now.row_by_base, now.adjusted, now.trend = weight, adjusted, trend
        now, row = now + 1, row + columns
    f.level, f.trend = level, trend
    p.mantissas = split(mantissas, &exponents)
    p.exponents = exponents


cdef inline void carry_slopes(
    bint is_seasonal, int first, int width, int by_alpha, const int* slot, int count,
    const Forms* f, Pass* p, const Period* now, Floats* row,
) noexcept nogil:
    """Fill a few columns of those rows. `by_alpha` is among them, with all weights, or -1."""
    cdef Floats levels[5]
    cdef Floats growths[5]
    cdef Floats alpha = f.alpha, beta = f.phi * f.beta, phi = f.phi
    cdef Floats kept = spread(1) - f.gamma
    cdef Floats beta_by_alpha = phi * f.beta_by_alpha, beta_by_own = phi * f.beta_by_own
    cdef Floats base, factor, fall  # of the seasonally adjusted error
    cdef Floats* factors = NULL
    cdef Floats* rings = p.season_slopes + first
    cdef Py_ssize_t columns = p.columns, t, j
    for j in range(width):
        levels[j], growths[j] = p.level_slopes[first + j], p.growth_slopes[first + j]
    row += first
    for t in range(count):
        if is_seasonal:
            factors = rings + slot[t] * columns
        for j in range(width):
            fall = base = levels[j] + growths[j]
            if is_seasonal:
                factor = factors[j]
                fall = fused(now.adjusted_by_factor, factor, base)
                row[j] = fused(now.row_by_base, base, now.row_by_factor * factor)
                factors[j] = fused(-now.factor_by_base, base, kept * factor)
            else:
                row[j] = now.row_by_base * base
            levels[j] = fused(-alpha, fall, base)
            growths[j] = fused(-beta, fall, phi * growths[j])
        if by_alpha >= 0:
            levels[by_alpha] += now.adjusted
            growths[by_alpha] += beta_by_alpha * now.adjusted
            growths[by_alpha + BY_BETA - BY_ALPHA] += beta_by_own * now.adjusted
            growths[by_alpha + BY_PHI - BY_ALPHA] += now.trend
        if by_alpha >= 0 and is_seasonal:
            factors[by_alpha] += f.gamma_by_alpha * now.own
            factors[by_alpha + BY_GAMMA - BY_ALPHA] += f.gamma_by_own * now.own
        now, row = now + 1, row + columns
    for j in range(width):
        p.level_slopes[first + j], p.growth_slopes[first + j] = levels[j], growths[j]


cdef void fill_rows(
    const Objective* objective, Py_ssize_t start, int count, Forms* f, Pass* p, Floats* row
) noexcept nogil:
    """The widths are spelt out, so that the slopes of the states stay in registers."""
    cdef Period periods[CHUNK]
    cdef const int* slot = objective.inputs.slot + start
    cdef int states = p.factors + BY_ALPHA, first = 0
    if not p.period:
        filter_states(False, objective, start, count, f, p, periods, row)
        carry_slopes(False, 0, BY_GAMMA, BY_ALPHA, slot, count, f, p, periods, row)
        return
    filter_states(True, objective, start, count, f, p, periods, row)
    if states % 3 == 1:
        carry_slopes(True, 0, 4, -1, slot, count, f, p, periods, row)
        first = 4
    elif states % 3 == 2:
        carry_slopes(True, 0, 2, -1, slot, count, f, p, periods, row)
        first = 2
    for first in range(first, states, 3):
        carry_slopes(True, first, 3, -1, slot, count, f, p, periods, row)
    carry_slopes(True, states, 4, 0, slot, count, f, p, periods, row)


cdef void skip_period(Forms* f, Pass* p) noexcept nogil:
    cdef int j
    f.trend *= f.phi
    f.level += f.trend
    for j in range(p.columns - 2):
        p.level_slopes[j] += p.growth_slopes[j]
        p.growth_slopes[j] *= f.phi
    p.growth_slopes[p.factors + BY_PHI] += f.trend


cdef void sum_products(const Objective* objective, Forms* f, Pass* p) noexcept nogil:
    cdef Py_ssize_t t = 0
    cdef int rows = 0, count, j
    for j in range(p.factors):  # the first factor is pinned
        p.season_slopes[(j + 1) * p.columns + j] = spread(1)
    p.level_slopes[p.factors + BY_LEVEL] = f.level_is_free
    p.growth_slopes[p.factors + BY_TREND] = f.phi * f.trend_is_free
    p.growth_slopes[p.factors + BY_PHI] = f.trend
    p.mantissas, p.exponents, p.points = spread(1), <Whole>spread(0), 0
    while t < objective.length:
        count = 0
        while count < min(CHUNK - rows, objective.length - t):
            if isnan(objective.y[t + count]):
                break
            count += 1
        if count:
            fill_rows(objective, t, count, f, p, p.rows + rows * p.columns)
        else:
            skip_period(f, p)
        t, rows = t + max(count, 1), rows + count
        if rows == CHUNK or t == objective.length:
            add_products(p.rows, rows, p.columns, p.products)
            p.points, rows = p.points + rows, 0


cdef void reduce(Pass* p) noexcept nogil:
    """Leave in `products` what algebra.pxi's `normalize` and `reduce` find."""
    cdef int n = p.columns, last = n - 2, states = p.factors + BY_ALPHA, i, j
    cdef Floats* a = p.products
    cdef Floats* gradient = p.rows
    cdef Floats* shift = gradient + n
    cdef Floats* inverses = shift + n
    cdef Floats* row
    cdef Floats inverse = spread(1) / a[last * n + last], share = spread(-1.0 / p.points)
    cdef Floats both
    for j in range(last):
        gradient[j], shift[j] = inverse * a[j * n + last], share * a[j * n + last + 1]
    for i in range(last):
        row, both = a + i * n, gradient[i] + shift[i]
        for j in range(i, last):
            row[j] = fused(both, shift[j], fused(shift[i], gradient[j], inverse * row[j]))
        row[last], inverses[i] = both, spread(1e-5) * row[i]
    a[last * n + last] = spread(1)

    eliminate(a, n, states, inverses, inverses + n)


cdef inline int column_of(int coordinate, int level, int factors) noexcept nogil:
    """`level` is where the states begin in theta."""
    if coordinate < level:
        return factors + BY_ALPHA + min(coordinate, BY_GAMMA - BY_ALPHA)
    if coordinate <= level + TREND:
        return factors + coordinate - level
    return coordinate - level - 4


cdef inline void copy_table(Request* request, int boxed, int lane, Pass* p) noexcept nogil:
    cdef const Objective* objective = request.objective
    cdef Py_ssize_t n = p.columns, own
    cdef int level = first_state(objective.shape), i, j
    cdef Py_ssize_t wanted[5]
    cdef double* out = request.table
    cdef double unit
    cdef const float* a = lanes_of(p.products) + lane
    for j in range(boxed):
        wanted[j] = column_of(objective.free[objective.n_open + j], level, p.factors)
    wanted[boxed] = n - 2
    for i in range(objective.n_open):
        own = column_of(objective.free[i], level, p.factors)
        unit = 1 if own < p.factors and objective.shape.season == MUL else objective.unit
        for j in range(boxed + 1):
            out[j] = unit * a[(own * n + wanted[j]) * ABREAST]
        out += boxed + 1
    for i in range(boxed + 1):
        for j in range(i, boxed + 1):
            out[j] = a[(min(wanted[i], wanted[j]) * n + max(wanted[i], wanted[j])) * ABREAST]
        out += boxed + 1


cdef inline void alight(Request* request, int lane, Pass* p, double squares) noexcept nogil:
    """Answer a request from its lane, in the data's units."""
    cdef const Objective* objective = request.objective
    cdef int boxed = objective.n_free - objective.n_open
    cdef double magnitude = objective.unit, log_ratios = 0
    if boxed == 2:  # the usual sizes get their loops unrolled
        copy_table(request, 2, lane, p)
    elif boxed == 3:
        copy_table(request, 3, lane, p)
    elif boxed == 4:
        copy_table(request, 4, lane, p)
    else:
        copy_table(request, min(boxed, 1), lane, p)
    if objective.shape.relative:
        magnitude = 1
        log_ratios = log(lanes_of(&p.mantissas)[lane]) + M_LN2 * (<int*>&p.exponents)[lane]
    request.count = p.points
    request.loss = log(squares * magnitude * magnitude / p.points) - 2 * log_ratios / p.points


cdef void answer(Request** requests, int count, char* scratch) noexcept nogil:
    cdef const Objective* objective = requests[0].objective
    cdef Pass p = lay_out(objective, <Floats*>scratch)
    cdef unsigned mode = flush_subnormals()
    cdef Forms forms
    cdef Floats squares
    cdef int lane
    p.n_sources = 0
    memset(&forms, 0, sizeof(Forms))
    memset(scratch, 0, <char*>p.rows - scratch)
    for lane in range(count):
        board(requests[lane], lane, &forms, &p)
        supply(requests[lane].objective.scaled, lane, &p)
    sum_products(objective, &forms, &p)
    squares = p.products[(p.columns - 2) * (p.columns + 1)]
    reduce(&p)
    for lane in range(count):
        alight(requests[lane], lane, &p, lanes_of(&squares)[lane])
    restore_subnormals(mode)


ctypedef Floats Real
cdef const float RIDGE = 1e-6, LEAST_PIVOT = 1e-30
include "box.pxi"


cdef void minimize(Box** boxes, int count) noexcept nogil:
    cdef int size = 0, lane
    for lane in range(count):
        size = max(size, boxes[lane].size)
    if size == 4:  # the sizes are spelt out, to have their loops unrolled
        minimize_padded(boxes, count, 4)
    elif size == 3:
        minimize_padded(boxes, count, 3)
    elif count:
        minimize_padded(boxes, count, 2)


cdef inline void minimize_padded(Box** boxes, int count, int n) noexcept nogil:
    """Spare coordinates cannot move, and change no digit of the others."""
    cdef Floats cells[16 + 4 * 4 + 4 * 6]
    cdef Quadratic q = Quadratic(
        &cells[0], &cells[n * n], &cells[n * (n + 1)], &cells[n * (n + 2)],
        &cells[n * (n + 3)], &cells[n * (n + 4)],
    )
    cdef unsigned mode = flush_subnormals()
    cdef Floats change
    cdef Box* box
    cdef double step
    cdef int lane, i, j
    for i in range(n * (n + 3)):
        cells[i] = spread(0)
    for lane in range(count):
        box = boxes[lane]
        for i in range(box.size):
            lanes_of(q.gradient + i)[lane] = box.gradient[i]
            lanes_of(q.low + i)[lane], lanes_of(q.high + i)[lane] = box.low[i], box.high[i]
            for j in range(box.size):
                lanes_of(q.hessian + n * i + j)[lane] = box.hessian[i * box.size + j]
    change = by_active_sets(&q, n)
    for lane in range(count):
        box = boxes[lane]
        box.change = lanes_of(&change)[lane]
        for i in range(box.size):  # a little further, so that a side is met exactly
            step = lanes_of(q.step + i)[lane] * (1 + 2e-7)
            box.step[i] = min(max(step, box.low[i]), box.high[i])
    restore_subnormals(mode)


cdef Lanes lanes = Lanes(ABREAST, measure, answer, minimize)
LANES = PyCapsule_New(&lanes, NULL, NULL)
