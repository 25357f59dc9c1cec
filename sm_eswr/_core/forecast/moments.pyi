from ..filter.recursion import Recursion, _Array

def forecast_moments(
    future: Recursion, theta: _Array, sigma2: float, persistence: float, first: int
) -> tuple[_Array, _Array, float]: ...
