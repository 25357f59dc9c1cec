"""Normal priors that keep the regressors that matter, and shrink the others away.

A coefficient is either zero or drawn from a mixture of normals of many widths. Each term
in turn gets the normal prior that gives the same posterior mean, with the others held.
How many of a kind matter is learned, so that many idle terms raise the bar for each.
"""

from libc.math cimport exp, fabs, log, log1p

from ..runtime.halt cimport is_halted
from .algebra cimport sweep_leading

cdef enum:
    WIDTHS = 14  # each ten times the variance of the last
    ROUNDS = 30

# The variance of a typical move's effect under the narrowest, in that of the innovations.
cdef double NARROWEST = 0.05
# Each width after the first two is this much less likely than the last.
cdef double RARER = 0.5
cdef double FIRM = 2  # the odds count as so many terms

cdef struct Cavity:  # the regression on one term, given the priors of all others
    double precision
    double pull
    double squares  # without it

cdef struct Verdict:
    double variance
    double chance
    double evidence


cdef void shrink(
    Shrinkage* found, const double* products, int stride, int count, const Term* terms,
    const double* sizes, double dof,
) noexcept nogil:
    """`products` are those of the regressors and y; `sizes` their typical squares."""
    cdef int width = count + 1, i, j, turn
    cdef vector[double] swept, column
    cdef double change, moved, narrowest, widest, noise
    cdef double* prior
    cdef Verdict verdict
    cdef Cavity cavity
    # An exact fit would leave no unit.
    cdef double least = max(1e-13 * products[count * stride + count], 1e-300)

    if found.variances.empty():
        for j in range(count):
            found.variances.push_back((1 if terms[j].widest else 1e-30) / sizes[j])
            found.chances.push_back(terms[j].odds / (1 + terms[j].odds))
    prior, found.ceilings = found.variances.data(), found.variances
    swept.resize(width * width)
    for turn in range(ROUNDS + 1):
        for i in range(width):
            for j in range(width):
                swept[i * width + j] = products[i * stride + j]
        for j in range(count):
            swept[j * width + j] = max(swept[j * width + j], 0) + 1 / prior[j]
        sweep_leading(swept.data(), count, width, NULL)
        if turn == ROUNDS or (turn and moved < 0.02) or is_halted():
            break
        moved = found.evidence = 0
        for j in range(count):
            if not (swept[j * width + j] < 0 and terms[j].widest):
                continue
            cavity = without(swept.data(), width, j, prior[j], least)
            noise = max(swept.back(), least) / dof
            widest = terms[j].widest / noise
            narrowest = min(NARROWEST / sizes[j], 1e-3 * widest)
            verdict = judge(cavity, narrowest, widest, share(found, terms, j), dof)
            change = 1 / verdict.variance - 1 / prior[j]
            change /= max(1 - change * swept[j * width + j], 1e-300)
            column.assign(&swept[j * width], &swept[j * width] + width)
            add_square(swept.data(), column.data(), width, change)
            moved = max(moved, fabs(kept(cavity, verdict.variance) - kept(cavity, prior[j])))
            prior[j], found.chances[j] = verdict.variance, verdict.chance
            found.ceilings[j] = max(widest, verdict.variance)
            found.evidence += verdict.evidence
    found.coefs.assign(&swept[count * width], &swept[count * width] + count)


cdef inline double kept(Cavity cavity, double variance) noexcept nogil:
    """The share of its least-squares coefficient that a term keeps."""
    return 1 - 1 / (1 + variance * cavity.precision)


cdef inline void add_square(
    double* matrix, const double* column, int width, double weight
) noexcept nogil:
    cdef int i, j
    for i in range(width):
        for j in range(width):
            matrix[i * width + j] += weight * column[i] * column[j]


cdef Cavity without(
    const double* swept, int width, int j, double prior, double least
) noexcept nogil:
    cdef double precision = -1 / swept[j * width + j], coef = swept[j * width + width - 1]
    return Cavity(
        max(precision - 1 / prior, 0),
        precision * coef,
        max(swept[width * width - 1], least) + precision * coef * coef,
    )


cdef double share(Shrinkage* found, const Term* terms, int own) noexcept nogil:
    """The chance that a term matters, going by the others of its kind."""
    cdef double matter = FIRM * terms[own].odds / (1 + terms[own].odds), total = FIRM
    cdef int j
    for j in range(<int>found.chances.size()):
        if j != own and terms[j].kind == terms[own].kind:
            matter, total = matter + found.chances[j], total + 1
    return matter / total


cdef inline double gain(Cavity cavity, double variance, double dof) noexcept nogil:
    """In log-likelihood, over leaving the term out."""
    cdef double spread = 1 + variance * cavity.precision
    cdef double explained = variance * cavity.pull * cavity.pull / (spread * cavity.squares)
    return -0.5 * (log(spread) + dof * log1p(-min(explained, 1 - 1e-14)))


cdef Verdict judge(
    Cavity cavity, double narrowest, double widest, double share, double dof
) noexcept nogil:
    cdef double gains[WIDTHS]
    cdef double variance = narrowest, best = 0, likely = 1, weight, left
    cdef double priors = 0, mass = 0, upper = 0, lower = 0
    cdef int i
    for i in range(WIDTHS):
        gains[i] = gain(cavity, variance, dof)
        best, variance = max(best, gains[i]), 10 * variance
    variance = narrowest
    for i in range(WIDTHS):
        # Overwhelming evidence still passes the implausible widths.
        weight = likely * min(1, widest / variance)
        priors += weight
        weight *= exp(gains[i] - best)
        left = 1 / (1 + variance * cavity.precision)
        mass, lower = mass + weight, lower + weight * left
        upper += weight * left * variance
        variance, likely = 10 * variance, likely * (RARER if i else 1)
    cdef double none = priors * (1 - share) / share * exp(-best)
    variance = max(upper / (lower + none), 1e-4 * narrowest)
    return Verdict(
        variance,
        mass / (mass + none),
        log((mass + none) * share / priors) + best - gain(cavity, variance, dof),
    )
