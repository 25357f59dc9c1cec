from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .problem import Problem
from .recursion import Recursion, _Array

_Counts = NDArray[np.intp]

class Lane:
    def __init__(
        self, problem: Problem, future: Recursion, df: int, needed: int
    ) -> None: ...

class Express:
    def __init__(
        self, lanes: Iterable[Lane], ic: str, combine: bool, with_variance: bool
    ) -> None: ...
    def run(
        self, y: _Array, spans: _Counts
    ) -> tuple[_Counts, _Counts, _Array, _Array]: ...
