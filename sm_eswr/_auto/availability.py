"""When an item was on sale, and whether it still is; silences.pyx has the model."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._calendar.moments import Dates
from .._estimation.design import Closure
from .._estimation.form import Array
from .._estimation.sample import has_data
from .._estimation.saving import load_closures, save_closures
from .._families.protocol import Update
from .._families.series import Series, Stretches
from .._formats.plain import State
from .._terms.times import step_of
from .options import Options
from .silences import BLANK, Silences

# The scale of a stock-out's length in daily data. It grows with the root of the period.
_DAYS, _SHORTEST, _LONGEST = 30, 4, 150
_MONTH = 30.44
_STEPS = {4: 91, 12: 30, 52: 7}  # in days, by the shortest cycle, if there are no dates
_FEW = 0.1  # returns, for each sale before an extension
_SLIGHT = 0.005  # chance of the end, which is not worth a part in the mixture


class Availability(NamedTuple):
    periods: tuple[float, ...]
    closures: tuple[Closure, ...]
    duration: float  # this and the rest as for `Silences`
    fitted: int
    start: Array = BLANK
    end: Array = BLANK
    gaps: Stretches = ()
    silence: float = 0
    out: float = 0
    ended: float = 0
    rate: float = 0
    has_returns: bool = False  # its negative values, which are then no demand

    @property
    def discontinued(self) -> float:
        """The weight of no demand in its forecast."""
        return max(self.ended - _SLIGHT, 0) / (1 - _SLIGHT)

    def on(self, series: Series) -> "Availability":
        """Judged anew, on a series without its calendar."""
        if not has_data(series.y):
            return self
        series, has_returns = series.while_open(self.closures), False
        if series.adjustment and series.adjustment.adds:
            y = series.y + series.adjustment.exposure
            series = Series(
                np.where(np.abs(y) < 1e-9 * np.abs(series.y), 0, y), dates=series.dates
            )
        if series.lowest < 0:
            if not series.is_demand and series.census.returns > _FEW * self.start[0]:
                return Availability(*self[:5])
            whole = series.unadjusted.census
            has_returns = whole.is_whole or whole.zeros > 2 * whole.returns
        y = np.ascontiguousarray(series.y)
        own = Silences(y, self.fitted, self.start, self.periods, self.duration)
        found = (
            own.end,
            own.gaps,
            own.silence,
            own.out,
            own.ended,
            own.rate,
            has_returns,
        )
        return Availability._make(self[:5] + found)

    def removed_from(self, series: Series) -> Series:
        """The demand that is left of it."""
        if self.has_returns and not (series.adjustment and series.adjustment.adds):
            series = series.with_values(np.maximum(series.y, 0))
        return series.without(self.gaps)

    def before(self, update: Update) -> "Availability":
        """Ready for new data."""
        if update in ("appended", "emptied"):
            return self
        start = self.end if update == "extended" else BLANK
        return Availability(self.periods, self.closures, self.duration, 0, start)


@lru_cache(maxsize=256)
def _step(moments: bytes) -> float:
    """The same from whichever periods of a calendar it is told."""
    step = step_of(np.frombuffer(moments))
    return step if step < _MONTH - 3 else _MONTH * round(step / _MONTH)


def step_in_days(dates: Dates | None, periods: tuple[float, ...]) -> float:
    """Without dates, as the shortest cycle suggests."""
    step = _step(dates.moments(0, 3).tobytes()) if dates else 0
    return step or _STEPS.get(round(min(periods, default=1)), 1)


def watched(
    options: Options, closures: tuple[Closure, ...], fitted: int, step: float
) -> Availability | None:
    """One that has yet to see the data; None if the caller wants every zero believed."""
    if not options.combine or options.robust is False:
        return None
    duration = min(max(_DAYS / step**0.5, _SHORTEST), _LONGEST)
    return Availability(options.periods, closures, duration, fitted)


def describe_availability(own: Availability | None) -> list[str]:
    notes = []
    if own and own.gaps:
        count = sum(stop - start for start, stop in own.gaps)
        notes.append(
            f"{count} periods without a sale were probably out of stock, and do not count."
        )
    if own and own.has_returns:
        notes.append("Negative values count as returns, and so as no demand.")
    if own and own.discontinued:
        notes.append(
            f"The last periods have no sale. The item has been discontinued with a chance of "
            f"{own.discontinued:.0%}, which the forecast allows for."
        )
    return notes


def save_availability(own: Availability | None) -> State | None:
    return own and own._asdict() | {"closures": save_closures(own.closures)}


def load_availability(state: State | None) -> Availability | None:
    if state is None:
        return None
    return Availability(**state)._replace(closures=load_closures(state["closures"]))
