"""Choosing the Box-Cox power by likelihood."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf, isfinite

from .._core import Problem, solve
from . import boxcox
from .belief import with_fixed_coefficients
from .brent import minima
from .estimate import Search, pose
from .form import Array
from .phases import Phases
from .presample import first_presample, visible
from .sample import Sample
from .specification import Specification

_ROUGH = Search(tolerance=1e-4, steps=100)
_NO_FIT = 1e300  # finite, as a parabola needs it
Data = tuple[Array, Array | None, Phases | None]  # y, the given columns, the calendar


def likeliest_powers(spec: Specification, batch: Sequence[Data]) -> list[float]:
    """From 0 (the logarithm) to 1 (no change), where the inverse is well behaved."""
    # Which weights are allowed, and how the start is found, hardly bear on the power.
    spec = replace(spec, admissible=False, initialization="estimated", boxcox="auto")
    if spec.form.learns:  # nor does the coefficients' drift
        form = with_fixed_coefficients(spec.form)
        spec = replace(spec, form=form, bounds=(), prior=())
    logs = [boxcox.log_scale(visible(spec, y, z), 0) for y, z, _ in batch]

    def misfits(asked: list[tuple[int, float]]) -> list[float]:
        problems = [_problem(spec, batch[number], power) for number, power in asked]
        solve(filter(None, problems))
        return [
            _misfit(problem, (1 - power) * logs[number])
            for problem, (number, power) in zip(problems, asked, strict=True)
        ]

    numbers = range(len(batch))
    ends = misfits([(number, end) for number in numbers for end in (1.0, 0.0)])
    inner = minima(misfits, len(batch), (0, 1), 0.01)
    tried = [
        {1.0: ends[2 * n], 0.0: ends[2 * n + 1], **dict([inner[n]])} for n in numbers
    ]
    return [min(own, key=own.__getitem__) for own in tried]


def _problem(spec: Specification, data: Data, power: float) -> Problem | None:
    y, z, phases = data
    with suppress(ValueError):  # a power that this form cannot take
        presample = first_presample(spec, y, z, power, phases)
        return pose(Sample(spec, y, z, presample), _ROUGH)
    return None


def _misfit(problem: Problem | None, log_scale: float) -> float:
    if problem is None or problem.loss == inf:
        return _NO_FIT
    misfit = log_scale - problem.sums.loglike()
    return misfit if isfinite(misfit) else _NO_FIT


def bind(
    spec: Specification, y: Array, z: Array | None, phases: Phases | None
) -> Sample:
    """A new sample, with its Box-Cox power estimated if that is asked for."""
    power = None
    if spec.boxcox == "auto":
        [power] = likeliest_powers(spec, [(y, z, phases)])
    return Sample(spec, y, z, first_presample(spec, y, z, power, phases))
