"""A candidate before it meets a series. Panels share these between all their series."""

from dataclasses import replace
from functools import lru_cache

from .._estimation.specification import Specification
from .choice import Choice, label, specifications

OUT, FIXED, VARYING = range(3)
Roles = tuple[int, ...]  # one for each regressor


class Entrant:
    """The `base`-th of a choice's specifications, with regressors in given roles."""

    def __init__(
        self, choice: Choice, names: tuple[str, ...], base: int, roles: Roles
    ) -> None:
        spec = self.spec = _with_regressors(specifications(choice)[base], names, roles)
        self.roles, self.key = roles, (base, roles)
        self.form, self.label = spec.form, label(spec)
        self._two_cycles = 2 * max(spec.form.periods) if "season" in spec.given else 0

    def needed(self, df: int) -> int:
        """The fewest observations: AICc must be finite, and a given season well seen."""
        return max(df + 2, self._two_cycles)


entrant_of = lru_cache(maxsize=4096)(Entrant)


@lru_cache(maxsize=256)
def first_entrants(choice: Choice, names: tuple[str, ...]) -> tuple[Entrant, ...]:
    """Every form, with all regressors in one role."""
    return tuple(
        entrant_of(choice, names, base, (role,) * len(names))
        for role in ((OUT, FIXED, VARYING) if names else (OUT,))
        for base in range(len(specifications(choice)))
    )


def _with_regressors(
    spec: Specification, names: tuple[str, ...], roles: Roles
) -> Specification:
    if not any(roles):
        return spec
    used = tuple(name for name, role in zip(names, roles, strict=True) if role)
    form = replace(spec.form, regressors=used)
    if VARYING in roles:
        varying = tuple(role == VARYING for role in roles if role)
        form = replace(form, update="normalized", varying=varying)
    return replace(spec, form=form)
