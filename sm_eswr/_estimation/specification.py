"""Everything that defines a model, apart from its data."""

from dataclasses import dataclass, field
from functools import cached_property

from .boxcox import floor_of
from .form import Array, Form
from .long_seasons import is_long
from .space import Constraints, Link, Space, space_of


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
    drifts: bool = (
        False  # a combination's member whose `bounds` hold the trend constant
    )

    @cached_property
    def given(self) -> frozenset[str]:
        """Which states are no parameters: of "line", "season" and "coef"."""
        given = set() if self.initialization == "estimated" else {"line", "season"}
        if is_long(self.form):
            given.add("season")
        if "coef" in self.initial:
            given.add("coef")
        return frozenset(given)

    @property
    def is_steered(self) -> bool:
        """Whether its search is more than the compiled optimiser can do alone."""
        return self.admissible or self.initialization == "backcast"

    @cached_property
    def floor(self) -> float:
        """Every observation must lie above this."""
        return 0 if self.form.multiplicative else floor_of(self.boxcox)

    @cached_property
    def space(self) -> Space:
        follows = bool(self.form.regressors) and self.initialization in (
            "heuristic",
            "first",
        )
        return space_of(
            self.form,
            Constraints(
                self.given,
                follows,
                self.admissible,
                self.bounds,
                self.ties,
                self.drifts,
            ),
        )
