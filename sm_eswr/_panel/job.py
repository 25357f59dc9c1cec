"""What the caller has said of a panel, and the threads that work on it."""

import os
import sys
from collections.abc import Callable, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Lock
from typing import Any, TypeVar

import pandas as pd
from tqdm.auto import tqdm

from .._auto.options import Options
from .._calendar.calendar import Calendar
from .._calendar.regular import Periods
from .._core import Halt, taking
from .history import Columns
from .models import Models

Part = TypeVar("Part", bound=Sized)


@dataclass(frozen=True)
class Job:
    """All arguments of a fit but the table, as a worker needs them."""

    columns: Columns
    freq: Any
    models: Models
    raises: bool
    n_jobs: int
    progress: bool | None
    is_distributed: bool = False
    absent: str = "missing"

    @property
    def threads(self) -> int:
        is_given = self.n_jobs > 0 or self.is_distributed
        return max(self.n_jobs if is_given else _usable_cores() + 1 + self.n_jobs, 1)

    def options_for(
        self, calendar: Calendar, names: tuple[str, ...], columns: tuple[str, ...]
    ) -> Options:
        """As `Models.options_for`."""
        options = self.models.options_for(calendar, names, columns)
        if self.columns.pool is not None and not options.is_open:
            raise ValueError(
                "pool adds a member to the default combination, which model, combine, "
                "damped, boxcox, ar_errors, horizon and bounds rule out. Drop those, or pool."
            )
        return options._replace(is_pooled=self.columns.pool is not None)

    def check(self) -> None:
        """Before the calendar is known."""
        names = self.columns.sources(self.models.holidays is not None)
        self.options_for(Periods(pd.PeriodIndex([], freq="Q")), names, names)

    def bar(self, total: int, unit: str) -> tqdm:
        watched = "ipykernel" in sys.modules or (
            sys.stderr is not None and sys.stderr.isatty()
        )
        is_shown = watched if self.progress is None else self.progress
        is_a_workers = self.is_distributed and unit == "series"
        return tqdm(
            total=total,
            unit=unit,
            disable=is_a_workers or not is_shown,
            delay=0 if self.progress else 2,
        )

    def run(
        self,
        work: Callable[[Part], Any],
        parts: Sequence[Part],
        halt: Halt,
        after: Callable[[Part], None] | None = None,
    ) -> None:
        """The length of a part is its number of series. `after` runs in this thread."""
        if not parts:
            return
        turn = Lock()

        def in_turn(part: Part) -> None:
            with taking(turn):
                work(part)

        sizes = [len(part) for part in parts]
        bar = self.bar(sum(sizes), "series")
        pool = ThreadPoolExecutor(self.threads, initializer=halt.obey)
        try:
            futures = [pool.submit(in_turn, part) for part in parts]
            for part, size, pending in zip(parts, sizes, futures, strict=True):
                while not wait([pending], 0.2).done:
                    pass  # not every system interrupts a wait
                pending.result()
                bar.update(size)
                if after is not None:
                    after(part)
        finally:
            halt.call()
            pool.shutdown(wait=False, cancel_futures=True)
            bar.close()


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
