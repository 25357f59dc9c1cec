"""Our base classes, and every use of a private name of statsmodels."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.base import wrapper
from statsmodels.base.data import ModelData, PandasData
from statsmodels.tsa.exponential_smoothing.base import StateSpaceMLEResults
from statsmodels.tsa.statespace.mlemodel import MLEModel

from ._input.calendar import Dated
from ._input.observations import Observations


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


class _LabelledData(PandasData):
    def attach_columns(self, result: np.ndarray) -> Any:
        if result.ndim == 1:
            return ParameterSeries(result, self.param_names, copy=True)
        return super().attach_columns(result)


class ModelBase(MLEModel):
    """An MLEModel on data that are clean already, with no Kalman filter up front."""

    def _adopt(self, data: Observations, k_states: int) -> None:
        self._observations = data
        endog = data.wrap(data.y, names=data.name)
        exog = None if data.z is None else data.wrap(data.z, names=data.regressors)
        MLEModel.__init__(self, endog, k_states, exog)
        self.k_endog, self.use_pandas = 1, data.labelled
        if data.regressors:
            self.data.xnames = list(data.regressors)

    def _handle_data(self, endog: Any, exog: Any, *_: Any) -> ModelData:
        kind = _LabelledData if self._observations.labelled else ModelData
        return kind(endog, exog, hasconst=False)

    def _init_dates(self, *_: Any) -> None:
        index = self._index = self._observations.index
        self._index_dates = isinstance(index, Dated)
        self._index_none = not (self._observations.labelled or self._index_dates)
        self._index_generated = self._index_int64 = self._index_inferred_freq = False
        self._index_freq = getattr(index, "freq", None)
        self.data.dates = index if self._index_dates else None
        self.data.freq = getattr(self._index_freq, "freqstr", None)

    def _held_params(self) -> dict[str, float]:
        """What `fix_params` holds just now."""
        return self._fixed_params if self._has_fixed_params else {}

    @property
    def _k_states(self) -> int:
        # statsmodels' own tests read this to line up their reference states.
        return len(self.state_names)


class ResultsBase(StateSpaceMLEResults):
    def _adopt(
        self,
        model: ModelBase,
        params: np.ndarray,
        scale: float,
        fixed: dict[str, float],
    ) -> None:
        StateSpaceMLEResults.__init__(self, model, params, scale)
        self._cache: dict[str, Any] = {}
        self._has_fixed_params, self.fixed_params = bool(fixed), list(fixed)
        self.param_names = [n + " (fixed)" * (n in fixed) for n in model.param_names]
        self._rank = len(params)  # our summary explains a singular covariance itself


class ResultsWrapper(wrapper.ResultsWrapper):
    """Labels what statsmodels computes; our own methods label their output."""

    _wrap_attrs: ClassVar = dict.fromkeys(
        ["params", "bse", "tvalues", "zvalues", "pvalues"], "columns"
    )
    _wrap_methods: ClassVar = {"conf_int": "columns"}


wrapper.populate_wrapper(ResultsWrapper, ResultsBase)


class PredictionBase:
    @property
    def _results(self) -> Any:
        # statsmodels' own tests reach through a wrapper that predictions here lack.
        return self


def unwrap(results: Any) -> Any:
    return results._results if isinstance(results, ResultsWrapper) else results


def legacy_generator(seed: Any) -> Any:
    """As ETSModel.simulate reads an integer `rng`, with its notice of a change."""
    try:
        from statsmodels.tools.rng_qrng import check_random_state

        return check_random_state(seed, deprecated=True)
    except TypeError:  # statsmodels 0.14
        return np.random.RandomState(seed)
