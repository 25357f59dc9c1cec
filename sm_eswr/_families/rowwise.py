"""What families share that have an object for each series, and no likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from math import inf, nan
from typing import Generic, Protocol, TypeVar

import numpy as np

from .._cached import cached_property
from .._core import Task, marginal_moments
from .._estimation.design import Design
from .._estimation.explanation import LEVEL, Explanation, reconciled
from .._estimation.form import Array
from .._forecast.adjusted import adjusted
from .._forecast.combined import CombinedForecast, alone
from .._forecast.distributions import certainly_zero
from .._forecast.protocol import Prediction
from .._forecast.window import Window
from .._formats.plain import State, to_text
from .._input.randomness import Shocks
from .arrays import Packed, StateArrays
from .protocol import Description, Member, Score, Update, held
from .series import Batch, Series

BLOCK_CELLS = 1_000_000  # of paths, that are made at a time


class _Form(Protocol):
    @property
    def design(self) -> Design: ...
    @property
    def periods(self) -> tuple[int, ...]: ...
    @property
    def description(self) -> Description: ...


class _Model(Protocol):
    @property
    def form(self) -> _Form: ...


class _Run(Protocol):
    """One series over a window."""

    design: Design
    given: Array | None
    limits: Array

    @property
    def medians(self) -> Array: ...
    def marginals(self) -> Array: ...
    def parts(self) -> Explanation:
        """Of the medians."""


Model = TypeVar("Model", bound=_Model)
Trained = TypeVar("Trained", covariant=True)
Run = TypeVar("Run", bound=_Run)
Self = TypeVar("Self", bound="RowwiseMember")


class _Training(Protocol[Trained]):
    def last_forecasts(self, steps: int, origins: int) -> Array: ...
    def standardized(self, steps: int, origins: int) -> Array:
        """Of those."""

    def model(self) -> Trained: ...


class RowwiseFits(Generic[Model]):
    """They are `BacktestedFits`."""

    def __init__(
        self,
        rows: Sequence[_Training[Model]],
        gather: Callable[[list[Model]], Member],
        tasks: Sequence[Task] = (),
    ) -> None:
        self._rows, self._gather, self.tasks = rows, gather, tasks

    def scores(self) -> Array:
        return np.array([Score(usable=1)] * len(self._rows))

    def reason(self, row: int) -> str:
        return "overflows"

    def backtest(self, row: int, steps: int, origins: int) -> Array:
        return self._rows[row].last_forecasts(steps, origins)

    def standardized(self, row: int, steps: int, origins: int) -> Array:
        return self._rows[row].standardized(steps, origins)

    def member(self, rows: Sequence[int]) -> Member:
        return self._gather([self._rows[row].model() for row in rows])


class RowwiseMember(ABC, Generic[Model]):
    """Most of a `Member`. Its spread follows its own errors, outliers too."""

    family: str
    _prediction: "type[RowwisePrediction]"
    is_demand = clips = False
    floor, error_power = -inf, 0

    def __init__(self, models: list[Model]) -> None:
        self._models, form = models, models[0].form
        self.description, self.periods = form.description, form.periods
        self.closures = form.design.closures

    @staticmethod
    @abstractmethod
    def _save(model: Model) -> State: ...

    @staticmethod
    @abstractmethod
    def _load(state: State, series: Series) -> Model: ...

    def predict(self, window: Window, limits: Array) -> Prediction:
        return adjusted(self._prediction(self._models, window, limits), window, limits)

    def updated(self: Self, rows: Sequence[int], batch: Batch, update: Update) -> Self:
        pairs = zip((self._models[row] for row in rows), batch, strict=True)
        return type(self)(
            [held(m, m.form.design.sources, new, update) for m, new in pairs]
        )

    def deviations(self) -> Array:
        return np.full(len(self._models), nan)

    def smoothed(self, row: int) -> None:
        return None

    def alone(self, row: int, window: Window) -> CombinedForecast:
        limits = np.array([(-inf, inf, -1e100, 1e100)])
        return alone(self._prediction([self._models[row]], window, limits), window)

    def fitted(self, row: int) -> Model:
        return self._models[row]

    def treatment(self, row: int) -> str:
        return ""

    def to_arrays(self) -> StateArrays:
        rows = {"model": [*map(self._save, self._models)]}
        return StateArrays.of(self.family, to_text(None), rows)

    @classmethod
    def from_arrays(cls: type[Self], arrays: StateArrays, packed: Packed) -> Self:
        states = enumerate(arrays.rows["model"])
        return cls([cls._load(state, packed[row]) for row, state in states])


class RowwisePrediction(ABC, Generic[Run]):
    """A `Prediction`, with a run for each series."""

    is_linear = has_medians = is_whole = is_demand = False
    _run: Callable[..., Run]  # of a model, the window, its row there and its limits

    def __init__(self, models: Sequence[_Model], window: Window, limits: Array) -> None:
        self._runs = [
            self._run(m, window, row, limits[row]) for row, m in enumerate(models)
        ]

    @cached_property
    def _table(self) -> Array:
        return np.array([run.marginals() for run in self._runs])

    def points(self, bias_adjust: bool) -> Array:
        return marginal_moments(self._table)[0]

    def marginals(self) -> Array:
        return self._table

    @abstractmethod
    def paths(self, shocks: Shocks) -> Iterator[Array]:
        """The model correlates the periods' errors, and the marginals give them shape."""

    def matched_totals(self, table: Array) -> None:
        return None

    def total(self) -> None:
        return None

    def explain(self) -> Explanation:
        run, points = self._runs[0], self.points(False)[0]
        parts, closed = run.parts(), run.design.closed(run.given)
        skew = points - run.medians.clip(*run.limits[:2])
        parts[LEVEL] += skew if closed is None else skew * ~closed
        return reconciled(parts, points, False, run.design.closed_by(run.given))


def closing(table: Array, design: Design, given: Array | None) -> Array:
    """The marginals, with the closed periods at 0."""
    if (closed := design.closed(given)) is not None:
        table[closed] = certainly_zero()
    return table


def t_widths(shocks: Shocks, dof: int) -> Array:
    """Each path has one error in its variance; the caller's errors need none."""
    widths = np.sqrt(dof / shocks.rng().chisquare(dof, shocks.repetitions))
    return (
        widths
        if shocks.kind is None
        else np.full_like(widths, np.sqrt(dof / (dof - 2)))
    )
