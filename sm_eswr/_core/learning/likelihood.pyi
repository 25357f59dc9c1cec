from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..filter.recursion import Recursion
from ..optimizer.plan import Plan
from ..runtime.tasks import Task

_Array = NDArray[np.float64]

def complete(data: Recursion, slots: Sequence[int], theta: _Array) -> _Array: ...

class KalmanProblem(Task):
    theta: _Array
    loss: float
    converged: bool
    evaluations: int
    def __init__(
        self,
        data: Recursion,
        slots: Sequence[int],
        plan: Plan,
        is_complete: bool,
        usual_drift: float,
        tolerance: float,
        steps: int,
    ) -> None: ...
