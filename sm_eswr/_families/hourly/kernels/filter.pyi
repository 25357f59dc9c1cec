from ...._core.filter.recursion import _Array

Y_TERMS: int
REGRESSOR_TERMS: int
PRESENT_TERMS: slice

class PeriodicFilter:
    def __init__(
        self,
        days: int,
        warmup: int,
        alpha: float,
        holds_week: bool,
        coefs: _Array,
        hours: _Array,
    ) -> None: ...
    def first_states(self, data: _Array) -> _Array: ...
    def at_rest(self, paths: int) -> _Array: ...
    def run(
        self, states: _Array, data: _Array, with_parts: bool = ...
    ) -> tuple[_Array, _Array]: ...
    def respond(self, states: _Array, paths: _Array) -> None: ...
