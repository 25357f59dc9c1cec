"""Everything that defines a model, apart from its data."""

from dataclasses import dataclass, field

from .form import Array, Form
from .space import Link


@dataclass(frozen=True)
class Specification:
    form: Form
    initialization: str = "estimated"
    # The caller's "level", "trend", "seasonal" (first used first) and "coef".
    initial: dict[str, Array] = field(default_factory=dict)
    bounds: tuple[tuple[str, float, float], ...] = ()
    admissible: bool = False
    ties: tuple[tuple[str, Link, float], ...] = ()
    threshold: str | Array = "tukey"
    initial_exog: Array | None = None
    boxcox: float | str | None = None  # the power, or "auto"
    title: str = ""  # of a classical method
