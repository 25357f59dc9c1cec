"""The fit of a named model under the Kalman rule.

Its priors are in the units of the data, and the filter's covariance in those of the
innovations' variance. So a theta comes in with the former, and is completed here.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, log, sqrt
from libcpp.vector cimport vector

from ..filter.step cimport first_state
from ..filter.sums cimport rounding_floor
from ..optimizer.objective cimport unlink_weights
from ..optimizer.plan cimport Plan
from ..optimizer.quasi_newton cimport Minimization, Point
from ..runtime.arrays cimport copied, data_of
from ..runtime.halt cimport Watch, is_halted
from .belief cimport Belief
from .kalman cimport KalmanRecursion
from .regression cimport Misfit, Regression

cdef double ROUGH_TOLERANCE = 1e-2
cdef int ROUGH_STEPS = 30
cdef double SLIGHTEST = 1e-7  # drift, whose coordinate is its logarithm
cdef double VAGUEST = 1e10  # prior, beyond which the filter would lose its digits
cdef int ROUNDS = 4  # in which the variance and the priors' unit come to agree


def complete(KalmanRecursion data not None, slots, const double[::1] theta):
    """Return `theta` with the regressors' initial states in `slots`, and its units."""
    data.check(theta)
    cdef Regression regression = Regression(data, slots, ())
    completed = np.array(theta)
    cdef double* out = data_of(completed)
    cdef double variance = 0
    with Watch(), nogil:
        regression.whiten(out)
        regression.start_regressors(out)
        for _ in range(ROUNDS):
            rescale(data, &theta[0], variance, out)
            variance = regression.learn(out, False).squares / max(data.points, 1)
        rescale(data, &theta[0], variance, out)
        data.belief(out).scale[0] = sqrt(variance) if variance > exact(data) else 0
    return completed


cdef inline double exact(KalmanRecursion data) noexcept nogil:
    """The variance below which cross-products cannot tell a fit from an exact one."""
    return rounding_floor(1e4 * data.magnitude or 1)


cdef void rescale(
    KalmanRecursion data, const double* given, double variance, double* theta
) noexcept nogil:
    cdef Belief prior = data.belief(<double*>given), belief = data.belief(theta)
    cdef int j, at
    for j in range(belief.count):
        at = j * (belief.count + 1)
        belief.cov[at] = min(
            prior.cov[at] / max(variance, exact(data)), VAGUEST * belief.unit[j]
        )


@cython.final
@cython.no_gc
cdef class KalmanProblem(Minimization):
    """It searches the bounded coordinates of `plan`, and solves for the initial states.

    Parameters
    ----------
    data : KalmanRecursion
    slots : sequence of int
        The initial states that the regressors' lanes estimate.
    plan : Plan
    is_complete : bool
        Whether the plan's point is; its covariance then stays as it is.
    usual_drift : float
        The mode of the prior on each drift; 0 for the likelihood alone.
    tolerance, steps
        As for `Problem`.

    Attributes
    ----------
    theta : ndarray
    loss : float
        Minus the log-likelihood without jumps, up to a constant, and the drifts' prior.
    """

    cdef Regression regression
    cdef Plan plan
    cdef vector[int] searched
    cdef vector[double] work, units
    cdef int weights, count, steps
    cdef bint is_complete
    cdef double usual_drift, tolerance
    cdef double assumed, found  # variances of the innovations
    cdef readonly double loss

    def __cinit__(
        self,
        KalmanRecursion data not None,
        slots,
        Plan plan not None,
        bint is_complete,
        double usual_drift,
        double tolerance,
        int steps,
    ):
        cdef int opens = plan.free.shape[0] - plan.lower.shape[0], i
        cdef double size = data.highest - data.lowest, unit
        data.check(plan.point)
        self.weights, self.count = first_state(data.shape), data.shape.regressors
        if plan.links.shape[0] != self.weights:
            raise ValueError("the plan does not match the recursion")
        self.regression = Regression(data, slots, list(plan.free[:opens]))
        self.plan, self.is_complete, self.usual_drift = plan, is_complete, usual_drift
        self.tolerance, self.steps = tolerance, steps
        for i in range(plan.lower.shape[0]):
            self.searched.push_back(plan.free[opens + i])
            unit = 1 if self.searched[i] < self.weights else size or 1
            self.units.push_back(unit)
            self.lower.push_back(self.coordinate(i, plan.lower[i]))
            self.upper.push_back(self.coordinate(i, plan.upper[i]))

    @property
    def theta(self):
        return copied(self.work.data(), self.work.size())

    cdef bint is_drift(self, int i) noexcept nogil:
        return self.weights - self.count <= self.searched[i] < self.weights

    cdef double coordinate(self, int i, double value) noexcept nogil:
        return log(max(value, SLIGHTEST)) if self.is_drift(i) else value / self.units[i]

    cdef double loss_at(self, const double* point) noexcept nogil:
        cdef const double* given = &self.plan.point[0]
        cdef double points = self.regression.data.points
        cdef size_t i
        self.evaluations += 1
        self.work.assign(given, given + self.plan.point.shape[0])
        cdef double* theta = self.work.data()
        for i in range(self.searched.size()):
            theta[self.searched[i]] = (
                exp(point[i]) if self.is_drift(i) else point[i] * self.units[i]
            )
        unlink_weights(&self.plan.links[0], self.weights, theta)
        if not self.is_complete:
            rescale(self.regression.data, given, self.assumed, theta)
        self.regression.whiten(theta)
        self.regression.start_regressors(theta)
        cdef Misfit misfit = self.regression.learn(theta, True)
        self.found = misfit.squares / points + exact(self.regression.data)
        cdef double loss = 0.5 * (points * log(self.found) + misfit.log_variances)
        return loss + self.penalty(theta) if loss == loss else INFINITY

    cdef double penalty(self, const double* theta) noexcept nogil:
        """Minus the log-density of the drifts' logarithms, which keeps them off zero."""
        cdef double total = 0, ratio
        cdef size_t i
        for i in range(self.searched.size() if self.usual_drift else 0):
            if self.is_drift(i):
                ratio = theta[self.searched[i]] / self.usual_drift
                total += log(ratio + 1 / ratio)
        return total

    cdef double agree(self, Point& point) noexcept nogil:
        """Measure the priors in the variance at `point`, and return the loss there."""
        for _ in range(2):
            self.loss_at(point.data())
            self.assumed = self.found
        return self.loss_at(point.data())

    cdef bint run(self) noexcept nogil:
        cdef Py_ssize_t start
        cdef Point point, best
        cdef double loss, value
        cdef size_t i
        for start in range(max(self.plan.starts.shape[0], 1)):
            point.clear()
            for i in range(self.searched.size()):
                value = self.plan.point[self.searched[i]]
                if self.plan.starts.shape[0] and self.searched[i] < self.weights:
                    value = self.plan.starts[start, self.searched[i]]
                value = self.coordinate(i, value)
                point.push_back(min(max(value, self.lower[i]), self.upper[i]))
            self.agree(point)
            self.descend(point, ROUGH_TOLERANCE, min(self.steps, ROUGH_STEPS))
            loss = self.agree(point)
            if start == 0 or loss < self.loss:
                self.loss, best = loss, point
        self.agree(best)
        self.descend(best, self.tolerance, self.steps)
        self.loss = self.agree(best)
        return not is_halted()
