"""Models of demand as plain data."""

from ..._estimation.form import Array
from ..._estimation.phases import Phases, later
from ..._estimation.regressors import pick
from ..._estimation.saving import load_buffer, load_design, save_buffer, save_design
from ..._formats.plain import State
from .model import Demand, DemandForm, Place

_NUMBERS = (
    "theta",
    "is_whole",
    "centre",
    "usual",
    "moment",
    "df",
    "inflation",
    "is_whole_past",
    "converged",
)


def save_form(form: DemandForm) -> State:
    fields = (
        "family",
        "periods",
        "reverts",
        "follows",
        "title",
        "has_power",
        "has_trend",
    )
    return {name: getattr(form, name) for name in fields} | {
        "design": save_design(form.design)
    }


def load_form(state: State) -> DemandForm:
    fields: State = {"design": load_design(state["design"])}
    return DemandForm(**state | fields)


def _save_place(place: Place) -> State:
    return {"lag_buffer": save_buffer(place.lag_buffer), "tick": place.tick}


def _load_place(state: State, form: DemandForm, phases: Phases | None) -> Place:
    return Place(load_buffer(state["lag_buffer"], form.design), phases, state["tick"])


def save_ending(demand: Demand) -> State:
    """What its data have led to."""
    place, moment = demand.origin
    return {"last": _save_place(place), "end": moment, "totals": demand.totals}


def set_ending(demand: Demand, state: State) -> None:
    phases = later(demand.place.phases, len(demand.y))
    last = _load_place(state["last"], demand.form, phases)
    vars(demand).update(origin=(last, state["end"]), totals=state["totals"])


def save_demand(demand: Demand) -> State:
    first = {"form": save_form(demand.form), "first": _save_place(demand.place)}
    return (
        {name: getattr(demand, name) for name in _NUMBERS} | first | save_ending(demand)
    )


def load_demand(
    state: State,
    y: Array,
    z: Array | None,
    names: tuple[str, ...],
    phases: Phases | None,
) -> Demand:
    form = load_form(state["form"])
    demand = Demand(
        form,
        place=_load_place(state["first"], form, phases),
        y=y,
        given=pick(z, names, form.design.sources),
        **{name: state[name] for name in _NUMBERS},
    )
    set_ending(demand, state)
    return demand
