"""The record of which candidates have been fitted to which series of a batch."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from .._core import solve
from .._members.protocol import Batch, Candidate, Member, Score


class Entry:
    """One candidate's fit to one series: its `Score`, and then its weight."""

    __slots__ = (
        "criterion", "df", "floor", "loglike", "overshoot", "reason", "row", "trial",
        "turns_negative", "variant", "weight",
    )  # fmt: skip

    def __init__(
        self, trial: int, row: int, score: Score, floor: float, variant: Hashable
    ) -> None:
        self.trial, self.row, self.floor, self.variant = trial, row, floor, variant
        (
            self.reason,
            self.loglike,
            self.df,
            self.criterion,
            self.turns_negative,
            self.overshoot,
        ) = score
        self.weight = 0.0


class Proposal(NamedTuple):
    candidate: Candidate
    numbers: list[int]  # of the series to fit it to
    # The steps of a search are many and alike, and would outvote the other candidates.
    # So they name their variant, and count only if that one wins.
    variant: Hashable = None


class Trials:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.entries: list[list[Entry]] = [
            [] for _ in batch
        ]  # by series, as they were run
        # By trial: what was fitted, and how to make a member of some of its rows.
        self.candidates: list[Candidate] = []
        self.makers: list[Callable[[Sequence[int]], Member]] = []

    def run(self, proposals: list[Proposal]) -> None:
        """Fit them all in one compiled call, which frees the GIL."""
        batch, entries = self.batch, self.entries
        posed = [p.candidate.pose([batch[n] for n in p.numbers]) for p in proposals]
        solve([problem for each in posed for problem in each.problems])
        for (candidate, numbers, variant), each in zip(proposals, posed, strict=True):
            scores, maker = each.conclude()
            trial, floor = len(self.candidates), candidate.floor
            self.candidates.append(candidate)
            self.makers.append(maker)
            for row, number in enumerate(numbers):
                entries[number].append(Entry(trial, row, scores[row], floor, variant))
