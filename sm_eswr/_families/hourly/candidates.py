"""Models for each hour of the day, as candidates."""

from collections.abc import Sequence
from math import inf, nan

import numpy as np

from ..._estimation.design import first_buffer
from ..._estimation.form import Array
from ..._estimation.regressors import pick
from ..protocol import Score
from ..series import Batch, Series
from .fit import Training, untrained
from .member import PeriodicMember, describe
from .model import (
    PeriodicForm,
)


class PeriodicCandidate:
    """A `Candidate` that has no likelihood, and is judged by its recent errors."""

    floor, is_discrete = -inf, False

    def __init__(self, form: PeriodicForm) -> None:
        self.form, self.description = form, describe(form)

    def pose(self, batch: Batch) -> "_PeriodicFits":
        return _PeriodicFits([*map(self._pose, batch)])

    def _pose(self, series: Series) -> Training:
        form = self.form
        given = pick(series.z, series.names, form.design.sources)
        lag_buffer = first_buffer(form.design, given)
        return Training(
            untrained(form, series.y, given, series.phases, lag_buffer, series.prepared)
        )


class _PeriodicFits:
    """They are `Fits`."""

    def __init__(self, rows: list[Training]) -> None:
        self._rows, self.tasks = rows, [row.task for row in rows]

    def scores(self) -> Array:
        return np.array([Score(usable=1)] * len(self._rows))

    def reason(self, row: int) -> str:
        return "overflows"

    def backtest(self, row: int, steps: int, origins: int) -> Array:
        return self._rows[row].last_forecasts(steps * origins)

    def standardized(self, row: int, steps: int, origins: int) -> Array:
        return np.full((origins, steps), nan)

    def member(self, rows: Sequence[int]) -> "PeriodicMember":
        return PeriodicMember([self._rows[row].model() for row in rows])
