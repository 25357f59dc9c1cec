"""Choosing each series' members, and what the report says of that."""

import numpy as np

from .._auto.account import dropped_season
from .._auto.driver import Choice, choose, failure_of
from .._auto.options import Options
from .cautions import Cautions, first_of, outside_limits, unseen_categories
from .future import Future
from .job import Job
from .pooling import Pool, peers_of
from .request import Request
from .treatment import treatments
from .work import Item, Work, to_fit_on


def blank_notes(count: int) -> dict[str, np.ndarray]:
    """The report's columns on the fit, for series that have none."""
    return {
        "form": np.full(count, None),
        "criterion": np.full(count, np.nan),
        "members": np.zeros(count, np.int64),
        "error": np.full(count, None),
        "treatment": np.full(count, None),
    }


class Fitting(Work):
    def __init__(
        self,
        future: Future,
        job: Job,
        request: Request,
        errors: dict[int, str],
        pool: Pool | None,
    ) -> None:
        super().__init__(future, job, request, errors)
        self._pool, self._notes = pool, blank_notes(len(self.history))
        self._dropped: dict[int, str] = {}  # why it lacks a season that was asked for

    def fit(
        self, items: list[Item], window: int, options: Options
    ) -> tuple[Choice, dict[int, str]]:
        """Record each series' best form; return by row why others have none."""
        batch, numbers = to_fit_on(items, window), [item.number for item in items]
        peers = peers_of(self._pool, self, items, window) if self._pool else None
        choice, notes, failures = choose(batch, options, peers), self._notes, {}
        notes["treatment"][numbers] = treatments(batch, choice.combination)
        notes["members"][numbers] = np.diff(choice.combination.edges)
        for row, number in enumerate(numbers):
            if bridged := items[row].values.bridged:
                notes["treatment"][number] += f"; gaps in regressors: {bridged}"
            if dropped := dropped_season(choice.options[row]):
                self._dropped.setdefault(number, dropped[0].lower() + dropped[1:])
            if leader := choice.leader(row):
                notes["form"][number], notes["criterion"][number] = leader
            else:
                failures[row] = failure_of(choice, row, options)
        return choice, failures

    def notes(self) -> dict[str, np.ndarray]:
        failed = list(self.errors)  # they may have had a fit in an earlier window
        for name, blank in blank_notes(1).items():
            self._notes[name][failed] = blank
        self._notes["error"][failed] = list(self.errors.values())
        return self._notes

    def cautions(self) -> Cautions:
        ids = self.history.keys.labels
        return {
            "limits": outside_limits(self.outside, ids),
            "seasons": first_of(self._dropped, ids),
            "categories": unseen_categories(self.unseen, ids),
        }
