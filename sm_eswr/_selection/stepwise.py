"""The search for each regressor's role, with all series of a batch in step."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from .forms import (
    FIXED,
    OUT,
    VARYING,
    Key,
    allowed_roles,
    candidate_for,
    first_keys,
    specifications,
)
from .options import Options
from .trials import Entry, Proposal, Trials

MOST_ROUNDS = 3


class Stepwise:
    """It goes on from the first trials: every form, with all regressors in one role."""

    def __init__(self, trials: Trials, options: Options, numbers: list[int]) -> None:
        self._trials, self._options, self._numbers = trials, options, numbers
        self._names = trials.batch[0].names
        keys = first_keys(options, self._names)
        self._uniform = {key.roles for key in keys}
        self._tried = {number: dict[Key, float]() for number in numbers}  # the criteria
        self._best = dict.fromkeys(numbers, keys[0])
        for number in numbers:
            self._note(number, keys, trials.entries[number])

    def run(self) -> None:
        """Reconsider each regressor in turn, and then the form, while that helps."""
        numbers, forms = self._numbers, range(len(specifications(self._options)))
        for _ in range(MOST_ROUNDS):
            before = dict(self._best)
            for column in range(len(self._names)):
                self._try(numbers, partial(self._other_roles, column))
            self._try(numbers, lambda best: [Key(form, best.roles) for form in forms])
            numbers = [n for n in numbers if self._best[n] != before[n]]

    def _other_roles(self, column: int, best: Key) -> list[Key]:
        changed = [
            (*best.roles[:column], role, *best.roles[column + 1 :])
            for role in (OUT, FIXED, VARYING)
        ]
        allowed = [
            allowed_roles(self._options, self._names, roles) for roles in changed
        ]
        return [Key(best.form, roles) for roles in dict.fromkeys(allowed)]

    def _try(self, numbers: list[int], neighbours: Callable[[Key], list[Key]]) -> None:
        """Fit to each series those neighbours of its best that it has not seen."""
        groups, untried, proposals = defaultdict(list), defaultdict(list), []
        for number in numbers:
            groups[self._best[number]].append(number)
        for best, group in groups.items():
            for key in neighbours(best):
                if new := [
                    number for number in group if key not in self._tried[number]
                ]:
                    candidate = candidate_for(self._options, self._names, key)
                    variant = None if key.roles in self._uniform else key.roles
                    proposals.append(Proposal(candidate, new, variant))
                    for number in new:
                        untried[number].append(key)
        self._trials.run(proposals)
        for number, keys in untried.items():
            self._note(number, keys, self._trials.entries[number][-len(keys) :])

    def _note(self, number: int, keys: Sequence[Key], entries: list[Entry]) -> None:
        tried = self._tried[number]
        for key, entry in zip(keys, entries, strict=False):
            tried[key] = entry.criterion
            if entry.criterion < tried[self._best[number]]:
                self._best[number] = key
