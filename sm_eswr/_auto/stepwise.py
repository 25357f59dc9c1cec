"""The search for each regressor's role, with all series of a batch in step."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from .._families.protocol import CRITERION
from .._families.series import Batch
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
from .trials import Proposal, Trial, run

MOST_ROUNDS = 3


class Stepwise:
    """It goes on from the `first` trials: every form, with all regressors in one role."""

    def __init__(self, batch: Batch, options: Options, first: list[Trial]) -> None:
        self._batch, self._options, self._numbers = batch, options, first[0].numbers
        self._names, self._trials = batch[0].names, list[Trial]()
        keys = first_keys(options, self._names)
        self._variants = dict.fromkeys((key.roles for key in keys), 0)
        self._tried = {
            number: dict[Key, float]() for number in self._numbers
        }  # criteria
        self._best = dict.fromkeys(self._numbers, keys[0])
        self._note(keys, first)

    def run(self) -> list[Trial]:
        """Reconsider each regressor in turn, and then the form, while that helps."""
        numbers, forms = self._numbers, range(len(specifications(self._options)))
        for _ in range(MOST_ROUNDS):
            before = dict(self._best)
            for column in range(len(self._best[self._numbers[0]].roles)):
                self._try(numbers, partial(self._other_roles, column))
            self._try(numbers, lambda best: [Key(form, best.roles) for form in forms])
            numbers = [n for n in numbers if self._best[n] != before[n]]
        return self._trials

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
        groups, keys, proposals = defaultdict(list), [], []
        for number in numbers:
            groups[self._best[number]].append(number)
        for best, group in groups.items():
            for key in neighbours(best):
                if new := [
                    number for number in group if key not in self._tried[number]
                ]:
                    candidate = candidate_for(self._options, self._names, key)
                    variant = self._variants.setdefault(key.roles, len(self._variants))
                    proposals.append(
                        (
                            Proposal(candidate, variant=variant),
                            group if new == group else new,
                        )
                    )
                    keys.append(key)
        trials = run(self._batch, proposals)
        self._note(keys, trials)
        self._trials += trials

    def _note(self, keys: Sequence[Key], trials: list[Trial]) -> None:
        for key, trial in zip(keys, trials, strict=False):
            criteria = trial.scores[:, CRITERION].tolist()
            for number, criterion in zip(trial.numbers, criteria, strict=True):
                tried = self._tried[number]
                tried[key] = criterion
                if criterion < tried[self._best[number]]:
                    self._best[number] = key
