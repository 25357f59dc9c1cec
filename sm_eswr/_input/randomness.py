"""Where simulated innovations come from."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from scipy.signal import lfilter

from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._estimation.origin import Draw


def read_generator(rng: Any, random_state: Any) -> Any:
    if rng is not None and random_state is not None:
        raise ValueError("rng and random_state are one option. Give only one of them.")
    seed = random_state if rng is None else rng
    if seed is None or isinstance(seed, np.random.Generator | np.random.RandomState):
        return seed
    if isinstance(seed, Integral) and 0 <= int(seed) < 2**32:
        return np.random.RandomState(int(seed))  # the stream that ETSModel gives a seed
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"rng is {seed!r}. Use a NumPy generator or a seed.") from None


@dataclass
class Shocks:
    """The caller's `random_errors`, to be drawn `repetitions` at a time."""

    kind: Any
    repetitions: int
    generator: Any  # or a list to seed one with, once it is needed
    fresh: bool = False  # whether, without a generator, each call is to draw anew

    def __post_init__(self) -> None:
        bootstrap = isinstance(self.kind, str) and self.kind == "bootstrap"
        drawn = self.kind is None or bootstrap or hasattr(self.kind, "rvs")
        if not (drawn or isinstance(self.kind, np.ndarray)):
            raise ValueError(
                f'random_errors is {self.kind!r}. Use None, "bootstrap", a SciPy '
                "distribution or an array."
            )

    def rng(self) -> Any:
        if isinstance(self.generator, list):
            self.generator = np.random.default_rng(self.generator)
        elif self.generator is None:
            # Seeded from the global state, so that numpy.random.seed keeps working.
            # A copy leaves that state as it is, and so the next call repeats this one.
            bits = np.random.get_bit_generator()  # type: ignore[attr-defined,unused-ignore]
            source = np.random.RandomState(bits if self.fresh else deepcopy(bits))
            self.generator = np.random.default_rng(source.randint(2**31, size=4))
        return self.generator

    def drawer(self, estimate: Estimate, deviation: float | None = None) -> Draw:
        """Normal innovations have the given `deviation`, or else the estimated one."""
        if isinstance(self.kind, np.ndarray):
            return Draw(self._given)
        size = np.sqrt(estimate.sigma2) if deviation is None else deviation
        independent = self._independent(size, estimate.residuals)
        rho = estimate.persistence

        def draw(periods: int, at_a_time: int) -> Iterator[Array]:
            carried = np.zeros((1, self.repetitions))
            for first in range(0, periods, at_a_time):
                shocks = independent(min(at_a_time, periods - first))
                if rho:
                    shocks = shocks.astype(float)
                    shocks[not first :] *= np.sqrt(1 - rho**2)
                    shocks, carried = lfilter([1], [1, -rho], shocks, 0, carried)
                yield shocks

        def normals(rows: int) -> Array:
            return self.rng().standard_normal((rows, self.repetitions)) * size

        return Draw(draw, normals)

    def standardized(self, residuals: Callable[[], Array]) -> Callable[[int], Array]:
        """A source of so many rows with a variance of 1, shaped as the caller asks."""
        if self.kind is None:
            return self._independent(1, residuals)
        if isinstance(self.kind, np.ndarray):
            raise ValueError(
                "random_errors is an array, which fits a named model. Use "
                '"bootstrap", or a SciPy distribution.'
            )
        pool = (pool := residuals())[pool == pool]
        draw = self._independent(1, lambda: pool)
        size = (self.kind if hasattr(self.kind, "dist") else pool).std() or 1
        return lambda rows: draw(rows) / size

    def _independent(
        self, deviation: float, residuals: Callable[[], Array]
    ) -> Callable[[int], Array]:
        kind, repetitions = self.kind, self.repetitions
        rng = self.rng()
        if kind is None:
            return lambda rows: rng.normal(0, deviation, (rows, repetitions))
        if isinstance(kind, str):
            pool = residuals()
            return lambda rows: rng.choice(pool, (rows, repetitions))
        frozen = kind(*kind.fit(residuals())) if callable(kind) else kind
        return lambda rows: frozen.rvs((rows, repetitions), random_state=rng)

    def _given(self, periods: int, at_a_time: int) -> Iterator[Array]:
        shape = (periods, self.repetitions)
        if self.kind.shape != shape or not np.isfinite(self.kind).all():
            raise ValueError(
                f"random_errors has shape {self.kind.shape}. Give finite values of shape "
                f"{shape}: periods by repetitions."
            )
        return iter(np.split(self.kind, range(at_a_time, periods, at_a_time)))
