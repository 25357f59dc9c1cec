"""Choosing the Box-Cox power by likelihood."""

from contextlib import suppress
from dataclasses import replace

from scipy.optimize import minimize_scalar

from .belief import with_fixed_coefficients
from .estimate import Search, estimate
from .form import Array
from .phases import Phases
from .presample import first_presample
from .sample import Sample
from .specification import Specification

_ROUGH = Search(tolerance=1e-4, steps=100)


def likeliest_power(
    spec: Specification, y: Array, z: Array | None, phases: Phases | None
) -> float:
    """From 0 (the logarithm) to 1 (no change), where the inverse is well behaved."""
    # Which weights are allowed, and how the start is found, hardly bear on the power.
    spec = replace(spec, admissible=False, initialization="estimated", boxcox="auto")
    if spec.form.learns:  # nor does the coefficients' drift
        form = with_fixed_coefficients(spec.form)
        spec = replace(spec, form=form, bounds=(), prior=())

    def misfit(power: float) -> float:
        with suppress(ValueError):  # a power that this form cannot take
            sample = Sample(spec, y, z, first_presample(spec, y, z, power, phases))
            return -estimate(sample, _ROUGH).loglike
        return 1e300

    inner = minimize_scalar(
        misfit, bounds=(0, 1), method="bounded", options={"xatol": 0.01}
    )
    misfits = {1.0: misfit(1.0), 0.0: misfit(0.0), float(inner.x): inner.fun}
    return min(misfits, key=misfits.__getitem__)


def bind(
    spec: Specification, y: Array, z: Array | None, phases: Phases | None
) -> Sample:
    """A new sample, with its Box-Cox power estimated if that is asked for."""
    power = likeliest_power(spec, y, z, phases) if spec.boxcox == "auto" else None
    return Sample(spec, y, z, first_presample(spec, y, z, power, phases))
