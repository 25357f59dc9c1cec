"""A model's data, its form, and the names of its parts."""

from dataclasses import replace
from typing import Any, Literal, TypeVar
from weakref import ref

import numpy as np
from statsmodels.base.data import ModelData

from .._estimation.estimate import Search
from .._estimation.form import Array, season_name
from .._estimation.power import bind
from .._estimation.refine import rough_params
from .._estimation.sample import Sample
from .._estimation.specification import Specification
from .._input.aliases import BoundsLike, Initialization, MatrixLike, TableLike
from .._input.arguments import option
from .._input.continuation import read_other
from .._input.observations import Observations
from .._statsmodels import ModelBase
from .options import read_bounds, with_initialization

Model = TypeVar("Model", bound="Structure")


class Structure(ModelBase):
    @classmethod
    def _assemble(
        cls: type[Model], data: Observations, source: Specification | Sample
    ) -> Model:
        """A model from parts that have been checked already."""
        model = cls.__new__(cls)
        model._build(data, source)
        return model

    def _specify(
        self,
        data: Observations,
        spec: Specification,
        start: tuple[Any, ...],
        bounds: Any,
    ) -> None:
        data.check_against(spec)
        spec = with_initialization(spec, *start)
        self._build(data, spec if bounds is None else with_bounds(spec, bounds))

    def _build(self, data: Observations, source: Specification | Sample) -> None:
        sample = (
            source
            if isinstance(source, Sample)
            else bind(source, data.y, data.given, data.phases)
        )
        form = self._form = sample.form
        self._issued: list[ref[Any]] = []
        self._bind(sample)
        self._adopt(
            data, 1 + bool(form.trend) + sum(form.periods) + len(form.regressors)
        )
        self.data.param_names = [
            *self.param_names,
            *(form.regressors[j] for j in form.constants),
        ]
        self.error, self.trend, self.seasonal = form.error, form.trend, form.seasonal
        self.has_trend, self.has_seasonal = bool(form.trend), bool(form.seasonal)
        self.boxcox, self.ar_errors = sample.power, form.autocorrelated
        self.robust = bool(form.robust)
        self.damped_trend, self.k_exog = form.damped, len(data.regressors)
        periods = form.lengths or (1,)
        self.seasonal_periods = periods if len(periods) > 1 else periods[0]
        if data.formula:
            self.formula = data.formula.text

    def _bind(self, sample: Sample) -> None:
        self._sample = sample
        self.initialization_method = sample.spec.initialization

    def _respecify(self, spec: Specification) -> None:
        self._sample.require_data()
        data = self._observations
        sample = bind(spec, data.y, data.given, data.phases)
        # Earlier results keep the model as it was.
        before = self._assemble(self._observations, self._sample)
        for results in filter(None, (reference() for reference in self._issued)):
            results.model, results.data = before, before.data
        self._build(self._observations, sample)

    def prepare_data(self, data: ModelData | None = None) -> tuple[Array, Array | None]:
        """Return the series and the regressors as arrays.

        Parameters
        ----------
        data : statsmodels ModelData, optional
            By default the model's own.
        """
        if data is None:
            return self._observations.y, self._observations.z
        return np.array(data.endog, float), data.exog

    def clone(self: Model, endog: TableLike, exog: TableLike | None = None) -> Model:
        """Return the same model on other data.

        Parameters
        ----------
        endog, exog : array_like
        """
        data = read_other(endog, exog, self._observations)
        data.check_against(self._sample.spec)
        return self._assemble(data, self._sample.spec)

    def set_initialization_method(
        self,
        initialization_method: Initialization,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: MatrixLike | None = None,
    ) -> None:
        """Change how the initial states are found.

        Parameters
        ----------
        initialization_method, initial_level, initial_trend, initial_seasonal
            As for the constructor.
        """
        spec = with_initialization(
            self._sample.spec,
            initialization_method,
            initial_level,
            initial_trend,
            initial_seasonal,
        )
        read_bounds(
            {name: ends for name, *ends in spec.bounds},
            replace(spec, bounds=()).space.names,
        )
        self._respecify(spec)

    def set_bounds(self, bounds: BoundsLike | None) -> None:
        """Replace the bounds on the parameters.

        Parameters
        ----------
        bounds
            As for the constructor.
        """
        self._respecify(with_bounds(self._sample.spec, bounds))

    @property
    def bounds(self) -> dict[str, Array] | Literal["admissible"]:
        """The bounds that replace the usual ones."""
        if self._sample.spec.admissible:
            return "admissible"
        return {name: np.array(ends) for name, *ends in self._sample.spec.bounds}

    @bounds.setter
    def bounds(self, bounds: BoundsLike | None) -> None:
        self.set_bounds(bounds)

    @property
    def short_name(self) -> str:
        """The form's letters, such as "AAdN"."""
        return "".join(self._form.letters)

    @property
    def nobs_effective(self) -> int:
        """The periods that are not missing."""
        return self.nobs - int(np.count_nonzero(np.isnan(self._sample.raw)))

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in their order."""
        return list(self._sample.space.names)

    @property
    def k_params(self) -> int:
        """The number of parameters."""
        return len(self._sample.space.names)

    @property
    def state_names(self) -> list[str]:
        """The columns of the results' ``states``."""
        periods = self._form.lengths
        seasons = (
            [f"seasonal.{season_name(m)}" for m in periods]
            if periods[1:]
            else ["seasonal"] * len(periods)
        )
        return ["level"] + ["trend"] * self.has_trend + seasons

    @property
    def initial_state_names(self) -> list[str]:
        """The names of the initial level, trend and seasonal factors."""
        layout = self._form.layout
        return [
            name
            for name, slot in layout.slots.items()
            if layout.level <= slot <= layout.trend or slot >= layout.season.start
        ]

    @property
    def start_params(self) -> Array:
        """The most promising of the usual starts, after a few steps from each."""
        return rough_params(self._sample, Search())

    def _first_states(self) -> Array:
        sample = self._sample
        if sample.spec.initialization == "estimated" or sample.presample.known is None:
            return sample.heuristic_states
        return sample.presample.known

    @property
    def initial_level(self) -> float:
        """The given initial level; if it is to be estimated, the heuristic one."""
        return self._first_states()[self._form.layout.level]

    @property
    def initial_trend(self) -> float:
        """The given initial trend; if it is to be estimated, the heuristic one."""
        return self._first_states()[self._form.layout.trend]

    @property
    def initial_seasonal(self) -> Array | Literal[0]:
        """The given initial factors; if they are to be estimated, the heuristic ones."""
        return (
            self._first_states()[self._form.layout.season].copy()
            if self.seasonal
            else 0
        )


def with_bounds(spec: Specification, bounds: Any) -> Specification:
    if bounds is None or isinstance(bounds, str):
        region = option(bounds or "usual", "bounds", ("usual", "admissible"))
        return replace(spec, bounds=(), drifts=False, admissible=region == "admissible")
    return replace(
        spec,
        bounds=read_bounds(bounds, replace(spec, bounds=()).space.names),
        admissible=False,
        drifts=False,
    )
