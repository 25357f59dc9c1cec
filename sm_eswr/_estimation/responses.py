"""Gives a design's terms their carry-over and shapes, as a series shows them."""

from typing import NamedTuple

import numpy as np

from .._terms.responses import Column, Regression, find_responses
from .design import LagBuffer, Lags, is_of
from .form import BUILT_IN, Array
from .phases import Phases, phase_counts


class ResponseSearch(NamedTuple):
    periods: tuple[float, ...]  # of the series' seasons
    lags: Lags  # the caller's, who has thereby said how long those columns act

    def run(
        self,
        lag_buffer: LagBuffer,
        y: Array,
        given: Array | None,
        phases: Phases | None,
        is_count: bool = False,
    ) -> tuple[LagBuffer, float]:
        """For y as the model sees it. Return the degrees of freedom that it uses too."""
        terms, columns = lag_buffer.design.terms, []
        if (z := lag_buffer.regressors(given)) is None or np.isnan(y).all():
            return lag_buffer, 0
        numbers, moves = (
            {term: j for j, term in enumerate(terms)},
            np.ptp(z[y == y], axis=0),
        )
        for term, j in numbers.items():
            is_fixed = any(is_of(term.source, key) for key, _ in self.lags)
            if moves[j] and term.source not in BUILT_IN and (is_fixed or not term.lag):
                lag = None if is_fixed else numbers.get(term._replace(lag=1))
                columns.append(Column(j, not is_fixed, lag))
        if not columns:
            return lag_buffer, 0
        regression = Regression(
            y, z, phase_counts(phases, len(y)), self.periods, is_count
        )
        responses, df = find_responses(regression, columns)
        return lag_buffer._replace(responses=responses), df
