import numpy as np
from numpy.typing import NDArray

from ...._core.runtime.tasks import Task

_Array = NDArray[np.float64]

def least_factor(factors: _Array) -> float: ...

class DemandFit(Task):
    theta: _Array
    information: _Array
    kept: _Array
    loss: float
    least: float
    shrunk_df: float
    converged: bool
    evaluations: int
    def __init__(
        self,
        family: int,
        is_whole: bool,
        y: _Array,
        slots: NDArray[np.intp],
        x: _Array,
        entries: _Array,
        tolerance: float,
        steps: int,
        discount: float = 1,
        has_trend: bool = False,
    ) -> None: ...

class Outcomes(Task):
    thetas: _Array
    moments: _Array
    def __init__(
        self,
        fits: tuple[DemandFit, ...],
        units: _Array | None,
        mortality: float,
        seasons: _Array,
    ) -> None: ...
