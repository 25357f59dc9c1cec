"""Our base classes, and every use of a private name of statsmodels."""

import copyreg
from collections.abc import Callable
from copy import copy
from operator import attrgetter
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd
from statsmodels.base import wrapper
from statsmodels.base.data import ModelData, PandasData
from statsmodels.tsa.exponential_smoothing.base import StateSpaceMLEResults
from statsmodels.tsa.statespace.mlemodel import MLEModel

from ._cached import cached_property
from ._formats import pickles
from ._input.aliases import SeriesOrArray
from ._input.observations import Observations

Results = TypeVar("Results", bound="Saving")


class ParameterSeries(pd.Series):
    """Found by name, as in SARIMAX, and by position, as in ETSModel."""

    def _by_position(self, key: Any) -> bool:
        return isinstance(key, int | np.integer | list | np.ndarray) and (
            np.asarray(key).dtype.kind == "i"
        )

    def __getitem__(self, key: Any) -> Any:
        return self.iloc[key] if self._by_position(key) else super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(self.index[key] if self._by_position(key) else key, value)

    @property
    def _constructor(self) -> type:
        return ParameterSeries


class _Data(ModelData):
    """statsmodels' view of observations, without checking them again."""

    def __init__(self, data: Observations) -> None:
        self._observations, self.endog, self.exog = data, data.y, data.z
        self._cache: dict[str, Any] = (
            {"xnames": list(data.regressors)} if data.regressors else {}
        )
        self.const_idx, self.k_constant = None, 0
        self.dates = data.index if data.timeline.is_dated else None

    @cached_property
    def orig_endog(self) -> Any:
        return self._observations.wrap(self.endog, names=self._observations.name)

    @cached_property
    def orig_exog(self) -> Any:
        data = self._observations
        return None if data.z is None else data.wrap(data.z, names=data.regressors)

    @property
    def freq(self) -> str | None:
        return None if self.dates is None else self.dates.freqstr


class _LabelledData(_Data, PandasData):
    def attach_columns(self, result: np.ndarray) -> Any:
        if result.ndim == 1:
            return ParameterSeries(result, self.param_names, copy=True)
        return super().attach_columns(result)


class ModelBase(MLEModel):
    """An MLEModel on data that are clean already, with no Kalman filter up front."""

    def _adopt(self, data: Observations, k_states: int) -> None:
        self._observations = data
        MLEModel.__init__(self, data.y, k_states, data.z)
        self.k_endog, self.use_pandas = 1, data.labelled

    def _handle_data(self, *_: Any) -> ModelData:
        return (_LabelledData if self._observations.labelled else _Data)(
            self._observations
        )

    def _init_dates(self, *_: Any) -> None:
        index = self._index = self._observations.index
        self._index_dates = self._observations.timeline.is_dated
        self._index_none = not (self._observations.labelled or self._index_dates)
        self._index_generated = self._index_int64 = self._index_inferred_freq = False
        self._index_freq = getattr(index, "freq", None)

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # pickle and copy look a class up by itself, so a user's needs an entry of its own.
        for parent in cls.__mro__[1:]:
            if parent in copyreg.dispatch_table:
                copyreg.dispatch_table[cls] = copyreg.dispatch_table[parent]
                break

    def _hold(self, fixed: dict[str, float]) -> None:
        """As `fix_params`, for good."""
        names = "_has_fixed_params _fixed_params _fixed_params_index _free_params_index"
        if fixed:
            with self.fix_params(fixed):
                held = {name: getattr(self, name) for name in names.split()}
            self.__dict__.update(held)

    def _held_params(self) -> dict[str, float]:
        """What `fix_params` holds just now."""
        return self._fixed_params if self._has_fixed_params else {}

    @property
    def _k_states(self) -> int:
        # statsmodels' own tests read this to line up their reference states.
        return len(self.state_names)


def from_model(name: str) -> Any:
    """An attribute of results that is their model's."""
    attribute = cached_property(attrgetter(f"model.{name}"))
    attribute.__doc__ = "As the model has it."
    return attribute


class Saving:
    """In place of statsmodels' own, whose failure destroys the earlier file."""

    remove_data: Callable[[], None]

    def save(self, fname: pickles.File, remove_data: bool = False) -> None:
        """Write the results to a file. If that fails, they and any earlier file stay whole.

        Parameters
        ----------
        fname : path or file
        remove_data : bool
            Call `remove_data` too, and save what is left.
        """
        saved = copy(self) if remove_data else self
        if remove_data:
            saved.remove_data()
        pickles.save(saved, fname)
        if remove_data:
            self.remove_data()

    @classmethod
    def load(cls: type[Results], fname: pickles.File) -> Results:
        """Read what `save` wrote. It is a pickle, so load only files that you trust.

        Parameters
        ----------
        fname : path or file

        Raises
        ------
        ValueError
            If the file is damaged.
        """
        return cast(Results, pickles.load(fname))


class ResultsBase(Saving, StateSpaceMLEResults):
    """A subclass supplies `model`, and need not build it until it is asked for."""

    params: SeriesOrArray  # the wrapper labels them
    # In place of what statsmodels' constructor sets, which needs the model at once.
    data, k_constant = from_model("data"), 0
    normalized_cov_params, _use_t = None, False

    def _adopt(
        self, nobs: int, params: np.ndarray, scale: float, fixed: dict[str, float]
    ) -> None:
        self.params, self.scale = params, scale
        self.nobs, self.k_params = nobs, len(params)
        self._cache: dict[str, Any] = {}
        self._has_fixed_params, self.fixed_params = bool(fixed), list(fixed)
        self._rank = len(params)  # our summary explains a singular covariance itself

    @property
    def endog(self) -> SeriesOrArray:
        """The series."""
        return self.data.orig_endog

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, with those that were held marked "(fixed)"."""
        return [
            n + " (fixed)" * (n in self.fixed_params) for n in self.model.param_names
        ]


class ResultsWrapper(Saving, wrapper.ResultsWrapper):
    """Labels what statsmodels computes; our own methods label their output."""

    _wrap_attrs: ClassVar = dict.fromkeys(
        ["params", "bse", "tvalues", "zvalues", "pvalues"], "columns"
    )
    _wrap_methods: ClassVar = {"conf_int": "columns"}

    # statsmodels' own lookup raises and catches an error for each name of the results.
    __getattribute__ = object.__getattribute__

    def __getattr__(self, name: str) -> Any:
        if name in self._wrap_attrs:
            return wrapper.ResultsWrapper.__getattribute__(self, name)
        return getattr(object.__getattribute__(self, "_results"), name)


wrapper.populate_wrapper(ResultsWrapper, ResultsBase)


class PredictionBase:
    @property
    def _results(self) -> Any:
        # statsmodels' own tests reach through a wrapper that predictions here lack.
        return self


def wrapped(results: Results) -> Results:
    """The wrapper passes every name on, so an editor is to see the results themselves."""
    return cast(Results, ResultsWrapper(results))


def unwrap(results: Any) -> Any:
    return results._results if isinstance(results, ResultsWrapper) else results


def legacy_generator(seed: Any) -> Any:
    """As ETSModel.simulate reads an integer `rng`, with its notice of a change."""
    try:
        from statsmodels.tools.rng_qrng import check_random_state

        return check_random_state(seed, deprecated=True)
    except TypeError:  # statsmodels 0.14
        return np.random.RandomState(seed)
