"""The search over forms and regressors, on plain arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import exp, inf, sqrt

import numpy as np

from .._core import Problem, solve
from .._estimation import limits
from .._estimation.estimate import Estimate, Search, conclude, pose, surest
from .._estimation.form import Array
from .._estimation.likelihood import criterion
from .._estimation.long_seasons import is_long
from .._estimation.power import likeliest_power
from .._estimation.regressors import pick
from .._estimation.sample import Sample, first_prelude
from .._estimation.specification import Specification
from .choice import Choice, label, specifications

OUT, FIXED, VARYING = range(3)
Roles = tuple[int, ...]  # one for each regressor

# A form that soon forecasts a positive series below zero must win by this much.
DECISIVE = 10
LEAST_WEIGHT = 1e-3
MOST_ROUNDS = 3
_EXACT = 1e9  # a merit above that of any fit with errors


@dataclass(eq=False)
class Candidate:
    base: int  # which of the choice's specifications it builds on
    roles: Roles
    spec: Specification
    estimate: Estimate | None = None
    criterion: float = inf
    reason: str = ""  # why it cannot be used
    weight: float = 0.0


class Contest:
    """The candidates for one series.

    `open` poses the first of them and `close` decides, so that a caller with many
    series can solve all their problems in one call between the two.
    """

    def __init__(
        self,
        choice: Choice,
        y: Array,
        z: Array | None = None,
        names: tuple[str, ...] = (),
    ) -> None:
        self.choice, self.y, self.z, self.names = choice, y, z, names
        self.bases = specifications(choice)
        self.points = len(y) - int(np.count_nonzero(np.isnan(y)))
        self.positive = not (y <= 0).any()
        self.tried: dict[tuple[int, Roles], Candidate] = {}
        self._posed: list[tuple[Candidate, Sample, Search, Problem]] = []
        limits.check(
            choice.horizon, min(len(y), limits.HORIZON), "horizon", "Use a shorter one."
        )
        self.search = Search(horizon=choice.horizon)
        self.power = self._pilot_power() if choice.boxcox == "auto" else None

    def _pilot_power(self) -> float:
        """One Box-Cox power for all, from the richest form that the sample can bear."""
        bearable = [
            s
            for s in self.bases
            if 2 * len(s.form.layout.slots) < self.points or is_long(s.form)
        ]
        return likeliest_power(bearable[-1], self.y, None) if bearable else 1.0

    def open(self) -> list[Problem]:
        roles = (OUT, FIXED, VARYING) if self.names else (OUT,)
        return self._pose(
            (base, (role,) * len(self.names))
            for role in roles
            for base in range(len(self.bases))
        )

    def close(self) -> list[Candidate]:
        """Return the candidates to use, with their weights set."""
        self._collect()
        for _ in range(MOST_ROUNDS if self.names else 0):
            before = self._best()
            self._improve(before)
            if self._best() is before:
                break
        usable = [c for c in self.tried.values() if c.criterion < inf] or [
            self._last_resort()
        ]
        return self._weigh(self._plausible(usable))

    def run(self) -> list[Candidate]:
        solve(self.open())
        return self.close()

    def _best(self) -> Candidate:
        return min(self.tried.values(), key=lambda candidate: candidate.criterion)

    def _improve(self, best: Candidate) -> None:
        """Reconsider each regressor in turn, and then the form."""
        for i in range(len(self.names)):
            others = [
                (*best.roles[:i], role, *best.roles[i + 1 :])
                for role in (OUT, FIXED, VARYING)
            ]
            self._fit((best.base, roles) for roles in others)
            best = self._best()
        self._fit((base, best.roles) for base in range(len(self.bases)))

    def _fit(self, keys: Iterable[tuple[int, Roles]]) -> None:
        solve(self._pose(keys))
        self._collect()

    def _pose(self, keys: Iterable[tuple[int, Roles]]) -> list[Problem]:
        for base, roles in keys:
            if (base, roles) in self.tried:
                continue
            spec = self._specify(base, roles)
            candidate = self.tried[base, roles] = Candidate(base, roles, spec)
            if spec.form.multiplicative and not self.positive:
                candidate.reason = "needs positive data"
                continue
            sample = self._sample(spec)
            needed = (
                sample.space.n_free + round(sample.prelude.df) + 3
            )  # for a finite AICc
            if is_long(spec.form):
                needed = max(needed, 2 * max(spec.form.periods))
            if self.points < needed:
                candidate.reason = f"needs {needed} observations"
            else:
                self._posed.append(
                    (candidate, sample, self.search, pose(sample, self.search))
                )
        return [problem for *_, problem in self._posed]

    def _specify(self, base: int, roles: Roles) -> Specification:
        spec = self.bases[base]
        if not any(roles):
            return spec
        used = tuple(name for name, role in zip(self.names, roles, strict=True) if role)
        form = replace(spec.form, regressors=used)
        if VARYING in roles:
            varying = tuple(role == VARYING for role in roles if role)
            form = replace(form, update="normalized", varying=varying)
        return replace(spec, form=form)

    def _sample(self, spec: Specification) -> Sample:
        z = pick(self.z, self.names, spec.form.regressors)
        return Sample(spec, self.y, z, first_prelude(spec, self.y, z, self.power))

    def _collect(self) -> None:
        for candidate, sample, search, problem in self._posed:
            try:
                problem = surest(sample, search, problem)
                found = conclude(sample, search, problem)
            except ValueError:
                candidate.reason = "overflows"
                continue
            candidate.estimate = found
            if found.explosive:
                candidate.reason = "explosive"
            elif not found.converged:
                candidate.reason = "did not converge"
            else:
                candidate.criterion = criterion(
                    self.choice.ic, merit(found, problem), self.points, found.df
                )
        self._posed = []

    def _last_resort(self) -> Candidate:
        """The simplest form allowed, on too few points for any criterion."""
        candidate = self.tried[0, (OUT,) * len(self.names)]
        form, sample = candidate.spec.form, self._sample(candidate.spec)
        is_level = not (form.trend or form.seasonal)
        if candidate.estimate is None and (self.positive or not form.multiplicative):
            # Two points say nothing of the weight, which then takes its middle value.
            search = (
                Search({"smoothing_level": 0.5}) if self.points < 3 else self.search
            )
            if is_level or self.points > sample.space.n_free:
                self._posed = [(candidate, sample, search, pose(sample, search))]
                solve([self._posed[0][-1]])
                candidate.reason = ""
                self._collect()
        if candidate.reason:
            raise ValueError(
                f"No candidate can be used; the simplest, {label(candidate.spec)}, "
                f'says: {candidate.reason}. Allow more forms, as with model="ZZZ".'
            )
        return candidate

    def _plausible(self, usable: list[Candidate]) -> list[Candidate]:
        negative = [c for c in usable if c.estimate and c.estimate.turns_negative]
        rival = min((c.criterion for c in usable if c not in negative), default=None)
        for candidate in negative:
            if rival is not None and candidate.criterion > rival - DECISIVE:
                candidate.reason = "forecasts a positive series below zero"
        return [candidate for candidate in usable if not candidate.reason]

    def _weigh(self, usable: list[Candidate]) -> list[Candidate]:
        usable.sort(key=lambda candidate: candidate.criterion)
        best = usable[0]
        if self.choice.combine:  # the search's many steps would outvote the other forms
            usable = [
                c for c in usable if c.roles == best.roles or len(set(c.roles)) == 1
            ]
        # Criteria overstate how sure the choice is, the more so the longer the series.
        spread = 2 * sqrt(self.points) if self.choice.combine else 2
        odds = [1.0] + [
            exp((best.criterion - c.criterion) / spread) for c in usable[1:]
        ]
        if self.choice.combine:
            least = LEAST_WEIGHT * sum(odds)
            odds = odds[:1] + [share for share in odds[1:] if share >= least]
        total = sum(odds)
        for candidate, share in zip(usable, odds, strict=False):
            candidate.weight = share / total
        return usable[: len(odds) if self.choice.combine else 1]


def merit(found: Estimate, problem: Problem) -> float:
    """The log-likelihood, or what a multi-step loss would give in its place."""
    if not found.search.horizon:
        return found.loglike
    if problem.loss == -inf:
        return _EXACT
    # That loss is the same for both error types, so the likelihood breaks the tie.
    return -0.5 * found.sums.points * problem.loss + 1e-9 * found.loglike


def estimates_of(candidates: list[Candidate]) -> list[Estimate]:
    return [c.estimate for c in candidates if c.estimate is not None]
