"""Parameters with what they make of a sample, and the search that finds them."""

from dataclasses import dataclass, field, replace
from math import inf, isfinite, isnan

import numpy as np

from .._cached import cached_property
from .._core import Plan, Problem, Recursion, Solution, Sums, screened, solve
from .belief import with_hindsight
from .form import Array
from .origin import Origin
from .outliers import COUNTED, Outliers, findings
from .phases import later, ticks_in
from .posterior import LONGEST, Posterior, draw_posterior
from .presample import Presample
from .sample import Sample
from .space import Space


@dataclass(frozen=True)
class Search:
    """How parameters are to be found."""

    fixed: dict[str, float] = field(default_factory=dict)
    horizon: int = 0  # 0: by likelihood; h: by the mean squared 1..h-step error
    grid: float = 0  # the step of a grid of weights to try, in place of the optimiser
    steps: int = 1000
    tolerance: float = 1e-9  # in log-likelihood
    maxlags: int | None = None  # of their HAC covariance

    def problem(self, recursion: Recursion, plan: Plan) -> Problem:
        return Problem(recursion, plan, self.horizon, self.tolerance, self.steps)


@dataclass(eq=False)
class Estimate:
    sample: Sample
    params: Array
    theta: Array
    sums: Sums
    search: Search
    end: Array | None = None  # theta after the last period
    converged: bool = True
    evaluations: int = 0
    explosive: bool = False
    # A multi-step fit leaves the innovations autocorrelated, and intervals allow for it.
    persistence: float = 0
    widening: float = 1  # of its spread in a combination, by its recent errors
    # Its intervals allow for the estimation: on so many first periods, or on other data.
    seen: int = 0
    inherited: Posterior | None = None

    @property
    def space(self) -> Space:
        return self.sample.space.holding(self.search.fixed)

    @property
    def df(self) -> int:
        return self.sample.df(self.search.fixed)

    @property
    def all_sums(self) -> Sums:
        """Over all data so far, so that `extend` and `append` give equal intervals."""
        past = self.sample.presample.past
        return past.joined(self.sums) if past.points else self.sums

    @property
    def sigma2(self) -> float:
        return self.all_sums.variance

    @property
    def facts(self) -> tuple[float, ...]:
        """What forecasts need beside the states (see _core/filter/facts.pxd)."""
        sums, power = self.all_sums, self.sample.power or 0
        return (
            sums.variance * self.widening**2,
            sums.recent_error,
            sums.points,
            self.df,
            power,
            self.persistence,
            self.origin.gap,
        )

    @property
    def loglike(self) -> float:
        return self.sums.loglike(
            self.sigma2 if self.sample.presample.past.points else None
        )

    @cached_property
    def fitted(self) -> Array:
        return self.sample.recursion.filter(self.theta)[0]

    @property
    def innovations(self) -> Array:
        return self.sample.innovations(self.theta, self.fitted)

    def residuals(self) -> Array:
        """The observed periods' innovations, to resample."""
        if self.sample.presample.past.points and not self.sample.spec.is_pooled:
            raise ValueError(
                "random_errors needs the earlier residuals, which extend() does not "
                "keep. Use append(), or normal errors."
            )
        return self.innovations[~np.isnan(self.sample.y)]

    @cached_property
    def origin(self) -> Origin:
        sample = self.sample
        if self.end is None or isnan(sample.y[-1]):
            return sample.first_origin(self.theta).after(sample.y, sample.given)
        start, periods = sample.presample, len(sample.y)
        return Origin(
            sample.form,
            self.end,
            sample.last_memory,
            phases=later(start.phases, periods),
            lag_buffer=start.lag_buffer
            and start.lag_buffer.after(periods, sample.given),
        )

    @property
    def is_uncertain(self) -> bool:
        return bool(self.seen or self.inherited or vars(self).get("posterior"))

    @property
    def first_posterior(self) -> Posterior | None:
        """At the start of the sample."""
        sample = self.sample
        if not (self.seen and sample.has_data):
            return self.inherited
        sample = sample.until(self.seen, self.settled).cleaned(self.theta)
        theta = sample.theta(self.params) if sample.form.robust else self.theta
        return draw_posterior(sample, self.space, theta)

    @cached_property
    def posterior(self) -> Posterior | None:
        """At the origin."""
        if (first := self.first_posterior) is None or not self.sample.has_data:
            return None
        sample, start = self.sample, self.sample.first_origin(self.theta)
        thetas = start.theta + first.shifts
        if start.gap or isnan(sample.y[-1]):
            origins = (replace(start, theta=theta) for theta in thetas)
            ends = [own.after(sample.y, sample.given).theta for own in origins]
        else:
            ends = [sample.recursion.filter(theta)[1] for theta in thetas]
        return first._replace(shifts=np.array(ends) - self.origin.theta)

    @property
    def opening(self) -> Origin:
        """For paths from before the first observation, which a mere prior would spoil."""
        first, form = self.sample.first_origin(self.theta), self.sample.form
        if not form.learns or self.sample.presample.continues:
            return first
        return replace(
            first, theta=with_hindsight(form, first.theta, self.origin.theta)
        )

    @property
    def settled(self) -> Presample:
        """The sample's presample, with the states that follow from the parameters settled."""
        presample = self.sample.presample
        if self.sample.form.regressors:
            presample = replace(presample, usual=self.sample.usual)
        if self.sample.form.learns:
            return replace(presample, known=self.theta, is_complete=True)
        if self.sample.backcast:
            presample = replace(presample, known=self.theta)
        if self.sample.form.robust and not presample.is_complete:
            layout = self.sample.form.layout
            known = np.array(
                layout.blank if presample.known is None else presample.known
            )
            known[layout.guard] = self.theta[layout.guard]
            return replace(presample, known=known, is_complete=True)
        return presample

    @property
    def cleaned(self) -> "Estimate":
        """On the data as a robust form takes them; inference rests on that."""
        return (
            self.on(self.sample.cleaned(self.theta))
            if self.sample.form.robust
            else self
        )

    @property
    def findings(self) -> Outliers | None:
        if not self.sample.form.robust:
            return None
        return findings(screened(self.sample.recursion, self.theta)[0], self.sample.y)

    def appended(self, y: Array, z: Array | None) -> "Estimate":
        """The same parameters on `y` and `z`, which begin with this sample."""
        return self.on(Sample(self.sample.spec, y, z, self.settled))

    def extended(self, y: Array, z: Array | None) -> "Estimate":
        """The same parameters on `y` and `z`, which follow this sample."""
        now, start = self.origin.past_gap(), self.sample.presample
        periods = len(self.sample.y)
        presample = replace(
            self.settled,
            memory=now.memory,
            lag_buffer=now.lag_buffer,
            origin=self.origin,
            past=self.all_sums,
            phases=later(start.phases, periods),
            tick=start.tick + ticks_in(start.phases, periods),
        )
        found = self.on(Sample(self.sample.spec, y, z, presample))
        found.seen, found.inherited = 0, self.posterior
        return found

    def emptied(self, y: Array, z: Array | None) -> "Estimate":
        """With the placeholders `y` and `z` for its data; it still forecasts."""
        sample = Sample(self.sample.spec, y, z, self.settled)
        empty = replace(self, sample=sample, end=None)
        empty.origin, empty.posterior = self.origin, self.posterior
        return empty

    def on(self, sample: Sample) -> "Estimate":
        found = evaluate(sample, self.params, self.search)
        found.persistence, found.widening = self.persistence, self.widening
        found.seen, found.inherited = self.seen, self.inherited
        return found


def evaluate(sample: Sample, params: Array, search: Search) -> Estimate:
    """Filter at given parameters."""
    theta = sample.theta(params)
    _, end, raw = sample.recursion.filter(theta)
    sums = sample.sums(raw)
    if not (isfinite(sums.squares + sums.log_scales) and np.isfinite(end).all()):
        raise ValueError(
            f"{sample.form.name} overflows or divides by zero at these params. Check "
            "their order against param_names, or use an additive form."
        )
    return Estimate(sample, params, theta, sums, search, end)


def pose(sample: Sample, search: Search, start: Array | None = None) -> Problem:
    """The compiled problem, from the parameters `start` or else the usual starts."""
    space = sample.space.holding(search.fixed)
    if start is None:
        plan = space.plan(sample.known_or_guessed(), sample.recursion.erratic)
    else:
        plan = space.plan_from(space.point(sample.theta(start), sample.anchor))
    return search.problem(sample.recursion, plan)


def periods_seen(sample: Sample, search: Search) -> int:
    """For `Estimate.seen`. A combination has an allowance of its own."""
    is_plain = not (search.horizon or sample.spec.extra_df) and len(sample.y) <= LONGEST
    return (
        len(sample.y) if is_plain and sample.space.holding(search.fixed).n_free else 0
    )


def conclude(sample: Sample, search: Search, problem: Problem | Solution) -> Estimate:
    """The estimate of a solved problem."""
    theta, sums = problem.theta, sample.sums(problem.sums)
    if problem.loss == inf or not isfinite(sums.squares + sums.log_scales):
        raise ValueError(
            f"{sample.form.name} overflows or divides by zero from every start. Check "
            "start_params, bounds and fixed values, or use an additive form."
        )
    found = Estimate(
        sample,
        theta[sample.space.slots],
        theta,
        sums,
        search,
        problem.end,
        problem.converged,
        problem.evaluations,
        problem.explosive,
    )
    found.seen = periods_seen(sample, search)
    if search.horizon > 1 and sums.variance:
        errors = screened(sample.recursion, theta)[0][:, COUNTED]
        found.persistence = max(float(errors[1:] @ errors[:-1] / sums.squares), 0)
    return found


def estimate(sample: Sample, search: Search, start: Array | None = None) -> Estimate:
    problem = pose(sample, search, start)
    solve([problem])
    return conclude(sample, search, problem)
