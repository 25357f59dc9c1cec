"""A specification bound to data: the likelihood and its derivatives."""

from dataclasses import replace

import numpy as np

from .._cached import cached_property
from .._core import Recursion, Sums, calibrated, complete, screened
from . import boxcox
from .backcast import Backcast
from .belief import uncertainty, with_fixed_coefficients
from .design import Term, usual_values
from .form import Array
from .initial import initial_states
from .origin import Origin
from .outliers import COUNTED, EXCESS
from .phases import on_even_grid
from .presample import Presample, first_presample
from .regressors import Memory, recursion
from .specification import Specification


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
    """Arrays, with the recursion over them and the space of their parameters.

    `given` has the columns of the specification's sources, and `z` the form's regressors.
    """

    def __init__(
        self,
        spec: Specification,
        y: Array,
        given: Array | None = None,
        presample: Presample | None = None,
    ) -> None:
        self.spec, self.form, self.space = spec, spec.form, spec.space
        self.presample = presample or first_presample(spec, y, given)
        presample, self.power = self.presample, self.presample.power
        if (lag_buffer := presample.lag_buffer) is not None and has_data(y):
            y = lag_buffer.design.visible(y, given, lag_buffer.warmup)
        self.raw, self.given = y, given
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
                self.form, *on_even_grid(y, self.z, presample.phases), previous
            )
        self._driven: tuple[Recursion, Memory | None] | None = None

    @property
    def z(self) -> Array | None:
        return self.given if self.presample.lag_buffer is None else self._regressors

    @cached_property
    def _regressors(self) -> Array | None:
        return self.presample.lag_buffer and self.presample.lag_buffer.regressors(
            self.given
        )

    @property
    def terms(self) -> tuple[Term, ...]:
        design = self.spec.design
        return (
            tuple(map(Term, self.form.regressors)) if design is None else design.terms
        )

    @property
    def usual(self) -> Array:
        """The `usual_values` of the data that it was fitted on."""
        if self.presample.usual is not None:
            return self.presample.usual
        if self.z is None or self.given is None:
            return np.zeros(0)
        return usual_values(self.terms, self.spec.sources, self.given, self.z)

    @property
    def has_data(self) -> bool:
        return has_data(self.raw)

    def require_data(self) -> None:
        require_data(self.raw)

    def require_whole(self) -> None:
        require_whole(not self.presample.continues)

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
        form = with_fixed_coefficients(self.form) if self.form.learns else self.form
        return initial_states(
            replace(self.spec, form=form, initialization="heuristic"),
            *on_even_grid(self.y, self.z, self.presample.phases),
        )[0]

    def theta(self, params: Array) -> Array:
        known = self.known_or_guessed()
        theta = self.space.theta(params, known, self.anchor)
        if self.backcast:
            theta = self.backcast.states(theta)
        if not self.presample.is_complete:
            theta = self._completed(theta)
        if self.presample.origin is not None:
            states = self.form.layout.states
            theta[states] = self.presample.origin.past_gap().theta[states]
        return theta

    def _completed(self, theta: Array) -> Array:
        """With the belief and the guard that follow from the parameters."""
        form, slots = self.form, self.space.open_slots
        found = complete(self.recursion, slots, theta) if form.learns else theta
        if not (form.robust and theta[form.layout.guard.start]):
            return found
        found = calibrated(self.recursion, found)
        if form.learns:  # its priors are measured in a variance that outliers inflate
            found = complete(self.cleaned(found).recursion, slots, theta)
            return calibrated(self.recursion, found)
        return found

    def cleaned(self, theta: Array) -> "Sample":
        """Without the outliers and shifts that `theta` finds, and with the guard off."""
        if not self.form.robust:
            return self
        y = boxcox.invert(screened(self.recursion, theta)[1], self.power)
        known = self.presample.known
        return self.unguarded(y, theta if known is None else known)

    def unguarded(self, y: Array, known: Array | None) -> "Sample":
        known = np.array(known)
        known[self.form.layout.guard] = 0
        return Sample(self.spec, y, self.given, replace(self.presample, known=known))

    def until(self, stop: int, presample: Presample) -> "Sample":
        given = None if self.given is None else self.given[:stop]
        return Sample(self.spec, self.raw[:stop], given, presample)

    def first_origin(self, theta: Array) -> Origin:
        if (start := self.presample).origin is None:
            return Origin(
                self.form,
                theta,
                start.memory,
                phases=start.phases,
                lag_buffer=start.lag_buffer,
            )
        weights = theta[: self.form.layout.level]
        states = start.origin.theta[self.form.layout.states]
        return replace(start.origin, theta=np.concatenate([weights, states]))

    def sums(self, raw: Sums) -> Sums:
        """The recursion's sums, on the scale of the data."""
        return raw if self.power is None else raw.joined(self._transformation)

    @cached_property
    def _transformation(self) -> Sums:
        return Sums(log_scales=boxcox.log_scale(self.raw, self.power))

    def loglike(self, params: Array) -> float:
        return self.sums(self.recursion.filter(self.theta(params))[2]).loglike()

    def error_scales(self, theta: Array, fitted: Array) -> Array | float:
        """What multiplies each period's innovation to give its error."""
        if self.form.learns:
            return np.sqrt(uncertainty(self.recursion, theta)[0])
        return fitted if self.form.error == "mul" else 1.0

    def innovations(self, theta: Array, fitted: Array) -> Array:
        return (self.y - fitted) / self.error_scales(theta, fitted)

    def loglikeobs(self, params: Array, variance: float | None = None) -> Array:
        """Each period's term of the likelihood; 0 where y is missing."""
        theta = self.theta(params)
        fitted, _, raw = self.recursion.filter(theta)
        sums, scales = self.sums(raw), self.error_scales(theta, fitted)
        variance = sums.variance if variance is None else variance
        verdicts = screened(self.recursion, theta)[0]
        misfit = verdicts[:, COUNTED] ** 2 / variance if variance else 1
        terms = -0.5 * (np.log(2 * np.pi * (variance or sums.floor)) + misfit)
        terms = terms - verdicts[:, EXCESS]
        terms = terms - np.log(np.abs(scales)) - boxcox.log_scales(self.raw, self.power)
        return np.where(np.isnan(self.y), 0.0, terms)
