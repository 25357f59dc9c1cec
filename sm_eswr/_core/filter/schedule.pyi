from .recursion import _Array

def switching_gains(
    z: _Array, thresholds: _Array, anchors: _Array
) -> tuple[_Array, _Array]: ...
