"""Judging one candidate by an information criterion."""

from libc.math cimport INFINITY, NAN, isfinite, log

from .sums cimport Sums, loglike_of, variance_of

cdef double EXACT = 1e9  # a merit above that of any fit with errors

cdef tuple CRITERIA = ("aicc", "aic", "bic")
cdef tuple FAULTS = (
    "",
    "overflows",
    "explosive",
    "did not converge",
    "forecasts a positive series below zero",
)
cdef Standing UNJUDGED = Standing(NAN, NAN, INFINITY, 0, SOUND, False, 0)


cdef class Verdict:
    """A `Standing` (see verdict.pxd), for Python."""

    def __cinit__(self):
        self.standing = UNJUDGED

    def judge(
        self, Problem problem not None, Sums sums not None, int df, ic, bint transformed
    ):
        """Judge a solved problem, given its `sums` on the scale of the data."""
        self.standing = judged(problem, sums.totals, df, criterion_named(ic), transformed)

    @property
    def loglike(self):
        return self.standing.loglike

    @property
    def df(self):
        return self.standing.df

    @property
    def criterion(self):
        return self.standing.criterion

    @property
    def weight(self):
        return self.standing.weight

    @property
    def objection(self):
        return FAULTS[<int>self.standing.fault]


cdef Standing judged(
    Problem problem, Totals totals, int df, Criterion ic, bint transformed
) noexcept nogil:
    cdef Standing standing = UNJUDGED
    cdef double merit = loglike_of(totals, variance_of(totals))
    if problem.loss == INFINITY or not isfinite(merit):
        standing.fault = OVERFLOWS
        return standing
    standing.loglike, standing.df = merit, df
    if problem.explosive or not problem.converged:
        standing.fault = EXPLOSIVE if problem.explosive else UNCONVERGED
        return standing
    if problem.objective.horizon:
        # That loss is one for both error types; the likelihood breaks the tie.
        merit = min(-0.5 * totals.points * problem.loss, EXACT) + 1e-9 * merit
    standing.criterion = penalised(ic, merit, totals.points, df)
    standing.turns_negative = (
        problem.lowest_forecast <= 0 < problem.recursion.lowest and not transformed
    )
    return standing


def criterion(name, double loglike, Py_ssize_t points, double df):
    """AIC, AICc or BIC, by its name in lower case."""
    return penalised(criterion_named(name), loglike, points, df)


cdef Criterion criterion_named(str name) except *:
    return <Criterion><int>CRITERIA.index(name)


cdef double penalised(
    Criterion ic, double loglike, Py_ssize_t points, double df
) noexcept nogil:
    cdef double spare = points - df - 1
    if ic == BIC:
        return df * log(<double>points) - 2 * loglike
    if ic == AIC:
        return 2 * df - 2 * loglike
    return 2 * df * points / spare - 2 * loglike if spare > 0 else INFINITY
