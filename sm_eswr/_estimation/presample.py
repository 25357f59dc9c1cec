"""What is settled before the parameters are, and stays when data are added."""

from dataclasses import dataclass

import numpy as np

from .._core import Sums, survey
from .._terms.regression import Scope, find_terms
from .._terms.times import Times, step_of
from . import boxcox
from .design import LagBuffer, first_buffer
from .form import BUILT_IN, CALENDAR, HOLIDAYS, Array
from .harmonics import Memo
from .initial import initial_states
from .origin import Origin
from .phases import Phases, on_even_grid
from .prior import first_states, set_priors
from .regressors import Memory, first_memory
from .shrinkage import holiday_effects
from .specification import Specification


@dataclass  # never changed, but a frozen one is slow to build
class Presample:
    memory: Memory | None = None
    known: Array | None = None  # a theta with the given states
    power: float | None = None  # of the Box-Cox transformation
    df: float = 0  # what estimating all this has used up
    # Where `extend` or `apply` took over: it replaces every initial state.
    origin: Origin | None = None
    past: Sums = Sums()  # noqa: RUF009 (it is immutable)
    phases: Phases | None = None  # of the calendar, from the first period
    lag_buffer: LagBuffer | None = None
    # Whether the guard and the belief in `known` no longer follow the weights.
    is_complete: bool = False
    usual: Array | None = None  # see `Sample.usual`
    tick: int = 0  # of the first period, from the one that the initial states precede

    @property
    def continues(self) -> bool:
        """Whether it follows earlier data, which are not kept."""
        return self.origin is not None and self.past.points > 0


NO_PRESAMPLE = Presample()


def first_presample(
    spec: Specification,
    y: Array,
    given: Array | None,
    power: float | None = None,
    phases: Phases | None = None,
    lag_buffer: LagBuffer | None = None,
    memo: Memo | None = None,
) -> Presample:
    """`power` stands in for a Box-Cox power that is to be estimated."""
    df = float(spec.boxcox == "auto")
    if not isinstance(spec.boxcox, str):
        power = spec.boxcox
    if not (spec.given or spec.form.update or spec.design):
        is_blank = spec.boxcox is None and phases is None
        return (
            NO_PRESAMPLE
            if is_blank
            else Presample(None, None, power, df, phases=phases)
        )
    form, z, memory, known = spec.form, given, None, None
    y = boxcox.transform(visible(spec, y, given), power)
    if spec.design is not None:
        if lag_buffer is None:
            lag_buffer, used = fit_buffer(spec, y, given, power, phases)
            df += used
        z = lag_buffer.regressors(given)
    if z is not None and form.is_differenced:
        rule = spec.threshold if form.update == "switching" else "normalized"
        memory = first_memory(z, rule, spec.initial_exog)
    if z is not None and form.learns:
        known, used = first_states(spec, y, z, survey(z), phases, memo)
        set_priors(spec, y, z, power, known)
        df += used + len({*form.regressors} - {*BUILT_IN}) * (
            "coef" not in spec.initial
        )
    elif spec.given and spec.initialization != "backcast":
        known, used = initial_states(spec, *on_even_grid(y, z, phases), memo)
        df += used
    return Presample(memory, known, power, df, phases=phases, lag_buffer=lag_buffer)


def visible(spec: Specification, y: Array, given: Array | None) -> Array:
    """What a new sample's model gets to see of y."""
    if spec.design is None:
        return y
    y = spec.design.visible(y, given, spec.design.warmup)
    if np.isnan(y).all():
        raise ValueError(
            "No observations are left after the closed periods, and the first "
            f"{spec.design.warmup} that lags needs. Give more."
        )
    return y


def fit_buffer(
    spec: Specification,
    y: Array,
    given: Array | None,
    power: float | None,
    phases: Phases | None,
) -> tuple[LagBuffer, float]:
    """For y as the model sees it. Return the degrees of freedom that it uses too."""
    assert spec.design is not None
    lag_buffer, names = first_buffer(spec.design, given), spec.design.names
    if given is None or not {*BUILT_IN} & {*names}:
        return lag_buffer, 0
    others = np.asarray(lag_buffer.regressors(given))[
        :, [n not in BUILT_IN for n in names]
    ]
    df, terms, effects = 0.0, None, None
    if CALENDAR in names:
        moments = given[:, spec.design.sources.index(CALENDAR)]
        times, scope = (
            Times(moments, step_of(moments) or 1),
            Scope(adds=True, closes=False),
        )
        if terms := find_terms(y, others if others.size else None, times, scope):
            y, df = y - terms.over(moments, None).effects, len(terms.listed(None))
    if HOLIDAYS in names:
        periods, codes = spec.form.smoothed, given[:, -1]
        effects, more = holiday_effects(periods, y, others, codes, power, phases)
        df += more
    return lag_buffer._replace(effects=effects, terms=terms), df
