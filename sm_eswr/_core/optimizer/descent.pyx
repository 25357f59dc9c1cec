"""Bounded Gauss-Newton descent to the nearest minimum.

The unbounded coordinates (initial states, coefficients) are eliminated from the normal
equations. That leaves a few bounded weights, which move within a trust region.

A descent evaluates nothing itself. It puts a `Request` and waits for the answer, so that
several can be answered at once.
"""

from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, log
from libc.string cimport memcpy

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


ctypedef double Real
cdef const double RIDGE = 1e-9, LEAST_PIVOT = 1e-300


cdef inline Real spread(double value) noexcept nogil:
    return value


cdef inline Real where(bint is_so, Real then, Real otherwise) noexcept nogil:
    return then if is_so else otherwise


cdef inline bint anywhere(bint is_so) noexcept nogil:
    return is_so


include "box.pxi"


cdef void minimize(Box* box) noexcept nogil:
    """The usual sizes get their loops unrolled."""
    cdef Quadratic q = Quadratic(
        box.hessian, box.gradient, box.low, box.high, box.step, box.scratch
    )
    if box.size == 2:
        box.change = by_active_sets(&q, 2)
    elif box.size == 3:
        box.change = by_active_sets(&q, 3)
    elif box.size == 4:
        box.change = by_active_sets(&q, 4)
    else:
        box.change = by_active_sets(&q, box.size)


cdef size_t doubles_for(const Objective* objective) noexcept nogil:
    cdef size_t boxed = objective.n_free - objective.n_open
    return 2 * (objective.size + table_size(objective)) + boxed * (2 * boxed + 8)


cdef inline size_t table_size(const Objective* objective) noexcept nogil:
    return <size_t>(objective.n_free + 1) * (objective.n_free - objective.n_open + 1)


cdef void carve(Descent* d, const Objective* objective, double* memory) noexcept nogil:
    cdef size_t boxed = objective.n_free - objective.n_open
    d.trial.objective, d.loss = objective, INFINITY
    d.point = memory
    d.trial.point = d.point + objective.size
    d.table = d.trial.point + objective.size
    d.trial.table = d.table + table_size(objective)
    d.last_gradient = d.trial.table + table_size(objective)
    d.last_step = d.last_gradient + boxed
    d.box.size = boxed
    d.box.gradient = d.last_step + boxed
    d.box.low = d.box.gradient + boxed
    d.box.high = d.box.low + boxed
    d.box.step = d.box.high + boxed
    d.box.hessian = d.box.step + boxed
    d.box.scratch = d.box.hessian + boxed * boxed


cdef inline double unexplained(const Descent* d, const double* table) noexcept nogil:
    """The share of the sum of squares that the best open coordinates would leave."""
    return table[table_size(d.trial.objective) - 1]


cdef void load_box(Descent* d) noexcept nogil:
    cdef int n = d.box.size, i, j
    cdef const double* row = d.table + d.trial.objective.n_open * (n + 1)
    for i in range(n):
        d.box.gradient[i] = row[n]
        for j in range(i, n):
            d.box.hessian[i * n + j] = d.box.hessian[j * n + i] = row[j]
        row += n + 1
    d.is_corrected, d.box.change = False, NAN


cdef void correct_curvature(Descent* d, double rescale) noexcept nogil:
    """Make the Hessian agree with the gradient's last change (a damped BFGS update).

    Gauss-Newton drops the residuals' own curvature, which for the weights is large.
    """
    cdef int n = d.box.size, i, j
    cdef double* expected = d.box.scratch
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


cdef void frame(Descent* d) noexcept nogil:
    """Set the box's sides: the weights stay within their bounds, and within the radius."""
    cdef const Objective* objective = d.trial.objective
    cdef const int* boxed = objective.free + objective.n_open
    cdef double value, limit
    cdef int i
    # Slopes for the weights mislead while the states are far from their optimum.
    d.holds_weights = unexplained(d, d.table) < 0.9 and d.reach == 1 and d.taken == 0
    for i in range(d.box.size):
        value, limit = d.point[boxed[i]], 0 if d.holds_weights else d.radius
        if boxed[i] >= first_state(objective.shape):
            limit *= max(fabs(value), objective.magnitude)
        d.box.low[i] = max(objective.lower[i] - value, -limit)
        d.box.high[i] = min(objective.upper[i] - value, limit)
    d.stage = STEPPING


cdef double propose(Descent* d) noexcept nogil:
    """Fill the trial; return the share of the sum of squares that it should remove.

    The open coordinates follow the weights, and go `d.reach` of the way to their optimum.
    """
    cdef const Objective* objective = d.trial.objective
    cdef const int* boxed = objective.free + objective.n_open
    cdef double* trial = d.trial.point
    cdef double value
    cdef int i
    if isnan(d.box.change):
        minimize(&d.box)
    for i in range(d.box.size):  # a little further, so that a bound is met exactly
        value = d.point[boxed[i]] + d.box.step[i] * (1 + 1e-12)
        trial[boxed[i]] = min(max(value, objective.lower[i]), objective.upper[i])
    if d.box.size == 2:  # the usual sizes get their loops unrolled
        follow(d, 2)
    elif d.box.size == 3:
        follow(d, 3)
    elif d.box.size == 4:
        follow(d, 4)
    else:
        follow(d, d.box.size)
    return (1 - unexplained(d, d.table)) * d.reach * (2 - d.reach) - d.box.change


cdef inline void follow(Descent* d, int n) noexcept nogil:
    """Move the trial's open coordinates with the step of the n others."""
    cdef const Objective* objective = d.trial.objective
    cdef const double* row = d.table
    cdef int i, j
    cdef double change
    for i in range(objective.n_open):
        change = d.reach * row[n]
        for j in range(n):
            change += row[j] * d.box.step[j]
        d.trial.point[objective.free[i]] = d.point[objective.free[i]] - change
        row += n + 1


cdef void settle_states(Descent* d) noexcept nogil:
    """Move the trial's open coordinates to their optimum at its own weights."""
    cdef const Objective* objective = d.trial.objective
    cdef int n = d.box.size, i
    for i in range(objective.n_open):
        d.trial.point[objective.free[i]] -= d.trial.table[i * (n + 1) + n]
    d.stage = SETTLING_STATES


cdef bint is_spoilt_by_states(const Descent* d) noexcept nogil:
    """Where the best states curve with the weights, steps would otherwise stay tiny."""
    if not d.loss - 0.5 * d.promised < d.trial.loss < INFINITY:
        return False
    cdef double left = max(unexplained(d, d.trial.table), 1e-300)
    return not (
        1 - left < 0.25 * d.promised or d.loss - d.trial.loss - log(left) < 0.5 * d.promised
    )


cdef double longest_move(const Descent* d) noexcept nogil:
    cdef double longest = 0
    cdef int i
    for i in range(d.box.size):
        longest = max(longest, fabs(d.box.step[i]))
    return longest


cdef bint retraces(const Descent* d, const Stop* stop) noexcept nogil:
    """Whether the next step lands by a minimum that is already known."""
    cdef const Objective* objective = d.trial.objective
    cdef const double* other
    cdef double distance
    cdef int k, i, j
    for k in range(stop.n_visited):
        other, distance = stop.visited + k * objective.size, 0
        for i in range(objective.n_open, objective.n_free):
            j = objective.free[i]
            if j < first_state(objective.shape):
                distance = max(distance, fabs(d.trial.point[j] - other[j]))
        if distance < NEAR:
            return True
    return False


cdef bint is_futile(const Descent* d, const Stop* stop) noexcept nogil:
    cdef double behind = d.loss - stop.rival
    if d.promised > 0.5:
        return False
    if behind > OPTIMISM * d.promised + 2 * MARGIN / d.count:
        return True
    return behind > 2 * (d.promised - stop.tolerance / d.count) and retraces(d, stop)


cdef inline void take_trial(Descent* d) noexcept nogil:
    d.point, d.trial.point = d.trial.point, d.point
    d.table, d.trial.table = d.trial.table, d.table
    d.loss, d.count = d.trial.loss, d.trial.count


cdef void take_step(Descent* d, double gained) noexcept nogil:
    cdef double moved = longest_move(d)
    cdef int i
    take_trial(d)
    d.taken += 1
    if gained > 0.5 * d.promised:
        d.radius, d.reach = max(d.radius, GROW * moved), min(1, 3 * d.reach)
    elif gained < 0.1 * d.promised and not d.holds_weights:
        d.radius = max(0.5 * moved, 0.25 * d.radius)
    for i in range(d.box.size):
        d.last_gradient[i], d.last_step[i] = d.box.gradient[i], d.box.step[i]
    load_box(d)
    if gained < 0.02:
        correct_curvature(d, 1 + gained)
        d.is_corrected = True


cdef void refuse_step(Descent* d) noexcept nogil:
    d.radius = SHRINK * (d.radius if d.holds_weights else min(d.radius, longest_move(d)))
    if 1 - unexplained(d, d.table) >= 0.25 * d.promised:
        d.reach *= SHRINK
    load_box(d)


cdef void start(Descent* d) noexcept nogil:
    """From the point that the caller has put into the trial, brought within the bounds."""
    cdef const Objective* objective = d.trial.objective
    cdef int i, j
    for i in range(d.box.size):
        j = objective.free[objective.n_open + i]
        d.trial.point[j] = min(max(d.trial.point[j], objective.lower[i]), objective.upper[i])
    memcpy(d.point, d.trial.point, objective.size * sizeof(double))  # for what is not free
    d.stage = STARTING


cdef bint resume(Descent* d) noexcept nogil:
    """Go on afresh from where it stands. Return as `digest`."""
    d.radius, d.reach, d.steps, d.taken, d.stage = FIRST_RADIUS, 1, 0, 0, STEPPING
    if not isfinite(d.loss):
        return False
    load_box(d)
    frame(d)
    return True


cdef bint digest(Descent* d) noexcept nogil:
    """Take in the trial's answer. Return whether the next step needs the box's minimum.

    The caller may find that for several descents at once, before they `proceed`.
    """
    cdef bint is_exact = d.trial.loss == -INFINITY
    if not (is_exact or isfinite(d.trial.loss + unexplained(d, d.trial.table))):
        d.trial.loss = INFINITY
    if d.stage == STARTING or is_exact:
        take_trial(d)
        return resume(d)
    if d.stage == STEPPING and is_spoilt_by_states(d):
        settle_states(d)
        return False
    if d.trial.loss < d.loss:
        take_step(d, d.loss - d.trial.loss)
    else:
        refuse_step(d)
    frame(d)
    return True


cdef Outcome proceed(Descent* d, const Stop* stop) noexcept nogil:
    """While it is RUNNING, there is another trial."""
    if not isfinite(d.loss):
        return EXACT if d.loss < 0 else FAILED
    if d.stage == SETTLING_STATES:
        return RUNNING
    while d.steps < stop.steps:
        d.steps += 1
        d.promised = propose(d)
        if 0.5 * d.count * d.promised > stop.tolerance:
            return ABANDONED if d.taken >= 2 and is_futile(d, stop) else RUNNING
        if not d.is_corrected:
            return CONVERGED
        load_box(d)
    return EXHAUSTED
