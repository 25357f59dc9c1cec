"""A series' calendar terms, once they are found."""

from typing import NamedTuple, Protocol

import numpy as np

from .._formats.plain import State
from .breaks import WeekdayBreaks
from .closed import NEGLIGIBLE, ClosedTimes, OffSeason
from .events import Events
from .interactions import ShapeByYear, WeekendShape
from .profiles import YearProfile
from .times import Adjustment, Array, Effect, NamedDays, Times, times_at
from .totals import DayCounts


class Group(Protocol):
    def over(self, times: Times) -> tuple[Array, Array]:
        """Each period's effect, and its variance. It is -inf while the series is closed."""

    def listed(self, times: Times) -> list[Effect]: ...
    def _asdict(self) -> State: ...


# By the names that saved files have. A new group is a row here.
_GROUPS = {
    "closed times": ClosedTimes,
    "off-season": OffSeason,
    "breaks": WeekdayBreaks,
    "year": YearProfile,
    "events": Events,
    "shape by year": ShapeByYear,
    "weekend": WeekendShape,
    "day counts": DayCounts,
}


class Terms(NamedTuple):
    """Their effects add to the series, or else to its logarithm."""

    groups: tuple[Group, ...]
    adds: bool
    step: float  # see `Times`
    level: float  # of the series at the end of the fit

    def over(self, moments: Array, holidays: NamedDays | None) -> Adjustment:
        times, found = (
            times_at(moments, self.step, holidays),
            np.zeros((2, len(moments))),
        )
        for group in self.groups if len(moments) else ():
            found += group.over(times)
        return Adjustment(found[0], found[1], self.adds)

    def unrefuted(self, y: Array, moments: Array) -> "Terms":
        """Without the closures during which `y` has had a sale."""
        times, sells = (
            Times(moments, self.step),
            np.abs(y) > NEGLIGIBLE * abs(self.level),
        )
        groups = (
            group
            for group in self.groups
            if not (
                isinstance(group, ClosedTimes | OffSeason | WeekdayBreaks)
                and -np.inf in group.over(times)[0][sells]
            )
        )
        return self._replace(groups=tuple(groups))

    def of_holidays(self) -> "Terms":
        """Those that are due to named ones."""
        events = (group for group in self.groups if isinstance(group, Events))
        return self._replace(
            groups=tuple(each.where(each.are_named) for each in events)
        )

    def listed(self, holidays: NamedDays | None) -> list[Effect]:
        """The largest first."""
        times = Times(np.empty(0), self.step, holidays)
        found = [effect for group in self.groups for effect in group.listed(times)]
        return sorted(found, key=lambda each: -abs(each.effect))


def save_terms(terms: Terms | None) -> State | None:
    names = {kind: name for name, kind in _GROUPS.items()}
    return terms and terms._asdict() | {
        "groups": [(names[type(group)], group._asdict()) for group in terms.groups]
    }


def load_terms(state: State | None) -> Terms | None:
    if state is None:
        return None
    groups = tuple(_GROUPS[name](**fields) for name, fields in state["groups"])
    return Terms(**state)._replace(groups=groups)
