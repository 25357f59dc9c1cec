"""A batch in one compiled call, where the choice and the request allow that.

Python for each form of each series would hold the GIL for a fifth of the time. A series
that the call leaves out, for whatever reason, takes the general way, which says why.
"""

from math import isnan
from typing import NamedTuple

import numpy as np

from .._estimation.form import Array
from .._results.distribution import normal_quantiles
from .._selection.choice import Choice
from .._selection.entrant import first_entrants
from .._selection.express import express_for, suits_express
from .fitters import Automatic, Fitter
from .request import Request


class Finished(NamedTuple):
    """The series that were forecast, with each one's last fit."""

    numbers: list[int]
    values: Array  # as `Work.values`
    forms: list[str]
    criteria: Array
    members: np.ndarray


def express_choice(fitter: Fitter, request: Request) -> Choice | None:
    """The fitter's choice, if `run_express` can make it."""
    if not isinstance(fitter, Automatic) or fitter.regressors:
        return None
    refits = all(request.refits_at(window) for window in range(request.windows))
    suits = refits and suits_express(fitter.choice, bool(request.levels))
    return fitter.choice if suits else None


def run_express(choice: Choice, request: Request, series: dict[int, Array]) -> Finished:
    numbers, y, spans = _line_up(choice, request, series)
    express = express_for(choice, request.steps, bool(request.levels))
    shape = len(numbers), request.windows
    members, best, criteria, moments = express.run(y, spans)
    moments = moments.reshape(*shape, 2, request.steps)
    values = np.empty((2 + len(request.quantiles), *shape, request.steps))
    if request.rolling is not None:
        values[0] = y[spans[:, 1].reshape(*shape, 1) + np.arange(request.steps)]
    values[1], variances = moments[:, :, 0], moments[:, :, 1]
    if request.levels:
        quantiles = normal_quantiles(values[1], variances, request.quantiles)
        values[2:] = np.moveaxis(quantiles, -1, 0)

    done = np.flatnonzero(members.reshape(shape).all(axis=1))
    last, entrants = (done + 1) * request.windows - 1, first_entrants(choice, ())
    return Finished(
        [numbers[i] for i in done.tolist()],
        values[:, done],
        [entrants[lane].label for lane in best[last].tolist()],
        criteria[last],
        members[last],
    )


def _line_up(
    choice: Choice, request: Request, series: dict[int, Array]
) -> tuple[list[int], Array, np.ndarray]:
    """The series that qualify, all their values, and where each window's fit lies."""
    numbers, pieces, spans, offset = [], [np.empty(0)], [], 0
    for number, y in series.items():
        windows = request.spans(len(y))
        first, origin = windows[0]
        if origin - first < max(choice.horizon, 1):
            continue
        if request.levels and any(isnan(y[origin - 1]) for _, origin in windows):
            continue  # the unseen errors of a gap at the end widen the intervals
        numbers.append(number)
        pieces.append(y)
        spans += [(offset + first, offset + origin) for first, origin in windows]
        offset += len(y)
    return numbers, np.concatenate(pieces), np.array(spans, np.intp).reshape(-1, 2)
