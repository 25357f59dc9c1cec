import numpy as np
from numpy.typing import NDArray

from ..runtime.tasks import Task

_Array = NDArray[np.float64]

class HarmonicFit(Task):
    sizes: _Array
    df: float
    evidence: float
    def __init__(
        self, y: _Array, z: _Array | None, length: float, outlying: float
    ) -> None: ...
    def now(self) -> HarmonicFit: ...
