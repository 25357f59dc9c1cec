"""How a regressor acts: it carries over from period to period, and then has a shape."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from .._formats.plain import State
from .times import Array

NO_KNOTS = np.zeros(0)


class Response(NamedTuple):
    """What becomes of one column. Both steps keep its size, so priors keep their sense."""

    column: int
    rate: float  # the share of its effect that lasts into the next period
    usual: float  # what it has carried into the first period of any data
    carried: float  # and into the next
    knots: Array = NO_KNOTS  # beyond the first and the last, it goes on straight
    values: Array = NO_KNOTS

    def __call__(self, x: Array) -> Array:
        """Time runs along the last axis."""
        return self.shaped(carried(x, self.rate, self.carried))

    def shaped(self, x: Array) -> Array:
        if not len(self.knots):
            return x
        pieces = self._pieces(x)
        return self.values[pieces] + self._slopes[pieces] * (x - self.knots[pieces])

    def slopes(self, x: Array) -> Array | float:
        """What one more unit adds in its own period."""
        if not len(self.knots):
            return 1 - self.rate
        pieces = self._pieces(carried(x, self.rate, self.carried))
        return (1 - self.rate) * self._slopes[pieces]

    def after(self, x: Array) -> "Response":
        return self._replace(carried=float(carried(x, self.rate, self.carried)[-1]))

    def _pieces(self, x: Array) -> np.ndarray:
        return self.knots[1:-1].searchsorted(x)

    @property
    def _slopes(self) -> Array:
        return np.diff(self.values) / np.diff(self.knots)


def carried(x: Array, rate: float, first: float) -> Array:
    """Its geometric average over the past."""
    if not rate:
        return x
    start = np.full((*x.shape[:-1], 1), rate * first)
    return lfilter([1 - rate], [1, -rate], x, zi=start)[0]


def save_responses(responses: tuple[Response, ...]) -> list[State] | None:
    return [each._asdict() for each in responses] or None


def load_responses(states: list[State] | None) -> tuple[Response, ...]:
    return tuple(Response(**state) for state in states or ())
