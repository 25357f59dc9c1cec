"""Specifications, samples and estimates as plain data."""

from dataclasses import asdict, fields

import numpy as np

from .._core import Sums
from .._formats.plain import State, arrayed
from .._terms.response import load_responses, save_responses
from .._terms.terms import load_terms, save_terms
from .design import Closure, Design, LagBuffer, Term
from .estimate import Estimate, Search
from .form import Array, Form
from .origin import Origin
from .phases import Phases, later
from .posterior import Posterior
from .presample import Presample
from .regressors import Memory, pick
from .sample import Sample
from .space import Link
from .specification import Specification

_SUMS = "squares", "log_scales", "points", "magnitude", "recent", "sum"


def save_specification(spec: Specification) -> State:
    return {f.name: getattr(spec, f.name) for f in fields(spec)} | {
        "form": asdict(spec.form),
        "ties": [(name, link.name, share) for name, link, share in spec.ties],
        "design": spec.design and save_design(spec.design),
    }


def load_specification(state: State) -> Specification:
    """Its arrays may be lists, as in a text of their own."""
    parts: State = {
        "form": Form(**state["form"]),
        "initial": {name: arrayed(value) for name, value in state["initial"].items()},
        "ties": tuple((name, Link[link], share) for name, link, share in state["ties"]),
        "threshold": arrayed(state["threshold"]),
        "initial_exog": arrayed(state["initial_exog"]),
        "design": state["design"] and load_design(state["design"]),
    }
    return Specification(**state | parts)


def save_sample(sample: Sample) -> State:
    presample = sample.presample
    return {
        "spec": save_specification(sample.spec),
        "memory": _save_memory(presample.memory),
        "known": presample.known,
        "power": presample.power,
        "df": float(presample.df),
        "origin": presample.origin and save_origin(presample.origin),
        "past": dict(zip(_SUMS, presample.past, strict=True)),
        "lag_buffer": presample.lag_buffer and save_buffer(presample.lag_buffer),
        "complete": presample.is_complete,
        "usual": presample.usual,
        "tick": presample.tick,
    }


def load_sample(
    state: State,
    y: Array,
    z: Array | None,
    names: tuple[str, ...],
    phases: Phases | None,
) -> Sample:
    spec = load_specification(state["spec"])
    presample = Presample(
        _load_memory(state["memory"]),
        state["known"],
        state["power"],
        state["df"],
        state["origin"] and load_origin(state["origin"], spec, phases),
        Sums(**state["past"]),
        phases,
        _buffer_in(state, spec),
        state["complete"],
        state["usual"],
        state["tick"],
    )
    return Sample(spec, y, pick(z, names, spec.sources), presample)


def save_estimate(estimate: Estimate) -> State:
    return save_ending(estimate) | {
        "sample": save_sample(estimate.sample),
        "params": estimate.params,
        "theta": estimate.theta,
        "search": asdict(estimate.search),
        "converged": estimate.converged,
        "evaluations": estimate.evaluations,
        "explosive": estimate.explosive,
        "persistence": estimate.persistence,
        "widening": estimate.widening,
        "seen": estimate.seen,
        "inherited": save_posterior(estimate.inherited),
    }


def load_estimate(
    state: State,
    y: Array,
    z: Array | None,
    names: tuple[str, ...],
    phases: Phases | None,
) -> Estimate:
    sample = load_sample(state["sample"], y, z, names, phases)
    estimate = Estimate(
        sample,
        state["params"],
        state["theta"],
        Sums(),
        Search(**state["search"]),
        None,
        state["converged"],
        state["evaluations"],
        state["explosive"],
        state["persistence"],
        state["widening"],
        state.get("seen", 0),
        load_posterior(state.get("inherited")),
    )
    return with_ending(estimate, state)


def save_ending(estimate: Estimate) -> State:
    """What its data have led to."""
    sums = dict(zip(_SUMS, estimate.sums, strict=True))
    posterior = None if estimate.sample.has_data else save_posterior(estimate.posterior)
    return {
        "sums": sums,
        "origin": save_origin(estimate.origin),
        "posterior": posterior,
    }


def with_ending(estimate: Estimate, state: State) -> Estimate:
    sample = estimate.sample
    sums = {name: value for name, value in state["sums"].items() if value is not None}
    estimate.sums = Sums(**sums)
    if len(sums) < len(_SUMS) and sample.has_data:
        estimate.sums = sample.sums(sample.recursion.filter(estimate.theta)[2])
    phases = later(sample.presample.phases, len(sample.y))
    estimate.origin = load_origin(state["origin"], sample.spec, phases)
    if not sample.has_data:
        estimate.posterior = load_posterior(state.get("posterior"))
    return estimate


def save_posterior(posterior: Posterior | None) -> State | None:
    return posterior and posterior._asdict()


def load_posterior(state: State | None) -> Posterior | None:
    return Posterior(**state) if state else None


def save_design(design: Design) -> State:
    return {
        "sources": design.sources,
        "terms": [term._asdict() for term in design.terms],
        "closures": save_closures(design.closures),
        "warmup": design.warmup,
        "tamed": design.is_tamed,
    }


def load_design(state: State) -> Design:
    return Design(
        state["sources"],
        tuple(Term(**term) for term in state["terms"]),
        load_closures(state["closures"]),
        state["warmup"],
        state["tamed"],
    )


def save_closures(closures: tuple[Closure, ...]) -> list[State]:
    return [closure._asdict() for closure in closures]


def load_closures(states: list[State]) -> tuple[Closure, ...]:
    return tuple(Closure(**closure) for closure in states)


def save_buffer(lag_buffer: LagBuffer) -> State:
    state = lag_buffer._asdict() | {
        "terms": save_terms(lag_buffer.terms),
        "responses": save_responses(lag_buffer.responses),
    }
    return {k: v for k, v in state.items() if k != "design"}


def load_buffer(state: State, design: Design) -> LagBuffer:
    lag_buffer = LagBuffer(design, **state)._replace(
        terms=load_terms(state.get("terms")),
        responses=load_responses(state.get("responses")),
    )
    return (
        lag_buffer
        if lag_buffer.before.size
        else lag_buffer._replace(before=np.empty((0, 0)))
    )


def _buffer_in(state: State, spec: Specification) -> LagBuffer | None:
    return (
        None if spec.design is None else load_buffer(state["lag_buffer"], spec.design)
    )


def _save_memory(memory: Memory | None) -> State | None:
    return None if memory is None else asdict(memory)


def _load_memory(state: State | None) -> Memory | None:
    return None if state is None else Memory(**state)


def save_origin(origin: Origin) -> State:
    return {
        "theta": origin.theta,
        "memory": _save_memory(origin.memory),
        "gap": int(origin.gap),
        "gap_z": origin.gap_z if origin.gap else None,
        "lag_buffer": origin.lag_buffer and save_buffer(origin.lag_buffer),
    }


def load_origin(state: State, spec: Specification, phases: Phases | None) -> Origin:
    """`phases` begin after its gap."""
    memory = _load_memory(state["memory"])
    return Origin(
        spec.form,
        state["theta"],
        memory,
        state["gap"],
        state["gap_z"],
        later(phases, -state["gap"]),
        _buffer_in(state, spec),
    )
