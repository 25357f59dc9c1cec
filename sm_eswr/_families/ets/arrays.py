"""Smoothing members to arrays, and back."""

from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np

from ..._core import Sums, refilter
from ..._estimation.estimate import Estimate, Search
from ..._estimation.form import Array
from ..._estimation.origin import plain_future
from ..._estimation.presample import Presample
from ..._estimation.regressors import Memory, pick
from ..._estimation.sample import Sample
from ..._estimation.saving import (
    load_origin,
    load_posterior,
    load_specification,
    save_ending,
    save_origin,
    save_posterior,
    save_specification,
    with_ending,
)
from ..._estimation.specification import Specification
from ..._formats.plain import from_text, to_text
from ..arrays import Packed, StateArrays, buffer_entries, buffer_in, columns_of
from ..series import Series
from .batch import DF, VARIANCE, EstimateBatch

# The columns of "numbers", after those of `Searches.table`.
_PERSISTENCE, _WIDENING = 4, 5


def _is_plain(spec: Specification) -> bool:
    """Whether theta and the data are all that its recursion needs."""
    return not spec.sources and spec.design is None and spec.boxcox is None


def to_arrays(estimates: EstimateBatch) -> StateArrays:
    spec, searches = estimates.spec, estimates.searches
    if _is_plain(spec) and searches is not None:
        found = searches()
        numbers = np.c_[found.table, np.tile([0, 1], (len(estimates), 1))]
        for row, estimate in estimates.built.items():
            numbers[row, _PERSISTENCE:] = estimate.persistence, estimate.widening
        # From its end, only what has come since the fit needs filtering.
        end = found.ends[:, spec.form.layout.states].copy()
        search = found.search
        rows = {
            "theta": found.thetas,
            "numbers": numbers,
            "end": end,
            "sums": found.sums,
        }
        if not spec.extra_df:
            rows["seen"] = found.seen
    else:
        search = estimates[0].search
        rows = columns_of([_entries(estimates[row]) for row in range(len(estimates))])
    common = {"spec": save_specification(spec), "search": asdict(search)}
    return StateArrays.of("smoothing", to_text(common), rows)


def _entries(estimate: Estimate) -> dict[str, Any]:
    sample, presample = estimate.sample, estimate.sample.presample
    memory, known = presample.memory, presample.known
    numbers = (
        presample.df,
        estimate.converged,
        estimate.evaluations,
        estimate.explosive,
        estimate.persistence,
        estimate.widening,
    )
    return buffer_entries(presample.lag_buffer) | {
        "theta": estimate.theta,
        "numbers": numbers,
        "known": None if presample.is_complete else known,
        "is_complete": presample.is_complete or None,
        "power": presample.power,
        "usual": sample.usual if sample.form.regressors else None,
        "memory": memory and np.array([memory.scales, memory.previous, memory.anchors]),
        "past": tuple(presample.past) if presample.past.points else None,
        # These are for one that no longer begins where it was fitted, or has no data.
        "start": presample.origin and save_origin(presample.origin),
        "params": None if presample.origin is None else estimate.params,
        "tick": presample.tick or None,
        "seen": estimate.seen or None,
        "inherited": save_posterior(estimate.inherited),
        "emptied": None if sample.has_data else save_ending(estimate),
    }


@lru_cache(maxsize=4096)
def _read_common(text: str) -> tuple[Specification, Search]:
    common = from_text(text)
    return load_specification(common["spec"]), Search(**common["search"])


def from_arrays(arrays: StateArrays, packed: Packed) -> EstimateBatch:
    spec, search = _read_common(arrays.common)
    packed = packed.above(spec.floor, spec.closures)

    def build(row: int) -> Estimate:
        return _estimate(arrays, row, packed[row])

    if "end" not in arrays.rows or packed.has_phases:
        return EstimateBatch.of([*map(build, range(len(packed)))])
    form, numbers = spec.form, arrays.entry("numbers")
    structure, y, stops = (
        plain_future(form.layout, form.periods, 1),
        packed.y,
        packed.stops,
    )
    thetas, past = np.empty((len(packed), structure.size)), np.empty((len(packed), 4))
    arrays.write("theta", thetas)
    arrays.write("end", thetas[:, form.layout.states])
    arrays.write("sums", past)
    if len(revised := np.flatnonzero(packed.intact == 0)):
        thetas[revised], past[revised] = arrays.entry("theta", revised), 0
    starts = packed.starts + packed.intact
    ends, facts, _ = refilter(structure, thetas, y, starts, stops, past)
    facts[:, VARIANCE] *= numbers[:, _WIDENING] ** 2
    facts[:, DF] = spec.space.holding(search.fixed).n_free + numbers[:, 0].round() + 1
    estimates = EstimateBatch(spec, ends, facts, build)
    estimates.widenings = numbers[:, _WIDENING]

    def filtered(since_fit: bool) -> tuple[Array, np.ndarray]:
        own, first = (
            (thetas, starts) if since_fit else (arrays.entry("theta"), packed.starts)
        )
        return refilter(structure, own, y, first, stops)[2], stops - first

    estimates.filtered = filtered
    is_unusual = np.isnan(y[stops - 1]) | (numbers[:, _PERSISTENCE] > 0)
    for row in np.flatnonzero(is_unusual).tolist():
        estimates.complete(row)
    return estimates


def _estimate(arrays: StateArrays, row: int, series: Series) -> Estimate:
    spec, search = _read_common(arrays.common)
    theta = arrays.entry("theta", row).copy()
    df, converged, evaluations, explosive, persistence, widening = arrays.entry(
        "numbers", row
    ).tolist()
    known, memory, power, past, usual = (
        arrays.entry(name, row)
        for name in ("known", "memory", "power", "past", "usual")
    )
    start, params, tick, emptied = (
        arrays.entry(name, row) for name in ("start", "params", "tick", "emptied")
    )
    is_complete = bool(arrays.entry("is_complete", row))
    is_given = is_complete or (spec.given and spec.initialization != "backcast")
    presample = Presample(
        memory=None if memory is None else Memory(*memory),
        known=theta if known is None and is_given else known,
        power=None if power is None else float(power),
        df=df,
        past=Sums()
        if past is None
        else Sums(past[0], past[1], int(past[2]), *past[3:]),
        phases=series.phases,
        lag_buffer=None if spec.design is None else buffer_in(arrays, row, spec.design),
        is_complete=is_complete,
        usual=usual,
        origin=start and load_origin(start, spec, series.phases),
        tick=int(tick or 0),
    )
    given = pick(series.z, series.names, spec.sources)
    sample = Sample(spec, series.y, given, presample)
    _, end, sums = (None, None, Sums()) if emptied else sample.recursion.filter(theta)
    estimate = Estimate(
        sample,
        theta[spec.space.slots] if params is None else params,
        theta,
        sums if emptied else sample.sums(sums),
        search,
        end,
        bool(converged),
        int(evaluations),
        bool(explosive),
        persistence,
        widening,
        int(arrays.entry("seen", row) or 0),
        load_posterior(arrays.entry("inherited", row)),
    )
    return with_ending(estimate, emptied) if emptied else estimate
