"""Where simulated innovations come from."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from scipy.signal import lfilter

from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._estimation.prediction import Draw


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
    generator: Any

    def __post_init__(self) -> None:
        bootstrap = isinstance(self.kind, str) and self.kind == "bootstrap"
        drawn = self.kind is None or bootstrap or hasattr(self.kind, "rvs")
        if not (drawn or isinstance(self.kind, np.ndarray)):
            raise ValueError(
                f'random_errors is {self.kind!r}. Use None, "bootstrap", a SciPy '
                "distribution or an array."
            )

    def rng(self) -> Any:
        if self.generator is None:
            # Seeded from the global state, so that numpy.random.seed keeps working.
            self.generator = np.random.default_rng(np.random.randint(2**31, size=4))  # noqa: NPY002
        return self.generator

    def drawer(self, estimate: Estimate) -> Draw:
        if isinstance(self.kind, np.ndarray):
            return self._given
        draw, rho = (
            self._independent(estimate.sigma2, estimate.residuals),
            estimate.persistence,
        )
        if not rho:
            return draw

        def autocorrelated(rows: int) -> Array:
            shocks = draw(rows).astype(float)
            shocks[1:] *= np.sqrt(1 - rho**2)
            return lfilter([1], [1, -rho], shocks, axis=0)

        return autocorrelated

    def _independent(self, sigma2: float, residuals: Callable[[], Array]) -> Draw:
        kind, repetitions = self.kind, self.repetitions
        rng = self.rng()
        if kind is None:
            return lambda rows: (
                rng.standard_normal((rows, repetitions)) * np.sqrt(sigma2)
            )
        if isinstance(kind, str):
            pool = residuals()
            return lambda rows: rng.choice(pool, (rows, repetitions))
        frozen = kind(*kind.fit(residuals())) if callable(kind) else kind
        return lambda rows: frozen.rvs((rows, repetitions), random_state=rng)

    def _given(self, rows: int) -> Array:
        shape = (rows, self.repetitions)
        if self.kind.shape != shape or not np.isfinite(self.kind).all():
            raise ValueError(
                f"random_errors has shape {self.kind.shape}. Give finite values of shape "
                f"{shape}: periods by repetitions."
            )
        return self.kind
