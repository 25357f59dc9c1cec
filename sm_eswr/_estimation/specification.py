"""Everything that defines a model, apart from its data."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from .._cached import cached_property
from .boxcox import floor_of
from .design import Closure, Design
from .form import BUILT_IN, HOLIDAYS, Array, Form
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
    drifts: bool = False  # for a member whose `bounds` hold the trend constant
    design: Design | None = None  # unless the form's regressors are the given columns
    prior: tuple[tuple[str, float, float], ...] = ()  # a regressor, its mean and spread
    gives_means: bool = False  # for a member whose transformation nobody asked for
    extra_df: float = 0  # for the choice of a member's form, which widens its intervals
    is_pooled: bool = False  # for a member whose parameters are mostly its group's
    note: str = ""  # ends a member's label, to tell it from others of its form

    @cached_property
    def sources(self) -> tuple[str, ...]:
        """The columns that it is to be given."""
        return self.form.regressors if self.design is None else self.design.sources

    @property
    def closures(self) -> tuple[Closure, ...]:
        return self.design.closures if self.design else ()

    @property
    def buffer_key(self) -> Hashable:
        """Specifications that share it make the same regressors of the same data."""
        if self.design is None:
            return self.boxcox
        periods = self.form.smoothed if HOLIDAYS in self.design.names else ()
        return self.boxcox, self.design.names, self.design.closures, periods

    @cached_property
    def without_fourier(self) -> "Specification":
        return replace(self, form=self.form.without_fourier)

    @cached_property
    def given(self) -> frozenset[str]:
        """Which states are no parameters: of "line", "season", "fourier" and "coef"."""
        given = set() if self.initialization == "estimated" else {"line", "season"}
        if is_long(self.form):
            given.add("season")
        if self.form.fourier:
            given.add("fourier")
        if "coef" in self.initial or self.form.learns:
            given.add("coef")
        return frozenset(given)

    @cached_property
    def is_steered(self) -> bool:
        """Whether its search is more than the compiled optimiser can do alone."""
        return self.admissible or self.initialization == "backcast" or self.form.learns

    @cached_property
    def floor(self) -> float:
        """Every observation must lie above this."""
        return 0 if self.form.multiplicative else floor_of(self.boxcox)

    @cached_property
    def space(self) -> Space:
        form, bounds = self.form, self.bounds
        is_ruled = self.initialization in ("heuristic", "first")
        follows = bool(form.regressors) and is_ruled and not form.learns
        if "coef" not in self.given:
            # Their effects are shrunk already, which a free coefficient would undo.
            bounds = (
                *((n, 1.0, 1.0) for n in BUILT_IN if n in form.regressors),
                *bounds,
            )
        return space_of(
            form,
            Constraints(
                self.given,
                follows,
                self.admissible,
                bounds,
                self.ties,
                self.drifts,
                self.extra_df > 0,
            ),
        )
