"""Models of similar days, as members."""

import numpy as np

from ..._estimation.explanation import components_of
from ..._estimation.form import Array
from ..._estimation.phases import Phases, later
from ..._estimation.regressors import pick
from ..._estimation.saving import load_design, save_design
from ..._formats.plain import State
from ..._terms.response import Response
from ..arrays import end_to_end
from ..protocol import Parts
from ..rowwise import RowwiseMember
from ..scale import Scale
from ..series import Series
from .model import AnalogForm, Analogs, Past
from .prediction import AnalogPrediction, analog_parts

_PLAIN = "profile", "noise", "reach", "wander", "tolerance", "coefs", "correlations"


class AnalogMember(RowwiseMember[Analogs]):
    family = "analog"
    _prediction = AnalogPrediction

    def one_steps(self, since_fit: bool = False) -> tuple[Array, np.ndarray]:
        return end_to_end(
            [m.scale.back(m.medians(m.within_sample())) for m in self._models]
        )

    def parts(self, row: int) -> Parts:
        model = self._models[row]
        parts = analog_parts(model, model.within_sample())
        return Parts(components_of(parts, model.form.periods), {})

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        return {}

    def responses(self, row: int) -> dict[str, Response]:
        return {}

    def outliers(self, row: int) -> None:
        return None

    @staticmethod
    def _save(model: Analogs) -> State:
        return {name: getattr(model, name) for name in _PLAIN} | {
            "form": model.form._asdict() | {"design": save_design(model.form.design)},
            "scale": model.scale._asdict(),
            "start": _save_past(model.start),
            "end": model.end and _save_past(model.end),
        }

    @staticmethod
    def _load(state: State, series: Series) -> Analogs:
        form = AnalogForm(
            **state["form"] | {"design": load_design(state["form"]["design"])}
        )
        return Analogs(
            form=form,
            scale=Scale(**state["scale"]),
            start=_load_past(state["start"], series.phases),
            y=series.y,
            given=pick(series.z, series.names, form.design.sources),
            end=state["end"]
            and _load_past(state["end"], later(series.phases, len(series.y))),
            **{name: state[name] for name in _PLAIN},
        )


def _save_past(past: Past) -> State:
    return {"values": past.values, "phase": past.phase, "next": past.next}


def _load_past(state: State, phases: Phases | None) -> Past:
    return Past(**state, phases=phases)
