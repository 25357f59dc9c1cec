"""Candidates, tried on some series of a batch."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

from .._core import solve
from .._estimation.form import Array
from .._families.protocol import USABLE, WEIGHT, Candidate, Description, Fits
from .._families.series import Batch


class Proposal(NamedTuple):
    candidate: Candidate
    # Its prior weight, or what gives that for each series once it is fitted.
    prior: float | Callable[[Fits, Batch], Array] = 1
    stays: bool = False  # a member however little weight it earns, to gain some later
    # The steps of a search are many and alike, and would outvote the other candidates. So
    # they number their variants from 1, and count only if theirs wins.
    variant: int = 0


class Tried(NamedTuple):
    """What is kept of a trial on one series, so that its fits can be freed."""

    description: Description
    scores: Array
    fault: str
    recent: Array | None


@dataclass(slots=True)
class Trial:
    proposal: Proposal
    fits: Fits
    numbers: list[int]  # the series of each row
    scores: Array
    priors: Array | None  # where they differ by series
    # After a backtest: a column of its losses, and one of the criterion without them.
    recent: Array | None = None

    @property
    def description(self) -> Description:
        return self.proposal.candidate.description

    def fault(self, row: int) -> str:
        """Why that row cannot be used, or ""."""
        is_usable = self.scores.item(row, USABLE)
        return "" if is_usable else self.fits.reason(row) or "overflows"

    def record(self) -> Tried:
        """Of its only row."""
        return Tried(self.description, self.scores, self.fault(0), self.recent)


def run(batch: Batch, work: Iterable[tuple[Proposal, list[int]]]) -> list[Trial]:
    """Fit each to the series with those numbers, in one call that frees the GIL."""
    posed, last, part = [], None, batch
    for proposal, numbers in work:
        if numbers is not last:  # the same series share their preparation
            last, part = numbers, batch.part(numbers)
        posed.append((proposal, proposal.candidate.pose(part), numbers, part))
    solve([task for _, fits, _, _ in posed for task in fits.tasks])
    return [
        Trial(
            proposal,
            fits,
            numbers,
            fits.scores(),
            prior(fits, part) if callable(prior := proposal.prior) else None,
        )
        for proposal, fits, numbers, part in posed
    ]


def unfitted(trials: list[Trial]) -> list[int]:
    """The series of the first trial on which none can be used."""
    lacking = set(trials[0].numbers)
    for trial in trials:
        lacking -= set(compress(trial.numbers, trial.scores[:, USABLE].tolist()))
        if not lacking:
            break
    return sorted(lacking)


def merge_alike(trials: list[Trial], numbers: set[int]) -> None:
    """Of a model that several readings of those series have, the first takes all weight."""
    first = dict[tuple[Description, int], Array]()
    for trial in trials:
        for row, number in enumerate(trial.numbers):
            if number in numbers and (scores := trial.scores[row])[WEIGHT]:
                kept = first.setdefault((trial.description, number), scores)
                if kept is not scores:
                    kept[WEIGHT], scores[WEIGHT] = kept[WEIGHT] + scores[WEIGHT], 0
