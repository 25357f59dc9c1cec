"""Gaps in regressors, which cost no observation of the target."""

from typing import Final, Literal, NamedTuple

import numpy as np
from scipy.special import expit

from .._calendar.calendar import Calendar
from .._calendar.timeline import Timeline
from .._core import harmonic_sums
from .._estimation.form import Array
from .._estimation.harmonics import pose_harmonics
from .._estimation.phases import Phases, on_even_grid, phase_counts
from .periods import read_periods

# Of the observations. A named model skips so few at the start, as it does for its own lags:
# it has no guard against the errors that a guess would cause.
_LAG_LIKE = 0.1
NAMED: Final = "bridge after the start"


class Gaps(NamedTuple):
    """What becomes of a period that has the target, and lacks a regressor."""

    rule: Literal["bridge", "bridge after the start", "drop"] = "bridge"
    seasonal_periods: object = None  # as the caller gave them

    def skipped(self, y: Array, z: Array, known: int) -> np.ndarray:
        """The periods whose y counts as missing. The model is fitted on the `known` first."""
        is_lacking = np.isnan(z)
        if self.rule == "drop":
            return np.asarray(is_lacking.any(axis=1))
        start = int((~is_lacking[:known]).argmax(axis=0).max(initial=0))
        is_seen = ~np.isnan(y[:known])
        is_short = is_seen[:start].sum() <= _LAG_LIKE * is_seen.sum()
        return np.arange(len(y)) < start * (is_short and self.rule != "bridge")

    def filled(
        self,
        y: Array,
        z: Array,
        names: tuple[str, ...],
        known: int,
        calendar: Calendar | Timeline,
        phases: Phases | None,
    ) -> Array:
        """Within the `known` periods, a regressor takes its expected value where y is seen.

        In any other gap it keeps its last value, so that later rows change no earlier one.
        """
        z, is_seen = z.copy(), ~np.isnan(y[:known])
        for name, column in zip(names, z[:known].T, strict=True):
            if (needed := np.isnan(column) & is_seen).any():
                _check_informative(column, is_seen, name)
                periods = read_periods(
                    self.seasonal_periods, calendar, all_natural=True
                )
                column[needed] = _expected(column, periods, phases)[needed]
        return hold_last(z)


def _check_informative(column: Array, is_seen: np.ndarray, name: str) -> None:
    """A column that is mostly blank has not lost its values: its blanks mean something."""
    rows = np.flatnonzero(~np.isnan(column))
    if not len(rows):
        raise ValueError(f"{name} has no value. Fill it, or leave it out.")
    is_mark = (column[rows] == 1).all()  # a flag whose zeros were left out
    span = slice(None) if is_mark else slice(rows[0], rows[-1] + 1)
    blanks, periods = (np.isnan(column) & is_seen)[span].sum(), is_seen[span].sum()
    if 2 * blanks > periods:
        raise ValueError(
            f"{name} is blank in {blanks} of {periods} periods. Fill it: with 0 if a blank "
            "means none, or with its last value if it is recorded less often. Or drop it."
        )


def _expected(
    column: Array, periods: tuple[float, ...], phases: Phases | None
) -> Array:
    """Given its other values: its mean, its seasons, and departures that follow an AR(1)."""
    rows, ticks = np.flatnonzero(~np.isnan(column)), phase_counts(phases, len(column))
    usual = np.zeros(len(column))
    for period in sorted(periods):
        if rows[-1] - rows[0] + 1 >= int(period):
            rest = on_even_grid(column - usual, None, phases)[0]
            fit = pose_harmonics(rest, period, None, None).now()
            usual += expit(fit.evidence) * harmonic_sums(ticks, period, fit.sizes)
    usual += np.nanmean(column - usual)
    departures = column - usual
    steps = np.diff(departures[rows])
    # From the steps' size, since the usual estimate would let a trend revert.
    variance = departures[rows].var()
    rho = max(1 - steps @ steps / len(steps) / (2 * variance), 0) if variance else 0
    times = np.arange(len(column))
    later = rows.searchsorted(times)
    before, after = rows[(later - 1).clip(0)], rows[later.clip(None, len(rows) - 1)]
    p = np.where(before < times, rho ** np.abs(times - before), 0)
    q = np.where(after > times, rho ** np.abs(after - times), 0)
    bridge = p * (1 - q**2) * departures[before] + q * (1 - p**2) * departures[after]
    expected = usual + bridge / np.maximum(1 - (p * q) ** 2, 1e-12)
    return expected.clip(column[rows].min(), column[rows].max())


def hold_last(z: Array) -> Array:
    """Fill each gap with the value before it, or at the start with the first one."""
    present = ~np.isnan(z)
    rows = np.where(present, np.arange(len(z))[:, None], present.argmax(axis=0))
    return np.take_along_axis(z, np.maximum.accumulate(rows), axis=0)


def count_bridged(y: Array, z: Array) -> int:
    """The periods that have the target, and lack a regressor."""
    return int(np.count_nonzero(np.isnan(z).any(axis=1) & ~np.isnan(y)))
