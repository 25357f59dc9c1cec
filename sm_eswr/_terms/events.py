"""Days and short runs of days that stand out each year, month or fortnight, or by name."""

from typing import NamedTuple

import numpy as np

from .anchors import (
    NEVER,
    Kind,
    calendar_candidates,
    candidates_of,
    day_types,
    days_of,
    holiday_groups,
    name_of,
    types_of,
    years_around,
)
from .baseline import DOF, VARIATION, Residuals, modes_of, run_inflations
from .selection import Selection
from .times import YEAR, Array, Effect, NamedDays, Times

# Events of each group that are expected beyond those found: in a series that has no others,
# and in one that has many.
_FEW, _MANY = 0.075, 0.5
_HALFWAY = 3  # events
_CEILING = (
    8  # on one occurrence's evidence: the log odds against an outlier in its place
)
_NAMED_ODDS = 0.0, -1.0, -1.0  # for the first of `holiday_groups`
_WIDELY_KEPT_ODDS = -3.5  # for the first of `calendar_candidates`
_AGREED_DOF = 10  # a mean over series has few outliers
_LEAST_FACTOR = 0.02


class Events(NamedTuple):
    rules: np.ndarray  # a row of kind, key and length for each
    effects: Array
    variances: Array  # of their estimates
    spreads: Array  # the variance of each between its occurrences
    bounds: tuple[float, float]  # of their sum: events that have never met may yet
    are_ratios: bool = False  # if so, 1 plus their sum is a factor
    shape: Array | None = None  # by slot of the day, what multiplies them

    def where(self, marks: np.ndarray) -> "Events":
        return Events._make((*(part[marks] for part in self[:4]), *self[4:]))

    def times(self, share: float) -> "Events":
        low, high = self.bounds
        return self._replace(
            effects=share * self.effects,
            variances=share**2 * self.variances,
            spreads=share**2 * self.spreads,
            bounds=(share * low, share * high),
        )

    @property
    def are_named(self) -> np.ndarray:
        kinds = self.rules[:, 0]
        return (kinds >= Kind.HOLIDAY) & (kinds <= Kind.BRIDGE_DAY)

    def on_grid(
        self, first: int, count: int, step: int, holidays: NamedDays | None
    ) -> tuple[Array, Array]:
        """Their sum and its variance, on so many days or weeks from the day `first`."""
        years, found = years_around(first, first + count * step), np.zeros((2, count))
        both = self.effects, self.variances + self.spreads
        kinds, keys, lengths = self.rules.T
        for kind in set(kinds.tolist()):
            (own,) = (kinds == kind).nonzero()
            days = days_of(kind, keys[own], years, holidays)
            events = own[(days != NEVER).nonzero()[0], None]
            ahead = np.arange(lengths[own].max())
            rows = (days[days != NEVER, None] - first) // step + ahead
            is_in = (ahead < lengths[events]) & (rows >= 0) & (rows < count)
            is_in &= day_types(first + step * rows) & types_of(kind) > 0
            # Occurrences that overlap count once.
            events, rows = np.divmod(np.unique((events * count + rows)[is_in]), count)
            for total, each in zip(found, both, strict=True):
                total += np.bincount(rows, each[events], count)
        return found[0].clip(*self.bounds), found[1]

    def over(self, times: Times) -> tuple[Array, Array]:
        first, step = int(times.days.min()), 7 if times.step == 7 else 1
        rows = (times.days - first) // step
        effects, variances = self.on_grid(first, rows.max() + 1, step, times.holidays)
        if self.are_ratios:
            factors = np.maximum(1 + effects, _LEAST_FACTOR)
            effects, variances = np.log(factors), np.minimum(variances / factors**2, 1)
        shape = 1 if self.shape is None else self.shape[times.slots]
        return effects[rows] * shape, variances[rows] * shape**2

    def listed(self, times: Times) -> list[Effect]:
        found = []
        for (kind, key, length), effect, variance in zip(
            *(p.tolist() for p in self[:3]), strict=True
        ):
            name = name_of(kind, key, times.holidays)
            if times.step == 7:
                name = (
                    f"{length} weeks from that of {name}"
                    if length > 1
                    else f"the week of {name}"
                )
            elif length > 1:
                name = f"{length} days from {name}"
            if self.are_ratios:
                factor = max(1 + effect, _LEAST_FACTOR)
                effect, variance = np.log(factor), min(variance / factor**2, 1)
            found.append(Effect(name, effect, variance**0.5))
        return found


class EventSearch:
    """On a grid of days or weeks. Each group of candidates learns its prior odds.

    With ratios, a month may stand out too. If events are `agreed` by many series, one
    occurrence counts in full.
    """

    def __init__(
        self,
        times: Times,
        are_ratios: bool,
        is_named_only: bool = False,
        agreed: bool = False,
    ) -> None:
        first, step, holidays = int(times.days[0]), int(times.step), times.holidays
        years, self._are_ratios = years_around(first, int(times.days[-1])), are_ratios
        candidates = calendar_candidates(years, step == 7, are_ratios)
        named = candidates.rules[-1, 3] + 1
        if holidays is not None:
            groups = holiday_groups(holidays, step == 7)
            candidates = candidates.joined(
                candidates_of(groups, years, holidays, named)
            )
        # The first group is of widely kept days, for which a list of holidays stands in.
        skipped = named if is_named_only else holidays is not None
        own = slice(candidates.rules[:, 3].searchsorted(skipped), None)
        self._rules, self._edges = candidates.rules[own], candidates.edges[own]
        self._rows, self._groups = (candidates.days - first) // step, self._rules[:, 3]
        self._types, self._wanted = day_types(times.days), types_of(self._rules[:, 0])
        self._named = slice(named, named + len(_NAMED_ODDS))
        self._sizes = np.bincount(self._groups, minlength=self._named.stop).clip(1)
        self._found: np.ndarray = np.zeros(len(self._sizes))
        self._cycle, self._dof = 7 // step, _AGREED_DOF if agreed else DOF
        # A day of the year matters only as its return comes within reach.
        is_yearly = self._rules[:, 0] <= Kind.ORTHODOX_EASTER
        # Holidays come in runs, so a first one must not be taken as over the next day.
        rates = np.where(self._groups == 0, 20, 3 * is_yearly)
        self._fading = rates * np.log(min(times.span / YEAR, 1))
        self._ceilings = np.where(
            agreed | (self._groups >= named) | (self._groups == 0), np.inf, _CEILING
        )

    def run(self, residuals: Residuals, known: Array) -> tuple[Events | None, Array]:
        """Return them and their sum in each period. The `known` are the last search's."""
        left, lengths = residuals.values.copy(), np.ascontiguousarray(self._rules[:, 2])
        precisions = residuals.precisions
        inflations = run_inflations(left - known, precisions, int(lengths.max()))
        selection = Selection(
            left,
            precisions,
            modes_of(left - known, precisions, self._cycle),
            inflations,
            self._rows,
            self._edges,
            lengths,
            self._types,
            self._wanted,
            VARIATION,
            residuals.weekend + 1e-100,
            self._dof,
        )
        for _ in range(2):
            more = _MANY - (_MANY - _FEW) / (1 + self._found.sum() / _HALFWAY)
            odds = np.log((self._found + more) / self._sizes)
            odds[self._named], odds[0] = _NAMED_ODDS, _WIDELY_KEPT_ODDS
            taken, table = selection.search(
                odds[self._groups] + self._fading, self._ceilings
            )
            chances = 1 / (1 + np.exp(2 - table[:, 3]))
            last = self._found
            self._found = np.bincount(self._groups[taken], chances, len(odds))
            if not len(taken) or np.allclose(last, self._found):
                break
        sums, (effects, variances, spreads, _) = residuals.values - left, table.T.copy()
        both = np.r_[0, effects, sums[precisions > 0]]
        bounds = float(both.min()), float(both.max())
        rules = self._rules[taken, :3]
        events = Events(rules, effects, variances, spreads, bounds, self._are_ratios)
        return events if len(taken) else None, sums
