"""What a table shows of its absent rows, in sums that its parts add up."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._calendar.opening import times_of_week
from .._estimation import limits
from .._estimation.form import Array
from .lines import NO_PROFILE, profile_of
from .schedule import in_order
from .times import Times

_GAP = 1.5  # times a series' shortest step, which allows for months of unequal length
_FEWEST_HIDDEN = 4  # zeros; chance alone leaves out so many in one table of fifty
_FEW = 0.1  # of the zeros that are due, or of the values
# A noisy series with many gaps may as well be one of sales: the product of the two shares.
_DOUBTFUL = 0.05
_AMBIGUOUS = (
    "Many periods have no row, and the values do not show why. If nothing was sold then, "
    'use absent="zero". If nothing was measured, use absent="missing".'
)


class Counts(NamedTuple):
    rows: float = 0
    zeros: float = 0
    negatives: float = 0
    gaps: float = 0  # stretches of absent rows, other than closed times
    hidden: float = 0  # zeros that the counts of single and double units imply
    due_gaps: float = 0  # which those would leave
    met_gaps: float = 0  # and of these, as many as the same series have
    noisy_gaps: float = 0  # each weighted by its series' relative noise
    gapped_rows: float = 0  # of the series that have any


class Survey(NamedTuple):
    times: (
        pd.Index
    )  # of the rows with a value; for order lines, their days and both ends
    counts: Counts
    profile: Array  # see `profile_of`
    units: np.ndarray  # moved at each of the times

    @classmethod
    def of(
        cls,
        owners: np.ndarray,
        times: Times,
        y: Array,
        absent: str,
        are_lines: bool,
        is_short: np.ndarray | bool,
    ) -> "Survey":
        """`absent` is the caller's; once that is settled, nothing is counted.

        A row that `is_short` of stock is listed for that reason, whatever it has sold.
        """
        is_dated = (times.rows >= 0) & (owners >= 0)
        uses = np.bincount(times.rows[is_dated & (y == y)], None, len(times.distinct))
        sizes = np.abs(np.where(np.abs(y) < limits.MAGNITUDE, y, 0))[is_dated]
        units = np.bincount(times.rows[is_dated], sizes, len(uses))[uses > 0]
        distinct = times.distinct[uses > 0]
        if are_lines and isinstance(distinct, pd.DatetimeIndex) and len(distinct):
            days = distinct.tz_localize(None).normalize()
            kept = ~days.duplicated() | (distinct == distinct[-1])
            profile = profile_of(distinct, uses[uses > 0])
            return cls(
                distinct[kept], Counts(), profile, np.bincount(kept.cumsum() - 1, units)
            )
        if are_lines or absent != "auto" or not len(distinct):
            return cls(distinct, Counts(), NO_PROFILE, units)
        y = np.where(is_short & (y == 0), np.nan, y)
        if not is_dated.all():
            owners, y = np.unique(owners[is_dated], return_inverse=True)[1], y[is_dated]
            times = times._replace(rows=times.rows[is_dated])
        return cls(distinct, _count(owners, times, y), NO_PROFILE, units)

    @classmethod
    def of_all(cls, parts: Iterable["Survey | None"]) -> "Survey | None":
        if not (found := [part for part in parts if part is not None]):
            return None
        first, *others = (part.times for part in found)
        counts = Counts(*np.sum([part.counts for part in found], axis=0))
        profile = np.sum([part.profile for part in found], axis=0)
        rows, times = first.append(others).factorize(sort=True)
        units = np.bincount(rows, np.concatenate([part.units for part in found]))
        return cls(times, counts, profile, units)

    def reading(self) -> str:
        """Of the absent rows: "zero" or "missing"."""
        own = self.counts
        lacks_zeros = own.hidden >= _FEWEST_HIDDEN and own.zeros < _FEW * own.hidden
        if lacks_zeros and own.met_gaps >= 2 * _FEW * own.due_gaps:
            return "zero"
        if own.negatives > _FEW * own.rows:
            return "missing"
        is_doubtful = own.noisy_gaps > _DOUBTFUL * own.gapped_rows + 1
        if is_doubtful and own.zeros < _FEW * own.gaps:
            raise ValueError(_AMBIGUOUS)
        return "missing"


@np.errstate(all="ignore")
def _count(owners: np.ndarray, times: Times, y: Array) -> Counts:
    plain = Counts(len(y), (y == 0).sum(), (y < 0).sum())
    distinct, order = times.distinct, in_order(owners, times)
    owners, when = owners[order], times.rows[order]
    instants = np.asarray(
        distinct.asi8 if hasattr(distinct, "asi8") else distinct, float
    )
    starts = np.searchsorted(owners, np.arange(owners[-1] + 1))
    steps = np.diff(instants[when], append=np.nan)
    steps[starts[1:] - 1] = steps[steps == 0] = np.nan
    lengths = np.diff(starts, append=len(y))
    is_gap = steps > _GAP * np.fmin.reduceat(steps, starts).repeat(lengths)
    if not is_gap.any():
        return plain
    y = np.where(np.abs(y) < limits.MAGNITUDE, y, np.nan)[order]

    def total(values: np.ndarray) -> Array:
        return np.add.reduceat(np.nan_to_num(values), starts, dtype=float)

    # Chao's lower bound for the zeros of a count, in units of the smallest sale.
    sales = np.where(y > 0, y, np.nan)
    smallest = np.fmin.reduceat(sales, starts)
    units = sales / smallest.repeat(lengths)
    units = np.where(np.abs(units - np.rint(units)) < 1e-6, np.rint(units), units)
    ones, twos = total(units == 1), total(units == 2)
    are_counts = (total(units % 1 > 0) <= _FEW * lengths) & (
        (smallest == 1) | (twos > 0)
    )
    hidden = are_counts * ones * (ones - 1) / (2 * twos + 2)

    # A weekend is no gap for a series that never has a shorter step from Friday.
    is_irregular = is_gap
    if isinstance(distinct, pd.DatetimeIndex):
        slots = pd.factorize(times_of_week(distinct))[0][when]
        by_slot = pd.Series(steps).groupby(owners * (slots.max() + 1) + slots)
        is_longer = steps > _GAP * by_slot.transform("min").to_numpy()
        is_irregular = is_longer | (
            is_gap & (by_slot.transform("count").to_numpy() == 1)
        )
    moves = np.abs(np.diff(y, append=np.nan)) * (steps > 0)
    noises = total(moves) / np.maximum(total(np.abs(y)), 1e-300)
    gaps, due = total(is_irregular), np.minimum(hidden, ones)
    return plain._replace(
        gaps=gaps.sum(),
        hidden=hidden.sum(),
        due_gaps=due.sum(),
        met_gaps=np.minimum(total(is_gap) * (gaps > 0), due).sum(),
        noisy_gaps=float(gaps @ noises),
        gapped_rows=lengths[gaps > 0].sum(),
    )
