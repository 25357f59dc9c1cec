from .problem import Problem
from .sums import Sums

class Verdict:
    loglike: float
    df: float
    criterion: float
    weight: float
    objection: str
    def judge(
        self, problem: Problem, sums: Sums, df: int, ic: str, transformed: bool
    ) -> None: ...

def criterion(name: str, loglike: float, points: int, df: float) -> float: ...
