from collections.abc import Sequence

from ..filter.recursion import _Array
from .problem import Problem

def score(
    problem: Problem, df: int, log_scales: float, ic: str, transformed: bool
) -> tuple[str, float, float, float, bool, float]: ...
def final_states(
    problems: list[Problem], dfs: Sequence[int], powers: Sequence[float | None]
) -> tuple[_Array, _Array]: ...
def criterion(name: str, loglike: float, points: int, df: float) -> float: ...
