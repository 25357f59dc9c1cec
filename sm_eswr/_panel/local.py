"""`forecast_panel` and cross-validation in one process."""

from typing import Any, NamedTuple

import numpy as np

from .cautions import warn_of
from .forecasting import Forecasting
from .frames import without_empty_rows
from .future import Future, read_future
from .history import History
from .job import Job
from .pooling import Pool, pool_sums
from .request import Request
from .table import Table, read_table


class Read(NamedTuple):
    table: Table
    future: Future


def read_tables(
    frame: Any, future: Any, job: Job, request: Request, like: History | None = None
) -> Read | None:
    """None if there are no rows."""
    frame = without_empty_rows(frame, job.columns)
    if not len(frame):
        return None
    table = read_table(frame, job, future, like)
    steps = request.steps * (request.rolling is None)
    return Read(table, read_future(table.history, future, steps))


def pool_of(read: Read, job: Job, request: Request) -> Pool | None:
    numbers = np.arange(len(read.table.history))
    return pool_sums(read.table.history, job, request, numbers)


def run_locally(
    read: Read, job: Job, request: Request, pool: Pool | None
) -> tuple[list[Any], dict[Any, str]]:
    """Return the tables of `PanelResults`, and each failed series' error by its id."""
    warn_of(read.table.cautions | read.future.cautions)
    work, ids = Forecasting(*read, job, request, pool), read.table.history.keys.labels
    work.run_all(np.arange(len(ids)))
    warn_of(work.cautions())
    return work.tables(), {
        ids[number]: work.errors[number] for number in sorted(work.errors)
    }
