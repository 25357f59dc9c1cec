"""How fast each coefficient of a combination's member moves: an average over a few speeds.

A speed is the gain that the coefficient would settle at, if it were alone.
"""

from libc.math cimport INFINITY, exp, log, sqrt
from libcpp.vector cimport vector

from ..filter.step cimport first_state
from .belief cimport Belief, narrow, weigh_error

cdef enum:
    SPEEDS = 5
    MOST_SEARCHED = 8

cdef double SLOWEST = 0.01  # never 0, so that no coefficient stops learning
cdef double FASTER = 3.2
cdef double RARER = 0.25  # before the data, each speed is so much less likely than the last
cdef double LEAST_CHANCE = 0.3  # that a term matters, for its speed to be searched

cdef cppclass Reduced:  # the regression on the searched terms, with all else held
    int count
    vector[double] rows
    vector[double] priors, steps  # variances
    const double* elapsed


cdef double choose_drifts(
    Regression regression, const Shrinkage* shrinkage, const char* may_move, double dof,
    double* theta, double* fastest,
) noexcept nogil:
    """Set them in `theta`. Return what the log-likelihood there lacks of the true one.

    The `fastest` is in deviations of the errors, for a typical move and one period.
    """
    cdef int count = regression.count, i, j
    cdef double* drifts = theta + first_state(regression.data.shape) - count
    cdef Belief belief = regression.data.belief(theta)
    cdef vector[int] searched = most_likely(shrinkage, may_move)
    cdef vector[double] squares
    cdef double evidence = 0, speed, lacking, least
    cdef Reduced reduced
    for j in range(count):
        # A regressor that has barely moved must not let its coefficient run wild.
        least = max(0.01 / belief.unit[j], 1 / shrinkage.ceilings[j])
        squares.push_back(max(regression.mean_square(j), least))
        speed = SLOWEST * shrinkage.chances[j] * may_move[j]
        drifts[j] = speed / sqrt(squares[j] * belief.unit[j])
    reduce(regression, shrinkage, searched, &reduced)
    fastest[0] = 0
    for j in searched:
        reduced.steps.push_back(SLOWEST * SLOWEST / squares[j])
    for i in range(reduced.count):
        j = searched[i]
        speed, lacking = average_speed(&reduced, i, squares[j], dof)
        fastest[0] = max(fastest[0], speed)
        drifts[j], evidence = speed / sqrt(squares[j] * belief.unit[j]), evidence + lacking
    return evidence


cdef vector[int] most_likely(const Shrinkage* shrinkage, const char* may_move) noexcept nogil:
    cdef vector[double] chances = shrinkage.chances
    cdef vector[int] found
    cdef double bar
    cdef int best, j
    for _ in range(MOST_SEARCHED):
        best, bar = -1, LEAST_CHANCE
        for j in range(<int>chances.size()):
            if may_move[j] and chances[j] > bar:
                best, bar = j, chances[j] + 1e-6  # rounding must not settle the order
        if best >= 0:
            found.push_back(best)
            chances[best] = 0
    return found


cdef void reduce(
    Regression regression, const Shrinkage* shrinkage, vector[int]& searched, Reduced* out
) noexcept nogil:
    cdef int opens = regression.opens, count = regression.count, width = regression.width
    cdef const double* row = regression.table.data()
    cdef vector[double] held = shrinkage.coefs
    cdef double rest
    cdef int j
    out.count, out.elapsed = searched.size(), regression.elapsed.data()
    for j in searched:
        out.priors.push_back(shrinkage.variances[j])
        held[j] = 0
    for _ in range(regression.elapsed.size()):
        rest = row[width - 1]
        for j in range(opens):
            rest -= row[j] * regression.products[j * width + width - 1]
        for j in range(count):
            rest -= row[opens + j] * held[j]
        for j in searched:
            out.rows.push_back(row[opens + j])
        out.rows.push_back(rest)
        row += width


cdef (double, double) average_speed(
    Reduced* reduced, int i, double square, double dof
) noexcept nogil:
    cdef double speed = SLOWEST, prior = 1, priors = 0, best = -INFINITY, merit = 0
    cdef double mass = 0, total = 0
    for _ in range(SPEEDS):
        if merit > best - 2:  # else faster ones will do worse still
            reduced.steps[i] = speed * speed / square
            merit = loglike(reduced, dof)
            if merit > best:
                mass, total, best = mass * exp(best - merit), total * exp(best - merit), merit
            mass += prior * exp(merit - best)
            total += prior * exp(merit - best) * speed
        speed, prior, priors = speed * FASTER, prior * RARER, priors + prior
    speed = total / mass if mass > 0 else SLOWEST
    reduced.steps[i] = speed * speed / square
    return speed, log(mass / priors) + best - loglike(reduced, dof)


cdef double loglike(Reduced* reduced, double dof) noexcept nogil:
    cdef Py_ssize_t count = reduced.count, j
    cdef double cov[MOST_SEARCHED * MOST_SEARCHED]
    cdef double gain[MOST_SEARCHED]
    cdef double coefs[MOST_SEARCHED]
    cdef const double* row = reduced.rows.data()
    cdef double variance, error, squares = 1e-300, product = 1, log_variances = 0
    cdef size_t t
    for j in range(count * count):
        cov[j] = 0
    for j in range(count):
        cov[j * (count + 1)], coefs[j] = reduced.priors[j], 0
    for t in range(reduced.rows.size() // (count + 1)):
        error = row[count]
        for j in range(count):
            cov[j * (count + 1)] += reduced.elapsed[t] * reduced.steps[j]
            error -= row[j] * coefs[j]
        variance = weigh_error(count, cov, row, gain)
        squares, product = squares + error * (error / variance), product * variance
        if product > 1e100:
            log_variances, product = log_variances + log(product), 1
        for j in range(count):
            coefs[j] += gain[j] * (error / variance)
        narrow(count, cov, gain, variance)
        row += count + 1
    return -0.5 * (dof * log(squares) + log_variances + log(product))
