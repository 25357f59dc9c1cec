"""Models of demand as plain data."""

from ..._estimation.form import Array
from ..._estimation.phases import Phases, later
from ..._estimation.regressors import pick
from ..._estimation.saving import load_design, load_feed, save_design, save_feed
from ..._formats.plain import State
from .model import Demand, DemandForm, Place

_NUMBERS = (
    "theta",
    "is_whole",
    "centre",
    "usual",
    "moment",
    "df",
    "doubt",
    "is_whole_past",
    "converged",
)


def save_form(form: DemandForm) -> State:
    fields = "family", "periods", "reverts", "follows", "title"
    return {name: getattr(form, name) for name in fields} | {
        "design": save_design(form.design)
    }


def load_form(state: State) -> DemandForm:
    fields: State = {"design": load_design(state["design"])}
    return DemandForm(**state | fields)


def save_demand(demand: Demand) -> State:
    place, moment = demand.origin
    return {name: getattr(demand, name) for name in _NUMBERS} | {
        "form": save_form(demand.form),
        "places": [
            {"feed": save_feed(each.feed), "tick": each.tick}
            for each in (demand.place, place)
        ],
        "end": moment,
        "totals": demand.totals,
    }


def load_demand(
    state: State,
    y: Array,
    z: Array | None,
    names: tuple[str, ...],
    phases: Phases | None,
) -> Demand:
    form = load_form(state["form"])
    first, last = (
        Place(
            load_feed(place["feed"], form.design), later(phases, periods), place["tick"]
        )
        for place, periods in zip(state["places"], (0, len(y)), strict=True)
    )
    numbers = {name: state[name] for name in _NUMBERS}
    demand = Demand(
        form, place=first, y=y, given=pick(z, names, form.design.sources), **numbers
    )
    vars(demand).update(origin=(last, state["end"]), totals=state["totals"])
    return demand
