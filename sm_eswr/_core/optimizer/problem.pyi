from ..filter.recursion import Recursion, _Array
from ..filter.sums import Sums
from ..runtime.tasks import Task
from .plan import Plan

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
