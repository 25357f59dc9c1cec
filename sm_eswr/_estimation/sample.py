"""A specification bound to data: the likelihood and its derivatives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core import Plan, Problem, Recursion, Sums
from . import boxcox
from .backcast import Backcast
from .form import Array
from .initial import initial_states
from .origin import Origin
from .phases import Phases, on_even_grid
from .regressors import Memory, first_memory, recursion
from .specification import Specification


@dataclass(frozen=True)
class Presample:
    """What is settled before the parameters are, and stays when data are added."""

    memory: Memory | None = None
    known: Array | None = None  # a theta with the given states
    power: float | None = None  # of the Box-Cox transformation
    df: float = 0  # what estimating all this has used up
    # Where `extend` took over: it replaces every initial state.
    origin: Origin | None = None
    past: Sums = Sums()  # noqa: RUF009 (it is immutable)
    phases: Phases | None = None  # of the calendar, from the first period


_NO_PRESAMPLE = Presample()


def first_presample(
    spec: Specification,
    y: Array,
    z: Array | None,
    power: float | None = None,
    phases: Phases | None = None,
) -> Presample:
    """`power` stands in for a Box-Cox power that is to be estimated."""
    if not (spec.given or spec.form.update) and spec.boxcox is None:
        return _NO_PRESAMPLE if phases is None else Presample(phases=phases)
    form, memory, known, df = spec.form, None, None, 0.0
    if not isinstance(spec.boxcox, str):
        power = spec.boxcox
    if z is not None and form.update:
        rule = spec.threshold if form.update == "switching" else "normalized"
        memory = first_memory(z, rule, spec.initial_exog)
    if spec.given and spec.initialization != "backcast":
        known, df = initial_states(
            spec, *on_even_grid(boxcox.transform(y, power), z, phases)
        )
    return Presample(memory, known, power, df + (spec.boxcox == "auto"), phases=phases)


class NotAvailableError(ValueError, AttributeError):
    """Raised by a property, it lets `hasattr` and `inspect.getmembers` go on."""


def has_data(y: Array) -> bool:
    return y.strides != (0,)  # see `Observations.emptied`


def require_data(y: Array) -> None:
    if not has_data(y):
        raise NotAvailableError(
            "This needs the data, which remove_data() discarded. Use apply() to pair the "
            "parameters with data again."
        )


def require_whole(is_whole: bool) -> None:
    if not is_whole:
        raise ValueError(
            "A fit needs the earlier data, which extend() does not keep. Use append() "
            "throughout, or apply(..., refit=True) on all the data."
        )


class Sample:
    """Arrays, with the recursion over them and the space of their parameters."""

    def __init__(
        self,
        spec: Specification,
        y: Array,
        z: Array | None = None,
        presample: Presample | None = None,
    ) -> None:
        self.spec, self.form, self.raw, self.z = spec, spec.form, y, z
        self.space = spec.space
        self.presample = presample or first_presample(spec, y, z)
        presample, self.power = self.presample, self.presample.power
        if self.power is not None and self.has_data:
            y = boxcox.transform(y, self.power)
            if self.form.multiplicative and (y <= 0).any():
                raise ValueError(
                    f"boxcox turns values up to 1 into zero or less, which {self.form.name} "
                    "cannot take. Use additive components: they suit transformed data."
                )
        self.y = y  # on the model's scale
        self.backcast = None
        if spec.initialization == "backcast" and presample.known is None:
            previous = None if presample.memory is None else presample.memory.previous
            self.backcast = Backcast(
                self.form, *on_even_grid(y, z, presample.phases), previous
            )
        self._driven: tuple[Recursion, Memory | None] | None = None

    @property
    def has_data(self) -> bool:
        return has_data(self.raw)

    def require_data(self) -> None:
        require_data(self.raw)

    def require_whole(self) -> None:
        require_whole(self.presample.origin is None)

    def _drive(self) -> tuple[Recursion, Memory | None]:
        if self._driven is None:
            self.require_data()
            self._driven = recursion(
                self.form, self.y, self.z, self.presample.memory, self.presample.phases
            )
        return self._driven

    @property
    def recursion(self) -> Recursion:
        return self._drive()[0]

    @property
    def last_memory(self) -> Memory | None:
        return None if self.presample.memory is None else self._drive()[1]

    def df(self, fixed: dict[str, float]) -> int:
        """Free parameters, what the presample has estimated, and the variance."""
        return self.space.holding(fixed).n_free + round(self.presample.df) + 1

    @property
    def anchor(self) -> Array | None:
        """What multiplies the coefficients in the first period."""
        if self.z is None:
            return None
        return self.z[0] - (
            0 if self.presample.memory is None else self.presample.memory.previous
        )

    def known_or_guessed(self) -> Array | None:
        """The given states; for backcast ones, which vary, the heuristic's."""
        return self.heuristic_states if self.backcast else self.presample.known

    @cached_property
    def heuristic_states(self) -> Array:
        self.require_data()
        return initial_states(
            replace(self.spec, initialization="heuristic"),
            *on_even_grid(self.y, self.z, self.presample.phases),
        )[0]

    def theta(self, params: Array) -> Array:
        known = self.known_or_guessed()
        theta = self.space.theta(params, known, self.anchor)
        if self.backcast:
            theta = self.backcast.states(theta)
        if self.presample.origin is not None:
            states = self.form.layout.states
            theta[states] = self.presample.origin.past_gap().theta[states]
        return theta

    def first_origin(self, theta: Array) -> Origin:
        if self.presample.origin is None:
            return Origin(
                self.form, theta, self.presample.memory, phases=self.presample.phases
            )
        weights = theta[: self.form.layout.level]
        states = self.presample.origin.theta[self.form.layout.states]
        return replace(self.presample.origin, theta=np.concatenate([weights, states]))

    def sums(self, raw: Sums) -> Sums:
        """The recursion's sums, on the scale of the data."""
        return raw if self.power is None else raw.joined(self._transformation)

    @cached_property
    def _transformation(self) -> Sums:
        return Sums(log_scales=boxcox.log_scales(self.raw, self.power).sum())

    def loglike(self, params: Array) -> float:
        return self.sums(self.recursion.filter(self.theta(params))[2]).loglike()

    def innovations(self, fitted: Array) -> Array:
        errors = self.y - fitted
        return errors / fitted if self.form.error == "mul" else errors

    def loglikeobs(self, params: Array, variance: float | None = None) -> Array:
        """Each period's term of the likelihood; 0 where y is missing."""
        fitted, _, raw = self.recursion.filter(self.theta(params))
        sums = self.sums(raw)
        variance = sums.variance if variance is None else variance
        misfit = self.innovations(fitted) ** 2 / variance if variance else 1
        terms = -0.5 * (np.log(2 * np.pi * (variance or sums.floor)) + misfit)
        terms = terms - (np.log(np.abs(fitted)) if self.form.error == "mul" else 0)
        terms = terms - boxcox.log_scales(self.raw, self.power)
        return np.where(np.isnan(self.y), 0.0, terms)

    def slopes(self, params: Array) -> tuple[Array, Array]:
        """The observed periods' innovations, and their derivatives by `params`."""
        theta = self.theta(params)
        innovations = self.innovations(self.recursion.filter(theta)[0])
        innovations = innovations[~np.isnan(self.y)]
        layout, slots = self.form.layout, self.space.slots
        anchor, anchored = self.anchor, self.space.constraints.level_follows_coef
        if anchored and anchor is not None:
            theta[layout.level] += theta[layout.coef] @ anchor
        if self.backcast:
            slots = np.arange(layout.size, dtype=np.intc)
        jacobian = np.empty((len(self.y), len(slots)))
        direct, none = np.zeros(layout.level, np.intc), np.empty(0)
        plan = Plan(theta, direct, slots, none, none, self.space.starts[:0], anchored)
        Problem(self.recursion, plan).linearize(theta, jacobian)
        if self.backcast:
            jacobian = jacobian @ self._theta_slopes(params)
        if self.presample.origin is not None:
            jacobian[:, slots >= layout.level] = 0
        return innovations, jacobian[: len(innovations)]

    def _theta_slopes(self, params: Array) -> Array:
        """How backcast states follow the parameters, by central differences."""
        steps = np.full(len(params), 1e-6)
        if self.z is not None:
            coef = self.space.slots - self.form.layout.coef.start
            spread = np.ptp(self.z, axis=0)[coef[coef >= 0]]
            steps[coef >= 0] *= (self.recursion.magnitude or 1) / np.where(
                spread, spread, 1
            )
        changes = [
            self.theta(params + s) - self.theta(params - s) for s in np.diag(steps)
        ]
        return np.transpose(changes) / (2 * steps)

    def score_obs(self, params: Array) -> Array:
        """Each period's score, with the variance held at its estimate."""
        innovations, jacobian = self.slopes(params)
        variance = innovations @ innovations / max(len(innovations), 1)
        weights = -innovations / (variance or np.inf)
        if self.form.error == "mul":
            weights += 1 / (1 + innovations)
        scores = np.zeros((len(self.y), len(params)))
        scores[~np.isnan(self.y)] = weights[:, None] * jacobian
        return scores

    def score(self, params: Array) -> Array:
        return self.score_obs(params).sum(axis=0)

    def information(self, params: Array) -> Array:
        """Gauss-Newton's approximation to minus the Hessian; never indefinite."""
        innovations, jacobian = self.slopes(params)
        if self.form.error == "mul":
            shift = np.mean(jacobian / (1 + innovations[:, None]), axis=0)
            jacobian = jacobian - np.outer(innovations, shift)
        return jacobian.T @ jacobian / (np.mean(innovations**2) or np.inf)

    def hessian(self, params: Array) -> Array:
        """Central differences of the exact score, a small part of a standard error."""
        curvature = np.diag(self.information(params))
        steps = 1e-4 / np.sqrt(np.where(curvature > 0, curvature, 1))
        weights = self.space.slots < self.form.layout.level
        steps[weights] = np.minimum(steps[weights], 1e-5)
        hessian = np.zeros((len(params), len(params)))
        for i, shift in enumerate(np.diag(steps)):
            above, below = params + shift, params - shift
            width = above[i] - below[i] or np.inf
            hessian[i] = (self.score(above) - self.score(below)) / width
        return (hessian + hessian.T) / 2
