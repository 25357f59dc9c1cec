import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def filter_demand(
    family: int,
    is_whole: bool,
    moment: _Array,
    y: _Array,
    factors: _Array,
    lower: float,
    upper: float,
) -> tuple[_Array, _Array, _Array]: ...

class Paths:
    def __init__(
        self, family: int, is_whole: bool, moment: _Array, repetitions: int, seed: int
    ) -> None: ...
    def draw(self, factors: _Array) -> _Array: ...

def cell_loglike(
    y: _Array, means: _Array, deviations: _Array, in_logs: bool, is_whole: bool
) -> float: ...
