"""The structure of a model, and where its weights and states lie in the core's vector."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, count
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._cached import cached_property

Array = NDArray[np.float64]
Kind = Literal["add", "mul"]

ALPHA, BETA, PHI, RHO, GAMMA = range(5)
HOLIDAYS = "[holidays]"  # the column of their codes, and the regressor of their effects
CALENDAR = "[calendar]"  # likewise, of the periods' moments and of their effects
EXPOSURE = "[exposure]"  # the logarithm of what multiplies a count's mean
BUILT_IN = CALENDAR, HOLIDAYS, EXPOSURE  # their coefficients are 1
_CODES = {None: 0, "add": 1, "mul": 2}
_LETTERS = {None: "N", "add": "A", "mul": "M"}


@dataclass(frozen=True)
class Form:
    """Which components a model has, such as ETS(M,Ad,M), and how regressors enter."""

    error: Kind = "add"
    trend: Kind | None = None
    damped: bool = False
    seasonal: Kind | None = None
    periods: tuple[int, ...] = ()
    winters: bool = False
    autocorrelated: bool = False
    regressors: tuple[str, ...] = ()
    # ESWR alone has an update rule, and says which coefficients follow it.
    update: Literal["switching", "normalized", "kalman"] | None = None
    varying: tuple[bool, ...] = ()
    # The lengths of the last seasons, which no weight moves. They need not be whole,
    # since each one's entry in `periods` is a ring that holds several of its cycles.
    fourier: tuple[float, ...] = ()
    robust: float = 0  # in scales, where errors are clipped; see _core/filter/guard.pxd
    left_out: int = 0  # a season that a robust form lacks, whose peaks are no outliers
    lenient: bool = False  # whether only what dwarfs all other values is one

    def with_seasons(
        self, kind: Kind | None, smoothed: tuple[int, ...], fourier: tuple[float, ...]
    ) -> "Form":
        periods = (*smoothed, *map(ring_of, fourier))
        return replace(
            self, seasonal=kind if periods else None, periods=periods, fourier=fourier
        )

    @cached_property
    def smoothed(self) -> tuple[int, ...]:
        return self.periods[: len(self.periods) - len(self.fourier)]

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        """Of each season, as the caller knows them."""
        return *self.smoothed, *self.fourier

    @cached_property
    def without_fourier(self) -> "Form":
        return self.with_seasons(self.seasonal, self.smoothed, ())

    @cached_property
    def learns(self) -> bool:
        return self.update == "kalman"

    @cached_property
    def constants(self) -> list[int]:
        """The caller's regressors that the Kalman rule gives a fixed coefficient."""
        pairs = (
            enumerate(zip(self.regressors, self.varying, strict=True))
            if self.learns
            else ()
        )
        return [j for j, (name, moves) in pairs if not moves and name not in BUILT_IN]

    @property
    def is_differenced(self) -> bool:
        """Whether the regressors' changes drive the level."""
        return self.update in ("switching", "normalized")

    @cached_property
    def family(self) -> str:
        return "ESWR" if self.update else "ETSX" if self.regressors else "ETS"

    @cached_property
    def letters(self) -> tuple[str, str, str]:
        trend = _LETTERS[self.trend] + "d" * self.damped
        return _LETTERS[self.error], trend, _LETTERS[self.seasonal]

    @cached_property
    def name(self) -> str:
        """Such as ETS(A,Ad,N), or ESWR(A,N,N,2,1) with two varying coefficients."""
        parts = list(self.letters)
        if self.update:
            parts += [str(self.varying.count(kind)) for kind in (True, False)]
        return f"{self.family}({','.join(parts)})"

    @cached_property
    def multiplicative(self) -> bool:
        return "mul" in (self.error, self.trend, self.seasonal)

    @cached_property
    def has_moments(self) -> bool:
        """Whether forecast variances have a closed form."""
        if self.seasonal == "mul" and (self.error == "add" or self.autocorrelated):
            return False
        return self.trend != "mul"

    @cached_property
    def layout(self) -> "Layout":
        return _layout(self)


def ring_of(length: float) -> int:
    """The fewest periods that make whole cycles, to within a ten-thousandth."""
    rings = (cycles * length for cycles in count(1))
    return next(round(r) for r in rings if abs(r - round(r)) <= 1e-4 * r)


def whole(periods: tuple[float, ...]) -> tuple[int, ...]:
    return tuple(int(period) for period in periods if not period % 1)


def season_name(length: float) -> str:
    return f"{round(length, 2):g}"


class Layout:
    """Positions in `theta`, the weights and states (see _core/filter/step.pxd)."""

    def __init__(self, form: Form) -> None:
        blocks, regressors = len(form.periods), len(form.regressors)
        self.coef_weight = slice(GAMMA + blocks, GAMMA + blocks + regressors)
        self.level: int = self.coef_weight.stop
        self.trend, self.error = self.level + 1, self.level + 2
        self.coef = slice(self.level + 3, self.level + 3 + regressors)
        self.held = slice(self.coef.stop, self.coef.stop + regressors)
        edges = list(accumulate(form.periods, initial=self.held.stop))
        self.blocks = [slice(*edges[i : i + 2]) for i in range(blocks)]
        self.season = slice(edges[0], edges[-1])
        self.fourier = slice(edges[len(form.smoothed)], edges[-1])
        lane = 3 + sum(form.periods)
        belief = 7 + regressors * (6 + lane + regressors) if form.learns else 0
        self.guard = slice(edges[-1], edges[-1] + 9 * bool(form.robust))
        self.size: int = self.guard.stop + belief
        self.belief = slice(self.guard.stop, self.size)
        self.states = slice(self.level, self.size)

        self.blank = np.zeros(self.size)
        self.blank[PHI] = 1
        self.blank[self.trend] = form.trend == "mul"
        self.blank[self.season] = form.seasonal == "mul"
        if form.robust:  # until its scale is known, nothing is an outlier
            self.blank[self.guard][:4] = form.robust, form.left_out, form.lenient, 1e300
        self.blank.flags.writeable = False

        self.slots = self._name_slots(form)
        self.shape = {
            "trend": _CODES[form.trend],
            "season": _CODES[form.seasonal],
            "blocks": blocks,
            "regressors": regressors,
            "relative": form.error == "mul",
            "damped": form.damped,
            "winters": form.winters,
            "autocorrelated": form.autocorrelated,
            "differenced": form.is_differenced,
            "robust": bool(form.robust),
            "holds": form.update == "switching",
        }

    def _name_slots(self, form: Form) -> dict[str, int]:
        """Every parameter that the form can have, in ETSModel's order."""
        tags = [f".{m}" * (len(form.smoothed) > 1) for m in form.smoothed]
        slots = {"smoothing_level": ALPHA}
        if form.trend:
            slots["smoothing_trend"] = BETA
        for i, tag in enumerate(tags):
            slots[f"smoothing_seasonal{tag}"] = GAMMA + i
        if form.damped:
            slots["damping_trend"] = PHI
        slots["initial_level"] = self.level
        if form.trend:
            slots["initial_trend"] = self.trend
        for tag, block in zip(tags, self.blocks, strict=False):
            for lag in range(block.stop - block.start):
                slots[f"initial_seasonal{tag}.{lag}"] = block.stop - 1 - lag
        for i, name in enumerate(form.regressors):
            if name in slots or name == "ar.L1":
                raise ValueError(
                    f"exog has a column {name!r}, which is the name of a parameter. "
                    "Rename the column."
                )
            if form.update and form.varying[i]:
                slots[f"smoothing_coef.{name}"] = self.coef_weight.start + i
                slots[f"initial_coef.{name}"] = self.coef.start + i
            else:
                slots[name] = self.coef.start + i
        if form.autocorrelated:
            slots["ar.L1"] = RHO
        return slots


_layout = lru_cache(maxsize=1024)(Layout)
