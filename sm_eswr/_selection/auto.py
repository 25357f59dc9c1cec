"""Automatic choice of a model."""

from typing import Any

from .._input.observations import read_observations
from .._models.base import report
from .._models.families import model_for
from .._models.options import read_periods
from .._statsmodels import unwrap
from .choice import read_choice
from .combined import combine as combine_candidates
from .record import record
from .search import Contest


def auto_ets(
    endog: Any,
    exog: Any = None,
    *,
    model: str = "ZZZ",
    damped: bool | None = None,
    seasonal_periods: Any = None,
    ic: str = "aicc",
    combine: bool = False,
    allow_multiplicative_trend: bool = False,
    restrict: bool = True,
    boxcox: float | str | None = None,
    ar_errors: bool = False,
    horizon: int | None = None,
) -> Any:
    """Fit the forms that suit the data, and return the best or their average.

    Parameters
    ----------
    endog : array_like
        The series.
    exog : array_like, optional
        Regressors. A stepwise search leaves each out, fixes its coefficient or lets it
        move by the normalized rule. The results take all of them again, used or not.
    model : str
        A letter each for error, trend and season: N (none), A (additive), M
        (multiplicative) or Z (choose). Without Z it is one form, such as "AAdN".
    damped : bool, optional
        Try only damped trends, or only undamped ones; by default both.
    seasonal_periods : int or tuple of int, optional
        The length of each season; by default, that which the index implies.
    ic : {"aicc", "aic", "bic"}
        The criterion.
    combine : bool
        Average the candidates, which forecasts better than the best alone.
    allow_multiplicative_trend : bool
        Let Z stand for a multiplicative trend too.
    restrict : bool
        Leave out the numerically unsafe forms, unless `model` allows no other.
    boxcox : float, "log" or "auto", optional
        As for `ETS`; Z then stands for additive components only.
    ar_errors : bool
        As for `ETS`, in every candidate.
    horizon : int, optional
        As for `ETS.fit`. The criterion then rests on that loss too.

    Returns
    -------
    SmoothingResults or CombinedResults
        With the table ``candidates``.

    Examples
    --------
    >>> from statsmodels.datasets import co2
    >>> from sm_eswr import auto_ets
    >>> results = auto_ets(co2.load().data.co2.resample("QS").mean())
    >>> results.seasonal_periods, len(results.candidates)
    (4, 15)
    """
    data = read_observations(endog, exog)
    periods = read_periods(seasonal_periods, data.index)
    choice = read_choice(
        model,
        damped,
        periods,
        ic,
        combine,
        allow_multiplicative_trend,
        restrict,
        boxcox,
        ar_errors,
        horizon,
    )
    if choice.combine:
        return combine_candidates(data, choice)
    choice.check(data)
    contest = Contest(choice, data.y, data.z, data.regressors)
    best = contest.run()[0].estimate()
    chosen = model_for(data.keeping(best.sample.form.regressors), best.sample)
    results = chosen._results(best, run=report(best))
    unwrap(results)._candidates = record(contest)
    return results
