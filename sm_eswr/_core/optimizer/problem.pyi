from collections.abc import Iterable

from ..filter.recursion import Recursion, _Array
from ..filter.sums import Sums
from .plan import Plan

class Task: ...

class Problem(Task):
    recursion: Recursion
    point: _Array
    theta: _Array
    end: _Array
    sums: Sums
    loss: float
    evaluations: int
    converged: bool
    explosive: bool
    def __init__(
        self,
        recursion: Recursion,
        plan: Plan,
        horizon: int = ...,
        tolerance: float = ...,
        steps: int = ...,
    ) -> None: ...
    def linearize(self, point: _Array, jacobian: _Array | None = None) -> _Array: ...

def solve(tasks: Iterable[Task]) -> None: ...
