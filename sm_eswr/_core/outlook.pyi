from .problem import Problem
from .recursion import Recursion, _Array

def forecast_solved(
    problems: list[Problem], futures: list[Recursion], with_variances: bool
) -> tuple[_Array, _Array | None]: ...
