"""What new rows tell of the series that have a model."""

import numpy as np

from .._core import Halt
from .._forecast.limits import UNLIMITED, first_outside
from .._panel.cautions import Cautions, outside_limits, unseen_categories
from .._panel.history import History
from .alerts import ALERTS, alerts_of
from .blocks import Block
from .restored import Restored


class News:
    """Threads fill it in. Each series was `fitted` on so many periods, and had `known`."""

    def __init__(
        self,
        history: History,
        fitted: np.ndarray,
        known: np.ndarray,
        revised: np.ndarray,
    ) -> None:
        self._history, self._fitted, self._known = history, fitted, known
        self._is_revised = np.isin(np.arange(len(history)), revised)
        self.alerts, self.members = np.full(len(history), None), np.zeros_like(fitted)
        self.refuted: list[int] = []  # what was inferred of them is wrong
        self._followed: list[Block] = []
        self._outside, self._unseen = dict[int, str](), dict[int, str]()

    def take(self, restored: Restored, _: Halt) -> None:
        own, limits = restored.block.numbers, restored.options.limits
        alerts = ALERTS[alerts_of(restored, self._fitted[own])]
        if self._history.labels or limits not in ("auto", UNLIMITED):
            self._check(restored)
        if restored.options.combine:
            self.refuted += restored.refuted(self._known[own])
            self._followed.append(
                restored.followed(self._known[own], self._is_revised[own])
            )
        self.alerts[own] = alerts
        self.members[own] = np.bincount(restored.survivors.owners, None, len(own))

    def _check(self, restored: Restored) -> None:
        for row, number in enumerate(restored.block.numbers.tolist()):
            values, first = restored.values(row), self._known[number]
            if values.unseen:
                self._unseen[number] = values.unseen
            step = first_outside(values.y[first:], restored.options.limits, False)
            if step is not None:
                self._outside[number] = self._history.finding(number, first + step)

    def cautions(self) -> Cautions:
        ids = self._history.keys.labels
        return {
            "limits": outside_limits(self._outside, ids),
            "categories": unseen_categories(self._unseen, ids),
        }

    def applied_to(self, blocks: list[Block]) -> list[Block]:
        blocks, block_of = blocks.copy(), np.empty(len(self._history), np.intp)
        for k, block in enumerate(blocks):
            block_of[block.numbers] = k
        for part in self._followed:
            k = block_of[part.numbers[0]]
            blocks[k] = blocks[k].following(part)
        return blocks
