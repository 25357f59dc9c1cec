"""A panel on this machine's threads."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import ValueWarning
from tqdm.auto import tqdm

from .._forecast.limits import warn_of_outside
from .._warnings import warn
from .cautions import first_of, warn_of_lookalikes, warn_of_strangers
from .frames import without_empty_rows, write_frame
from .models import Models
from .request import Request
from .scores import score_names
from .table import Columns, Panel
from .work import Work


@dataclass(frozen=True)
class Job:
    """All arguments but the tables, as a worker needs them."""

    columns: Columns
    freq: Any
    models: Models
    request: Request
    threads: int
    progress: bool | None


def run_locally(
    frame: Any, future: Any, job: Job, examples: Any = None
) -> tuple[list[Any], dict[Any, str]] | None:
    """Return the tables of `PanelResults`, and each failed series' error by its id."""
    names = job.columns
    frame = without_empty_rows(frame, [*names.ids, names.time], names.target)
    if not len(frame):
        return None
    ahead = job.request.steps * (job.request.rolling is None)
    panel = Panel(frame, future, names, job.freq, ahead, examples, job.models.holidays)
    warn_of_lookalikes(panel.ids.tolist() if panel.ids.dtype.kind in "OUT" else ())
    warn_of_strangers(panel.strangers)
    if doubts := panel.schedule.doubts:
        warn(first_of(doubts, panel.ids), ValueWarning)
    work = Work(panel, job.models, job.request)
    _run_threads(work, job)
    if work.outside:
        warn_of_outside(first_of(work.outside, panel.ids))
    if work.dropped:
        warn(first_of(work.dropped, panel.ids), ValueWarning)
    if panel.unseen:
        warn(
            f"{first_of(panel.unseen, panel.ids)} only after the last observation, and "
            "counts as the commonest category. Check its spelling, or recode it.",
            ValueWarning,
        )
    errors = {panel.ids[number]: work.errors[number] for number in sorted(work.errors)}
    tables = [_forecasts(frame, work, job), _report(frame, work, job)]
    if job.request.rolling is not None:
        tables.append(_scores(frame, work, job))
    return tables, errors


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _run_threads(work: Work, job: Job) -> None:
    _raise_if_asked(work, range(len(work.panel.ids)))
    watched = "ipykernel" in sys.modules or (
        sys.stderr is not None and sys.stderr.isatty()
    )
    bar = tqdm(
        total=len(work.panel.ids),
        unit="series",
        disable=not (watched if job.progress is None else job.progress),
        delay=0 if job.progress else 2,
    )
    pool = ThreadPoolExecutor(job.threads, initializer=work.halt.obey)
    try:
        for batch, pending in [
            (b, pool.submit(work.run, b)) for b in work.batches(job.threads)
        ]:
            while not wait([pending], 0.2).done:  # not every system interrupts a wait
                pass
            bar.update(pending.result())
            _raise_if_asked(work, batch)
    finally:
        work.halt.call()
        pool.shutdown(wait=False, cancel_futures=True)
        bar.close()


def _raise_if_asked(work: Work, numbers: range) -> None:
    for number in numbers if work.request.raises else ():
        if number in work.errors:
            raise ValueError(f"Series {work.panel.ids[number]}: {work.errors[number]}")


def _forecasts(frame: Any, work: Work, job: Job) -> Any:
    panel, request, names = work.panel, job.request, job.columns
    work.done[list(work.errors)] = False
    numbers, windows = np.nonzero(work.done)
    cutoffs = panel.lengths[numbers] - 1 + np.array(request.origins(0))[windows]
    owners = np.repeat(numbers, request.steps)
    cutoffs = np.repeat(cutoffs, request.steps)

    def times(positions: np.ndarray) -> Any:
        found = panel.schedule.times(owners, positions)
        return panel.spelling.write(found) if panel.spelling else found

    columns = {
        names.time: times(
            cutoffs + np.tile(np.arange(1, request.steps + 1), len(numbers))
        )
    }
    if request.rolling is not None:
        columns["cutoff"] = times(cutoffs)
        columns[names.target] = work.values[0][work.done].ravel()
    for name, values in zip(["mean", *request.columns], work.values[1:], strict=True):
        columns[name] = values[work.done].ravel()
    rows = panel.rows[owners]
    return write_frame(frame, names.ids, names.time, rows, columns)


def _report(frame: Any, work: Work, job: Job) -> Any:
    failed = list(work.errors)  # they may have had a fit in an earlier window
    work.forms[failed], work.criteria[failed], work.members[failed] = None, np.nan, 0
    work.treatments[failed] = None
    columns = {
        "nobs": work.panel.observed,
        "missing": work.panel.missing,
        "form": work.forms.tolist(),
        "criterion": work.criteria,
        "members": work.members,
        "error": [work.errors.get(number) for number in range(len(work.forms))],
        "treatment": work.treatments.tolist(),
    }
    return write_frame(
        frame, job.columns.ids, job.columns.time, work.panel.rows, columns
    )


def _scores(frame: Any, work: Work, job: Job) -> Any:
    numbers, names = np.flatnonzero(work.done.any(axis=1)), job.columns
    columns = dict(zip(score_names(job.request), work.scores[numbers].T, strict=True))
    return write_frame(frame, names.ids, names.time, work.panel.rows[numbers], columns)
