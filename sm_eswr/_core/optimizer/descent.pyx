"""Bounded Gauss-Newton descent to the nearest minimum.

The unbounded coordinates (initial states, coefficients) are eliminated from the normal
equations. That leaves a few bounded weights, which move within a trust region.
"""

from cpython.mem cimport PyMem_RawCalloc
from libc.math cimport INFINITY, fabs, isfinite, log
from libc.string cimport memcpy

from .box cimport minimize
from .objective cimport Misfit
from .stability cimport echo
from ..filter.step cimport first_state

cdef double FIRST_RADIUS = 0.3
cdef double SHRINK = 0.3
cdef double GROW = 2.5
cdef double LEAST_CURVATURE = 0.2  # Powell's damping: the Hessian stays positive
cdef double NEAR = 0.05  # weights this close belong to one minimum
# A start is hopeless if this many times its promised gain, plus this much
# log-likelihood, would not catch up with the best so far.
cdef double OPTIMISM = 4
cdef double MARGIN = 3
# Under an unstable filter, initial states can be tuned to cancel errors far ahead. The
# likelihood rises, but the fit breaks down on new data and when parameters are rounded.
cdef double LOUDEST_ECHO = 2
cdef double FINEST_ROUGH = 1e-5  # tolerance that slopes in single precision can meet


cdef bint allocate(Descent* d) noexcept nogil:
    """Carve all scratch from one block, `d.memory`, which the caller frees."""
    cdef size_t sweep = d.rough.measure(d.objective), stride = d.objective.stride
    sweep = (max(sweep, d.exact.measure(d.objective)) + 63) // 64 * 64
    d.routines, stride = d.exact, max(stride, <size_t>d.objective.stride)
    cdef size_t size = d.objective.size, free = d.objective.n_free
    cdef size_t boxed = free - d.n_open, equations = (free + 2) * stride
    cdef size_t doubles = 3 * equations + 3 * size + free + boxed * (2 * boxed + 9)
    d.memory = PyMem_RawCalloc(64 + sweep + doubles * sizeof(double), 1)
    if d.memory == NULL:
        return False
    d.objective.scratch = <char*>((<size_t>d.memory + 63) // 64 * 64)
    d.equations = <double*>(d.objective.scratch + sweep)
    d.trial_equations = d.equations + equations
    d.kept_equations = d.trial_equations + equations
    d.kept_by = NULL
    d.point = d.kept_equations + equations
    d.trial = d.point + size
    d.spare = d.trial + size
    d.step = d.spare + size
    d.last_gradient = d.step + free
    d.last_step = d.last_gradient + boxed
    d.box.size = boxed
    d.box.gradient = d.last_step + boxed
    d.box.low = d.box.gradient + boxed
    d.box.high = d.box.low + boxed
    d.box.step = d.box.high + boxed
    d.box.hessian = d.box.step + boxed
    d.box.factor = d.box.hessian + boxed * boxed
    d.box.stuck = <int*>(d.box.factor + boxed * (boxed + 2))
    return True


cdef void aim(Descent* d, double tolerance) noexcept nogil:
    """Take the quickest routines that can reach it. `evaluate` must follow."""
    d.routines = d.rough if tolerance >= FINEST_ROUGH else d.exact
    d.routines.measure(d.objective)


cdef double loss_at(Descent* d, const double* point, double* equations) noexcept nogil:
    """Return -2 llf / n up to a constant, or the log of the multi-step mean square."""
    cdef Misfit sums
    cdef double loss
    if d.guarded and not echo(d.objective, point, d.spare) <= LOUDEST_ECHO:
        return INFINITY
    sums = d.routines.linearize(d.objective, point, equations)
    d.evaluations += 1
    if sums.squares <= d.floor * sums.count:
        return -INFINITY
    d.count = min(sums.count, d.objective.length)
    loss = log(sums.squares / sums.count) - 2 * sums.log_ratios / sums.count
    d.routines.eliminate(equations, d.n_open, d.objective.n_free, d.objective.stride)
    return loss if isfinite(loss + unexplained(d, equations)) else INFINITY


cdef double evaluate(Descent* d) noexcept nogil:
    """Take up `d.point`, as `descend` requires."""
    d.loss = loss_at(d, d.point, d.equations)
    return d.loss


cdef void keep(Descent* d) noexcept nogil:
    """So that `recall` need not evaluate the point again."""
    d.kept_by = NULL
    if d.routines != d.exact:  # with regressors, the guard may be another by then
        memcpy(d.kept_equations, d.equations, equation_bytes(d))
        d.kept_by, d.kept_loss = d.routines, d.loss


cdef double recall(Descent* d) noexcept nogil:
    """As `evaluate`, for the point that was last kept."""
    if d.kept_by != d.routines:
        return evaluate(d)
    memcpy(d.equations, d.kept_equations, equation_bytes(d))
    d.loss = d.kept_loss
    return d.loss


cdef inline size_t equation_bytes(const Descent* d) noexcept nogil:
    return <size_t>(d.objective.n_free + 1) * d.objective.stride * sizeof(double)


cdef inline double unexplained(const Descent* d, const double* equations) noexcept nogil:
    """The share of the sum of squares that the best open coordinates would leave."""
    return equations[d.objective.n_free * (d.objective.stride + 1)]


cdef void load_box(Descent* d) noexcept nogil:
    cdef int n = d.box.size, i, j
    cdef const double* row
    for i in range(n):
        row = d.equations + (d.n_open + i) * d.objective.stride + d.n_open
        d.box.gradient[i] = row[n]
        for j in range(i, n):
            d.box.hessian[i * n + j] = d.box.hessian[j * n + i] = row[j]


cdef void correct_curvature(Descent* d, double rescale) noexcept nogil:
    """Make the Hessian agree with the gradient's last change (a damped BFGS update).

    Gauss-Newton drops the residuals' own curvature, which for the weights is large.
    """
    cdef int n = d.box.size, i, j
    cdef double* expected = d.box.factor
    cdef double* seen = d.last_gradient
    cdef double modelled = 0, measured = 0, blend = 1
    for i in range(n):
        seen[i] = d.box.gradient[i] - rescale * seen[i]
        expected[i] = 0
        for j in range(n):
            expected[i] += d.box.hessian[i * n + j] * d.last_step[j]
        modelled += expected[i] * d.last_step[i]
        measured += seen[i] * d.last_step[i]
    if not modelled > 1e-14:
        return
    if measured < LEAST_CURVATURE * modelled:
        blend = (1 - LEAST_CURVATURE) * modelled / (modelled - measured)
        measured = LEAST_CURVATURE * modelled
    for i in range(n):
        seen[i] = blend * seen[i] + (1 - blend) * expected[i]
    modelled, measured = 1 / modelled, 1 / measured
    for i in range(n):
        for j in range(n):
            d.box.hessian[i * n + j] += (
                seen[i] * seen[j] * measured - expected[i] * expected[j] * modelled
            )


cdef double propose(Descent* d, double radius, double reach) noexcept nogil:
    """Fill `d.trial`; return the share of the sum of squares that it should remove.

    The weights move by at most `radius`; the open coordinates follow them, and go
    `reach` of the way to their own optimum.
    """
    cdef const int* free = d.objective.free
    cdef int i, j
    cdef double value, limit

    for i in range(d.box.size):
        j = free[d.n_open + i]
        value, limit = d.point[j], radius
        if j >= first_state(d.objective.shape):
            limit *= max(fabs(value), d.magnitude)
        d.box.low[i] = max(d.lower[i] - value, -limit)
        d.box.high[i] = min(d.upper[i] - value, limit)
    cdef double change = minimize(&d.box)

    memcpy(d.trial, d.point, d.objective.size * sizeof(double))
    for i in range(d.box.size):
        j = free[d.n_open + i]
        value = d.step[d.n_open + i] = d.box.step[i]
        if value <= d.lower[i] - d.point[j]:
            d.trial[j] = d.lower[i]
        elif value >= d.upper[i] - d.point[j]:
            d.trial[j] = d.upper[i]
        else:
            d.trial[j] += value
    move_open(d, d.equations, reach)
    return (1 - unexplained(d, d.equations)) * reach * (2 - reach) - change


cdef void move_open(Descent* d, const double* equations, double reach) noexcept nogil:
    """Back-substitute the weights' part of `d.step`, and move `d.trial` by the rest."""
    cdef int n_free = d.objective.n_free, i, j
    cdef const double* row
    cdef double value
    for i in range(d.n_open - 1, -1, -1):
        row = equations + i * d.objective.stride
        value = reach * row[n_free]
        for j in range(n_free - 1, i, -1):
            value += row[j] * d.step[j]
        d.step[i] = -value * row[i]
        d.trial[d.objective.free[i]] += d.step[i]


cdef double try_step(Descent* d, double promised) noexcept nogil:
    """Return the loss at `d.trial`, after settling its states if only they spoil it.

    Where the best states curve with the weights, steps would otherwise stay tiny.
    """
    cdef double loss = loss_at(d, d.trial, d.trial_equations), left
    cdef int i
    if not d.loss - 0.5 * promised < loss < INFINITY:
        return loss
    left = max(unexplained(d, d.trial_equations), 1e-300)
    if d.loss - loss - log(left) < 0.5 * promised or 1 - left < 0.25 * promised:
        return loss
    for i in range(d.n_open, d.objective.n_free):
        d.step[i] = 0
    move_open(d, d.trial_equations, 1)
    return loss_at(d, d.trial, d.trial_equations)


cdef double longest_move(const Descent* d) noexcept nogil:
    cdef double longest = 0
    cdef int i
    for i in range(d.box.size):
        longest = max(longest, fabs(d.box.step[i]))
    return longest


cdef bint retraces(const Descent* d, Stop stop) noexcept nogil:
    """Whether the next step lands by a minimum that is already known."""
    cdef const double* other
    cdef double distance
    cdef int k, i, j
    for k in range(stop.n_visited):
        other, distance = stop.visited + k * d.objective.size, 0
        for i in range(d.n_open, d.objective.n_free):
            j = d.objective.free[i]
            if j < first_state(d.objective.shape):
                distance = max(distance, fabs(d.trial[j] - other[j]))
        if distance < NEAR:
            return True
    return False


cdef bint is_futile(const Descent* d, Stop stop, double promised) noexcept nogil:
    cdef double behind = d.loss - stop.rival
    if promised > 0.5:
        return False
    if behind > OPTIMISM * promised + 2 * MARGIN / d.count:
        return True
    return behind > 2 * (promised - stop.tolerance / d.count) and retraces(d, stop)


cdef Outcome descend(Descent* d, Stop stop) noexcept nogil:
    """Improve `d.point`, which `evaluate` has taken up."""
    cdef double radius = FIRST_RADIUS, reach = 1, promised, gained, loss, moved
    cdef bint settling, corrected = False
    cdef int _, i, taken = 0
    if d.loss == INFINITY:
        return FAILED
    if d.loss == -INFINITY:
        return EXACT

    load_box(d)
    for _ in range(stop.steps):
        if d.halted.load():
            return ABANDONED
        # Slopes for the weights mislead while the states are far from their optimum.
        settling = unexplained(d, d.equations) < 0.9 and reach == 1 and taken == 0
        promised = propose(d, 0 if settling else radius, reach)
        if not 0.5 * d.count * promised > stop.tolerance:
            if not corrected:
                return CONVERGED
            load_box(d)
            corrected = False
            continue
        if taken >= 2 and is_futile(d, stop, promised):
            return ABANDONED

        loss = try_step(d, promised)
        gained, moved = d.loss - loss, longest_move(d)
        if not gained > 0:
            radius = SHRINK * (radius if settling else min(radius, moved))
            if 1 - unexplained(d, d.equations) >= 0.25 * promised:
                reach *= SHRINK
            load_box(d)
            corrected = False
            continue

        taken += 1
        d.point, d.trial, d.loss = d.trial, d.point, loss
        d.equations, d.trial_equations = d.trial_equations, d.equations
        if loss == -INFINITY:
            return EXACT
        if gained > 0.5 * promised:
            radius, reach = max(radius, GROW * moved), min(1, 3 * reach)
        elif gained < 0.1 * promised and not settling:
            radius = max(0.5 * moved, 0.25 * radius)
        for i in range(d.box.size):
            d.last_gradient[i], d.last_step[i] = d.box.gradient[i], d.box.step[i]
        load_box(d)
        corrected = gained < 0.02
        if corrected:
            correct_curvature(d, 1 + gained)
    return EXHAUSTED
