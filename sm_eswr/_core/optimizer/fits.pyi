from collections.abc import Sequence
from typing import Any

from ..filter.recursion import Recursion, _Array
from ..filter.sums import Sums
from ..runtime.tasks import Task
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

class Sources:
    is_erratic: bool
    def __init__(self, entries: Sequence[Any]) -> None: ...

class BatchFit(Task):
    def __init__(
        self,
        sources: Sources,
        plans: list[Plan],
        structure: Recursion,
        horizon: int,
        tolerance: float,
        steps: int,
        positive: bool,
        fewest: int,
        ic: str,
        transformed: bool,
        by_loss: bool,
    ) -> None: ...
    def waiting(self) -> list[int]: ...
    def adopt(self, row: int, problem: Problem) -> None: ...
    def scores(self) -> _Array: ...
    def reason(self, row: int) -> str: ...
    def final_states(self, rows: Sequence[int]) -> tuple[_Array, _Array]: ...
    def solutions(
        self, rows: Sequence[int]
    ) -> tuple[_Array, _Array, _Array, _Array]: ...
    def one_step(self, row: int) -> tuple[_Array, _Array, float]: ...
    def solution(self, row: int) -> Solution: ...

def penalised_loglike(ic: str, loglike: float, points: float, df: float) -> float: ...
