"""Series with their data and their models: a whole panel, or one partition of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._auto.options import Options
from .._core import Halt
from .._panel.ahead import marked
from .._panel.cautions import (
    Cautions,
    first_of,
    lookalikes,
    message_of,
)
from .._panel.fitting import Fitting, blank_notes
from .._panel.frames import read_frame, without_empty_rows
from .._panel.future import Future
from .._panel.history import History
from .._panel.job import Job
from .._panel.listing import Listing
from .._panel.pooling import Pool, pool_sums
from .._panel.predicting import NOT_POSITIVE
from .._panel.request import Request
from .._panel.survey import Survey
from .._panel.table import Table, read_ids, read_table, survey_of
from .._panel.work import Item
from .alerts import ALERTS, silence_code
from .blocks import Block
from .merging import Merged, completed, merge
from .news import News
from .openings import Openings, find_openings
from .restored import Restored

PRIVATE_NOTES = "fitted", "intact"
_FIT = Request(steps=0)
_LEFT_OUT = " Its new rows were left out."
_UNREAD = " Then give all of its rows to update."


class _Keeping(Fitting):
    most_points = (
        200_000  # a batch becomes a block, which costs each update some Python
    )

    def __init__(self, history: History, job: Job, pool: Pool | None) -> None:
        super().__init__(Future(history, None, 0, {}, {}), job, _FIT, {}, pool)
        self.blocks: list[Block] = []
        self.alerts = np.full(len(history), None)

    def do(self, items: list[Item], options: Options) -> None:
        choice, failures = self.fit(items, 0, options)
        numbers = [item.number for item in items]
        if block := Block.of(numbers, items[0].values.names, choice):
            self.blocks.append(block)
        for number, cleaning in zip(numbers, choice.combination.cleanings, strict=True):
            if (own := cleaning.availability) and own.silence:
                self.alerts[number] = ALERTS[silence_code(own.out, own.ended)]
        self.errors.update({numbers[row]: why for row, why in failures.items()})


@dataclass(frozen=True, eq=False)
class Shard:
    """Nothing in it ever changes, so the next one shares all that stays the same."""

    job: Job
    history: History
    blocks: list[Block]
    # The report's columns; "fitted", the periods that the model was fitted on, or 0; and
    # "intact", the same unless any of those has been revised.
    notes: dict[str, np.ndarray]
    waiting: np.ndarray  # the series that are to be fitted
    # What the caller is to hear of the call that made it.
    cautions: Cautions = field(default_factory=dict)
    troubles: dict[Any, str] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, job: Job) -> "Shard":
        history, errors = table.history, table.errors
        notes = {"nobs": table.observed, "missing": table.missing}
        notes |= blank_notes(len(history)) | {"alert": np.full(len(history), None)}
        notes |= {name: np.zeros(len(history), np.int64) for name in PRIVATE_NOTES}
        notes["error"][list(errors)] = list(errors.values())
        waiting = np.flatnonzero(history.spans.lengths)
        return cls(job, history, [], notes, waiting, table.cautions).troubled(errors)

    def __sizeof__(self) -> int:
        """Roughly, for Dask to manage its workers' memory."""
        arrays = [
            self.history.y,
            self.history.z,
            self.history.records,
            *self.notes.values(),
        ]
        for block in self.blocks:
            arrays += [attempt.scores for attempt in block.record.attempts]
            arrays += [
                rows for stored in block.members for rows in stored.arrays.rows.values()
            ]
        return sum(getattr(each, "nbytes", 1000 * len(each)) for each in arrays)

    def troubled(self, errors: dict[int, str]) -> "Shard":
        labels = self.history.keys.labels
        troubles = {labels[number]: errors[number] for number in sorted(errors)}
        if troubles and self.job.raises:
            raise ValueError("Series {}: {}".format(*next(iter(troubles.items()))))
        return replace(self, troubles=self.troubles | troubles)

    def _noted(self, numbers: Any, **columns: Any) -> "Shard":
        notes = self.notes | {name: self.notes[name].copy() for name in columns}
        for name, values in columns.items():
            notes[name][numbers] = values
        return replace(self, notes=notes)

    def counts(self) -> tuple[int, int, int]:
        """Of its series, those without a model, and those that need a refit."""
        failed = np.count_nonzero(self.notes["members"] == 0)
        return len(self.history), int(failed), int(self.needs_refit.sum())

    def first_keys(self, count: int) -> list[Any]:
        """Of series that have a model."""
        numbers = np.flatnonzero(self.notes["members"])[:count]
        return self.history.keys.labels[numbers].tolist()

    @property
    def needs_refit(self) -> np.ndarray:
        """An alert that the fit itself has raised is no reason for another."""
        is_as_fitted = self.notes["intact"] == self.history.spans.lengths
        return pd.notna(self.notes["alert"]) & ~is_as_fitted

    def take(self, numbers: np.ndarray) -> "Shard":
        moved = np.full(len(self.history), -1)
        moved[numbers] = np.arange(len(numbers))
        blocks = (block.of_series(moved[block.numbers] >= 0) for block in self.blocks)
        waiting = moved[self.waiting]
        return replace(
            self,
            history=self.history.take(numbers),
            blocks=[replace(b, numbers=moved[b.numbers]) for b in blocks if b],
            notes={name: values[numbers] for name, values in self.notes.items()},
            waiting=np.sort(waiting[waiting >= 0]),
        )

    def restored(self, block: Block, future: Future | None = None) -> Restored:
        future = future or Future(self.history, None, 0, {}, {})
        return Restored(block, self.job, future, self.notes)

    def each_block(
        self,
        work: Callable[[Restored, Halt], None],
        wanted: np.ndarray,
        future: Future | None = None,
    ) -> dict[int, str]:
        """For the series that are `wanted`, on all threads. Return their errors."""
        errors, halt = dict[int, str](), Halt()

        def guarded(block: Block) -> None:
            try:
                work(self.restored(block, future), halt)
            except Exception as error:
                if len(block) == 1:
                    errors[block.numbers.item()] = message_of(error)
                for row in range(len(block) * (len(block) > 1)):
                    halt.check()
                    guarded(block.alone(row))

        parts = (block.of_series(wanted[block.numbers]) for block in self.blocks)
        self.job.run(guarded, [part for part in parts if part], halt)
        return errors

    def lent(self) -> Pool | None:
        """What the waiting series teach, unless they have done so for an earlier fit."""
        are_new = self.notes["fitted"][self.waiting] == 0
        return pool_sums(self.history, self.job, _FIT, self.waiting[are_new])

    def fitted(self, pool: Pool | None) -> "Shard":
        """A series that fails keeps the model that it had."""
        work = _Keeping(self.history, self.job, pool)
        work.run_all(self.waiting)
        done = np.setdiff1d(self.waiting, list(work.errors)).astype(np.intp)
        is_done = np.zeros(len(self.history), bool)
        is_done[done] = True
        blocks = [block.of_series(~is_done[block.numbers]) for block in self.blocks]
        blocks += sorted(work.blocks, key=lambda block: block.numbers[0])
        notes = {name: values[done] for name, values in work.notes().items()}
        lengths = self.history.spans.lengths[done]
        shard = self._noted(
            done, **notes, alert=work.alerts[done], fitted=lengths, intact=lengths
        )
        return replace(
            shard._noted(list(work.errors), error=list(work.errors.values())),
            blocks=[block for block in blocks if block],
            waiting=self.waiting[:0],
            cautions=_together(self.cautions, work.cautions()),
        ).troubled(work.errors)

    def to_refit(self, labels: Any) -> "Shard":
        """Those of `labels` that it has are waiting; without any, the flagged ones."""
        if labels is None:
            numbers = np.flatnonzero(self.needs_refit)
        else:
            numbers = self.history.keys.labels.get_indexer(labels)
            numbers = numbers[numbers >= 0]
        numbers = numbers[self.history.spans.lengths[numbers] > 0]
        return replace(self, waiting=np.union1d(self.waiting, numbers).astype(np.intp))

    def without(self, labels: pd.Index) -> "Shard":
        return self.take(np.flatnonzero(~self.history.keys.labels.isin(labels)))

    def survey(self, frame: Any) -> Survey | None:
        return survey_of(frame, self.job, self.history, "new_rows")

    def quiet(self) -> "Shard":
        return replace(self, cautions={}, troubles={})

    def with_rows(
        self, frame: Any, revises: bool = False, listing: Listing | None = None
    ) -> "Shard":
        """Known series move on; new ones, and those without a model, are waiting.

        `listing` is the table's, with all of its new rows.
        """
        history, columns = self.history, self.job.columns
        frame, listing = without_empty_rows(frame, columns), listing or history.listing
        if not len(frame):
            return self._moved_on(frame, np.empty(0, np.intp), revises, listing)
        name = "new_rows" if len(history) else "df"
        codes, labels = read_ids(frame, columns, name)
        owners = history.keys.find(labels, name)[codes]
        frame = marked(frame, codes, history.clock, columns, name)
        is_known = np.append(history.spans.lengths, 0)[owners] > 0
        rows = frame if is_known.all() else frame[np.flatnonzero(is_known)]
        shard = self._moved_on(rows, owners[is_known], revises, listing)
        if not is_known.all():
            shard = shard._with_series(frame[np.flatnonzero(~is_known)], name)
        return shard

    def _moved_on(
        self, frame: Any, owners: np.ndarray, revises: bool, listing: Listing
    ) -> "Shard":
        shard, has_freq = self, self.job.freq is not None
        if len(owners) and not has_freq and self.job.models.may_close:
            openings = find_openings(self.history, frame, owners)
            shard, usual = self._opened(openings), np.flatnonzero(~openings.is_extra)
            if len(usual) < len(owners):
                frame, owners = frame[usual], owners[usual]
        merged = Merged(shard.history, owners[:0], owners[:0], {})
        if len(owners):
            merged = merge(shard.history, frame, owners, has_freq, revises)
        return shard._merged(completed(shard.history, merged, listing))

    def _opened(self, openings: Openings) -> "Shard":
        """A series on another calendar has lost its model, and is waiting."""
        history, _, reopened, findings = openings
        if history is self.history:
            return self
        stays = ~np.isin(np.arange(len(history)), reopened)
        blocks = (block.of_series(stays[block.numbers]) for block in self.blocks)
        cautions = {"times": first_of(findings, history.keys.labels)}
        return replace(
            self._noted(reopened, members=0),
            history=history,
            blocks=[block for block in blocks if block],
            waiting=np.flatnonzero(~stays),
            cautions=_together(self.cautions, cautions),
        )

    def _merged(self, merged: Merged) -> "Shard":
        history, changed, revised, faults = merged
        faults = {number: why + _LEFT_OUT for number, why in faults.items()}
        has_model = (self.notes["fitted"][changed] > 0) & ~np.isin(
            changed, self.waiting
        )
        observed = history.observed(self.job.models.gaps)[changed]
        missing = history.spans.lengths[changed] - observed
        waiting = np.union1d(self.waiting, changed[~has_model])
        shard = replace(self, history=history, waiting=waiting)
        shard = shard._noted(changed, nobs=observed, missing=missing, error=None)
        shard = shard._noted(revised, intact=0)
        shard = shard._noted(list(faults), error=list(faults.values())).troubled(faults)
        return shard._followed(changed[has_model], self.history.spans.lengths, revised)

    def _followed(
        self, numbers: np.ndarray, known: np.ndarray, revised: np.ndarray
    ) -> "Shard":
        """With the weights and the alerts of those series, which had `known` periods."""
        if not len(numbers):
            return self
        news = News(self.history, self.notes["fitted"], known, revised)
        errors = self.each_block(news.take, np.isin(np.arange(len(known)), numbers))
        lost = numbers[news.members[numbers] == 0].tolist()
        errors = dict.fromkeys(lost, NOT_POSITIVE) | errors
        shard = self._noted(
            numbers, alert=news.alerts[numbers], members=news.members[numbers]
        )
        return replace(
            shard._noted(list(errors), error=list(errors.values())),
            blocks=news.applied_to(self.blocks),
            waiting=np.union1d(self.waiting, news.refuted).astype(np.intp),
            cautions=_together(self.cautions, news.cautions()),
        ).troubled(errors)

    def _with_series(self, frame: Any, name: str) -> "Shard":
        """One whose rows could not be read takes these for them, unless they are few."""
        history, job = self.history, self.job
        read_frame(frame.to_native(), name, list(job.columns.pool or ()))
        new = Shard.of(read_table(frame, job, like=history, name=name), job)
        before = history.keys.labels.get_indexer(new.history.keys.labels)
        is_partial = 2 * new.notes["nobs"] < np.append(self.notes["nobs"], 0)[before]
        stuck = {
            number: self.notes["error"][number].removesuffix(_UNREAD) + _UNREAD
            for number in before[is_partial].tolist()
        }
        old = self._noted(list(stuck), error=list(stuck.values())).troubled(stuck)
        count, joined = len(history), history.joined(new.history)
        is_kept = np.r_[np.ones(count, bool), ~is_partial]
        is_kept[before[(before >= 0) & ~is_partial]] = False
        numbers = np.flatnonzero(is_kept)
        numbers = numbers[joined.keys.take(numbers).order()]
        cautions = _together(self.cautions, new.cautions)
        cautions["lookalikes"] = lookalikes(
            joined.keys.labels[numbers], new.history.keys.labels
        )
        notes = {k: np.concatenate([v, new.notes[k]]) for k, v in old.notes.items()}
        waiting = np.r_[self.waiting, count + new.waiting]
        troubles = new.troubles | old.troubles
        return Shard(job, joined, self.blocks, notes, waiting, cautions, troubles).take(
            numbers
        )


def _together(earlier: Cautions, later: Cautions) -> Cautions:
    return {kind: earlier.get(kind) or later.get(kind, "") for kind in earlier | later}
