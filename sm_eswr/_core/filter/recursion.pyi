from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .sums import Sums

_Array = NDArray[np.float64]

class Recursion:
    length: int
    size: int
    lowest: float
    highest: float
    magnitude: float
    erratic: bool
    def __init__(
        self,
        shape: Mapping[str, int],
        periods: tuple[int, ...],
        y: _Array,
        x: _Array | None = None,
        gain: _Array | None = None,
        ticks: NDArray[np.int64] | None = None,
    ) -> None: ...
    def filter(self, theta: _Array) -> tuple[_Array, _Array, Sums]: ...
    def paths(self, theta: _Array) -> _Array: ...
    def parts(self, theta: _Array) -> _Array: ...
    def backtest(self, theta: _Array, steps: int, origins: int) -> _Array: ...
    def simulate(
        self,
        theta: _Array,
        shocks: _Array,
        first: int = ...,
        states: _Array | None = ...,
    ) -> _Array: ...
