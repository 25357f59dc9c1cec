"""Which forms a search may consider."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

from .._estimation import limits
from .._estimation.form import Form
from .._estimation.specification import Specification
from .._input.arguments import count, flag, option
from .._input.observations import Observations
from .._models.options import read_boxcox

_KINDS: dict[str, Any] = {"N": None, "A": "add", "M": "mul"}
_NO_TREND_WEIGHT = (("smoothing_trend", 0.0, 0.0),)


@dataclass(frozen=True)
class Choice:
    """The arguments of `auto_ets`, checked."""

    code: str = "ZZZ"
    damped: bool | None = None
    periods: tuple[int, ...] = ()
    ic: str = "aicc"
    combine: bool = False
    multiplicative_trend: bool = False
    restrict: bool = True
    boxcox: float | str | None = None
    autocorrelated: bool = False
    horizon: int = 0

    def check(self, data: Observations) -> None:
        data.check_boxcox(self.boxcox)
        if "M" in self.code:
            data.require_positive(f"model={self.code!r}", "Use A or Z in place of M.")


def read_choice(
    model: Any,
    damped: Any,
    periods: tuple[int, ...],
    ic: Any,
    combine: Any,
    allow_multiplicative_trend: Any,
    restrict: Any,
    boxcox: Any,
    ar_errors: Any,
    horizon: Any,
) -> Choice:
    if not isinstance(model, str) or not re.fullmatch(
        "[AMZ](N|[AMZ]D?)[NAMZ]", model.upper()
    ):
        raise ValueError(
            f'model is {model!r}. Use a letter each for error, trend and season, as in "MAM" '
            'or "AAdN": N (none), A (additive), M (multiplicative) or Z (choose).'
        )
    code, damped = model.upper(), None if damped is None else flag(damped, "damped")
    if ("D" in code and damped is False) or (code[1] == "N" and damped):
        raise ValueError(
            f"damped={damped} contradicts model={model!r}. Drop one of them."
        )
    if code[-1] in "AM" and not periods:
        raise ValueError(
            f"model={model!r} has a season. Give seasonal_periods larger than 1."
        )
    if damped is None and "Z" not in code:
        damped = False  # a code without Z is one form
    steps = 0 if horizon is None else count(horizon, "horizon")
    limits.check(steps, limits.HORIZON, "horizon", "Use a shorter one.")
    return Choice(
        code.replace("D", ""),
        True if "D" in code else damped,
        periods,
        option(ic, "ic", ("aicc", "aic", "bic")),
        flag(combine, "combine"),
        flag(allow_multiplicative_trend, "allow_multiplicative_trend"),
        flag(restrict, "restrict"),
        read_boxcox(boxcox),
        flag(ar_errors, "ar_errors"),
        steps,
    )


def is_unsafe(form: Form) -> bool:
    """Whether the recursion can divide by a state near zero (Hyndman et al., ch. 15)."""
    if form.trend == "mul":
        return "add" in (form.error, form.seasonal)
    return form.error == "add" and form.seasonal == "mul"


@lru_cache(maxsize=256)
def specifications(choice: Choice) -> tuple[Specification, ...]:
    """The candidates without regressors, simplest first."""
    everything = (
        "AM",
        "NAM" if choice.multiplicative_trend else "NA",
        "NAM" if choice.periods else "N",
    )
    errors, trends, seasons = (
        [_KINDS[kind] for kind in (kinds if letter == "Z" else letter)]
        for letter, kinds in zip(choice.code, everything, strict=True)
    )
    dampings = [False, True] if choice.damped is None else [choice.damped]
    forms = [
        Form(
            error,
            trend,
            damped,
            seasonal,
            choice.periods if seasonal else (),
            autocorrelated=choice.autocorrelated,
        )
        for seasonal, trend, damped, error in product(seasons, trends, dampings, errors)
        if trend or not damped
    ]
    if choice.boxcox is not None:  # the transformation does the multiplying
        forms = [form for form in forms if not form.multiplicative] or forms
    if choice.restrict:  # unless the code asks for nothing else
        forms = [form for form in forms if not is_unsafe(form)] or forms
    # In an average, a constant drift forecasts better than an undamped local trend;
    # the damped forms are there for a slope that changes.
    drifts = choice.combine and choice.damped is None
    return tuple(
        Specification(
            form,
            boxcox=choice.boxcox,
            bounds=_NO_TREND_WEIGHT * bool(drifts and form.trend and not form.damped),
        )
        for form in forms
    )


def label(spec: Specification) -> str:
    return spec.form.name + " with drift" * (spec.bounds == _NO_TREND_WEIGHT)
