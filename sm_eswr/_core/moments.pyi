from .recursion import Recursion, _Array

def forecast_moments(
    future: Recursion, theta: _Array, sigma2: float, first: int = 0
) -> tuple[_Array, _Array, float]: ...
