"""What is to be tried on which series of a batch, and how its criteria count."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from .._core import Trial
from .._estimation.form import Array
from .._families.protocol import CRITERION, WEIGHT, Candidate, Description
from .._families.series import Batch, Series


class Proposal(NamedTuple):
    candidate: Candidate
    numbers: list[int]  # of the series to fit it to
    variant: int = 0  # see `Trial`


def spread_of(series: Series) -> float:
    """The difference in the criterion that divides a weight in a combination by e.

    Criteria overstate how sure the choice is, the more so the longer the series.
    """
    return 2 * sqrt(series.points)


def lower_prior(batch: Batch, trial: Trial, log_odds: Array | float) -> None:
    """Lower its weights by those odds."""
    spreads = np.array([spread_of(batch[number]) for number in trial.numbers])
    trial.scores[:, CRITERION] += spreads * log_odds


def merge_alike(trials: list[Trial], numbers: set[int]) -> None:
    """Of a model that several readings of those series have, the first takes all weight."""
    first = dict[tuple[Description, int], Array]()
    for trial in trials:
        for row, number in enumerate(trial.numbers):
            if number in numbers and (scores := trial.scores[row])[WEIGHT]:
                kept = first.setdefault((trial.candidate.description, number), scores)
                if kept is not scores:
                    kept[WEIGHT], scores[WEIGHT] = kept[WEIGHT] + scores[WEIGHT], 0
