"""The constructors' arguments, checked and turned into a specification."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from .._estimation import limits
from .._estimation.design import design_of
from .._estimation.form import BUILT_IN, Array, Form, whole
from .._estimation.outliers import NAMED_CLIP
from .._estimation.specification import Specification
from .._input.arguments import count, flag, option, per_regressor, vector
from .._input.holidays import read_calendar
from .._input.lags import read_closures, read_lags
from .._input.observations import Observations
from .._input.periods import read_periods
from .._warnings import warn

_KINDS = ("add", "mul", "additive", "multiplicative")
INITIALIZATIONS = ("estimated", "heuristic", "known", "backcast", "first")


def read_form(
    data: Observations,
    error: Any,
    trend: Any,
    damped_trend: Any,
    seasonal: Any,
    seasonal_periods: Any,
    seasonal_update: Any,
    ar_errors: Any,
    robust: Any,
) -> Form:
    kinds: list[Any] = [
        None if value is None and name != "error" else option(value, name, _KINDS)[:3]
        for name, value in (("error", error), ("trend", trend), ("seasonal", seasonal))
    ]
    if (damped := flag(damped_trend or False, "damped_trend")) and not trend:
        raise ValueError('damped_trend needs a trend. Use trend="add", or no damping.')
    update = option(seasonal_update, "seasonal_update", ("innovations", "winters"))
    periods = read_periods(seasonal_periods, data.timeline) if seasonal else ()
    if seasonal and not periods:
        raise ValueError(
            "A season needs seasonal_periods larger than 1, which "
            + ("the index does not imply" if seasonal_periods is None else "it is not")
            + ". Give it, such as 12 for months, or use seasonal=None."
        )
    # The two updates differ only under a multiplicative season.
    winters = update == "winters" and kinds[2] == "mul"
    form = Form(
        kinds[0],
        kinds[1],
        damped,
        winters=winters,
        autocorrelated=flag(ar_errors, "ar_errors"),
        robust=NAMED_CLIP * flag(robust, "robust"),
    )
    return form.with_seasons(
        kinds[2], whole(periods), tuple(m for m in periods if m % 1)
    )


def with_regressors(
    form: Form, data: Observations, lags: Any, open_when: Any
) -> Specification:
    names = data.sources
    design = design_of(names, read_lags(lags, names), read_closures(open_when, names))
    form = replace(form, regressors=design.names)
    return Specification(form, design=design.keeping(design.names))


def read_boxcox(boxcox: Any) -> float | str | None:
    if isinstance(boxcox, str):
        return 0.0 if option(boxcox, "boxcox", ("log", "auto")) == "log" else "auto"
    if boxcox is None:
        return None
    if isinstance(boxcox, bool) or not (
        isinstance(boxcox, Real) and -2 <= float(boxcox) <= 2
    ):
        raise ValueError(
            f'boxcox is {boxcox!r}. Use a power from -2 to 2, "log" or "auto".'
        )
    return float(boxcox)


def read_varying(time_varying: Any, names: tuple[str, ...]) -> tuple[bool, ...]:
    if names and names[-1] in BUILT_IN:
        return (*read_varying(time_varying, names[:-1]), False)
    if isinstance(time_varying, bool | np.bool_):
        return (bool(time_varying),) * len(names)
    single = isinstance(time_varying, str) or not isinstance(time_varying, Iterable)
    keys = [time_varying] if single else list(time_varying)
    if len(keys) == len(names) and all(
        isinstance(key, bool | np.bool_) for key in keys
    ):
        return tuple(bool(key) for key in keys)
    chosen: set[str] = set()
    for key in keys:
        if isinstance(key, Integral) and not isinstance(key, bool):
            found = [names[int(key)]] if -len(names) <= int(key) < len(names) else []
        else:  # a formula's term, such as C(promo), stands for all its columns
            found = [
                n for n in names if n == key or n.startswith((f"{key}[", f"{key}.L"))
            ]
        if not found:
            raise ValueError(
                f"time_varying holds {key!r}, which is no regressor. Use True, False, or "
                f"names or positions among {list(names)}."
            )
        chosen.update(found)
    return tuple(name in chosen for name in names)


def read_threshold(threshold: Any, form: Form) -> str | Array:
    if form.update != "switching" and not (
        isinstance(threshold, str) and threshold == "tukey"
    ):
        raise ValueError(
            'threshold belongs to update="switching". Use that, or drop it.'
        )
    if isinstance(threshold, str):
        return option(threshold, "threshold", ("tukey", "published"))
    varying = tuple(np.compress(form.varying, form.regressors))
    if isinstance(threshold, Mapping) and set(threshold) == set(varying):
        threshold = dict.fromkeys(set(form.regressors) - {*BUILT_IN}, np.inf) | dict(
            threshold
        )
    sizes = _per_regressor(threshold, "threshold", form, np.inf)
    if (sizes < 0).any():
        raise ValueError(
            f"threshold is {sizes.min():g}. Use sizes of moves: 0 or more."
        )
    return sizes


def _per_regressor(value: Any, name: str, form: Form, built_in: float) -> Array:
    names = tuple(each for each in form.regressors if each not in BUILT_IN)
    infinite = built_in == np.inf
    values = vector(per_regressor(value, name, names), name, len(names), infinite)
    return np.r_[values, [built_in] * (len(form.regressors) - len(names))]


def read_initial_exog(initial_exog: Any, form: Form) -> Array | None:
    if initial_exog is None:
        return None
    return _per_regressor(initial_exog, "initial_exog", form, 0)


def read_coef(initial_coef: Any, form: Form) -> dict[str, Array]:
    if initial_coef is None:
        return {}
    return {"coef": _per_regressor(initial_coef, "initial_coef", form, 1)}


def read_prior(prior: Any, form: Form) -> tuple[tuple[str, float, float], ...]:
    if prior is None:
        return ()
    if not form.learns:
        raise ValueError('prior belongs to update="kalman". Use that, or drop it.')
    names = [name for name in form.regressors if name not in BUILT_IN]
    if isinstance(prior, pd.DataFrame):  # a row for each regressor
        prior = dict(zip(prior.index, prior.to_numpy(), strict=True))
    if not hasattr(prior, "items"):
        pairs = [prior] * len(names) if np.ndim(prior) < 2 else list(prior)
        if len(pairs) != len(names):
            raise ValueError(
                f"prior has {len(pairs)} pairs. Give one for each of {names}."
            )
        prior = dict(zip(names, pairs, strict=True))
    read = []
    for name, pair in prior.items():
        if str(name) not in names:
            raise ValueError(
                f"prior names {name!r}, which is no regressor. Use some of {names}."
            )
        if (
            np.shape(pair) != (2,)
            or not vector(pair, f"prior[{name!r}]", None, True)[1] >= 0
        ):
            raise ValueError(
                f"prior[{name!r}] is {pair!r}. Give (mean, standard deviation), such as "
                "(-2, 0.5)."
            )
        mean, spread = vector(pair, "prior", 2, infinite=True).tolist()
        read.append(
            (
                str(name),
                vector(mean, f"The mean of {name}")[0].item(),
                min(spread, 1e150),
            )
        )
    return tuple(read)


def require_exog(exog: Any, holidays: Any, calendar: Any) -> Any:
    if exog is None and holidays is None and not read_calendar(calendar):
        raise ValueError(
            "exog is None. Give regressors, holidays or calendar=True, or use ETS."
        )
    return exog


def with_initialization(
    spec: Specification, method: Any, level: Any, trend: Any, seasonal: Any
) -> Specification:
    form, method = spec.form, option(method, "initialization_method", INITIALIZATIONS)
    if method == "backcast" and form.learns:
        raise ValueError(
            'update="kalman" has no backcast start. Use "estimated" or "heuristic".'
        )
    if form.fourier and method in ("backcast", "known"):
        raise ValueError(
            f"A season of {form.fourier[0]:g} periods comes from the data, and has no "
            f'"{method}" start. Use "estimated", or a whole period.'
        )
    initial = {name: value for name, value in spec.initial.items() if name == "coef"}
    sizes = {"level": 1, "trend": int(bool(form.trend)), "seasonal": sum(form.periods)}
    for (state, size), value in zip(
        sizes.items(), (level, trend, seasonal), strict=True
    ):
        name = f"initial_{state}"
        if method == "known" and size:
            if value is None:
                raise ValueError(
                    f'{name} must be provided when initialization_method is "known". '
                    'Give it, or use "estimated".'
                )
            if state == "seasonal":
                value = np.full(size, value) if np.isscalar(value) else np.hstack(value)
            values = vector(value, name, size)
            if state != "level" and getattr(form, state) == "mul" and values.min() <= 0:
                raise ValueError(
                    f"{name} is a multiplicative factor. Give positive values."
                )
            initial[state] = values if state == "seasonal" else values[0]
        elif value is not None:
            cause = (
                'initialization_method is not "known"' if size else f"{state} is None"
            )
            warn(
                f"{name} has no effect, because {cause}. Change that, or drop it.",
                ValueWarning,
            )
    return replace(spec, initialization=method, initial=initial)


def read_bounds(
    bounds: Any, names: tuple[str, ...]
) -> tuple[tuple[str, float, float], ...]:
    if not isinstance(bounds, Mapping):
        raise ValueError(
            f'bounds is {bounds!r}. Use a dictionary of (lower, upper), or "admissible".'
        )
    checked = []
    for name, ends in bounds.items():
        if name not in names:
            raise ValueError(
                f"Invalid key in bounds: {name!r}. Use one of {list(names)}."
            )
        if np.ndim(ends) == 1 and len(ends) == 2:
            ends = [
                s * np.inf if e is None else e
                for e, s in zip(ends, (-1, 1), strict=True)
            ]
        lower, upper = vector(ends, f"bounds[{name!r}]", 2, infinite=True).tolist()
        if lower > upper or lower == np.inf or upper == -np.inf:
            raise ValueError(
                f"bounds[{name!r}] is empty. Give (lower, upper), in that order."
            )
        checked.append((name, lower, upper))
    return tuple(checked)


def read_horizon(horizon: Any, form: Form, periods: int) -> int:
    """The horizon of the loss; 0 for the likelihood."""
    if horizon is None:
        return 0
    steps = count(horizon, "horizon")
    limits.check(steps, min(periods, limits.HORIZON), "horizon", "Use a shorter one.")
    # One step ahead, least squares is the likelihood of additive errors.
    return 0 if steps == 1 and form.error == "add" else steps
