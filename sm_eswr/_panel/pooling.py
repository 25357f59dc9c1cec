"""What the series of a panel teach their groups, summed up so that workers can add it.

The sums are of whole numbers, so neither the order of the series nor their partitions
change any digit.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from .._auto.calendar import departures_of
from .._auto.cleaning import clean
from .._auto.options import Options
from .._auto.pooling import Peers, sums_of
from .._calendar.holidays import Holidays
from .._calendar.regular import Stepped
from .._families.pooled.model import GroupSums, Prior, Setting, prior_from
from .._terms.pooled import SharedEvents, shared_events
from .cautions import warn_of_failures
from .future import Future
from .history import History
from .job import Job
from .request import Request
from .spans import runs
from .work import Item, Work, to_fit_on

# A lesson counts from its `stamp` on, and its deviation is 2 ** (`grade` / 2). Values are
# counted in a `_STEPS`-th of that, up to `_SUREST` deviations.
KEYS, SUMS = (
    ["group", "topic", "size", "entry", "stamp", "grade"],
    ["count", "sum", "squares"],
)
_STEPS, _SUREST = 1024, 256
_SERIES = "series"  # a topic on which each has a lesson, so that they are counted
_DAYS, _LEFT = "days of block ", "left of block "  # see `departures_by_day`
_ALWAYS = np.iinfo(np.int64).min


class Pool:
    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table.groupby(KEYS, as_index=False)[SUMS].sum()
        self._rows = self.table.groupby("group").indices
        self.priors, self.events = cache(self._priors), cache(self._events)

    def __reduce__(self) -> tuple[type, tuple[pd.DataFrame]]:
        return Pool, (self.table,)

    @classmethod
    def of_all(cls, pools: Iterable["Pool | None"]) -> "Pool | None":
        tables = [pool.table for pool in pools if isinstance(pool, Pool)]
        return cls(pd.concat(tables)) if tables else None

    def _events(
        self, group: str, stamp: int, holidays: Holidays | None
    ) -> SharedEvents | None:
        priors, blocks = self.priors(group, stamp), {}
        for topic, prior in priors.items():
            if topic.startswith(_DAYS):
                left = priors[topic.replace(_DAYS, _LEFT)].estimates
                blocks[int(topic.removeprefix(_DAYS))] = np.array(
                    [prior.estimates, left, prior.errors]
                )
        return shared_events(blocks, holidays)

    def _priors(self, group: str, stamp: int) -> dict[str, Prior]:
        """From what was known at the time `stamp`."""
        rows = self.table.iloc[self._rows.get(group, [])]
        rows = rows[rows.stamp <= stamp]
        known = (
            rows.groupby(["topic", "size", "entry", "grade"])[SUMS].sum().reset_index()
        )
        known = known[known["count"] > 0]
        if known["count"][known.topic == _SERIES].sum() < 2:
            return {}
        entries = known.groupby(["topic", "entry"]).ngroup().to_numpy()
        deviations = 2 ** (known.grade.to_numpy() / 2)
        counts, sums, squares = known[SUMS].to_numpy(float).T
        unit = deviations / _STEPS
        found = prior_from(
            entries, counts, sums * unit, squares * unit**2, deviations**2
        )
        contributors, priors = np.bincount(entries, counts), {}
        for (topic, size), own in known.groupby(["topic", "size"]).indices.items():
            table = np.tile([[0], [np.inf]], (2, size))
            table[:, known.entry.to_numpy()[own]] = np.array(found)[:, entries[own]]
            priors[topic] = Prior._make((*table, int(contributors[entries[own]].max())))
        return priors


class _Summing(Work):
    def __init__(self, history: History, job: Job, request: Request) -> None:
        unread = dict.fromkeys(np.flatnonzero(history.spans.lengths == 0).tolist(), "")
        future = Future(history, None, 0, {}, {})
        super().__init__(future, replace(job, raises=False), request, unread)
        self.pools: list[Pool] = []
        self.asked: set[int] = set()  # the others' faults are reported by their fit

    def do(self, items: list[Item], options: Options) -> None:
        """In cross-validation, each window's lessons take the place of the last."""
        rows, last = [], [dict[str, GroupSums]() for _ in items]
        groups = self.history.groups
        self.asked.update(item.number for item in items)
        for window in range(items[0].first_window, self.request.windows):
            batch = clean(to_fit_on(items, window), options)[0]
            settings = _settings(self.history, items, window)
            for row, stamp in enumerate(_stamps(self, items, window)):
                self.halt.check()
                group_sums = sums_of(batch[row], options, settings[row])
                for block, (ratios, left, variances) in departures_of(
                    batch[row], options
                ).items():
                    group_sums[f"{_DAYS}{block}"] = GroupSums(ratios, variances)
                    group_sums[f"{_LEFT}{block}"] = GroupSums(left, variances)
                group_sums[_SERIES] = GroupSums(np.zeros(1), np.ones(1))
                for sign, own in (-1, last[row]), (1, group_sums):
                    group = groups[items[row].number]
                    rows += [
                        (group, topic, stamp, sign, each) for topic, each in own.items()
                    ]
                last[row] = group_sums
        self.pools.append(Pool(_counted(*zip(*rows, strict=True))))


def _counted(*columns: tuple) -> pd.DataFrame:
    *labels, group_sums = columns
    sizes = np.array([len(sums.values) for sums in group_sums])
    groups, topics, stamps, signs = (np.array(each).repeat(sizes) for each in labels)
    values, variances = (np.concatenate(each) for each in zip(*group_sums, strict=True))
    table = pd.DataFrame(
        {"group": groups, "topic": topics, "size": sizes.repeat(sizes)}
    )
    table = table.assign(entry=runs(0, sizes), stamp=stamps, count=signs)
    is_told = np.isfinite(values) & np.isfinite(variances) & (variances > 0)
    table, values = table[is_told], values[is_told]
    grades = np.rint(np.log2(np.maximum(variances[is_told], (values / _SUREST) ** 2)))
    steps = np.rint(_STEPS * values / 2 ** (grades / 2)).astype(np.int64)
    return table.assign(
        grade=grades.astype(np.int64),
        sum=table["count"] * steps,
        squares=table["count"] * steps**2,
    )


def pool_sums(
    history: History, job: Job, request: Request, numbers: np.ndarray
) -> Pool | None:
    """None if those series belong to no group."""
    if job.columns.pool is None:
        return None
    work = _Summing(history, job, request)
    work.run_all(numbers[pd.notna(history.groups[numbers])])
    faults = sorted(work.asked.intersection(work.errors))
    troubles = {history.keys.labels[number]: work.errors[number] for number in faults}
    warn_of_failures(troubles, len(history), "lend nothing to their group")
    return Pool.of_all(work.pools)


def peers_of(
    pool: Pool, work: Work, items: list[Item], window: int
) -> list[Peers | None]:
    holidays = work.history.spans.holidays
    groups = work.history.groups[[item.number for item in items]]
    each = zip(
        groups,
        _stamps(work, items, window),
        _settings(work.history, items, window),
        strict=True,
    )
    return [
        Peers(priors, setting, pool.events(group, stamp, holidays))
        if (priors := pool.priors(group, stamp))
        else None
        for group, stamp, setting in each
    ]


def _stamps(work: Work, items: list[Item], window: int) -> list[int]:
    """The time of each one's last period before that window, as a number."""
    if work.request.rolling is None:
        return [_ALWAYS] * len(items)
    numbers = np.array([item.number for item in items])
    cutoffs = np.array([item.spans[window][1] - 1 for item in items])
    times = work.history.spans.times(numbers, cutoffs)
    if isinstance(times, pd.DatetimeIndex):
        times = times.as_unit("us")
    return (times.to_numpy() if times.dtype.kind == "i" else times.asi8).tolist()


def _settings(history: History, items: list[Item], window: int) -> list[Setting]:
    spans, numbers = history.spans, [item.number for item in items]
    calendar, starts = spans.calendar(numbers[0]), [i.spans[window][0] for i in items]
    ticks = calendar.ticks(spans.first[numbers] + calendar.stride * np.array(starts))
    if spans.calendar_of[numbers[0]] and isinstance(calendar, Stepped):
        ticks = ticks - calendar.epoch  # each worker has laid it through another date
    return [Setting(calendar.name, tick) for tick in ticks.tolist()]
