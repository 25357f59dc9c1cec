"""An estimate on other data, which may begin in another season and at another level."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .belief import Belief, lane_slots
from .estimate import Estimate, evaluate
from .form import Array, Form
from .phases import Phases
from .presample import Presample, first_presample
from .prior import ruled_states
from .refine import find
from .regressors import first_memory
from .sample import Sample


def applied(
    fit: Estimate, y: Array, z: Array | None, phases: Phases | None, apart: int
) -> Estimate:
    """On data that begin `apart` ticks after its own. Its initial factors follow them."""
    spec, turn = fit.sample.spec, fit.sample.presample.tick + apart
    presample = _presample(fit, y, z, phases, _turned(spec.form, fit.theta, apart))
    if spec.initialization == "known" and presample.known is not None:
        given = _turned(spec.form, presample.known, turn)
        for block in spec.form.layout.blocks[: len(spec.form.smoothed)]:
            presample.known[block] = given[block]
    theta = spec.form.layout.blank.copy()
    theta[spec.space.slots] = fit.params
    params = _turned(spec.form, theta, turn)[spec.space.slots]
    return _like(fit, evaluate(Sample(spec, y, z, presample), params, fit.search))


def _turned(form: Form, theta: Array, ticks: int) -> Array:
    """With the seasonal factors in their order of use so many ticks later."""
    turned, layout = theta.copy(), form.layout
    for block in layout.blocks:
        turned[block] = np.roll(theta[block], -ticks)
        if form.learns:
            lanes, first = Belief.of(form, turned).lanes, layout.season.start - 3
            own = slice(block.start - first, block.stop - first)
            lanes[:, own] = np.roll(lanes[:, own], -ticks, axis=1)
    return turned


def _presample(
    fit: Estimate, y: Array, z: Array | None, phases: Phases | None, theta: Array
) -> Presample:
    """The new data's, with the thresholds and priors of the fit, whose start is `theta`."""
    spec, own = fit.sample.spec, fit.sample.presample
    form, lag_buffer = spec.form, own.lag_buffer and own.lag_buffer.restarted(z)
    presample = first_presample(spec, y, z, own.power, phases, lag_buffer)
    if lag_buffer is not None or form.learns:
        presample = replace(presample, df=own.df)
    regressors = z if lag_buffer is None else lag_buffer.regressors(z)
    if own.memory is not None and regressors is not None:
        memory = first_memory(regressors, own.memory.scales, spec.initial_exog)
        presample = replace(presample, memory=memory)
    if (known := presample.known) is None:
        return presample
    if form.learns and not own.continues:
        fresh, known, ruled = known, theta.copy(), ruled_states(spec)
        slots = np.r_[lane_slots(form)[ruled], form.layout.fourier]
        known[slots] = fresh[slots]
        Belief.of(form, known).lanes[:, ruled] = Belief.of(form, fresh).lanes[:, ruled]
        presample = replace(presample, known=known, is_complete=True)
    # A season that comes from the data takes two cycles of them.
    points = np.count_nonzero(y == y)
    for number, block in enumerate(form.layout.blocks):
        is_fourier = number >= len(form.smoothed)
        length = form.lengths[number] if is_fourier else max(form.smoothed)
        if points < 2 * length and (is_fourier or spec.initialization == "estimated"):
            known[block] = theta[block]
    return presample


def restarted(held: Estimate) -> Estimate:
    """With its initial level, or all its initial states, estimated anew if AIC says so."""
    sample, layout = held.sample, held.sample.form.layout
    space, best, merit = held.space, held, held.loglike
    for slots in [layout.level], lane_slots(sample.form).tolist():
        free = set(slots).intersection(space.free.tolist())
        anew = free | set(slots).intersection(space.pinned)
        each = zip(space.names, space.slots.tolist(), held.params.tolist(), strict=True)
        fixed = {name: value for name, slot, value in each if slot not in anew}
        if 0 < len(free) <= held.sums.points / 2:
            with suppress(
                ValueError
            ):  # it overflows, and so the held states are better
                found = find(
                    sample, replace(held.search, fixed=fixed, grid=0, horizon=0)
                )
                if found.loglike - len(free) > merit:
                    best, merit = found, found.loglike - len(free)
    return _like(held, replace(best, search=held.search))


def with_params_of(fit: Estimate, moved: Estimate, apart: int) -> Estimate:
    """`moved`, under the parameters of `fit`: its own start replaces their initial states."""
    presample = replace(moved.settled, tick=fit.sample.presample.tick + apart)
    if not np.array_equal(moved.params, fit.params):
        presample = replace(presample, origin=moved.sample.first_origin(moved.theta))
    sample = moved.sample
    found = fit.on(Sample(sample.spec, sample.raw, sample.given, presample))
    found.seen, found.inherited = 0, moved.inherited
    return found


def _like(fit: Estimate, found: Estimate) -> Estimate:
    if posterior := fit.first_posterior:  # without the beliefs of other data
        is_kept = np.arange(len(fit.theta)) < fit.sample.form.layout.season.stop
        posterior = posterior._replace(shifts=posterior.shifts * is_kept)
    return replace(
        found,
        persistence=fit.persistence,
        widening=fit.widening,
        seen=0,
        inherited=posterior,
    )
