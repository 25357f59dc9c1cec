"""The fit of a combination's member under the Kalman rule.

Weights and coefficients are found in turns: the form without regressors is fitted to y
less their effects, and under its weights the coefficients are shrunk anew.
"""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..filter.cleaning cimport calibrate
from ..filter.facts cimport Facts
from ..filter.guard cimport Verdict
from ..filter.step cimport COEF, first_state
from ..filter.sums cimport (
    Totals,
    loglike_of,
    recent_error,
    rounding_floor,
    sums_of,
    variance_of,
)
from ..optimizer.problem cimport THETA, Problem
from ..runtime.arrays cimport copied, data_of, new_records, new_table, values_of
from ..runtime.tasks cimport Task
from .belief cimport Belief
from .drifts cimport choose_drifts
from .kalman cimport KalmanRecursion, Trace
from .regression cimport Regression
from .shrinkage cimport Shrinkage, Term, shrink

cdef double CLIP = 2.5  # scales, beyond which an error counts no more
cdef double BENEFIT = 2  # of the doubt that clipping gets, in log-likelihood


@cython.final
@cython.no_gc
cdef class ShrunkFit(Task):
    """`solve` fills in the attributes.

    Parameters
    ----------
    data : KalmanRecursion
    slots : sequence of int
        The initial states to estimate.
    theta : ndarray
        With the other states, weights to start from, and a drift above 0 for each
        coefficient that may move.
    terms : ndarray
        A row for each regressor; see shrinkage.pxd.
    problem : Problem
        Of the form without regressors, on the data in `adjusted`.
    adjusted : ndarray
    leader : ShrunkFit, optional
        A like form that has been fitted to the same data. Its outliers and drifts are
        taken over, and one turn does for the rest.

    Attributes
    ----------
    evidence : float
        What `loglike` lacks of that which allows for the priors' being chosen.
    fastest : float
        The largest drift; see `choose_drifts`.
    """

    cdef KalmanRecursion data
    cdef Regression regression
    cdef Problem problem
    cdef ShrunkFit leader
    cdef double* adjusted  # the problem keeps its array
    cdef vector[Term] terms
    cdef vector[char] may_move
    cdef vector[double] blank, first, last, cleaned
    cdef Shrinkage shrinkage
    cdef Totals totals
    cdef int count, state
    cdef bint has_outliers
    cdef double dof, clip, drift_evidence
    cdef readonly double fastest

    def __cinit__(
        self,
        KalmanRecursion data not None,
        slots,
        theta,
        terms,
        Problem problem not None,
        adjusted,
        ShrunkFit leader=None,
    ):
        cdef int count = data.shape.regressors, j
        cdef const double* given = values_of(theta, data.size)
        cdef const Term* first = <const Term*>values_of(
            terms, count * sizeof(Term) // sizeof(double)
        )
        self.count, self.state = count, first_state(data.shape)
        self.adjusted = data_of(adjusted)
        is_alike = first_state(problem.recursion.shape) == self.state - count
        is_alike &= problem.recursion.length == data.length
        if not (is_alike and problem.recursion.y == self.adjusted):
            raise ValueError("the problem does not match the data")
        if leader is not None and not (
            leader.count == count and leader.cleaned.size() == <size_t>data.length
        ):
            raise ValueError("the leader has not been fitted to these data")
        self.data, self.problem, self.leader = data, problem, leader
        self.regression = Regression(data, slots, slots)
        self.terms.assign(first, first + count)
        self.blank.assign(given, given + data.size)
        self.dof = max(data.points - len(slots) - 1, 1)
        for j in range(count):
            self.may_move.push_back(given[self.state - count + j] > 0)

    cdef bint run(self) noexcept nogil:
        if not (self.lead() if self.leader is None else self.follow()):
            return False
        self.last = self.first
        cdef vector[double] work = self.first
        self.totals = self.data.run(work.data(), NULL, NULL)
        self.data.roll(work.data(), self.last.data())
        self.regression.release()
        return True

    cdef bint lead(self) noexcept nogil:
        self.cleaned.assign(self.data.y, self.data.y + self.data.length)
        self.regress()
        for turn in range(2):
            if turn:
                self.clean()
            if not self.smooth(turn):
                return False
            self.drift_evidence = choose_drifts(
                self.regression, &self.shrinkage, self.may_move.data(), self.dof,
                self.first.data(), &self.fastest,
            )
            self.start()
        return True

    cdef bint follow(self) noexcept nogil:
        self.cleaned, self.shrinkage = self.leader.cleaned, self.leader.shrinkage
        self.clip, self.drift_evidence = self.leader.clip, self.leader.drift_evidence
        self.fastest = self.leader.fastest
        if not self.smooth(False):
            return False
        memcpy(
            &self.first[self.state - self.count],
            &self.leader.first[self.leader.state - self.count],
            self.count * sizeof(double),
        )
        self.start()
        return True

    cdef bint smooth(self, bint resumes) noexcept nogil:
        """Fit the weights, with the regressors held at their last values, and regress."""
        cdef Py_ssize_t count = self.count, t, j
        cdef const double* x = self.data.inputs.x
        cdef const double* last = x + (self.data.length - 1) * count
        for t in range(self.data.length):
            self.adjusted[t] = self.cleaned[t]
            for j in range(count):
                self.adjusted[t] -= self.shrinkage.coefs[j] * (x[t * count + j] - last[j])
        self.problem.resumes = resumes
        if not self.problem.run():
            return False
        cdef vector[double] plain = vector[double](self.data.length)
        if self.problem.has_outliers:
            self.problem.recursion.clean(self.problem.part(THETA), plain.data())
            for t in range(self.data.length):
                self.cleaned[t] += plain[t] - self.adjusted[t]
        memcpy(
            self.blank.data(), self.problem.part(THETA), (self.state - count) * sizeof(double)
        )
        self.regress()
        return True

    cdef void regress(self) noexcept nogil:
        """Begin `first` anew, with the priors that suit the weights."""
        cdef int count = self.count, width = self.regression.width, j
        cdef vector[double] sizes
        self.first, self.regression.y = self.blank, self.cleaned.data()
        cdef Belief belief = self.data.belief(self.first.data())
        cdef double* means = &self.first[self.state + COEF]
        self.regression.whiten(self.first.data())
        self.regression.start_regressors(self.first.data())
        for j in range(count):
            sizes.push_back(self.regression.typical_square(j, belief.unit[j]))
        cdef double* products = &self.regression.products[self.regression.opens * (width + 1)]
        remove_effects(products, width, count, means)
        shrink(
            &self.shrinkage, products, width, count, self.terms.data(), sizes.data(), self.dof
        )
        for j in range(count):
            belief.cov[j * count + j] = self.shrinkage.variances[j]
            self.shrinkage.coefs[j] += means[j]

    cdef void start(self) noexcept nogil:
        """Complete `first`."""
        cdef double variance = self.regression.learn(self.first.data(), True).squares
        variance /= self.dof
        cdef Belief belief = self.data.belief(self.first.data())
        cdef bint is_exact = variance <= rounding_floor(1e5 * self.data.magnitude)
        belief.clip[0], belief.scale[0] = self.clip, 0 if is_exact else sqrt(variance)
        cdef vector[Verdict] scratch
        self.has_outliers = calibrate(self.data, self.first.data(), scratch)

    cdef void clean(self) noexcept nogil:
        """Clip large errors, unless the next ones show that they were meant."""
        cdef vector[double] work = self.first, cleaned = self.cleaned
        cdef Totals whole = self.data.run(work.data(), NULL, NULL)
        work = self.first
        self.data.belief(work.data()).clip[0] = CLIP
        cdef Totals clipped = self.data.trace(
            work.data(), Trace(NULL, NULL, NULL, NULL, NULL, NULL, cleaned.data(), NULL, NULL)
        )
        if own_loglike(clipped) > own_loglike(whole) - BENEFIT:
            self.clip, self.cleaned = CLIP, cleaned
        elif self.has_outliers:
            self.data.clean(self.first.data(), self.cleaned.data())

    @property
    def loglike(self):
        return own_loglike(self.totals)

    @property
    def evidence(self):
        return self.shrinkage.evidence + self.drift_evidence

    def outlook(self):
        """Return what a `Score` says of the forecasts, and whether they are explosive."""
        turns_negative = self.problem.lowest_forecast <= 0 < self.data.lowest
        return turns_negative, self.problem.overshoot, self.problem.explosive

    @property
    def used(self):
        """How many terms matter, in expectation."""
        cdef double total = 0, chance
        for chance in self.shrinkage.chances:
            total += chance
        return total

    def posterior(self):
        """Return the coefficients without drift, and the chance that each term matters."""
        return self.shrinkage.coefs, self.shrinkage.chances

    def solution(self):
        """Return theta, theta at the end, and the sums."""
        return (
            copied(self.first.data(), self.first.size()),
            copied(self.last.data(), self.last.size()),
            sums_of(self.totals),
        )


def final_states(list fits):
    """Return their thetas at the end, and `Facts` that lack the df and the power."""
    cdef Py_ssize_t size = (<ShrunkFit?>fits[0]).data.size
    thetas = new_table(len(fits), size)
    table = new_records(len(fits), sizeof(Facts))
    cdef double* theta = data_of(thetas)
    cdef Facts* facts = <Facts*>data_of(table)
    cdef ShrunkFit fit
    for fit in fits:
        if fit is None or <Py_ssize_t>fit.last.size() != size:
            raise ValueError("the fits are not all solved, and of one form")
        memcpy(theta, fit.last.data(), size * sizeof(double))
        facts[0] = Facts(
            variance_of(fit.totals), recent_error(fit.totals), fit.totals.points, 0, 0, 0, 0
        )
        theta, facts = theta + size, facts + 1
    return thetas, table


cdef inline double own_loglike(Totals totals) noexcept nogil:
    return loglike_of(totals, variance_of(totals))


cdef void remove_effects(
    double* products, int stride, int count, const double* coefs
) noexcept nogil:
    """From y, the last of the columns."""
    cdef int i, j
    for j in range(count):
        for i in range(count + 1 if coefs[j] else 0):
            products[count * stride + i] -= coefs[j] * products[j * stride + i]
        for i in range(count + 1 if coefs[j] else 0):
            products[i * stride + count] -= coefs[j] * products[i * stride + j]
