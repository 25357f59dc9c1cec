from collections.abc import Sequence
from typing import Any, NamedTuple

from ..filter.recursion import Recursion, _Array
from ..filter.sums import Sums
from .plan import Plan
from .problem import Problem, Task

class Solution(NamedTuple):
    theta: _Array
    end: _Array
    sums: Sums
    loss: float
    converged: bool
    evaluations: int
    explosive: bool

class BatchFit(Task):
    def __init__(
        self,
        structure: Recursion,
        inputs: list[Any],
        plans: list[Plan],
        search: tuple[int, float, int],
        positive: bool,
        fewest: int,
    ) -> None: ...
    def waiting(self) -> list[int]: ...
    def adopt(self, row: int, problem: Problem) -> None: ...
    def scores(self, ic: str, transformed: bool, by_loss: bool) -> _Array: ...
    def reason(self, row: int) -> str: ...
    def final_states(self, rows: Sequence[int]) -> tuple[_Array, _Array]: ...
    def solutions(
        self, rows: Sequence[int]
    ) -> tuple[_Array, _Array, _Array, _Array]: ...
    def solution(self, row: int) -> Solution: ...

def penalised_loglike(ic: str, loglike: float, points: float, df: float) -> float: ...
