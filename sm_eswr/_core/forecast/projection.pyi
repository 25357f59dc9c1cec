from collections.abc import Iterable

from ..filter.recursion import Recursion, _Array

def project(futures: Iterable[Recursion], thetas: _Array, steps: int) -> _Array: ...
def unit_variances(
    futures: Iterable[Recursion], thetas: _Array, steps: int, facts: _Array
) -> _Array: ...
def mean_correlations(
    futures: Iterable[Recursion], thetas: _Array, steps: int
) -> _Array: ...
