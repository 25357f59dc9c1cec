"""The record of which candidates have been fitted to which series of a batch."""

from typing import NamedTuple

from .._core import solve
from .._estimation.form import Array
from .._members.protocol import Batch, Candidate, Fits


class Proposal(NamedTuple):
    candidate: Candidate
    numbers: list[int]  # of the series to fit it to
    # The steps of a search are many and alike, and would outvote the other candidates.
    # So they number their variants from 1, and count only if theirs wins.
    variant: int = 0


class Trial(NamedTuple):
    """It begins as the core's `weigh` takes it."""

    scores: Array
    numbers: list[int]
    floor: float
    variant: int
    stays: bool
    candidate: Candidate
    fits: Fits


def run(batch: Batch, proposals: list[Proposal]) -> list[Trial]:
    """Fit them all in one compiled call, which frees the GIL."""
    posed, numbers, part = [], None, batch
    for proposal in proposals:
        if proposal.numbers is not numbers:  # the same series share their preparation
            numbers = proposal.numbers
            part = Batch([batch[number] for number in numbers])
        posed.append(proposal.candidate.pose(part))
    solve([task for fits in posed for task in fits.tasks])
    return [
        Trial(fits.scores(), numbers, candidate.floor, variant, False, candidate, fits)
        for (candidate, numbers, variant), fits in zip(proposals, posed, strict=True)
    ]
