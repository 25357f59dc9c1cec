"""From the columns that the caller gives to a form's regressors: lags, logs and holidays."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._cached import cached_property
from .._core import expand, survey
from .._terms.response import Response
from .._terms.terms import Terms
from .form import BUILT_IN, CALENDAR, EXPOSURE, HOLIDAYS, Array

ANY_HOLIDAY = -1.0
_NO_SHAPES, _NO_ROWS = np.empty((3, 0)), np.empty((0, 0))
Lags = tuple[tuple[str, tuple[int, ...]], ...]


class Term(NamedTuple):
    source: str
    lag: int = 0
    is_logged: bool = False
    lead: int = 0  # by which its column has been moved up; see _input/timing.py

    @property
    def name(self) -> str:
        name = f"log({self.source})" if self.is_logged else self.source
        lag = self.lag - self.lead
        return f"{name}.{'L' if lag > 0 else 'F'}{abs(lag)}" if lag else name

    @property
    def plain_name(self) -> str:
        return self._replace(is_logged=False).name


class Closure(NamedTuple):
    """While `source` has this value, the shop is closed and y is 0."""

    source: str
    value: float  # or ANY_HOLIDAY
    is_flag: bool = True  # if so, the column says nothing else


@dataclass(frozen=True)
class Design:
    sources: tuple[str, ...]  # the columns that it needs, with the holidays' last
    terms: tuple[Term, ...]
    closures: tuple[Closure, ...] = ()
    warmup: int = 0  # first periods that count as missing, since their lags are
    # Whether far beyond their range terms grow only slowly, as they must in an exponent.
    is_tamed: bool = False

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    @cached_property
    def table(self) -> np.ndarray:
        """For each term, its column among the `sources` and its lag."""
        rows = [(self.sources.index(term.source), term.lag) for term in self.terms]
        return np.array(rows, np.intp).reshape(-1, 2)

    @cached_property
    def longest_lag(self) -> int:
        return max((term.lag for term in self.terms), default=0)

    @cached_property
    def logged(self) -> np.ndarray:
        return np.flatnonzero([term.is_logged for term in self.terms])

    def keeping(self, names: Collection[str]) -> "Design | None":
        """With those terms only; None if they are then just the given columns."""
        terms = tuple(term for term in self.terms if term.name in names)
        used = {term.source for term in terms} | {
            closure.source for closure in self.closures
        }
        kept = replace(
            self, sources=tuple(s for s in self.sources if s in used), terms=terms
        )
        is_plain = kept.names == kept.sources and not {*BUILT_IN} & {*kept.names}
        return None if is_plain and not (kept.closures or kept.warmup) else kept

    def closed(self, given: Array | None) -> np.ndarray | None:
        return closed_periods(self.closures, given, self.sources)

    def closed_by(self, given: Array | None) -> list[tuple[str, np.ndarray]]:
        """Each closure's column and the periods that it closes, if there are any."""
        each = [
            (g.source, closed_periods((g,), given, self.sources)) for g in self.closures
        ]
        return [(source, rows) for source, rows in each if rows is not None]

    def visible(self, y: Array, given: Array | None, warmup: int = 0) -> Array:
        """y, with the closed periods and the `warmup` first ones missing."""
        if (closed := self.closed(given)) is not None or warmup:
            y = y.copy() if closed is None else np.where(closed, np.nan, y)
            y[:warmup] = np.nan
        return y


def closed_periods(
    closures: tuple[Closure, ...], z: Array | None, names: tuple[str, ...]
) -> np.ndarray | None:
    """None if there are none."""
    if z is None or not closures:
        return None
    closed = np.zeros(len(z), bool)
    for source, value, _ in closures:
        column = z[:, names.index(source)]
        is_any = source == HOLIDAYS and value == ANY_HOLIDAY
        closed |= is_holiday(column) if is_any else column == value
    return closed if closed.any() else None


def is_of(column: str, name: str) -> bool:
    """A category's name stands for its columns, such as offer[T.flyer]."""
    return column == name or column.startswith(f"{name}[")


def design_of(
    names: tuple[str, ...], lags: Lags = (), closures: tuple[Closure, ...] = ()
) -> Design:
    """A term for each of the columns `names` and its lags, but for flags that close."""
    flags = {closure.source for closure in closures if closure.is_flag}
    terms = []
    for name in names:
        own = [(0,), *(each for key, each in lags if is_of(name, key))][-1]
        lead = max(-own[0], 0)
        terms += [
            Term(name, lag + lead, lead=lead)
            for lag in own
            if lag + lead or name not in flags
        ]
    design = Design(
        names, tuple(terms), closures, max((term.lag for term in terms), default=0)
    )
    if len(set(design.names)) < len(terms):
        twice = next(name for name in design.names if design.names.count(name) > 1)
        raise ValueError(
            f"exog has a column {twice!r}, which lags makes too. Drop one."
        )
    return design


class LagBuffer(NamedTuple):
    """A design, with what it keeps of the columns from one stretch of time to the next."""

    design: Design
    shapes: Array  # see `expand`
    before: Array  # the last rows, as many as the longest lag
    warmup: int  # what is left of it
    effects: Array | None = None  # of the holidays; see `holiday_values`
    terms: Terms | None = None  # of the calendar
    responses: tuple[Response, ...] = ()

    def restarted(self, given: Array | None) -> "LagBuffer":
        """For other data."""
        return self._replace(
            before=_before(self.design, given),
            warmup=self.design.warmup,
            responses=tuple(
                each._replace(carried=each.usual) for each in self.responses
            ),
        )

    def _expanded(self, given: Array) -> Array:
        table = self.design.table
        return expand(np.ascontiguousarray(given), self.before, table, self.shapes)

    def slopes(self, given: Array | None) -> Array:
        """By period and term, what its response makes of one more unit."""
        if given is None or not self.responses:
            return np.ones((1, len(self.design.terms)))
        slopes = np.ones((z := self._expanded(given)).shape)
        for each in self.responses:
            slopes[:, each.column] = each.slopes(z[:, each.column])
        return slopes

    def curvature(self, given: Array, scenarios: Array) -> Array:
        """By period and term, what a shape's mean over scenarios is above its value."""
        found = np.zeros((len(given), len(self.design.terms)))
        if curved := [each.column for each in self.responses if len(each.knots)]:
            means = np.asarray(self.regressors(scenarios)).mean(axis=0)
            found[:, curved] = (means - self.regressors(given))[:, curved]
        return found

    def named_responses(self) -> dict[str, Response]:
        return {
            self.design.terms[each.column].plain_name: each for each in self.responses
        }

    def regressors(self, given: Array | None) -> Array | None:
        """Scenarios of `given` may be stacked on a first axis."""
        design = self.design
        if given is None or not design.terms:
            return None
        z = self._expanded(given)
        for response in self.responses:
            z[..., response.column] = response(z[..., response.column])
        if self.effects is not None:
            column = design.names.index(HOLIDAYS)
            z[..., column] = holiday_values(self.effects, given[..., -1])
        if CALENDAR in design.names:
            moments, terms = given[..., design.sources.index(CALENDAR)], self.terms
            effects = (
                terms.over(moments.ravel(), None).effects if terms else 0 * moments
            )
            z[..., design.names.index(CALENDAR)] = effects.reshape(moments.shape)
        return z

    def after(self, periods: int, given: Array | None) -> "LagBuffer":
        before, kept = self.before, len(self.before)
        if not (kept or self.warmup or self.responses):
            return self
        responses = self.responses
        if given is not None and periods and any(each.rate for each in responses):
            z = self._expanded(given)
            responses = tuple(each.after(z[:, each.column]) for each in responses)
        if given is not None and kept:
            before = (given if periods >= kept else np.vstack([before, given]))[
                -kept:
            ].copy()
        warmup = max(self.warmup - periods, 0)
        return self._replace(before=before, warmup=warmup, responses=responses)


def _before(design: Design, given: Array | None) -> Array:
    """Before the data, each column is taken to stand at its first value."""
    return _NO_ROWS if given is None else given[:1].repeat(design.longest_lag, 0)


def first_buffer(design: Design, given: Array | None) -> LagBuffer:
    """Without the holidays' effects."""
    if given is None and not design.terms:
        return LagBuffer(design, _NO_SHAPES, _NO_ROWS, design.warmup)
    shapes = np.zeros((3, len(design.terms)))
    shapes[2] = np.inf
    if given is not None and (design.is_tamed or len(design.logged)):
        closed = design.closed(given)
        while_open = given if closed is None or closed.all() else given[~closed]
        lows, highs = survey(while_open)[:2, design.table[:, 0]].tolist()
        shapes = np.array([*map(_shape, design.terms, lows, highs)]).T.copy()
        shapes[2, :] = shapes[2] if design.is_tamed else np.inf
    return LagBuffer(design, shapes, _before(design, given), design.warmup)


def _shape(term: Term, low: float, high: float) -> tuple[float, float, float]:
    if term.source in (CALENDAR, EXPOSURE):
        return 0, 0, np.inf
    if term.is_logged:  # a refit may meet a column that is no longer positive
        return low / 2 if low > 0 else 1, 0, np.inf
    # One that has hardly moved may yet move by half of its size.
    return 0, (low + high) / 2, max(1.5 * (high - low), 0.5 * abs(high)) or 1


# A holiday's code is PLACES times its number, counted from 1, plus one of these.
ON, BEFORE, AFTER = range(PLACES := 3)


def is_holiday(codes: Array) -> np.ndarray:
    return (codes > 0) & (codes % PLACES == ON)


def holiday_values(effects: Array, codes: Array) -> Array:
    """`effects` has a row for each holiday from 1, and row 0 for those it does not know."""
    numbers, places = np.divmod(codes.astype(np.intp), PLACES)
    return effects[np.where(numbers < len(effects), numbers, 0), places] * (numbers > 0)


def usual_values(
    terms: tuple[Term, ...], sources: tuple[str, ...], given: Array, z: Array
) -> Array:
    """Where each regressor has no effect: at 0 if its column gets there, else at its mean."""
    columns = [sources.index(term.source) for term in terms]
    low, high = given.min(axis=0)[columns], given.max(axis=0)[columns]
    are_effects = [term.source in BUILT_IN for term in terms]
    return np.where((low <= 0) & (high >= 0) | are_effects, 0, z.mean(axis=0))
