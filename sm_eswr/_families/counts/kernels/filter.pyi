import numpy as np
from numpy.typing import NDArray

from ...._core.runtime.tasks import Task

_Array = NDArray[np.float64]
_Frame = tuple[bool, np.ndarray, _Array | None, _Array | None]

NEGLIGIBLE: float

class DemandFilter(Task):
    records: _Array
    marginals: _Array
    factors: _Array
    ends: _Array
    totals: _Array
    def __init__(
        self,
        families: list[int],
        thetas: _Array,
        moments: _Array,
        courses: list[tuple[_Frame, _Array]],
        limits: _Array | None = None,
        scores: bool = True,
    ) -> None: ...
    def now(self) -> DemandFilter: ...

class Paths:
    def __init__(
        self, family: int, is_whole: bool, moment: _Array, repetitions: int, seed: int
    ) -> None: ...
    def draw(self, factors: _Array) -> _Array: ...
