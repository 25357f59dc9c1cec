"""What the days in a month or a quarter do to its total."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import softmax

from .anchors import Kind, days_of
from .times import Array, Effect, NamedDays, Times, first_of, month_of, weekday_of

NAMES = (
    "one more workday",
    "a leap day",
    "the week before Easter",
    "a holiday on a workday",
    *(
        f"a {day} in place of a Sunday"
        for day in ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
    ),
)
_GROUPS = np.array([0, 1, 2, 3, 4, 4, 4, 4, 4, 4])
_HOLIDAYS = 3  # their group
_FEWEST_YEARS = 3
_SIGNALS = np.array([0, 2, 8, 32, 128, 1024, 1e5])  # of a group's columns, to the noise
_LOG_PRIORS = np.log([60, 1, 1, 1, 1, 1, 1])
_LARGEST = np.array(
    [0.15, 0.15, 1, 0.15, 0.1]
)  # plausible effects, as shares of a month
_NOISIEST = 0.5  # of the level; errors beyond it would hide all of those
_WORTH_A_LOOK = 6  # a squared t value
_ONE = np.ones(1)
_AVERAGES = {
    m: np.convolve([1, -0.4], np.r_[1, np.zeros(m - 1), -0.7]) for m in (4, 12)
}
_IN_MARCH = 0.38  # of the week before Easter, in the long run


def months_in(times: Times) -> int:
    """Of a period; 0 unless they are months or quarters."""
    months = round(times.step / 30.44)
    is_whole = months in (1, 3) and abs(times.step - 30.44 * months) < 1
    return months * is_whole


def _columns(months: np.ndarray, size: int, holidays: NamedDays | None) -> Array:
    """For periods that begin in those months. Each is about 0 in a usual year."""
    starts, stops = first_of(months), first_of(months + size)
    weekdays = (np.arange(7) - weekday_of(starts)[:, None]) % 7
    counts = -((weekdays - (stops - starts)[:, None]) // 7)
    holds = (np.arange(12) - months[:, None]) % 12 < size
    usual_days = holds @ np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    years = range(months.min() // 12, (months.max() + size) // 12 + 1)
    eves = np.sort(days_of(Kind.EASTER, np.arange(-7, 0), years, None), axis=None)
    days_off = np.empty(0) if holidays is None else holidays.days.astype(np.intp)
    days_off = days_off[weekday_of(days_off) < 5]
    return np.column_stack(
        [
            counts[:, :5].sum(axis=1) - usual_days * 5 / 7,
            stops - starts - usual_days,
            (eves.searchsorted(stops) - eves.searchsorted(starts)) / 7
            - holds[:, 2:4] @ [_IN_MARCH, 1 - _IN_MARCH],
            days_off.searchsorted(stops) - days_off.searchsorted(starts),
            counts[:, :6] - counts[:, 6:],
        ]
    )


@lru_cache(maxsize=8)  # see `times_at`
def _columns_at(times: Times) -> Array:
    return _columns(month_of(times.days), months_in(times), times.holidays)


def _whitened(values: Array, cycle: int) -> Array:
    """The innovations of the airline model with usual weights; 0 for missing ones."""
    changes = values[cycle:] - values[:-cycle]
    changes = changes[1:] - changes[:-1]
    changes[changes != changes] = 0
    return lfilter(_ONE, _AVERAGES[cycle], changes, axis=0)


@lru_cache(maxsize=64)  # a panel's series share it
def _basis(
    first: int, count: int, size: int, holidays: NamedDays | None
) -> tuple[Array, Array, np.ndarray]:
    """From the day `first` on: as `_orthonormal`, and each group's rank."""
    months = month_of(np.array(first)) + size * np.arange(count)
    basis, coefs = _orthonormal(_whitened(_columns(months, size, holidays), 12 // size))
    return basis, coefs, np.bincount(_GROUPS, basis.any(axis=0))


def _orthonormal(columns: Array) -> tuple[Array, Array]:
    """Each less those before it, or 0; and the coefficients on `columns` that give them."""
    basis, coefs = columns.copy(), np.eye(columns.shape[1])
    for j in range(len(coefs)):
        shares = basis[:, :j].T @ basis[:, j]
        basis[:, j] -= basis[:, :j] @ shares
        coefs[:, j] -= coefs[:, :j] @ shares
        size = float(np.linalg.norm(basis[:, j]))
        size = size if size > 1e-6 * np.linalg.norm(columns[:, j]) else np.inf
        basis[:, j], coefs[:, j] = basis[:, j] / size, coefs[:, j] / size
    return basis, coefs


class DayCounts(NamedTuple):
    coefs: Array  # of `NAMES`
    deviations: Array

    @classmethod
    def of(
        cls, y: Array, z: Array | None, times: Times, is_named_only: bool, unit: float
    ) -> "DayCounts | None":
        """On the scale where effects add up, and where `unit` is the whole level."""
        size = months_in(times)
        if len(y) * size < 12 * _FEWEST_YEARS:
            return None
        basis, coefs, sizes = _basis(int(times.days[0]), len(y), size, times.holidays)
        errors, rank = _whitened(y, 12 // size), np.int32(0)
        if z is not None:
            others = _whitened(z, 12 // size)
            effects, _, rank, _ = np.linalg.lstsq(others, errors)
            errors -= others @ effects
        if (most := 5 * np.abs(errors).sum() / len(errors)) > 5 * _NOISIEST * unit:
            return None
        errors = np.minimum(np.maximum(errors, -most), most)
        shares = errors @ basis
        spare = len(errors) - sizes.sum() - rank
        if spare < 4 or not most:
            return None
        noise = max(errors @ errors - shares @ shares, 1e-12 * most**2) / spare
        if max(map(abs, shares.tolist())) ** 2 < _WORTH_A_LOOK * noise:
            return None
        # Each group's chance of each signal, with Student's t for the noise's variance.
        norms = np.bincount(_GROUPS, coefs.diagonal() ** 2) / sizes.clip(1) + 1e-100
        ceilings = (_LARGEST * unit / size) ** 2 / noise / norms
        signals = np.minimum(_SIGNALS, ceilings[:, None])
        kept, squares = signals / (1 + signals), np.bincount(_GROUPS, shares**2) / noise
        misfits = np.log1p(squares[:, None] * (1 - kept) / spare) * (
            spare + sizes[:, None]
        )
        logs = _LOG_PRIORS - 0.5 * (sizes[:, None] * np.log1p(signals) + misfits)
        chances = softmax(logs, axis=1)
        shrinkage = ((chances * kept).sum(axis=1) * (chances[:, 0] < 0.5))[_GROUPS]
        shrinkage *= (_GROUPS == _HOLIDAYS) | (not is_named_only)
        if not shrinkage.any():
            return None
        return cls(
            coefs @ (shrinkage * shares), np.sqrt(coefs**2 @ (shrinkage * noise))
        )

    def over(self, times: Times) -> tuple[Array, Array]:
        columns = _columns_at(times)
        return columns @ self.coefs, columns**2 @ self.deviations**2

    def listed(self, times: Times) -> list[Effect]:
        rows = map(Effect, NAMES, self.coefs.tolist(), self.deviations.tolist())
        return [row for row in rows if row.effect]
