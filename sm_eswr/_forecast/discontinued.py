"""The chance that an item is no longer sold, as one more part of a mixture."""

from collections.abc import Callable, Iterator

import numpy as np

from .._estimation.explanation import Explanation, Part
from .._estimation.form import Array
from .._input.randomness import Shocks
from .combined import CombinedForecast
from .distributions import certainly_zero

DISCONTINUED = Part(6, "discontinued")


def with_discontinued(usual: CombinedForecast, chances: Array) -> CombinedForecast:
    """`chances` has one for each series."""
    if not chances.any():
        return usual
    count = int(np.count_nonzero(chances))
    return usual.with_member(_Nothing(count, usual.steps, usual.explain), chances)


class _Nothing:
    """A `Prediction` of zeros, which changes nothing of what the others are."""

    is_linear, has_medians, is_whole, is_demand = True, True, False, False

    def __init__(self, rows: int, steps: int, usual: Callable[[], Explanation]) -> None:
        self._shape, self._usual = (rows, steps), usual

    def points(self, bias_adjust: bool) -> Array:
        return np.zeros(self._shape)

    def marginals(self) -> Array:
        return np.tile(certainly_zero(), (*self._shape, 1))

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        yield np.zeros((self._shape[1], shocks.repetitions))

    def explain(self) -> Explanation:
        parts = self._usual()
        return parts | {DISCONTINUED: -np.sum([*parts.values()], axis=0)}

    def total(self) -> Array:
        return self.marginals()[:, :1]

    def matched_totals(self, table: Array) -> Array:
        return self.total()
