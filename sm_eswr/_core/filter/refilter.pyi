import numpy as np

from .recursion import Recursion, _Array

def refilter(
    structure: Recursion,
    thetas: _Array,
    y: _Array,
    starts: np.ndarray,
    stops: np.ndarray,
    past: _Array | None = None,
) -> tuple[_Array, _Array, _Array]: ...
