"""A block's members on its series' data as they are now."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from .._auto.availability import step_in_days, watched
from .._auto.cleaning import UNTOUCHED, Cleaning, Errors
from .._auto.closures import is_refuted
from .._auto.combination import Combination, WeightedMember, with_any
from .._auto.driver import candidates_from
from .._cached import cached_property
from .._calendar.moments import Dates
from .._core import copy_runs
from .._estimation.design import Closure
from .._estimation.form import BUILT_IN, Array
from .._estimation.origin import rows
from .._families.arrays import Packed
from .._families.protocol import Member
from .._families.series import Batch, Series
from .._families.table import FAMILIES
from .._forecast.window import Window
from .._input.observations import Observations
from .._panel.future import Future
from .._panel.history import Values
from .._panel.job import Job
from .._panel.predicting import window_for
from .._panel.request import Request
from .._selection.presenting import results_of
from .blocks import Block, StoredMember


class Restored:
    """`notes` are those of its `Shard`."""

    def __init__(
        self, block: Block, job: Job, future: Future, notes: dict[str, np.ndarray]
    ) -> None:
        self.block, self.job, self._future, self._notes = block, job, future, notes
        self._fitted = notes["fitted"]
        history = self.history = future.history
        self._calendar = history.spans.calendar(block.numbers[0])
        self.lengths = history.spans.lengths[block.numbers]
        self.options = job.options_for(self._calendar, block.names, history.sources)
        # No cache of a method: that would be a cycle, and keep the arrays alive.
        self._values: dict[int, Values] = {}

    def of_series(self, stays: np.ndarray) -> "Restored":
        return self if stays.all() else self._on(self.block.of_series(stays))

    def alone(self, row: int) -> "Restored":
        return self._on(self.block.alone(row))

    def _on(self, block: Block) -> "Restored":
        return Restored(block, self.job, self._future, self._notes)

    def values(self, row: int) -> Values:
        if row not in self._values:
            number = self.block.numbers.item(row)
            self._values[row] = self.history.values(
                number,
                self.job.models.gaps,
                self._future.of(number),
                self._fitted.item(number),
                self.block.names,
            )
        return self._values[row]

    def _whole(self, row: int, is_led: bool = True) -> Series:
        y, z, names, *_ = self.values(row)
        z = self.history.columns.timing.led(z, names) if is_led and z is not None else z
        spans, number = self.history.spans, self.block.numbers[row]
        z, dates = rows(z, 0, len(y)), spans.dates(number)
        return Series(y, z, names, spans.phases(number), dates=dates)

    @property
    def cleanings(self) -> list[Cleaning]:
        return self._data[2]

    @cached_property
    def step(self) -> float:
        """In days."""
        dates = self.history.spans.dates(self.block.numbers[0])
        return step_in_days(dates, self.options.periods)

    def _watched(self, row: int, closures: tuple[Closure, ...]) -> Cleaning:
        fitted = self._fitted.item(self.block.numbers[row])
        availability = watched(self.options, closures, fitted, self.step)
        return self.block.cleaning(row)._replace(availability=availability)

    @cached_property
    def _data(self) -> tuple[Packed, Array, list[Cleaning]]:
        """Without what is no history; the extents of all of it; and what tells them apart."""
        block, history, stops = self.block, self.history, self.lengths.cumsum()
        starts = stops - self.lengths
        if history.columns.regressors:
            y = np.concatenate([self.values(row).y for row in range(len(block))])
        else:
            firsts = history.spans.edges[block.numbers]
            y = copy_runs(history.y, firsts, self.lengths, np.empty(stops[-1]), starts)
        extents = np.c_[np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)]
        adjustments, cleanings = {}, [UNTOUCHED] * len(block)
        is_notable = np.isin(block.slots, list(block.cleanings))
        for row in np.flatnonzero(is_notable).tolist():
            cleanings[row] = block.cleaning(row)
        # One series may become results, which must be ready for their first zero.
        is_watched = ((extents[:, 0] <= 0) | (len(block) == 1)) & (
            not block.track.is_held
        )
        rows_of_note = np.flatnonzero(is_notable | is_watched).tolist()
        for stored in block.members if is_watched.any() else ():
            for row in (own := block.owners[stored.places])[is_watched[own]].tolist():
                cleanings[row], is_watched[row] = (
                    self._watched(row, stored.closures),
                    False,
                )
        for row in rows_of_note:
            rest, cleanings[row] = cleanings[row].following(self._whole(row))
            y[starts[row] : stops[row]], adjustments[row] = rest.y, rest.adjustment
        values, spans, numbers = self._values, history.spans, block.numbers
        if block.names and not values:
            values = {row: self.values(row) for row in range(len(block))}

        @cache
        def series(row: int) -> Series:
            own, z = y[starts[row] : stops[row]], values[row].z if block.names else None
            z = None if z is None else history.columns.timing.led(z, block.names)
            calendar = spans.phases(numbers[row]), 0, spans.dates(numbers[row])
            return Series(
                own, rows(z, 0, len(own)), block.names, *calendar, adjustments.get(row)
            )

        has_phases = not self._calendar.is_even
        return (
            Packed(
                y,
                starts,
                stops,
                self._notes["intact"][numbers],
                has_phases,
                np.arange(len(block)),
                series,
            ),
            extents,
            cleanings,
        )

    @property
    def packed(self) -> Packed:
        return self._data[0]

    @cached_property
    def survivors(self) -> Block:
        return self.block.of_members(with_any(self.takes_all, self.block.owners))

    @cached_property
    def takes_all(self) -> np.ndarray:
        """For each weight, whether all of its series lies above the member's floor."""
        block, packed = self.block, self.packed
        lowest, stays = (
            np.fmin.reduceat(packed.y, packed.starts),
            np.ones(len(block.owners), bool),
        )
        for stored in (
            block.members if not (lowest > 0).all() else ()
        ):  # no floor is higher
            owners = block.owners[stored.places]
            for row in np.flatnonzero(~(lowest[owners] > stored.floor)).tolist():
                while_open = packed[owners[row]].while_open(stored.closures)
                stays[stored.places[row]] = (
                    while_open.points and while_open.lowest > stored.floor
                )
        return stays

    def member(self, stored: StoredMember, owners: np.ndarray) -> Member:
        return FAMILIES[stored.arrays.kind].from_arrays(
            stored.arrays, self.packed.take(owners[stored.places])
        )

    @property
    def has_matched_totals(self) -> np.ndarray:
        """For each series, whether its members and its spikes allow those."""
        block, found = self.survivors, np.zeros(len(self.block), bool)
        for stored in block.members:
            found[block.owners[stored.places]] |= FAMILIES[stored.arrays.kind].is_demand
        return found & [not (own.spikes and own.spikes.recur) for own in self._spiked]

    @property
    def _spiked(self) -> list[Cleaning]:
        return (
            self._with_spikes() if self.history.columns.timing.leads else self.cleanings
        )

    def _end(self, row: int) -> Dates | None:
        dates = self.history.spans.dates(self.block.numbers[row])
        return dates and dates.later(self.lengths.item(row))

    @cached_property
    def combination(self) -> Combination:
        block = self.survivors
        return Combination(
            [
                WeightedMember(self.member(s, block.owners), s.places)
                for s in block.members
            ],
            block.weights.copy(),
            block.owners.astype(np.intp),
            self._data[1],
            self.options.limits,
            self._spiked,
            [
                self._end(row) if own.terms or own.noise else None
                for row, own in enumerate(self.cleanings)
            ],
            track=block.track,
        )

    def _with_spikes(self) -> list[Cleaning]:
        """As the data now show them. A lone one is not stored, and a lead was a guess."""
        cleanings = list(self.cleanings)
        is_sought = self.options.combine and not self.block.track.is_held
        for led, errors in self.leading_errors if is_sought else ():
            for row, spikes in zip(led.tolist(), errors.spikes(), strict=True):
                cleanings[row] = cleanings[row]._replace(spikes=spikes)
        return cleanings

    @cached_property
    def leading_errors(self) -> list[tuple[np.ndarray, Errors]]:
        """Of each member that was the heaviest for some rows, with those."""
        left, found = self.survivors, []
        leaders = left.of_members(np.diff(left.owners, prepend=-1) > 0)
        for stored in leaders.members:
            rows, member = (
                leaders.owners[stored.places],
                self.member(stored, leaders.owners),
            )
            found.append(
                (
                    rows,
                    Errors.of(
                        member,
                        self.packed.take(rows),
                        [self.cleanings[row] for row in rows],
                    ),
                )
            )
        return found

    def followed(self, known: np.ndarray, restarts: np.ndarray) -> Block:
        """After the periods beyond the `known`; for those that `restarts`, since the fit."""
        block = self.block
        known = np.where(restarts, self._fitted[block.numbers], known)
        members = (
            (self.member(stored, block.owners), stored.places)
            for stored in block.members
        )
        track = block.track.restarted(restarts[block.owners])
        track = track.after(
            members, block.owners, self.packed, self.cleanings, self.lengths - known
        )
        cleanings = dict(block.cleanings)
        for led, errors in () if track.is_held else self.leading_errors:
            for row, spikes in zip(led.tolist(), errors.spikes(), strict=True):
                if (slot := block.slots.item(row)) in cleanings or (
                    spikes and spikes.recur
                ):
                    cleanings[slot] = block.cleaning(row)._replace(spikes=spikes)
        return replace(block, track=track, cleanings=cleanings)

    def refuted(self, known: np.ndarray) -> list[int]:
        """Those that have sold after the `known` periods, while inferred to be closed."""
        found = [
            row
            for closures, rows in self._inferred_closures().items()
            for row in rows
            if is_refuted(closures, self.options, self._whole(row))
        ] + [
            row
            for row, cleaning in enumerate(self.cleanings)
            if cleaning.terms and cleaning.is_refuted(self._whole(row), known.item(row))
        ]
        return self.block.numbers[found].tolist()

    def _inferred_closures(self) -> dict[tuple[Closure, ...], set[int]]:
        found = defaultdict[tuple[Closure, ...], set[int]](set)
        for stored in self.block.members:
            if stored.closures != self.options.closures:
                found[stored.closures].update(self.block.owners[stored.places].tolist())
        return found

    def window(self, request: Request) -> Window:
        names, count = self.block.names, len(self.block)
        futures: list[Array | None] = [None] * count
        if names:
            futures = [
                np.asarray(self.values(r).z)[self.lengths[r] :] for r in range(count)
            ]
        return window_for(
            request,
            futures,
            names,
            self.options,
            self.history.columns.timing,
            lambda: Batch(self._whole(row, is_led=False) for row in range(count)),
        )

    def results(self) -> Any:
        """For a block of one."""
        block, history, number = self.block, self.history, self.block.numbers[0]
        y, z, names, _, bridged = self.values(0)
        regressors = tuple(name for name in names if name not in BUILT_IN)
        data = Observations(
            y.copy(),
            np.array(z)[: len(y), : len(regressors)].copy() if regressors else None,
            history.spans.timeline(number, history.columns.time),
            labelled=True,
            name=history.columns.target,
            regressors=regressors,
            holidays=history.spans.holidays,
            gaps=self.job.models.gaps,
            bridged=bridged,
            calendar=history.columns.calendar,
            timing=history.columns.timing,
        )
        combination = replace(self.combination, cleanings=self._with_spikes())
        slot = block.slots[0]
        options = block.record.narrowed(self.options, slot)
        candidates = candidates_from(block.record.tried(slot), options, combination)
        fitted = int(self._fitted[number])
        return results_of(
            data,
            combination,
            candidates,
            self.options,
            fitted if fitted < len(y) else None,
        )
