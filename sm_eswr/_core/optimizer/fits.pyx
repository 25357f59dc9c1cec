"""One form fitted to each series of a batch, with no Python object for any of them."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, sqrt
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..filter.facts cimport Facts
from ..filter.guard cimport Verdict
from ..filter.recursion cimport Recursion
from ..filter.sums cimport Totals, loglike_of, recent_error, sums_of, variance_of
from ..runtime.arrays cimport copied, data_of, new_records, new_table, new_vector
from ..runtime.queue cimport Queue
from ..runtime.tasks cimport Task
from .orders cimport Recipe, Source, Sources
from .problem cimport END, POINT, THETA, Problem, run_together
from .scores cimport Score, penalised

cdef double EXACT = 1e9  # a merit above that of any fit with errors

cdef double CLOSE = 0.02  # a criterion within this of the least may yet win
cdef size_t AT_ONCE = 8  # series, whose descents then fill the lanes

cdef tuple REASONS = (
    "was not fitted",
    "",
    "needs positive data",
    "needs {} observations",
    "overflows",
    "explosive",
    "did not converge",
)

cdef enum Status:
    UNFITTED, USABLE, NOT_POSITIVE, TOO_SHORT, OVERFLOWS, EXPLOSIVE, UNCONVERGED

cdef struct Row:
    Status status
    int df
    int needed
    double log_scales  # of a transformation
    double power
    Totals totals
    double loglike  # on the scale of the data
    double loss
    int evaluations
    bint converged
    bint explosive
    bint turns_negative
    bint has_outliers
    double overshoot


@cython.final
@cython.no_gc
cdef class Solution:
    """What a `Problem` would say of a row."""

    cdef readonly object theta, end, sums
    cdef readonly double loss
    cdef readonly int evaluations
    cdef readonly bint converged, explosive


@cython.no_gc
cdef class BatchFit(Task):
    """`solve` fits a few series at a time. If they share their plan, they reuse `Problem`s.

    A fit that loses clearly to another on the same `sources` goes without its last digits.
    There is one of `plans` for all series, or one for each.
    """

    cdef readonly Sources sources
    cdef list problems
    cdef Queue solvers  # a problem for each row that is to be fitted
    cdef vector[Row] rows
    cdef vector[double] states  # the parts of `Problem.found`, for each row
    cdef size_t size
    cdef Recipe recipe

    def __cinit__(
        self, Sources sources not None, list plans not None, Recipe recipe not None
    ):
        cdef size_t count = sources.rows.size(), i, place
        cdef Recursion recursion
        cdef Problem problem
        cdef Source source
        cdef Row* row
        if <size_t>len(plans) not in (1, count):
            raise ValueError("the plans do not match the sources")
        self.sources, self.recipe, self.size = sources, recipe, recipe.structure.size
        self.problems = []
        self.rows.resize(count)
        self.solvers.resize(count)
        self.states.resize(3 * count * self.size)
        for place in range(sources.by_length.size()):
            i = sources.by_length[place].second
            row, source = &self.rows[i], sources.rows[i]
            recursion = <Recursion>source.recursion
            if recursion.shape.regressors != recipe.structure.shape.regressors:
                raise ValueError("a series does not match the form")
            if len(plans) > 1 or place < AT_ONCE:
                problem = Problem.__new__(
                    Problem, recipe.structure.blank(), plans[i % len(plans)], recipe.horizon,
                    recipe.tolerance, recipe.steps,
                )
                self.problems.append(problem)
            problem = self.problems[place % len(self.problems)]
            row.log_scales, row.power = source.log_scales, source.power
            row.df = source.df + problem.objective.n_free
            row.needed = 0 if recipe.fewest < 0 else max(row.df + 2, recipe.fewest)
            if recipe.positive and recursion.lowest <= 0:
                row.status = NOT_POSITIVE
            elif recursion.points < row.needed:
                row.status = TOO_SHORT
            else:
                self.solvers[i] = <PyObject*>problem

    cdef int enter(self, dict tasks) except -1:
        if self.sources not in tasks:
            tasks[self.sources] = Contest(self.sources)
        (<Contest>tasks[self.sources]).join(self)
        return 0

    @property
    def tasks(self):
        return () if self.recipe.is_steered else (self,)

    def waiting(self):
        """Return the rows that are to be fitted."""
        return [i for i in range(self.rows.size()) if self.solvers[i] != NULL]

    def adopt(self, size_t row, Problem problem not None):
        """Take a problem that was solved elsewhere for that row's fit."""
        if row >= self.rows.size() or <size_t>problem.recursion.size != self.size:
            raise ValueError("the problem does not match the row")
        self.record(row, problem)

    @cython.final
    cdef void record(self, size_t i, Problem problem) noexcept nogil:
        cdef Row* row = &self.rows[i]
        cdef Totals totals = problem.totals
        memcpy(self.part(i, POINT), problem.found, 3 * self.size * sizeof(double))
        row.totals, row.loss, row.overshoot = problem.totals, problem.loss, problem.overshoot
        row.evaluations, row.converged = problem.evaluations, problem.converged
        row.explosive, row.has_outliers = problem.explosive, problem.has_outliers
        row.turns_negative = problem.lowest_forecast <= 0 < problem.recursion.lowest
        totals.log_scales += row.log_scales
        row.loglike = loglike_of(totals, variance_of(totals))
        if row.loss == INFINITY or not isfinite(row.loglike):
            row.status = OVERFLOWS
        elif row.explosive:
            row.status = EXPLOSIVE
        else:
            row.status = USABLE if row.converged else UNCONVERGED

    @cython.final
    cdef double* part(self, size_t row, int which) noexcept nogil:
        return self.states.data() + (3 * row + which) * self.size

    def scores(self):
        """Return a `Score` for each row."""
        table = new_records(self.rows.size(), sizeof(Score))
        cdef Score* scores = <Score*>data_of(table)
        cdef size_t i
        for i in range(self.rows.size()):
            scores[i] = self.score(i)
        return table

    @cython.final
    cdef Score score(self, size_t i) noexcept nogil:
        cdef const Row* row = &self.rows[i]
        cdef Score score = Score(0, NAN, NAN, INFINITY, 0, 0, 0, 0, 0)
        if row.status in (USABLE, EXPLOSIVE, UNCONVERGED):
            score.loglike, score.df = row.loglike, row.df
        if row.status != USABLE:
            return score
        cdef double merit = score.loglike
        if self.recipe.by_loss:
            # That loss is one for both error types; the likelihood breaks the tie.
            merit = min(-0.5 * row.totals.points * row.loss, EXACT) + 1e-9 * merit
        score.usable, score.overshoot, score.has_outliers = 1, row.overshoot, row.has_outliers
        score.criterion = penalised(self.recipe.ic, merit, row.totals.points, row.df)
        score.turns_negative = row.turns_negative and not self.recipe.transformed
        return score

    def fault(self, size_t row):
        """Return why a row's fit cannot be used, or ""."""
        return REASONS[self.rows.at(row).status].format(self.rows[row].needed)

    def final_states(self, rows):
        """Return theta at the end of each of those rows' samples, and its `Facts`."""
        thetas = new_table(len(rows), self.size)
        table = new_records(len(rows), sizeof(Facts))
        cdef double* theta = data_of(thetas)
        cdef Facts* facts = <Facts*>data_of(table)
        cdef Row* row
        cdef size_t i
        for i in rows:
            row = &self.rows.at(i)
            memcpy(theta, self.part(i, END), self.size * sizeof(double))
            facts[0] = Facts(
                variance_of(row.totals), recent_error(row.totals), row.totals.points,
                row.df, row.power, 0, 0,
            )
            theta, facts = theta + self.size, facts + 1
        return thetas, table

    def solutions(self, rows):
        """Return those rows' theta, theta at the end, and two tables.

        One has convergence, evaluations and explosiveness; the other is `refilter`'s past.
        """
        cdef Py_ssize_t count = len(rows), own
        thetas, ends = new_table(count, self.size), new_table(count, self.size)
        searches, sums = new_table(count, 3), new_table(count, 4)
        cdef double[:, ::1] first = thetas, last = ends, search = searches, past = sums
        cdef Row* row
        cdef size_t i
        for own, i in enumerate(rows):
            row = &self.rows.at(i)
            memcpy(&first[own, 0], self.part(i, THETA), self.size * sizeof(double))
            memcpy(&last[own, 0], self.part(i, END), self.size * sizeof(double))
            search[own, 0], search[own, 1] = row.converged, row.evaluations
            search[own, 2] = row.explosive
            past[own, 0], past[own, 1] = row.totals.squares, row.totals.points
            past[own, 2], past[own, 3] = row.totals.magnitude, row.totals.recent
        return thetas, ends, searches, sums

    def normal_one_steps(self, rows):
        """Return their one-step predictions and deviations end to end, and the variances."""
        cdef Py_ssize_t periods = 0
        cdef size_t i
        for i in rows:
            if self.rows.at(i).status != USABLE:
                raise ValueError("a row has no fit")
            periods += (<Recursion>self.sources.rows[i].recursion).length
        centres, deviations = new_vector(periods), new_vector(periods)
        cdef double* centre = data_of(centres)
        cdef double* deviation = data_of(deviations)
        for i in rows:
            periods = self.one_step(i, centre, deviation)
            centre, deviation = centre + periods, deviation + periods
        return centres, deviations, [variance_of(self.rows[i].totals) for i in rows]

    cdef Py_ssize_t one_step(self, size_t i, double* centre, double* deviation) except -1:
        """Return the number of periods."""
        cdef double variance = variance_of(self.rows[i].totals)
        cdef vector[double] theta
        cdef vector[Verdict] verdicts
        cdef Py_ssize_t t
        cdef Recursion over = (<Problem>self.solvers[i]).recursion
        if not over.take_up(<Recursion>self.sources.rows[i].recursion):
            raise MemoryError
        theta.assign(self.part(i, THETA), self.part(i, END))
        over.run(theta.data(), centre, NULL)
        verdicts.resize(over.length)
        if over.shape.robust:
            theta.assign(self.part(i, THETA), self.part(i, END))
            over.screen(theta.data(), verdicts.data())
        for t in range(over.length):  # as in its likelihood
            deviation[t] = sqrt(variance) * (fabs(centre[t]) if over.shape.relative else 1)
            if verdicts[t].excess:
                deviation[t] *= exp(verdicts[t].excess)
        return over.length

    def solution(self, size_t i):
        cdef Row* row = &self.rows.at(i)
        cdef Solution found = Solution.__new__(Solution)
        found.theta = copied(self.part(i, THETA), self.size)
        found.end = copied(self.part(i, END), self.size)
        found.sums, found.loss = sums_of(row.totals), row.loss
        found.evaluations, found.converged = row.evaluations, row.converged
        found.explosive = row.explosive
        return found


@cython.final
@cython.no_gc
cdef class Contest(Task):
    """All forms that are fitted to some `Sources`."""

    cdef Sources sources
    cdef list kept
    cdef Queue fits

    def __cinit__(self, Sources sources not None):
        self.sources, self.kept = sources, []

    cdef int join(self, BatchFit fit) except -1:
        self.kept.append(fit)
        self.fits.push_back(<PyObject*>fit)
        return 0

    cdef bint run(self) noexcept nogil:
        cdef size_t count = self.sources.by_length.size(), first = 0, stop, place
        cdef Queue problems
        while first < count:
            stop = min(first + AT_ONCE, count)
            problems.clear()
            for place in range(first, stop):
                if not self.take_up(self.sources.by_length[place].second, problems):
                    return False
            if not run_together(problems):
                return False
            for place in range(first, stop):
                if not self.decide(self.sources.by_length[place].second):
                    return False
            first = stop
        return True

    cdef bint take_up(self, size_t row, Queue& problems) noexcept nogil:
        cdef PyObject* problem
        cdef size_t k
        for k in range(self.fits.size()):
            problem = (<BatchFit>self.fits[k]).solvers[row]
            if problem == NULL:
                continue
            (<Problem>problem).may_pause = not (<Problem>problem).objective.shape.robust
            if not (<Problem>problem).recursion.take_up(
                <Recursion>self.sources.rows[row].recursion
            ):
                return False
            problems.push_back(problem)
        return True

    cdef bint decide(self, size_t row) noexcept nogil:
        """Record a series' fits, and finish those that may win."""
        cdef double least = INFINITY
        cdef PyObject* problem
        cdef Score score
        cdef size_t k
        for k in range(self.fits.size()):
            problem = (<BatchFit>self.fits[k]).solvers[row]
            if problem != NULL:
                (<BatchFit>self.fits[k]).record(row, <Problem>problem)
                score = (<BatchFit>self.fits[k]).score(row)
                if not score.turns_negative:  # or it might be set aside
                    least = min(least, score.criterion)
        for k in range(self.fits.size()):
            problem = (<BatchFit>self.fits[k]).solvers[row]
            if problem == NULL or not (<Problem>problem).has_paused:
                continue
            if (<BatchFit>self.fits[k]).score(row).criterion <= least + CLOSE:
                if not (<Problem>problem).finish():
                    return False
                (<BatchFit>self.fits[k]).record(row, <Problem>problem)
        return True
