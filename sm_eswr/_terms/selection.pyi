import numpy as np
from numpy.typing import NDArray

from .times import Array

class Selection:
    def __init__(
        self,
        residuals: Array,
        precisions: Array,
        modes: NDArray[np.float64],
        inflations: Array,
        rows: np.ndarray,
        edges: np.ndarray,
        lengths: np.ndarray,
        types: np.ndarray,
        wanted: np.ndarray,
        variation: float,
        contrast: float,
        dof: float,
    ) -> None: ...
    def search(self, priors: Array, ceilings: Array) -> tuple[np.ndarray, Array]: ...
