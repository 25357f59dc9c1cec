from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..filter.sums import Sums
from ..optimizer.problem import Problem
from ..runtime.tasks import Task
from .kalman import KalmanRecursion

_Array = NDArray[np.float64]

class ShrunkFit(Task):
    loglike: float
    evidence: float
    fastest: float
    used: float
    def __init__(
        self,
        data: KalmanRecursion,
        slots: Sequence[int],
        theta: _Array,
        terms: _Array,
        problem: Problem,
        adjusted: _Array,
        leader: ShrunkFit | None = ...,
    ) -> None: ...
    def outlook(self) -> tuple[bool, float, bool]: ...
    def posterior(self) -> tuple[list[float], list[float]]: ...
    def solution(self) -> tuple[_Array, _Array, Sums]: ...

def final_states(fits: list[ShrunkFit]) -> tuple[_Array, _Array]: ...
