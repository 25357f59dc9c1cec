from ...._core.filter.recursion import _Array
from ...._core.runtime.tasks import Task
from .filter import PeriodicFilter

class PeriodicFit(Task):
    ahead: _Array
    effect_variances: _Array
    inflation: float
    def __init__(
        self, filter: PeriodicFilter, states: _Array, data: _Array, is_robust: bool
    ) -> None: ...
