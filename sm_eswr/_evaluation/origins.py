"""Where a rolling evaluation forecasts from, and on what it fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.arguments import count


@dataclass(frozen=True)
class Rolling:
    step: int
    window: int | None
    refit: int  # at every so many origins; 0 for the first alone

    def refits_at(self, number: int) -> bool:
        return number % self.refit == 0 if self.refit else number == 0

    def first_period(self, origin: int) -> int:
        return 0 if self.window is None else max(0, origin - self.window)


def read_rolling(step: Any, window: Any, refit: Any) -> Rolling:
    every = int(refit) if isinstance(refit, bool | np.bool_) else count(refit, "refit")
    return Rolling(
        count(step, "step"), None if window is None else count(window, "window"), every
    )
