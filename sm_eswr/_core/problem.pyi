import numpy as np
from numpy.typing import NDArray

from .recursion import Recursion, _Array

ROUNDING: float

class Plan:
    def __init__(
        self,
        point: _Array,
        links: NDArray[np.intc],
        free: NDArray[np.intc],
        lower: _Array,
        upper: _Array,
        starts: _Array,
        anchored: bool,
    ) -> None: ...

class Problem:
    recursion: Recursion
    point: _Array
    theta: _Array
    end: _Array
    sums: tuple[float, float, int]
    lowest_forecast: float
    loss: float
    drift: float
    evaluations: int
    converged: bool
    def __init__(
        self,
        recursion: Recursion,
        plan: Plan,
        horizon: int = ...,
        tolerance: float = ...,
        steps: int = ...,
    ) -> None: ...
    def linearize(self, point: _Array, jacobian: _Array | None = None) -> _Array: ...

def unlinked(point: _Array, links: NDArray[np.intc]) -> _Array: ...
def solve(problems: list[Problem]) -> None: ...
