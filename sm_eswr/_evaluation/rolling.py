"""Rolling-origin evaluation of competing models."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from .._estimation.origin import rows as rows_of
from .._input.aliases import Integers, SeriesLike, TableLike
from .._input.arguments import count, probability
from .._input.gaps import NAMED, Gaps
from .._input.observations import Observations, read_observations
from .._models.base import SmoothingModel
from .._models.counts import CountETS
from .._statsmodels import unwrap
from .accuracy import naive_lag, warn_of_undefined
from .measures import interval_measures, naive_scales, point_measures, scaled_measures
from .origins import Rolling, fitted_to_the_end, read_rolling

_MODELS = SmoothingModel, CountETS


class Unfitted(Protocol):
    """A model of any package."""

    def fit(self) -> object: ...


class Fitted(Protocol):
    """Results of any package."""

    def forecast(self, steps: int, /) -> SeriesLike: ...


Competitor: TypeAlias = SmoothingModel | CountETS | Callable[..., Unfitted | Fitted]


@dataclass(frozen=True, repr=False)
class CrossValidation:
    """What `cross_validate` found.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each model, origin (the last period known) and horizon, with the
        period's "time", "actual" and "mean", and "lower" and "upper" if asked for.
    accuracy : DataFrame
        The measures of `accuracy` but ACF1, by model and horizon. Its ``attrs`` state the
        "seasonal_periods" and the "scale" of MASE; for models of different data, each one's.
    """

    forecasts: pd.DataFrame
    accuracy: pd.DataFrame

    def table(self, measure: str = "RMSE") -> pd.DataFrame:
        """Return one measure with the models side by side, a row for each horizon.

        Parameters
        ----------
        measure : str
            A column of ``accuracy``.
        """
        if measure not in self.accuracy:
            raise ValueError(
                f"measure is {measure!r}. Use one of {list(self.accuracy)}."
            )
        return self.accuracy[measure].unstack("model")[self.forecasts.model.unique()]

    def __repr__(self) -> str:
        text = f"RMSE from {self.forecasts.origin.nunique()} origins\n{self.table()}"
        if lag := self.accuracy.attrs.get("seasonal_periods"):
            text += (
                f"\nMASE is scaled by the errors at lag {lag} before the first origin."
            )
        return text


def cross_validate(
    models: Competitor | Sequence[Competitor] | Mapping[str, Competitor],
    endog: SeriesLike | None = None,
    exog: TableLike | None = None,
    *,
    horizons: Integers = 1,
    initial: int | None = None,
    step: int = 1,
    window: int | None = None,
    refit: bool | int = True,
    alpha: float | None = None,
    seasonal_periods: int | None = None,
) -> CrossValidation:
    """Forecast from a series of origins, each time knowing only the data before it.

    Parameters
    ----------
    models : model, callable, or a dict or list of them
        A model such as ``ETS(y, trend="add")`` lends its form and is fitted afresh. A
        callable such as `auto_ets` takes the training data, as ``(endog)`` or
        ``(endog, exog)``, and returns a model or results.
    endog, exog : array_like, optional
        The data; by default each model's own. Forecasts get the regressors' true values,
        but for those in a model's `past_only`.
    horizons : int or sequence of int
        Every horizon up to this, or those listed.
    initial : int, optional
        The periods before the first forecast; by default `window`, or else 70% of all.
    step : int
        The periods between origins.
    window : int, optional
        Fit on this many last periods only; by default on all.
    refit : bool or int
        Fit at every origin, at the first only, or at every so many. Between fits the
        states follow the data with the parameters held.
    alpha : float, optional
        Also measure intervals that miss with this probability.
    seasonal_periods : int, optional
        The lag of the naive errors, before the first origin, that scale MASE; by
        default that which the index implies, where `accuracy` takes 1.

    Returns
    -------
    CrossValidation

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sm_eswr import ETS, cross_validate
    >>> y = nile.load().data.volume
    >>> found = cross_validate([ETS(y), ETS(y, trend="add")], horizons=[1, 3])
    >>> list(found.table("MAE"))
    ['ETS(A,N,N)', 'ETS(A,A,N)']
    """
    rolling, named = read_rolling(step, window, refit), _name(models)
    steps = _read_horizons(horizons)
    alpha = None if alpha is None else probability(alpha, "alpha")
    if endog is None and exog is not None:
        raise ValueError(
            "exog is given without endog. Give both, or models with their data."
        )
    are_named = all(isinstance(model, _MODELS) for model in named.values())
    gaps = Gaps(NAMED if are_named else "bridge", seasonal_periods)
    shared = None if endog is None else read_observations(endog, exog, gaps=gaps)

    datasets = {name: _data_for(model, shared) for name, model in named.items()}
    first_data = next(iter(datasets.values()))
    if not all(data.index.equals(first_data.index) for data in datasets.values()):
        raise ValueError(
            "The models cover different periods. Give them the same, or endog."
        )

    tables, measures, stated = [], {}, {}
    for name, model in named.items():
        data = datasets[name]
        first = (window or int(0.7 * len(data))) if initial is None else initial
        if count(first, "initial") + steps[-1] > len(data):
            raise ValueError(
                f"{len(data)} periods leave no forecast {steps[-1]} steps after the first "
                f"{first}. Lower initial or horizons."
            )
        try:
            table = pd.concat(_roll(model, data, int(first), steps, rolling, alpha))
        except ValueError as error:
            raise ValueError(
                f"In cross_validate, model {name!r} failed: {error}"
            ) from error
        tables.append(table.assign(model=name)[["model", *table]])
        period = naive_lag(seasonal_periods or None, data.timeline)
        scales = naive_scales(data.y[: int(first)], period)
        stated[name] = scales[0]
        for horizon, rows in table.dropna(subset="actual").groupby("horizon"):
            measures[name, horizon] = _measure(rows, scales, alpha)
    scores = pd.DataFrame(measures).T.rename_axis(["model", "horizon"])
    same = len(set(map(str, stated.values()))) == 1
    scores.attrs = {"seasonal_periods": period, "scale": scales[0] if same else stated}
    warn_of_undefined(list(scores.columns[~np.isfinite(scores).all()]))
    return CrossValidation(pd.concat(tables, ignore_index=True), scores)


def _read_horizons(horizons: Any) -> np.ndarray:
    listed = (
        horizons if np.ndim(horizons) else range(1, count(horizons, "horizons") + 1)
    )
    return np.unique(
        [count(horizon, "horizons") for horizon in listed] or [count(0, "horizons")]
    )


def _name(models: Any) -> dict[Any, Any]:
    if not isinstance(models, Mapping):
        listed, models = models if isinstance(models, list | tuple) else [models], {}
        for number, model in enumerate(listed, 1):
            is_ours = isinstance(model, _MODELS)
            name = model._form.name if is_ours else getattr(model, "__name__", "model")
            models[f"{name} {number}" if name in models else name] = model
    if not models or not all(
        isinstance(m, _MODELS) or callable(m) for m in models.values()
    ):
        raise ValueError(
            "models must hold unfitted models, such as ETS(y), or functions of the "
            "training data, such as auto_ets."
        )
    return dict(models)


def _takes_exog(function: Any) -> bool:
    """A second argument is for regressors, unless it is an option such as ses' alpha."""
    positional = [
        p for p in signature(function).parameters.values() if p.kind < p.KEYWORD_ONLY
    ]
    if any(p.kind == p.VAR_POSITIONAL for p in positional[:2]):
        return True
    return any(p.name == "exog" or p.default is p.empty for p in positional[1:2])


def _data_for(model: Any, shared: Observations | None) -> Observations:
    if not isinstance(model, _MODELS):
        if shared is None:
            raise ValueError(
                "endog is missing. Give the data that the functions are to fit."
            )
        return shared if _takes_exog(model) else shared.keeping(())
    own = model._observations
    if shared is None:
        return own
    if set(own.regressors) <= set(shared.regressors):
        return replace(
            shared.keeping(own.regressors),
            holidays=own.holidays,
            calendar=own.calendar,
            timing=own.timing,
        )
    raise ValueError(
        f"exog lacks some of the model's {list(own.regressors)}. Add them."
    )


def _piece(data: Observations, start: int, stop: int) -> tuple[Any, dict[str, Any]]:
    """Copies of some rows, labelled by the calendar, as `endog` and ``exog=``."""
    index = data.index[start:stop]
    endog = pd.Series(data.y[start:stop], index, name=data.name, copy=True)
    if data.z is None:
        return endog, {}
    return endog, {
        "exog": pd.DataFrame(data.z[start:stop], index, data.regressors, copy=True)
    }


def _fit(model: Any, data: Observations, start: int, stop: int) -> Any:
    endog, exog = _piece(data, start, stop)
    if isinstance(model, _MODELS):
        if start and getattr(model, "initialization_method", None) == "known":
            raise ValueError(
                "Known initial states do not slide with window. Estimate them."
            )
        training = replace(
            data,
            y=data.y[start:stop],
            z=rows_of(data.z, start, stop),
            timeline=data.timeline.between(start, stop),
            labelled=True,
            labels=None,
            formula=None,
            offered=(),
        )
        if np.isnan(training.y).all():
            raise ValueError("A window is all missing. Use a longer one.")
        return model._refitted(training)
    made = fitted_to_the_end(
        partial(model, endog, *exog.values()), endog, exog.get("exog")
    )
    return made if hasattr(made, "forecast") else made.fit()


def _roll(
    model: Any,
    data: Observations,
    first: int,
    horizons: np.ndarray,
    rolling: Rolling,
    alpha: float | None,
) -> Iterator[pd.DataFrame]:
    for number, origin in enumerate(
        range(first, len(data) - horizons[0] + 1, rolling.step)
    ):
        if rolling.refits_at(number):
            results = _fit(model, data, rolling.first_period(origin), origin)
        else:
            endog, exog = _piece(data, origin - rolling.step, origin)
            results = results.extend(endog, **exog)
        reached = horizons[origin + horizons <= len(data)]
        steps, rows = int(reached[-1]), origin + reached - 1
        future = _future(results, data, origin, steps)
        columns = {
            "origin": data.index[origin - 1],
            "horizon": reached,
            "time": data.index[rows],
            "actual": data.y[rows],
            "mean": np.asarray(results.forecast(steps, **future))[reached - 1],
        }
        if alpha is not None:
            bounds = np.asarray(
                results.get_forecast(steps, **future).conf_int(alpha=alpha)
            )
            columns["lower"], columns["upper"] = bounds[reached - 1].T
        yield pd.DataFrame(columns)


def _future(
    results: object, data: Observations, origin: int, steps: int
) -> dict[str, pd.DataFrame]:
    """Those in past_only are unknown. Beyond the data, leads take the last values."""
    timing = getattr(unwrap(results), "_observations", data).timing
    if data.z is None or not any(timing):
        return _piece(data, origin, origin + steps)[1]
    stop = origin + steps + timing.lead
    z = data.z.take(range(origin, stop), axis=0, mode="clip")
    z[:, timing.may_be_unknown(data.regressors)] = np.nan
    return {"exog": pd.DataFrame(z, data.timeline.span(origin, stop), data.regressors)}


def _measure(
    rows: pd.DataFrame, scales: tuple[float, float], alpha: float | None
) -> dict[str, float]:
    actual, mean = rows["actual"].to_numpy(), rows["mean"].to_numpy()
    measures = point_measures(actual, mean) | scaled_measures(actual - mean, scales)
    if alpha is not None:
        measures |= interval_measures(
            actual, rows[["lower", "upper"]].to_numpy(), alpha, scales[0]
        )
    return measures
