"""Finds each regressor's response: in turn, on what the others have left."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .baseline import smoothed
from .response import Response, carried
from .shapes import Cleans, Shape, hinges, lagged, rate_of, shape_of
from .times import Array
from .whitening import Projection, Whitener

_RECENT, _RUN_IN, _FEWEST_SPARE = 10_000, 100, 20  # periods
_MOST_CELLS = 5_000_000  # of the table that screens the columns
_WORTH_A_LOOK = 2.8  # a t value
_NEGLIGIBLE = 0.1  # a rate, or the chance of a shape
_ROUNDS = 2


class Column(NamedTuple):
    """A regressor whose response is to be found."""

    number: int
    may_carry: bool
    lag: int | None = None  # the number of its first lag, which responds alike


class Regression:
    """Of y on the columns of z. If it `is_count`, effects multiply a mean that may be 0."""

    def __init__(
        self,
        y: Array,
        z: Array,
        ticks: np.ndarray,
        periods: tuple[float, ...],
        is_count: bool = False,
    ) -> None:
        seen = np.flatnonzero(y == y)[-_RECENT:]
        self._y, self._is_count = y[seen], is_count
        self._whitener = Whitener(ticks[seen], periods)
        first = max(seen[0] - _RUN_IN, 0)
        self._given, self._seen = np.ascontiguousarray(z[first:].T), seen - first
        self._rows = self._given[:, self._seen]
        self._spare = len(seen) - self._whitener.df - len(self._rows)
        self._target, self._effects = self._y, np.zeros(len(seen))

    @property
    def is_possible(self) -> bool:
        return self._spare >= _FEWEST_SPARE and bool(np.ptp(self._y))

    def refit(self) -> None:
        """The columns' effects, and the whitener for what they leave."""
        whitener, roots = self._whitener, np.ones(len(self._y))
        if self._is_count:  # one step of Fisher's scoring
            factors = np.exp((self._effects - self._effects.mean()).clip(-4, 4))
            level = smoothed(self._y / factors, factors, 49) + 0.05 * self._y.mean()
            means = level * factors
            self._target, roots = np.log(means) + self._y / means - 1, np.sqrt(means)
            whitener.filter, whitener.weights = (0, 0.98), roots
        design = np.vstack([whitener(self._rows), whitener.nuisance()])
        sizes = np.sqrt(np.einsum("ij,ij->i", design, design)) + 1e-300
        design /= sizes[:, None]
        squares = design @ design.T + 1e-8 * np.eye(len(design))
        coefs = np.linalg.solve(squares, design @ whitener(self._target)) / sizes
        self._effects = coefs[: len(self._rows)] @ self._rows
        if not self._is_count:
            whitener.suit(self._target - self._effects)

    def _without(self, numbers: Sequence[int | None]) -> tuple[Array, Projection]:
        """The errors of a regression on all other columns."""
        whitener = self._whitener
        others = self._rows[[j not in numbers for j in range(len(self._rows))]]
        projection = Projection(np.vstack([whitener(others), whitener.nuisance()]))
        return projection(whitener(self._target)), projection

    def screened(self, columns: Sequence[Column]) -> list[tuple[Column, bool]]:
        """Those worth a look, the clearest first, and whether each may bend."""
        (errors, projection), found = self._without(()), []
        size = max(_MOST_CELLS // (6 * len(errors)), 1)
        for first in range(0, len(columns), size):
            given = self._given[[each.number for each in columns[first : first + size]]]
            given = given - given.mean(axis=1, keepdims=True)
            pasts = [carried(given, rate, 0)[:, self._seen] for rate in (0.5, 0.9)]
            bent = hinges(given[:, self._seen], (0.1, 0.35, 0.65, 0.9))
            rows = self._whitener(
                np.concatenate([np.stack(pasts, axis=1), bent], axis=1)
            )
            own = projection(rows)
            is_new = (own**2).sum(axis=2) > 1e-8 * (rows**2).sum(axis=2)
            # These t values hold where large effects come with large errors.
            own *= errors
            values = is_new * own.sum(axis=2) / np.sqrt((own**2).sum(axis=2) + 1e-300)
            found += np.maximum.reduceat(np.abs(values), [0, 2], axis=1).tolist()
        signs = [
            (max(carry * each.may_carry, bend), each, bend > _WORTH_A_LOOK)
            for each, (carry, bend) in zip(columns, found, strict=True)
        ]
        return [
            (each, bends)
            for value, each, bends in sorted(signs, reverse=True)
            if value > _WORTH_A_LOOK
        ]

    def _cleaning(self, column: Column) -> tuple[Array, Cleans]:
        errors, projection = self._without([column.number, column.lag])
        return errors, lambda rows: projection(self._whitener(rows[..., self._seen]))

    def _shape(self, x: Array, has_lag: bool, errors: Array, cleans: Cleans) -> Shape:
        lag = Projection(cleans(lagged(x))[None] * has_lag)
        x = x.clip(x[self._seen].min(), x[self._seen].max())
        return shape_of(x, lag(errors), lambda rows: lag(cleans(rows)), self._spare)

    def shape(self, number: int) -> Shape:
        """Of that column as it is."""
        self.refit()
        self.refit()
        return self._shape(
            self._given[number], False, *self._cleaning(Column(number, False))
        )

    def respond(self, column: Column, may_bend: bool) -> tuple[list[Response], float]:
        """Return them with the degrees of freedom that they use, and fit on with them."""
        x, has_lag = self._given[column.number], column.lag is not None
        (errors, cleans), rate, needs_lag = self._cleaning(column), 0.0, False
        if column.may_carry:
            rate, needs_lag = rate_of(x, errors, cleans, self._spare, has_lag, may_bend)
            rate *= rate > _NEGLIGIBLE
        found, df = Response(0, rate, x.mean(), x.mean()), 1.0 * (rate > 0)
        numbers = [j for j in (column.number, column.lag) if j is not None]
        for number in numbers:
            self._rows[number] = self._given[number, self._seen]
        if rate and needs_lag:  # or the two would nearly cancel
            del numbers[0]
        elif may_bend:
            shape = self._shape(found(x), has_lag, errors, cleans)
            if shape.chance > _NEGLIGIBLE and shape.df:
                found, df = _like_its_column(found, shape, x), df + shape.df
        for number in numbers:
            self._rows[number] = found(self._given[number])[self._seen]
        return [found._replace(column=number) for number in numbers if df], df


def _like_its_column(response: Response, shape: Shape, x: Array) -> Response:
    """A straight shape changes nothing, and 0 has no effect if the column gets there."""
    reaches_zero, x = x.min() <= 0 <= x.max(), response(x)
    curved = response._replace(knots=shape.knots, values=shape.values)
    effects = curved.shaped(x)
    scale = np.copysign(x.std() / effects.std(), (x - x.mean()) @ effects)
    if reaches_zero:
        return curved._replace(
            values=scale * (shape.values - curved.shaped(np.zeros(1)))
        )
    return curved._replace(values=scale * (shape.values - effects.mean()) + x.mean())


def find_responses(
    regression: Regression, columns: Sequence[Column]
) -> tuple[tuple[Response, ...], float]:
    """Those that change their column, and the degrees of freedom that they use."""
    if not regression.is_possible:
        return (), 0
    regression.refit()
    asked, found = regression.screened(columns), {}
    for _ in range(_ROUNDS):
        if asked:
            regression.refit()
        found = {each[0]: regression.respond(*each) for each in asked}
        asked = [each for each in asked if found[each[0]][1]]
    responses = (each for own, _ in found.values() for each in own)
    return tuple(responses), sum(df for _, df in found.values())
