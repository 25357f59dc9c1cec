import numpy as np
from numpy.typing import NDArray

from ..runtime.tasks import Task

_Array = NDArray[np.float64]

class Stretch(Task):
    records: _Array
    marginals: _Array
    end: _Array
    factors: _Array
    loglike: float
    points: int
    def __init__(
        self,
        family: int,
        is_whole: bool,
        slots: NDArray[np.intp],
        theta: _Array,
        moment: _Array,
        y: _Array,
        effects: _Array | None,
        lower: float,
        upper: float,
    ) -> None: ...
    def now(self) -> Stretch: ...

class Paths:
    def __init__(
        self, family: int, is_whole: bool, moment: _Array, repetitions: int, seed: int
    ) -> None: ...
    def draw(self, factors: _Array) -> _Array: ...

def cell_loglike(
    y: _Array, means: _Array, deviations: _Array, in_logs: bool, is_whole: bool
) -> float: ...
def squared_errors(y: _Array, means: _Array) -> float: ...
