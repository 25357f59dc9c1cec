from ..filter.recursion import _Array

def marginals(
    shape: str,
    dof: int,
    centres: _Array,
    scales: _Array,
    limits: _Array,
    power: float = ...,
    origin: float = ...,
) -> _Array: ...
def two_piece_marginals(dof: int, pieces: _Array, limits: _Array) -> _Array: ...
def marginal_moments(table: _Array) -> tuple[_Array, _Array]: ...
def to_values(table: _Array, draws: _Array) -> None: ...
