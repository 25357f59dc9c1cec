"""Candidates that have a search of their own, and are fitted series by series."""

from collections.abc import Callable, Sequence
from math import isfinite
from typing import Any

import numpy as np

from .._core import penalised_loglike
from .._estimation.form import Array
from .protocol import Description, Member, Score
from .series import Batch, Series

Fitted = tuple[Any, float, int, float]  # with its log-likelihood, its points and its df


class OneByOne:
    """A `Candidate`, whose weight does not rest on its criterion."""

    is_discrete = False

    def __init__(
        self,
        description: Description,
        floor: float,
        ic: str,
        fit: Callable[[Series], Fitted],
        gather: Callable[[list[Any]], Member],
    ) -> None:
        self.description, self.floor, self.ic = description, floor, ic
        self.fit, self.gather = fit, gather

    def pose(self, batch: Batch) -> "_Fits":
        return _Fits(self, batch)


class _Fits:
    tasks = ()

    def __init__(self, candidate: OneByOne, batch: Batch) -> None:
        self._gather, self._scores = candidate.gather, np.array([Score()] * len(batch))
        self._found, self._reasons = dict[int, Any](), dict[int, str]()
        for row, series in enumerate(batch):
            try:
                self._found[row], loglike, points, df = candidate.fit(series)
            except ValueError as error:
                self._reasons[row] = str(error)
                continue
            criterion = penalised_loglike(candidate.ic, loglike, points, df)
            self._scores[row, :4] = isfinite(loglike), loglike, df, criterion

    def scores(self) -> Array:
        return self._scores

    def reason(self, row: int) -> str:
        return self._reasons.get(row, "The fit overflows. Use a simpler form.")

    def member(self, rows: Sequence[int]) -> Member:
        return self._gather([self._found[row] for row in rows])
