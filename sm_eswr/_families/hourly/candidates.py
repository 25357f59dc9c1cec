"""Models for each hour of the day, as candidates."""

from dataclasses import replace
from math import inf, nan

import numpy as np

from ..._estimation.design import LagBuffer, first_buffer
from ..._estimation.regressors import pick
from ..._estimation.responses import ResponseSearch
from ..rowwise import RowwiseFits
from ..series import Batch, Series
from .fit import Training, scale_of, untrained
from .member import PeriodicMember
from .model import Periodic, PeriodicForm


class PeriodicCandidate:
    """A `Candidate` that has no likelihood, and is judged by its recent errors."""

    floor, is_discrete = -inf, False

    def __init__(self, form: PeriodicForm, search: ResponseSearch, days: int) -> None:
        """The regressors' responses are those of so many last `days`; 0 for none."""
        self.form, self.description = form, form.description
        self._search, self._days = search, days

    def pose(self, batch: Batch) -> RowwiseFits[Periodic]:
        rows = [*map(self._pose, batch)]
        return RowwiseFits(rows, PeriodicMember, [row.task for row in rows])

    def _pose(self, series: Series) -> Training:
        form, design = self.form, self.form.design
        given = pick(series.z, series.names, design.sources)
        lag_buffer = first_buffer(design, given)
        if self._days and design.terms:
            y = design.visible(series.y, given, design.warmup)
            y = scale_of(form, y).forward(y)
            y[: -self._days * form.period] = nan
            lag_buffer = self._search.run(lag_buffer, y, given, series.phases)[0]
            lag_buffer = _with_straight_lines(lag_buffer)
            form = form._replace(design=lag_buffer.design)
        return Training(
            untrained(form, series.y, given, series.phases, lag_buffer, series.prepared)
        )


def _with_straight_lines(lag_buffer: LagBuffer) -> LagBuffer:
    """Each hour can then mix a shape of its own from the two."""
    design, columns = lag_buffer.design, [each.column for each in lag_buffer.responses]
    terms = (*design.terms, *(design.terms[j] for j in columns))
    return lag_buffer._replace(
        design=replace(design, terms=terms),
        shapes=np.c_[lag_buffer.shapes, lag_buffer.shapes[:, columns]],
    )
