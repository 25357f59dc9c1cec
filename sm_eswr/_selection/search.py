"""The search over forms and regressors, on plain arrays."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

import numpy as np

from .._core import Problem, solve
from .._estimation.estimate import Search
from .._estimation.form import Array
from .._estimation.long_seasons import is_long
from .._estimation.power import likeliest_power
from .._estimation.regressors import pick
from .._estimation.sample import Sample, first_prelude
from .._estimation.specification import Specification
from .candidate import FIXED, OUT, VARYING, Candidate, Roles
from .choice import Choice, label, specifications
from .weighing import plausible, weigh

MOST_ROUNDS = 3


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
        self.points = len(y) - int(np.count_nonzero(np.isnan(y)))
        if len(choice.periods) > 1:  # a young series still has its shorter seasons
            seen = tuple(m for m in choice.periods if 2 * m <= self.points)
            choice = replace(choice, periods=seen or (min(choice.periods),))
        self.bases = specifications(choice)
        self.positive = not (y <= 0).any()
        self.tried: dict[tuple[int, Roles], Candidate] = {}
        self._waiting: list[Candidate] = []
        self.search = Search(horizon=min(choice.horizon, len(y)))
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
        return weigh(plausible(usable), self.choice.combine, self.points)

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
        problems = []
        for base, roles in keys:
            if (base, roles) in self.tried:
                continue
            spec = self._specify(base, roles)
            candidate = self.tried[base, roles] = Candidate(base, roles, spec)
            if not self.positive and spec.form.multiplicative:
                candidate.reason = "needs positive data"
                continue
            sample = self._sample(spec)
            needed = sample.df({}) + 2  # the fewest at which AICc is finite
            if "season" in spec.given:
                needed = max(needed, 2 * max(spec.form.periods))
            if self.points < needed:
                candidate.reason = f"needs {needed} observations"
            else:
                problems.append(candidate.enter(sample, self.search))
                self._waiting.append(candidate)
        return problems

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
        for candidate in self._waiting:
            candidate.judge(self.choice.ic)
        self._waiting = []

    def _last_resort(self) -> Candidate:
        """The simplest form allowed, on too few points for any criterion."""
        candidate = self.tried[0, (OUT,) * len(self.names)]
        form = candidate.spec.form
        if self.positive or not form.multiplicative:
            sample, search = self._sample(candidate.spec), self.search
            if self.points < 3:  # they say nothing of the weight: take its middle value
                search = Search({"smoothing_level": 0.5})
            is_level = not (form.trend or form.seasonal)
            if is_level or (self.points > sample.space.n_free and not is_long(form)):
                solve([candidate.enter(sample, search)])
                candidate.judge(self.choice.ic)
        if candidate.reason:
            raise ValueError(
                f"No candidate can be used; the simplest, {label(candidate.spec)}, "
                f'says: {candidate.reason}. Allow more forms, as with model="ZZZ".'
            )
        return candidate
