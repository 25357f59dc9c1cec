from ..filter.recursion import _Array

class Predictive:
    def __init__(
        self,
        forecasts: _Array,
        first: int,
        facts: _Array,
        limits: _Array,
        relative: bool,
        transformed: bool,
        trended: bool,
        explained: bool,
        extra_df: float = ...,
    ) -> None: ...
    def points(self) -> _Array: ...
    def marginals(
        self,
        unit: _Array,
        leads: _Array | None = ...,
        outside: _Array | None = ...,
        widest: float = ...,
    ) -> _Array: ...
    def drifts(self) -> _Array: ...
    def first_errors(self) -> tuple[float, float, float]: ...
