"""The methods for intermittent demand, as forms of CountETS with given starts."""

from typing import TYPE_CHECKING, Any

from .._families.counts.model import DemandForm
from .._input.aliases import CalendarOptions, SeriesLike
from .._input.observations import read_observations
from .._models.counts import CountETS
from .._results.counts import CountResults
from .methods import given_values, read_weight

if TYPE_CHECKING:
    from typing_extensions import Unpack


def croston(
    endog: SeriesLike,
    alpha: float | None = 0.1,
    beta: float | None = None,
    **options: "Unpack[CalendarOptions]",
) -> CountResults:
    """Fit Croston's method: the smoothed size of orders over the smoothed time between them.

    Both start from the first order. Intervals take the sizes as lognormal.

    Parameters
    ----------
    endog : array_like
        Demand, 0 or more.
    alpha : float or None
        The weight of the newest size; None estimates both weights by likelihood.
    beta : float, optional
        That of the newest interval; by default `alpha`.
    **options
        ``dates``, ``freq`` and ``missing``, as for `ETS`.

    Returns
    -------
    CountResults

    Examples
    --------
    >>> from sm_eswr import croston
    >>> croston([0, 6, 0, 6, 0, 6]).forecast(2)
    array([3., 3.])
    """
    return _fit(
        DemandForm("croston", reverts=False, title="Croston"),
        endog,
        alpha,
        beta,
        options,
    )


def sba(
    endog: SeriesLike,
    alpha: float | None = 0.1,
    beta: float | None = None,
    **options: "Unpack[CalendarOptions]",
) -> CountResults:
    """Fit the Syntetos-Boylan approximation: Croston's forecast times ``1 - beta / 2``.

    Parameters
    ----------
    endog, alpha, beta, **options
        As for `croston`.

    Returns
    -------
    CountResults
    """
    return _fit(
        DemandForm("sba", reverts=False, title="SBA"), endog, alpha, beta, options
    )


def tsb(
    endog: SeriesLike,
    alpha: float | None = 0.1,
    beta: float | None = None,
    **options: "Unpack[CalendarOptions]",
) -> CountResults:
    """Fit the Teunter-Syntetos-Babai method: the size of orders times their chance.

    That chance is smoothed in every period, so a dead item decays to zero. It starts at 1
    or 0, as the first period has an order or not.

    Parameters
    ----------
    endog, alpha, **options
        As for `croston`.
    beta : float, optional
        The weight of the newest period in that chance; by default `alpha`.

    Returns
    -------
    CountResults
    """
    return _fit(
        DemandForm("lumpy", reverts=False, title="TSB"), endog, alpha, beta, options
    )


def _fit(
    form: DemandForm, endog: SeriesLike, alpha: Any, beta: Any, options: CalendarOptions
) -> CountResults:
    if unknown := set(options).difference(["dates", "freq", "missing"]):
        raise TypeError(
            f"Unexpected keyword arguments {sorted(unknown)}. Use CountETS."
        )
    model = CountETS.__new__(CountETS)
    model._specify(read_observations(endog, **options), form, form.family)
    weights = given_values(
        smoothing_size=read_weight(alpha, "alpha"),
        smoothing_level=read_weight(alpha if beta is None else beta, "beta"),
    )
    return model.fit_constrained(weights | model._first_states())
