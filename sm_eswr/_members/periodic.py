"""Models for each hour of the day, as candidates and as members."""

from collections.abc import Sequence
from math import inf, nan

import numpy as np

from .._estimation.design import Feed
from .._estimation.explanation import CARRIED, components_of
from .._estimation.form import Array, Form, season_name
from .._estimation.harmonics import Waves
from .._estimation.outliers import Findings
from .._estimation.periodic import (
    CLIPPED,
    ONE_STEP,
    Grid,
    Moment,
    Periodic,
    PeriodicForm,
    Scale,
)
from .._estimation.periodic_fit import Training, untrained
from .._estimation.periodic_parts import periodic_parts
from .._estimation.phases import Phases, later
from .._estimation.presample import fit_feed, visible
from .._estimation.regressors import pick
from .._estimation.saving import load_design, load_feed, save_design, save_feed
from .._estimation.specification import Specification
from .._forecast.combined import CombinedForecast, alone
from .._forecast.periodic import PeriodicPrediction
from .._forecast.window import Window
from .._formats.plain import State, to_text
from .._input.observations import Observations
from .kept import Kept, Packed
from .protocol import LOADERS, RESUMERS, Batch, Description, Parts, Series, Update, held

_ARRAYS = "coefs", "hours", "usual", "doubts"


def describe(form: PeriodicForm) -> Description:
    seasons = ",".join(map(season_name, form.periods + form.steady))
    scale = "logs" if form.width is None else f"asinh {form.width:g}"
    return Description(
        f"Periodic({seasons}) in {scale}, alpha {form.alpha:g}",
        ", ".join(form.design.names),
    )


class PeriodicCandidate:
    """A `Candidate` that has no likelihood, and is judged by its recent errors."""

    floor = -inf

    def __init__(self, form: PeriodicForm) -> None:
        self.form, self.description = form, describe(form)

    def pose(self, batch: Batch) -> "_PeriodicFits":
        return _PeriodicFits([*map(self._pose, batch)])

    def _pose(self, series: Series) -> Training:
        form = self.form
        given = pick(series.z, series.names, form.design.sources)
        if (key := ("periodic", form.design)) not in series.prepared:
            series.prepared[key] = _feed(form, series, given)
        feed = series.prepared[key]
        return Training(
            untrained(form, series.y, given, series.phases, feed, series.prepared)
        )


def _feed(form: PeriodicForm, series: Series, given: Array | None) -> Feed:
    """Holidays have a coefficient in each hour, so their effects suit any scale."""
    spec = Specification(Form(periods=form.periods), design=form.design)
    return fit_feed(spec, visible(spec, series.y, given), given, None, series.phases)[0]


class _PeriodicFits:
    """They are `Fits`."""

    def __init__(self, rows: list[Training]) -> None:
        self._rows, self.tasks = rows, [row.task for row in rows]

    def scores(self) -> Array:
        return np.tile([1, nan, nan, inf, 0, 0, 0, 0], (len(self._rows), 1))

    def reason(self, row: int) -> str:
        return "overflows"

    def rehearse(self, row: int, steps: int, origins: int) -> Array:
        return self._rows[row].last_forecasts(steps * origins)

    def member(self, rows: Sequence[int]) -> "PeriodicMember":
        return PeriodicMember([self._rows[row].model() for row in rows])


class PeriodicMember:
    """A `Member`."""

    floor = -inf

    def __init__(self, models: list[Periodic]) -> None:
        self._models, form = models, models[0].form
        self.description, self.periods = describe(form), form.periods
        self.gates = form.design.gates

    def predict(self, window: Window, limits: Array) -> PeriodicPrediction:
        return PeriodicPrediction(self._models, window, limits)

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

    def one_steps(self) -> Array:
        return np.concatenate(
            [model.scale.back(_one_step(model)[2]) for model in self._models]
        )

    def parts(self, row: int) -> Parts:
        model = self._models[row]
        grid, places, centres = _one_step(model)
        parts = periodic_parts(model, model.start, grid, places, centres)
        del parts[CARRIED]
        components = components_of(parts, model.form.periods + model.form.steady)
        centre, width = model.scale
        slope = np.hypot(width, components["level"] - centre)
        effects = zip(model.form.design.names, model.effects.mean(axis=0), strict=True)
        return Parts(components, {name: slope * effect for name, effect in effects})

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        model = self._models[row]
        level = self.parts(row).components["level"]
        slope = np.hypot(model.scale.width, level - model.scale.centre)
        doubts = zip(model.form.design.names, model.doubts, strict=True)
        return {name: slope**2 * doubt for name, doubt in doubts}

    def findings(self, row: int) -> Findings | None:
        if not (model := self._models[row]).form.is_robust:
            return None
        grid, records, _ = model.within_sample()
        clipped = records[grid.places[:-1].clip(0), CLIPPED] != 0
        return Findings(clipped & ~np.isnan(model.y), np.zeros_like(clipped))

    def alone(self, row: int, window: Window) -> CombinedForecast:
        limits = np.array([(-inf, inf, -1e100, 1e100)])
        return alone(PeriodicPrediction([self._models[row]], window, limits), window)

    def results(self, row: int, data: Observations, just_fitted: bool = False) -> None:
        return None

    def state(self) -> State:
        return {"kind": "periodic", "rows": [*map(_save, self._models)]}

    def kept(self) -> Kept:
        return Kept.of(
            "periodic", to_text(None), {"model": [*map(_save, self._models)]}
        )


def _one_step(model: Periodic) -> tuple[Grid, np.ndarray, Array]:
    """With each period's place on the grid, and its prediction on the model's scale."""
    grid, records, _ = model.within_sample()
    places = grid.places[:-1].clip(0)
    return grid, places, (records[:, ONE_STEP] + grid.offsets)[places]


def _save(model: Periodic) -> State:
    return {name: getattr(model, name) for name in _ARRAYS} | {
        "form": model.form._asdict() | {"design": save_design(model.form.design)},
        "scale": model.scale._asdict(),
        "waves": [
            {"length": waves.length, "sizes": waves.sizes} for waves in model.waves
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
        "feed": save_feed(moment.feed),
    }


def _load_moment(state: State, form: PeriodicForm, phases: Phases | None) -> Moment:
    pending = state["pending"].reshape(-1, 1 + len(form.design.terms))
    feed = load_feed(state["feed"], form.design)
    return Moment(state["states"], pending, **state["counts"], phases=phases, feed=feed)


def _load_model(state: State, series: Series) -> Periodic:
    form = PeriodicForm(
        **state["form"] | {"design": load_design(state["form"]["design"])}
    )
    model = Periodic(
        form=form,
        scale=Scale(**state["scale"]),
        waves=tuple(Waves(**waves) for waves in state["waves"]),
        inflation=state["inflation"],
        start=_load_moment(state["start"], form, series.phases),
        y=series.y,
        given=pick(series.z, series.names, form.design.sources),
        **{name: state[name] for name in _ARRAYS},
    )
    return model.ending_at(
        _load_moment(state["origin"], form, later(series.phases, len(series.y)))
    )


def _load(state: State, batch: Batch) -> PeriodicMember:
    return PeriodicMember([*map(_load_model, state["rows"], batch)])


def _resume(kept: Kept, packed: Packed) -> PeriodicMember:
    states = enumerate(kept.rows["model"])
    models = (_load_model(state, packed[row]) for row, state in states)
    return PeriodicMember([model.appended(model.y, model.given) for model in models])


LOADERS["periodic"], RESUMERS["periodic"] = _load, _resume
