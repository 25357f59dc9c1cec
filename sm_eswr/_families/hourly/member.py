"""Models for each hour of the day, as members."""

import numpy as np

from ..._estimation.explanation import CARRIED, components_of
from ..._estimation.form import Array
from ..._estimation.harmonics import Harmonics
from ..._estimation.outliers import Outliers
from ..._estimation.phases import Phases, later
from ..._estimation.regressors import pick
from ..._estimation.sample import has_data
from ..._estimation.saving import load_buffer, load_design, save_buffer, save_design
from ..._formats.plain import State
from ..._terms.response import Response
from ..arrays import end_to_end
from ..protocol import Parts
from ..rowwise import RowwiseMember
from ..scale import Scale
from ..series import Series
from .components import periodic_parts
from .model import (
    CLIPPED,
    ONE_STEP,
    Grid,
    Moment,
    Periodic,
    PeriodicForm,
)
from .prediction import PeriodicPrediction

_ARRAYS = "coefs", "hours", "usual", "effect_variances"


class PeriodicMember(RowwiseMember[Periodic]):
    family = "periodic"
    _prediction = PeriodicPrediction

    def one_steps(self, since_fit: bool = False) -> tuple[Array, np.ndarray]:
        return end_to_end(
            [model.scale.back(_one_step(model)[2]) for model in self._models]
        )

    def parts(self, row: int) -> Parts:
        model = self._models[row]
        grid, places, centres = _one_step(model)
        parts = periodic_parts(model, model.start, grid, places, centres)
        del parts[CARRIED]
        components = components_of(parts, model.form.periods + model.form.fourier)
        centre, width = model.scale
        slope = np.hypot(width, components["level"] - centre)
        lag_buffer, paths = model.start.lag_buffer, dict[str, Array]()
        effects = lag_buffer.slopes(model.given) * model.effects.mean(axis=0)
        for name, effect in zip(model.form.design.names, effects.T, strict=True):
            paths[name] = (
                paths.get(name, 0) + slope * effect
            )  # a shape, and a straight line
        return Parts(components, paths)

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        model = self._models[row]
        level = self.parts(row).components["level"]
        slope = np.hypot(model.scale.width, level - model.scale.centre)
        effect_variances = zip(
            model.form.design.names, model.effect_variances, strict=True
        )
        return {name: slope**2 * variance for name, variance in effect_variances}

    def responses(self, row: int) -> dict[str, Response]:
        return self._models[row].start.lag_buffer.named_responses()

    def outliers(self, row: int) -> Outliers | None:
        if not (model := self._models[row]).form.is_robust:
            return None
        grid, records, _ = model.within_sample()
        clipped = records[grid.places[:-1].clip(0), CLIPPED] != 0
        return Outliers(clipped & ~np.isnan(model.y), np.zeros_like(clipped))

    @staticmethod
    def _save(model: Periodic) -> State:
        return {name: getattr(model, name) for name in _ARRAYS} | {
            "form": model.form._asdict() | {"design": save_design(model.form.design)},
            "scale": model.scale._asdict(),
            "harmonics": [
                {"length": harmonics.length, "sizes": harmonics.sizes}
                for harmonics in model.harmonics
            ],
            "inflation": float(model.inflation),
            "start": _save_moment(model.start),
            "origin": _save_moment(model.origin),
        }

    @staticmethod
    def _load(state: State, series: Series) -> Periodic:
        model = load_model(state, series)
        return model.appended(model.y, model.given) if has_data(model.y) else model


def _one_step(model: Periodic) -> tuple[Grid, np.ndarray, Array]:
    """With each period's place on the grid, and its prediction on the model's scale."""
    grid, records, _ = model.within_sample()
    places = grid.places[:-1].clip(0)
    return grid, places, (records[:, ONE_STEP] + grid.offsets)[places]


def _save_moment(moment: Moment) -> State:
    return {
        "states": moment.states,
        "pending": moment.pending,
        "counts": {"next": moment.next, "tick": moment.tick, "gap": moment.gap},
        "lag_buffer": save_buffer(moment.lag_buffer),
    }


def _load_moment(state: State, form: PeriodicForm, phases: Phases | None) -> Moment:
    pending = state["pending"].reshape(-1, 1 + len(form.design.terms))
    lag_buffer = load_buffer(state["lag_buffer"], form.design)
    return Moment(
        state["states"],
        pending,
        **state["counts"],
        phases=phases,
        lag_buffer=lag_buffer,
    )


def load_model(state: State, series: Series) -> Periodic:
    form = PeriodicForm(
        **state["form"] | {"design": load_design(state["form"]["design"])}
    )
    model = Periodic(
        form=form,
        scale=Scale(**state["scale"]),
        harmonics=tuple(Harmonics(**harmonics) for harmonics in state["harmonics"]),
        inflation=state["inflation"],
        start=_load_moment(state["start"], form, series.phases),
        y=series.y,
        given=pick(series.z, series.names, form.design.sources),
        **{name: state[name] for name in _ARRAYS},
    )
    return model.ending_at(
        _load_moment(state["origin"], form, later(series.phases, len(series.y)))
    )
