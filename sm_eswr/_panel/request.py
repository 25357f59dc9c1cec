"""What is wanted of each series of a panel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._evaluation.origins import Rolling


@dataclass(frozen=True)
class Request:
    steps: int
    levels: tuple[float, ...]
    bias_adjust: bool
    seed: int
    raises: bool
    # For cross-validation; the last window ends with the series.
    rolling: Rolling | None = None
    windows: int = 1

    @cached_property
    def quantiles(self) -> list[float]:
        return [(100 + sign * level) / 200 for level in self.levels for sign in (-1, 1)]

    def origins(self, length: int) -> range:
        if self.rolling is None:
            return range(length, length + 1)
        last, step = length - self.steps, self.rolling.step
        return range(last - (self.windows - 1) * step, last + 1, step)

    def spans(self, length: int) -> list[tuple[int, int]]:
        """For each window, the first period to fit on and the first to forecast."""
        if self.rolling is None:
            return [(0, length)]
        return [(self.rolling.first_period(at), at) for at in self.origins(length)]

    def refits_at(self, window: int) -> bool:
        return self.rolling is None or self.rolling.refits_at(window)

    def generator(self, series_id: object) -> np.random.Generator:
        """The same for a series wherever and whenever it is fitted."""
        return np.random.default_rng([self.seed, *str(series_id).encode()])
