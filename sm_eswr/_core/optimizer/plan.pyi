import numpy as np
from numpy.typing import NDArray

from ..filter.recursion import _Array

class Plan:
    def __init__(
        self,
        point: _Array,
        links: NDArray[np.intc],
        free: NDArray[np.intc],
        lower: _Array,
        upper: _Array,
        starts: _Array,
        anchored: bool,
        nested: tuple[Plan, ...] = ...,
        given: list[int] = ...,
    ) -> None: ...
    def knowing(self, theta: _Array) -> Plan: ...

def linked(theta: _Array, links: NDArray[np.intc]) -> _Array: ...
def unlinked(point: _Array, links: NDArray[np.intc]) -> _Array: ...
