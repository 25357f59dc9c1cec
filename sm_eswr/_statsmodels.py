"""Our base classes, and every use of a private name of statsmodels."""

import copyreg
from collections.abc import Callable, Mapping
from copy import copy
from operator import attrgetter
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd
from scipy.special import inv_boxcox
from statsmodels.base import wrapper
from statsmodels.base.data import ModelData, PandasData
from statsmodels.tsa import holtwinters
from statsmodels.tsa.exponential_smoothing.base import StateSpaceMLEResults
from statsmodels.tsa.holtwinters.results import HoltWintersResultsWrapper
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
            n + " (fixed)" * (n in self.fixed_params) for n in self.data.param_names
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


class HoltWintersBase(holtwinters.ExponentialSmoothing):
    """Its results come from a subclass's `_run`, and not from loops in Python."""

    def __init__(self, endog: SeriesOrArray, *args: Any, **options: Any) -> None:
        # Holt and SimpleExpSmoothing pass on a default that statsmodels itself refuses.
        if options.get("initialization_method", "") is None:
            options["initialization_method"] = "estimated"
        super().__init__(endog, *args, **options)

    def _run(
        self, values: Mapping[str, Any], steps: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The predictions; and the level, the trend and the season within the sample."""
        raise NotImplementedError

    @property
    def transformed_endog(self) -> np.ndarray:
        """The series after any Box-Cox transformation."""
        return self._y

    def _initialize(self) -> None:
        # Our search needs no first guess, which takes longer than all of it.
        given = self._initial_level, self._initial_trend, self._initial_seasonal
        self._is_waiting = self._estimate_level and all(own is None for own in given)
        if not self._is_waiting:
            super()._initialize()
        elif self.nobs < max(2 * self.seasonal_periods, 2):
            raise ValueError(
                "endog is too short to tell the initial states. Give two full cycles, or use "
                'initialization_method="known".'
            )

    def initial_values(self, *args: Any, **kwargs: Any) -> tuple[Any, Any, Any]:
        """Return the initial level, trend and factors: as given, or by the heuristic."""
        if self._is_waiting:
            self._is_waiting = False
            super()._initialize()
        return super().initial_values(*args, **kwargs)

    def held_values(self, weights: dict[str, float]) -> dict[str, float]:
        """Return those weights, with all else that is not to be estimated."""
        if twice := sorted(weights.keys() & self._fixed_parameters.keys()):
            raise ValueError(
                f"Cannot fix a parameter that is not being estimated: {twice}"
            )
        held = weights | dict(self._fixed_parameters)
        if self._estimate_level:
            return held
        level, trend, factors = self.initial_values()
        factors = (
            np.broadcast_to(factors, self.seasonal_periods) if self.seasonal else ()
        )
        states = {f"initial_seasonal.{i}": own for i, own in enumerate(factors)}
        return {"initial_level": level, "initial_trend": trend or 0} | states | held

    def given_bounds(self) -> dict[str, tuple[float | None, float | None]]:
        """Return the caller's bounds, once statsmodels has found them feasible."""
        if self._bounds:
            self._construct_bounds()
        return self._bounds or {}

    def results_at(
        self,
        values: Mapping[str, Any],
        is_free: np.ndarray,
        remove_bias: bool,
        report: Any,
    ) -> Any:
        """Return the results of a search."""
        found = self._predict(
            0,
            **values,
            use_boxcox=False if self._use_boxcox is None else self._use_boxcox,
            remove_bias=remove_bias,
            is_optimized=is_free,
        )
        found._results.mle_retvals = report
        return found

    def _predict(self, h: int = 0, is_optimized: Any = None, **given: Any) -> Any:
        params: dict[str, Any] = dict.fromkeys(_HOLT_WINTERS_CODES, np.nan)
        params["remove_bias"] = False
        params |= {name: value for name, value in given.items() if value is not None}
        factors = np.broadcast_to(
            params.get("initial_seasons", 0) if self.seasonal else 0.0,
            self.seasonal_periods,
        )
        power = None if np.isnan(self._lambda) else self._lambda
        params |= {"initial_seasons": factors.astype(float), "lamda": power}
        params["damping_trend"] = (
            params["damping_trend"] if self.damped_trend else np.nan
        )
        fitted, (level, trend, season) = self._run(params, h + 1)
        fitted = fitted if power is None else inv_boxcox(fitted, power)
        n, resid = self.nobs, self._data - fitted[: self.nobs]
        fitted = fitted + resid.mean() * bool(params["remove_bias"])
        k = 2 + 2 * self.has_trend + self.damped_trend + self.seasonal_periods
        with np.errstate(divide="ignore"):
            misfit = n * np.log(resid @ resid / n)
        has = [
            True,
            self.has_trend,
            self.has_seasonal,
            True,
            self.has_trend,
            self.damped_trend,
        ]
        rows = np.flatnonzero(has + [True] * len(factors))
        is_free = (
            np.zeros(6 + len(factors), bool)
            if is_optimized is None
            else is_optimized.astype(bool)
        )
        names = [
            *_HOLT_WINTERS_CODES,
            *(f"initial_seasons.{i}" for i in range(len(factors))),
        ]
        codes = [
            *_HOLT_WINTERS_CODES.values(),
            *(f"s.{i}" for i in range(len(factors))),
        ]
        values = np.array([*map(params.get, _HOLT_WINTERS_CODES), *factors], float)
        table = {
            "name": np.take(codes, rows),
            "param": values[rows],
            "optimized": is_free[rows],
        }
        results = holtwinters.HoltWintersResults(
            self,
            params,
            sse=resid @ resid,
            aic=misfit + 2 * k,
            aicc=misfit
            + 2 * k
            + (2 * (k + 2) * (k + 3) / (n - k - 3) if n > k + 3 else np.inf),
            bic=misfit + k * np.log(n),
            optimized=is_free,
            level=level,
            trend=trend,
            season=season,
            params_formatted=pd.DataFrame(table, np.take(names, rows)),
            resid=resid,
            k=k,
            fittedvalues=fitted[:n],
            fittedfcast=fitted,
            fcastvalues=fitted[n:],
        )
        self.params = params
        return HoltWintersResultsWrapper(results)


_HOLT_WINTERS_CODES = {
    "smoothing_level": "alpha",
    "smoothing_trend": "beta",
    "smoothing_seasonal": "gamma",
    "initial_level": "l.0",
    "initial_trend": "b.0",
    "damping_trend": "phi",
}
