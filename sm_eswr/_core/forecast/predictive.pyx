"""A smoothing model's marginals once its parameters count as estimated.

Their means are the model's point forecasts. Errors follow Student's t, skewed where they
are relative, and widen for what the sample has left unknown.
"""

import numpy as np
from scipy.special import stdtrit

cimport cython
from libc.math cimport INFINITY, fabs, log, pow, sqrt
from libcpp.vector cimport vector

from ..filter.facts cimport Facts
from ..runtime.arrays cimport Cells, cells_of, data_of, new_table, records_of
from ..runtime.turns import Aside
from .marginal cimport (
    SKEWED,
    SYMMETRIC,
    TRANSFORMED,
    Limits,
    Marginal,
    magnitude_of,
    settle,
    untransformed,
)
from .student cimport FEWEST_DOF, MOST_DOF

# A mean that lay on a limit would leave no room for doubt. So it keeps this share of
# the recent errors away, which comes to nothing once the series itself stays there.
cdef double MARGIN = 0.1
# From a limit that the series has never reached, it keeps as far as a normal error that
# was centred there would, unless the series has come closer. And it is at most this many
# times as wide as it is far from there, which leaves a seventh of it off the limit.
cdef double UNREACHED_MARGIN = 0.4
cdef double UNREACHED_SCALE = 10
# So few points that are fitted exactly prove nothing; errors are then taken to be this
# share of the data's magnitude, divided by the points.
cdef double FEW_POINTS = 4
cdef double PRESUMED_ERROR = 0.1
# Wider relative errors could keep their mean only by putting ever more near zero.
cdef double MOST_RELATIVE_SCALE = 1.5
# The last guard: a forecast stops at this many times the data's magnitude. Precise data
# earn more: as many times as their errors go into them.
cdef double FARTHEST = 30

# By residual degrees of freedom: the nearest that `student` has, and the scale that then
# gives the right 90% interval.
residual = np.arange(500).clip(1)
nearest = (residual // 2 * 2).clip(FEWEST_DOF, MOST_DOF)
cdef vector[double] DOFS = nearest.tolist()
cdef vector[double] WIDENING = (stdtrit(residual, 0.95) / stdtrit(nearest, 0.95)).tolist()

cdef struct Errors:  # of one series
    double dof
    double scale  # of t, one step ahead
    double drift  # the share that an uncertain trend adds to the variance, for each step
    double least  # the range of the means beyond the sample
    double most
    double farthest  # on the model's scale


@cython.final
@cython.no_gc
cdef class Predictive:
    """For one form on several series.

    Parameters
    ----------
    forecasts : ndarray, shape (series, steps)
        The paths without errors, on the model's scale.
    first : int
        The first step beyond the sample.
    facts, limits : ndarray
        A row for each series; see facts.pxd and marginal.pxd.
    relative, transformed, trended : bool
        Of the form.
    explained : bool
        Whether it has regressors, which may give a reason to go far.
    extra_df : float
        For the choice of the form.
    """

    cdef tuple arrays
    cdef const double* forecasts
    cdef const Facts* facts
    cdef const Limits* limits
    cdef vector[Errors] errors
    cdef Py_ssize_t rows, steps, first
    cdef bint relative, transformed
    cdef double extra_df

    def __cinit__(
        self,
        forecasts,
        Py_ssize_t first,
        facts,
        limits,
        bint relative,
        bint transformed,
        bint trended,
        bint explained,
        double extra_df=0,
    ):
        cdef Py_ssize_t i
        cdef Cells cells = cells_of(forecasts, False)
        self.rows, self.steps, self.first = cells.rows, cells.columns, first
        self.arrays, self.forecasts = (forecasts, facts, limits), <const double*>cells.data
        self.facts = <const Facts*>records_of(facts, self.rows, sizeof(Facts))
        self.limits = <const Limits*>records_of(limits, self.rows, sizeof(Limits))
        self.relative, self.transformed, self.extra_df = relative, transformed, extra_df
        for i in range(self.rows):
            self.errors.push_back(
                self.errors_of(self.facts[i], self.limits[i], trended, explained)
            )

    cdef Errors errors_of(
        self, Facts facts, Limits limits, bint trended, bint explained
    ) noexcept:
        cdef double spare = max(facts.points + 1 - facts.df, 1)
        cdef size_t row = <size_t>min(spare, DOFS.size() - 1.0)
        cdef double noise = sqrt(facts.variance), margin = MARGIN * facts.recent_error
        cdef double power = facts.power if self.transformed else 1, farthest = INFINITY
        # A lone zero has no unit of its own.
        cdef double magnitude = magnitude_of(limits) or facts.points == 1
        # The innovation that would move the largest value by as much again.
        cdef double size = 1 if self.relative else pow(magnitude, power)
        if noise == 0 and magnitude and facts.points <= FEW_POINTS:
            noise = margin = PRESUMED_ERROR * size / facts.points
        if noise and magnitude and not explained:
            farthest = magnitude * max(FARTHEST, size / noise)
            if self.transformed:
                farthest = (pow(farthest, power) - 1) / power if power else log(farthest)
        cdef double least = self.inside(limits.lower, limits.lowest, 1, margin, noise)
        cdef double most = self.inside(limits.upper, limits.highest, -1, margin, noise)
        if least > most:
            least = most = 0.5 * (limits.lower + limits.upper)
        # Residuals understate the errors, by as much as the parameters have used up.
        noise *= sqrt((facts.points + self.extra_df) / spare) * WIDENING[row]
        return Errors(DOFS[row], noise, trended / facts.points, least, most, farthest)

    cdef double inside(
        self, double limit, double closest, int side, double margin, double noise
    ) noexcept:
        """The mean nearest to a limit; `closest` is the observation nearest to it."""
        if fabs(limit) == INFINITY:
            return limit
        if self.relative:
            margin, noise = min(margin, 0.5) * fabs(limit), noise * fabs(closest)
        cdef double unreached = min(UNREACHED_MARGIN * noise, side * (closest - limit))
        return limit + side * max(margin, unreached)

    cdef double centre(self, Py_ssize_t i, Py_ssize_t t) noexcept nogil:
        """The mean; under a transformation, the median on its scale."""
        cdef Errors* errors = &self.errors[i]
        cdef double value = min(self.forecasts[i * self.steps + t], errors.farthest)
        if self.transformed:
            return value
        value = max(value, -errors.farthest)
        if t < self.first:
            return min(max(value, self.limits[i].lower), self.limits[i].upper)
        return min(max(value, errors.least), errors.most)

    cdef double widest(self, Limits limits, double mean) noexcept nogil:
        cdef double scale = MOST_RELATIVE_SCALE * fabs(mean) if self.relative else INFINITY
        if limits.lowest > limits.lower:
            scale = min(scale, UNREACHED_SCALE * (mean - limits.lower))
        if limits.highest < limits.upper:
            scale = min(scale, UNREACHED_SCALE * (limits.upper - mean))
        return scale

    def points(self):
        """Return the means, or under a transformation the medians."""
        points = new_table(self.rows, self.steps)
        cdef double* out = data_of(points)
        cdef Py_ssize_t i, t
        for i in range(self.rows):
            for t in range(self.steps):
                out[0] = self.centre(i, t)
                if self.transformed:
                    out[0] = untransformed(out[0], self.facts[i].power)
                    out[0] = min(max(out[0], self.limits[i].lower), self.limits[i].upper)
                out += 1
        return points

    def marginals(
        self,
        const double[:, ::1] unit not None,
        const double[:, ::1] leads=None,
        const double[:, ::1] outside=None,
        double widest=INFINITY,
    ):
        """Return the table, given the variances for each unit of the innovations'.

        `leads` count the periods since the last observation; by default, of a forecast.
        `outside` are variances that have another cause than the innovations.
        No scale goes beyond `widest`, or else beyond that of two steps.
        """
        cdef bint has_leads = leads is not None, has_outside = outside is not None
        self.check(unit)
        if has_leads:
            self.check(leads)
        if has_outside:
            self.check(outside)
        table = np.empty((self.rows, self.steps, sizeof(Marginal) // sizeof(double)))
        cdef Marginal* m = <Marginal*>data_of(table)
        cdef int shape = SKEWED if self.relative else SYMMETRIC
        cdef double centre, scale, lead
        cdef Py_ssize_t i, t
        shape = TRANSFORMED if self.transformed else shape
        with Aside(), nogil:
            for i in range(self.rows):
                for t in range(self.steps):
                    centre = self.centre(i, t)
                    lead = leads[i, t] if has_leads else self.facts[i].gap + t + 1
                    scale = sqrt(unit[i, t] * (1 + self.errors[i].drift * lead))
                    scale *= self.errors[i].scale
                    if has_outside:
                        scale = sqrt(scale * scale + outside[i, t])
                    scale = min(scale, max(widest, 1.4 * self.errors[i].scale))
                    if not self.transformed:
                        scale = min(scale, self.widest(self.limits[i], centre))
                    m[0] = settle(
                        shape, self.errors[i].dof, centre, scale, self.facts[i].power,
                        self.limits[i],
                    )
                    m += 1
        return table

    def drifts(self):
        """Return each series'; see `Errors`."""
        return np.array([self.errors[i].drift for i in range(self.rows)])

    def first_errors(self):
        """Return the first series' degrees of freedom, scale and drift; see `Errors`."""
        return self.errors[0].dof, self.errors[0].scale, self.errors[0].drift

    cdef int check(self, const double[:, ::1] values) except -1:
        if values.shape[0] != self.rows or values.shape[1] != self.steps:
            raise ValueError("an array does not match the forecasts")
        return 0
