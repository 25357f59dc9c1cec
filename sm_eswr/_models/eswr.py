"""Exponential smoothing with regressors whose coefficients move over time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._estimation.form import Form
from .._estimation.regressors import first_memory
from .._input.aliases import (
    BoundsLike,
    BoxCox,
    Component,
    Frequency,
    HolidaysLike,
    Initialization,
    Labels,
    LagsLike,
    MatrixLike,
    Missing,
    NamedNumbers,
    Names,
    PriorLike,
    SeasonalPeriods,
    SeasonalUpdate,
    SeriesLike,
    SeriesOrArray,
    TableLike,
    ThresholdRule,
    TimeVarying,
    UpdateRule,
)
from .._input.arguments import option, per_regressor, vector
from .._input.numbers import read_table
from .._input.observations import read_observations
from .base import SmoothingModel
from .options import (
    read_boxcox,
    read_coef,
    read_form,
    read_initial_exog,
    read_prior,
    read_threshold,
    read_varying,
    require_exog,
    with_regressors,
)


class ESWR(SmoothingModel):
    """Exponential smoothing with regressors, after Osman and King.

    Each time-varying coefficient is a state, corrected by every error as the level is.

    Parameters
    ----------
    endog : array_like
        The series. NaN marks a missing value, over which the states carry.
    exog : array_like
        One column for each regressor. Include no constant: the level is one.
    error, trend, damped_trend, seasonal, seasonal_periods
        The form, as for `ETS`.
    initialization_method, initial_level, initial_trend, initial_seasonal
        As for `ETS`.
    bounds, dates, freq, missing, seasonal_update, boxcox, ar_errors, robust
        As for `ETS`.
    initial_coef : array_like or dict, optional
        Known initial coefficients, which are then no parameters. By default they are
        estimated.
    time_varying : bool, or names or positions of regressors
        Which coefficients move.
    update : {"switching", "normalized", "kalman"}, optional
        "switching" holds errors back until the regressor has moved by its threshold.
        "normalized" corrects in every period, by less when the regressor moves little.
        "kalman", for additive forms, corrects by as much as the coefficient is in doubt.
        The default is "switching" if a `threshold` is given, else "kalman" where the form and
        the fit allow it, and else "normalized".
    threshold : {"tukey", "published"}, float, or one float for each regressor, optional
        The smallest move that updates a coefficient; by default "tukey". See
        `switching_threshold`.
    initial_exog : array_like or dict, optional
        The regressors before the first period; by default as in the first.
    prior : dict, optional
        For "kalman": a coefficient's mean and standard deviation before the data, such as
        ``{"price": (-2, 0.5)}``. The others get wide ones around zero.
    lags, holidays, open_when, calendar, past_only
        As for `ETSX`.

    See Also
    --------
    ETSX : With fixed coefficients.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from sm_eswr import ESWR
    >>> data = macrodata.load().data
    >>> results = ESWR(data.realcons, data[["realdpi", "tbilrate"]], trend="add").fit()
    >>> results.coefficients.shape
    (203, 2)
    """

    _may_yield = False  # whether its rule was not the caller's choice

    def __init__(
        self,
        endog: SeriesLike,
        exog: TableLike | None = None,
        error: Component = "add",
        trend: Component | None = None,
        damped_trend: bool = False,
        seasonal: Component | None = None,
        seasonal_periods: SeasonalPeriods | None = None,
        initialization_method: Initialization = "estimated",
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: MatrixLike | None = None,
        bounds: BoundsLike | None = None,
        dates: Labels | None = None,
        freq: Frequency | None = None,
        missing: Missing = "none",
        *,
        seasonal_update: SeasonalUpdate = "innovations",
        boxcox: BoxCox | None = None,
        ar_errors: bool = False,
        robust: bool = False,
        initial_coef: NamedNumbers | None = None,
        time_varying: TimeVarying = True,
        update: UpdateRule | None = None,
        threshold: ThresholdRule | NamedNumbers | None = None,
        initial_exog: NamedNumbers | None = None,
        prior: PriorLike | None = None,
        lags: LagsLike | None = None,
        holidays: HolidaysLike | None = None,
        open_when: str | None = None,
        calendar: bool = False,
        past_only: Names | None = None,
    ) -> None:
        data = read_observations(
            endog,
            require_exog(exog, holidays, calendar),
            dates,
            freq,
            missing,
            holidays,
            seasonal_periods if seasonal else None,
        ).with_calendar(calendar)
        data = data.with_timing(lags, past_only, open_when)
        form = read_form(
            data,
            error,
            trend,
            damped_trend,
            seasonal,
            seasonal_periods,
            seasonal_update,
            ar_errors,
            robust,
        )
        spec = with_regressors(form, data, lags, open_when)
        varying = read_varying(time_varying, spec.form.regressors)
        self._may_yield = update is None and threshold is None and prior is None
        if update is None:
            is_barred = form.multiplicative or not any(varying)
            is_barred |= str(initialization_method).lower() == "backcast"
            is_barred |= isinstance(bounds, str) and bounds == "admissible"
            is_barred |= initial_exog is not None and initialization_method != "known"
            update = "normalized" if is_barred and prior is None else "kalman"
            update = update if threshold is None else "switching"
        rule: Any = option(update, "update", ("switching", "normalized", "kalman"))
        form = replace(spec.form, update=rule, varying=varying)
        if form.learns:
            _check_kalman(form, initialization_method, initial_exog)
        spec = replace(
            spec,
            form=form,
            initial=read_coef(initial_coef, form),
            boxcox=read_boxcox(boxcox),
            threshold=read_threshold("tukey" if threshold is None else threshold, form),
            initial_exog=read_initial_exog(initial_exog, form),
            prior=read_prior(prior, form),
        )
        if spec.prior and "coef" in spec.initial:
            raise ValueError(
                "initial_coef is a prior without doubt. Give it or prior, not both."
            )
        start = initialization_method, initial_level, initial_trend, initial_seasonal
        self._specify(data, spec, start, bounds)

    def _before_other_loss(self) -> None:
        if self._may_yield and self._form.learns:
            spec, fixed = self._sample.spec, self._fixed()
            self._respecify(replace(spec, form=replace(spec.form, update="normalized")))
            self._hold(fixed)

    @property
    def thresholds(self) -> SeriesOrArray | None:
        """Each regressor's switching threshold; None under the other rules."""
        memory = self._sample.presample.memory
        if memory is None or self._form.update != "switching":
            return None
        sizes = memory.scales.copy()
        return pd.Series(sizes, self._form.regressors) if self.use_pandas else sizes


def _check_kalman(form: Form, initialization_method: Any, initial_exog: Any) -> None:
    if form.multiplicative:
        raise ValueError(
            f'update="kalman" needs additive components, unlike {form.name}. Use "add", '
            'with boxcox="log" for effects that multiply.'
        )
    if not form.regressors:
        raise ValueError(
            'update="kalman" needs a regressor beside open_when. Use ETSX.'
        )
    if initial_exog is not None and initialization_method != "known":
        raise ValueError(
            'Under update="kalman", initial_exog says what a known level includes. Drop it, '
            'or use initialization_method="known".'
        )


def switching_threshold(
    z: TableLike,
    rule: ThresholdRule = "tukey",
    *,
    initial_exog: NamedNumbers | None = None,
) -> float | SeriesOrArray:
    """Return the smallest move of a regressor that updates its coefficient.

    Moves whose reciprocals lie beyond Tukey's upper fence are too small to divide by.

    Parameters
    ----------
    z : array_like
        One regressor, or one in each column.
    rule : {"tukey", "published"}
        "published" caps the threshold at 0.5, whatever the regressor's unit.
    initial_exog : array_like or dict, optional
        The regressors before the first period; by default as in the first.

    Returns
    -------
    float, ndarray or Series
        Infinite for a regressor that never moves.

    Examples
    --------
    >>> from sm_eswr import switching_threshold
    >>> switching_threshold([0, 2, 4, 6, 8])
    2.0
    """
    table = read_table(z, "z")
    values = table.values
    if isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex):
        values = values[table.index.argsort()]
    if not len(values) or np.isnan(values).any():
        raise ValueError(
            "z is empty or has missing values (NaN). Give a value for each period."
        )
    if initial_exog is not None:
        names = tuple(str(name) for name in table.columns or range(values.shape[1]))
        given = per_regressor(initial_exog, "initial_exog", names)
        initial_exog = vector(given, "initial_exog", len(names))
    sizes = first_memory(
        values, option(rule, "rule", ("tukey", "published")), initial_exog
    ).scales
    if np.asarray(z).ndim == 1:
        return float(sizes[0])
    return pd.Series(sizes, table.columns) if table.columns else sizes
