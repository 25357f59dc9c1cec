from collections.abc import Sequence

from ..filter.recursion import _Array
from ..filter.sums import Sums
from ..runtime.tasks import Task
from .orders import Recipe, Sources
from .plan import Plan
from .problem import Problem

class Solution:
    theta: _Array
    end: _Array
    sums: Sums
    loss: float
    converged: bool
    evaluations: int
    explosive: bool

class BatchFit(Task):
    sources: Sources
    tasks: Sequence[Task]
    def __init__(self, sources: Sources, plans: list[Plan], recipe: Recipe) -> None: ...
    def waiting(self) -> list[int]: ...
    def adopt(self, row: int, problem: Problem) -> None: ...
    def scores(self) -> _Array: ...
    def fault(self, row: int) -> str: ...
    def final_states(self, rows: Sequence[int]) -> tuple[_Array, _Array]: ...
    def solutions(
        self, rows: Sequence[int]
    ) -> tuple[_Array, _Array, _Array, _Array]: ...
    def normal_one_steps(
        self, rows: Sequence[int]
    ) -> tuple[_Array, _Array, list[float]]: ...
    def solution(self, row: int) -> Solution: ...
