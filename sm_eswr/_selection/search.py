"""The search over forms and regressors, on plain arrays."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf

from .._core import Problem, rank, solve, weigh
from .._estimation.estimate import Search
from .._estimation.form import Array
from .._estimation.long_seasons import is_long
from .._estimation.power import likeliest_power
from .candidate import Candidate, Series
from .choice import Choice, specifications
from .entrant import FIXED, OUT, VARYING, Entrant, Roles, entrant_of, first_entrants

MOST_ROUNDS = 3

# Yields problems, and goes on once they are solved. A caller with many series can thus
# solve all of theirs in one call.
Steps = Iterator[list[Problem]]


class Contest:
    """The candidates for one series."""

    def __init__(
        self,
        choice: Choice,
        y: Array,
        z: Array | None = None,
        names: tuple[str, ...] = (),
    ) -> None:
        series = self._series = Series(y, z, names)
        if len(choice.periods) > 1:  # a young series still has its shorter seasons
            seen = tuple(m for m in choice.periods if 2 * m <= series.points)
            choice = replace(choice, periods=seen or (min(choice.periods),))
        if choice.boxcox == "auto":
            series.power = _pilot_power(choice, y, series.points)
        self.choice, self.names = choice, names
        self.tried: dict[tuple[int, Roles], Candidate] = {}
        self._search = Search(horizon=min(choice.horizon, len(y)))

    def run(self) -> list[Candidate]:
        for problems in self.steps():
            solve(problems)
        return self.winners()

    def steps(self) -> Steps:
        yield from self._fit(first_entrants(self.choice, self.names))
        for _ in range(MOST_ROUNDS if self.names else 0):
            before = self._best()
            yield from self._improve()
            if self._best() is before:
                break

    def winners(self) -> list[Candidate]:
        """After all `steps`, the candidates to use, with their weights set."""
        usable = [c for c in self.tried.values() if c.criterion < inf]
        ranking, combine = rank(usable or [self._last_resort()]), self.choice.combine
        if combine and self.names:
            # The search's many steps would outvote the other forms.
            roles = ranking[0].entrant.roles
            ranking = [
                c
                for c in ranking
                if c.entrant.roles == roles or len(set(c.entrant.roles)) == 1
            ]
        return weigh(ranking, combine, self._series.points)

    def _best(self) -> Entrant:
        return min(self.tried.values(), key=lambda c: c.criterion).entrant

    def _improve(self) -> Steps:
        """Reconsider each regressor in turn, and then the form."""
        choice, names = self.choice, self.names
        for i in range(len(names)):
            base, roles = self._best().key
            yield from self._fit(
                entrant_of(choice, names, base, (*roles[:i], role, *roles[i + 1 :]))
                for role in (OUT, FIXED, VARYING)
            )
        roles, bases = self._best().roles, range(len(specifications(choice)))
        yield from self._fit(entrant_of(choice, names, base, roles) for base in bases)

    def _fit(self, entrants: Iterable[Entrant]) -> Steps:
        tried, series, search = self.tried, self._series, self._search
        new = {
            e.key: Candidate(e, series, search) for e in entrants if e.key not in tried
        }
        tried.update(new)
        running = [candidate for candidate in new.values() if not candidate.reason]
        yield [candidate.problem for candidate in running]
        for candidate in running:
            candidate.assess(self.choice.ic)

    def _last_resort(self) -> Candidate:
        """The simplest form allowed, on too few points for any criterion."""
        candidate = self.tried[0, (OUT,) * len(self.names)]
        spec, points = candidate.entrant.spec, self._series.points
        is_level = not (spec.form.trend or spec.form.seasonal)
        is_determined = points > spec.space.n_free and not is_long(spec.form)
        if self._series.suits(spec.form) and (is_level or is_determined):
            # Two points say nothing of the weight: take its middle value.
            middle = Search({"smoothing_level": 0.5})
            candidate.insist(middle if points < 3 else self._search)
            solve([candidate.problem])
            candidate.assess(self.choice.ic)
        if candidate.reason:
            raise ValueError(
                f"No candidate can be used; the simplest, {candidate.entrant.label}, "
                f'says: {candidate.reason}. Allow more forms, as with model="ZZZ".'
            )
        return candidate


def _pilot_power(choice: Choice, y: Array, points: int) -> float:
    """One Box-Cox power for all, from the richest form that the sample can bear."""
    bearable = [
        spec
        for spec in specifications(choice)
        if 2 * len(spec.form.layout.slots) < points or is_long(spec.form)
    ]
    return likeliest_power(bearable[-1], y, None) if bearable else 1.0
