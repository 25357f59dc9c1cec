"""Models for each hour of the day, as members."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._estimation.explanation import CARRIED, components_of
from ..._estimation.form import Array, season_name
from ..._estimation.harmonics import Harmonics
from ..._estimation.outliers import Outliers
from ..._estimation.phases import Phases, later
from ..._estimation.regressors import pick
from ..._estimation.sample import has_data
from ..._estimation.saving import load_buffer, load_design, save_buffer, save_design
from ..._forecast.adjusted import adjusted
from ..._forecast.combined import CombinedForecast, alone
from ..._forecast.protocol import Prediction
from ..._forecast.window import Window
from ..._formats.plain import State, to_text
from ..._terms.response import Response
from ..arrays import Packed, StateArrays, end_to_end
from ..protocol import Description, Parts, Update, held
from ..series import Batch, Series
from .components import periodic_parts
from .model import (
    CLIPPED,
    ONE_STEP,
    Grid,
    Moment,
    Periodic,
    PeriodicForm,
    Scale,
)
from .prediction import PeriodicPrediction

_ARRAYS = "coefs", "hours", "usual", "effect_variances"


def describe(form: PeriodicForm) -> Description:
    seasons = ",".join(map(season_name, form.periods + form.fourier))
    scale = "logs" if form.width is None else f"asinh {form.width:g}"
    return Description(
        f"Periodic({seasons}) in {scale}, alpha {form.alpha:g}",
        ", ".join(form.design.names),
    )


class PeriodicMember:
    """A `Member`."""

    family, is_demand = "periodic", False
    floor, error_power = -inf, 0
    clips = False  # its volatility follows outliers, as it does all new errors

    def __init__(self, models: list[Periodic]) -> None:
        self._models, form = models, models[0].form
        self.description, self.periods = describe(form), form.periods
        self.closures = form.design.closures

    def predict(self, window: Window, limits: Array) -> Prediction:
        return adjusted(
            PeriodicPrediction(self._models, window, limits), window, limits
        )

    def updated(
        self, rows: Sequence[int], batch: Batch, update: Update
    ) -> "PeriodicMember":
        return PeriodicMember(
            [
                held(
                    self._models[row],
                    self._models[row].form.design.sources,
                    new,
                    update,
                )
                for row, new in zip(rows, batch, strict=True)
            ]
        )

    def one_steps(self, since_fit: bool = False) -> tuple[Array, np.ndarray]:
        return end_to_end(
            [model.scale.back(_one_step(model)[2]) for model in self._models]
        )

    def deviations(self) -> Array:
        return np.full(len(self._models), np.nan)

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

    def smoothed(self, row: int) -> None:
        return None

    def responses(self, row: int) -> dict[str, Response]:
        return self._models[row].start.lag_buffer.named_responses()

    def outliers(self, row: int) -> Outliers | None:
        if not (model := self._models[row]).form.is_robust:
            return None
        grid, records, _ = model.within_sample()
        clipped = records[grid.places[:-1].clip(0), CLIPPED] != 0
        return Outliers(clipped & ~np.isnan(model.y), np.zeros_like(clipped))

    def alone(self, row: int, window: Window) -> CombinedForecast:
        limits = np.array([(-inf, inf, -1e100, 1e100)])
        return alone(PeriodicPrediction([self._models[row]], window, limits), window)

    def fitted(self, row: int) -> Periodic:
        return self._models[row]

    def treatment(self, row: int) -> str:
        return ""

    def to_arrays(self) -> StateArrays:
        return StateArrays.of(
            "periodic", to_text(None), {"model": [*map(_save, self._models)]}
        )

    @classmethod
    def from_arrays(cls, arrays: StateArrays, packed: Packed) -> "PeriodicMember":
        states = enumerate(arrays.rows["model"])
        models = (load_model(state, packed[row]) for row, state in states)
        return cls([m.appended(m.y, m.given) if has_data(m.y) else m for m in models])


def _one_step(model: Periodic) -> tuple[Grid, np.ndarray, Array]:
    """With each period's place on the grid, and its prediction on the model's scale."""
    grid, records, _ = model.within_sample()
    places = grid.places[:-1].clip(0)
    return grid, places, (records[:, ONE_STEP] + grid.offsets)[places]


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
