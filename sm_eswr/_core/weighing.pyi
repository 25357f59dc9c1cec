from typing import TypeVar

from .verdict import Verdict

_Judged = TypeVar("_Judged", bound=Verdict)

def rank(usable: list[_Judged]) -> list[_Judged]: ...
def weigh(ranked: list[_Judged], combine: bool, points: int) -> list[_Judged]: ...
