"""The textbook methods, as forms of ETS with weights in component form."""

from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

from .._estimation.space import Link
from .._input.aliases import Component, MethodOptions, SeasonalPeriods, SeriesLike
from .._input.arguments import flag, option
from .._models.ets import ETS
from .._results.results import SmoothingResults

if TYPE_CHECKING:
    from typing_extensions import Unpack

Tie = tuple[str, Link, float]


def ses(
    endog: SeriesLike,
    alpha: float | None = None,
    *,
    drift: bool = False,
    grid: float | None = None,
    **options: "Unpack[MethodOptions]",
) -> SmoothingResults:
    """Fit simple exponential smoothing by least squares.

    Parameters
    ----------
    endog : array_like
    alpha : float, optional
        The weight of the newest observation; by default it is estimated.
    drift : bool
        Add a constant slope, which is ``initial_trend``.
    grid : float, optional
        Estimate weights on a grid with this step, instead of by the optimiser.
    **options
        For `ETS`, such as ``initialization_method="backcast"``.

    Returns
    -------
    SmoothingResults
        Its ``weights`` are in both component and error-correction form.

    Examples
    --------
    >>> from sm_eswr import ses
    >>> ses([10, 12, 11], 0.5, initialization_method="first").fittedvalues
    array([10., 10., 11.])
    """
    model = ETS(
        endog, "add", "add" if flag(drift, "drift") else None, False, None, **options
    )
    fixed = given_values(
        smoothing_level=read_weight(alpha, "alpha"),
        smoothing_trend=0.0 if drift else None,
    )
    return _fit(
        model, "Simple Exponential Smoothing" + " with Drift" * drift, fixed, [], grid
    )


def brown(
    endog: SeriesLike,
    alpha: float | None = None,
    *,
    grid: float | None = None,
    **options: "Unpack[MethodOptions]",
) -> SmoothingResults:
    """Fit Brown's double exponential smoothing, which has one weight, by least squares.

    Parameters
    ----------
    endog : array_like
    alpha : float, optional
        Brown's weight a. The level's weight is then a * (2 - a), and the trend's a ** 2.
    grid, **options
        As for `ses`.

    Returns
    -------
    SmoothingResults
    """
    single = read_weight(alpha, "alpha")
    fixed = given_values(
        smoothing_level=None if single is None else single * (2 - single)
    )
    model = ETS(endog, "add", "add", False, None, **options)
    tie = ("smoothing_trend", Link.BROWN, 0.0)
    return _fit(model, "Brown's Double Exponential Smoothing", fixed, [tie], grid)


def holt(
    endog: SeriesLike,
    alpha: float | None = None,
    beta: float | None = None,
    *,
    damped: bool = False,
    phi: float | None = None,
    exponential: bool = False,
    tied: bool = False,
    grid: float | None = None,
    **options: "Unpack[MethodOptions]",
) -> SmoothingResults:
    """Fit Holt's trend method by least squares.

    Parameters
    ----------
    endog : array_like
    alpha, beta : float, optional
        The weights of level and trend in component form, each from 0 to 1; by default
        they are estimated. The results' ``beta`` is their product.
    damped : bool
    phi : float, optional
        The damping factor, which implies `damped`; by default it is estimated.
    exponential : bool
        Make the trend a growth factor.
    tied : bool
        Let beta equal alpha, as TSP's double smoothing does.
    grid, **options
        As for `ses`.

    Returns
    -------
    SmoothingResults
    """
    ties = _shares(beta, None)
    if flag(tied, "tied"):
        if ties:
            raise ValueError("tied=True makes beta equal alpha. Drop beta, or tied.")
        ties = [("smoothing_trend", Link.ALPHA_SQUARED, 0.0)]
    trend: Component = "mul" if flag(exponential, "exponential") else "add"
    model = ETS(
        endog, "add", trend, flag(damped, "damped") or phi is not None, None, **options
    )
    fixed = given_values(
        smoothing_level=read_weight(alpha, "alpha"),
        damping_trend=read_weight(phi, "phi"),
    )
    return _fit(model, "Holt's Method", fixed, ties, grid)


def holt_winters(
    endog: SeriesLike,
    alpha: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    *,
    seasonal: Component = "add",
    seasonal_periods: SeasonalPeriods | None = None,
    trend: Component | bool | None = "add",
    damped: bool = False,
    phi: float | None = None,
    grid: float | None = None,
    **options: "Unpack[MethodOptions]",
) -> SmoothingResults:
    """Fit the Holt-Winters seasonal method by least squares.

    A multiplicative season is updated as Winters did, from the new level.

    Parameters
    ----------
    endog : array_like
    alpha, beta, gamma : float, optional
        The weights of level, trend and season in component form, each from 0 to 1; by
        default they are estimated.
    seasonal : {"add", "mul"}
    seasonal_periods : int, optional
        By default, that which the index implies.
    trend : {"add", "mul", None}
    damped, phi, grid, **options
        As for `holt`.

    Returns
    -------
    SmoothingResults
    """
    kind: Component | None = "add" if trend is True else trend or None
    if kind is None and beta is not None:
        raise ValueError('beta is the weight of a trend. Drop it, or use trend="add".')
    option(seasonal, "seasonal", ("add", "mul", "additive", "multiplicative"))
    damped = flag(damped, "damped") or phi is not None
    options.setdefault("seasonal_update", "winters")
    model = ETS(endog, "add", kind, damped, seasonal, seasonal_periods, **options)
    if gamma is not None and len(model._form.periods) > 1:
        raise ValueError(
            "gamma is the weight of one season. Use ETS.fit_constrained for several."
        )
    fixed = given_values(
        smoothing_level=read_weight(alpha, "alpha"),
        damping_trend=read_weight(phi, "phi"),
    )
    return _fit(model, "Holt-Winters Method", fixed, _shares(beta, gamma), grid)


def read_weight(value: Any, name: str) -> float | None:
    if value is not None and not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise ValueError(
            f"{name} is {value!r}. Use a number from 0 to 1, or None to estimate it."
        )
    return None if value is None else float(value)


def given_values(**values: float | None) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}


def _shares(beta: Any, gamma: Any) -> list[Tie]:
    ties = [
        ("smoothing_trend", Link.SHARE_OF_ALPHA, read_weight(beta, "beta")),
        ("smoothing_seasonal", Link.SHARE_OF_REST, read_weight(gamma, "gamma")),
    ]
    return [(name, link, share) for name, link, share in ties if share is not None]


def _fit(
    model: ETS, title: str, fixed: dict[str, float], ties: list[Tie], grid: Any
) -> SmoothingResults:
    spec = model._sample.spec
    if clash := {name for name, _, _ in spec.bounds} & {
        *fixed,
        *(tie[0] for tie in ties),
    }:
        raise ValueError(
            f"bounds holds {sorted(clash)}, which the method sets. Drop the bound."
        )
    model._respecify(replace(spec, title=title, ties=tuple(ties)))
    return model.fit_constrained(fixed, grid=grid)
